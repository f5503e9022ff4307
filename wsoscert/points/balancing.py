"""Local search over orders of magnitude. Each name keeps its sign, and moves by factors.

A comparison is measured by the logarithm of its positive terms over its negative ones. That is nearly linear in the
logarithms of the names, and unlike a distance it does not shrink as they collapse toward zero.
"""

import numpy as np

from ..core.work import Work
from .tables import Array
from .terrain import Terrain

_STEPS = 25
_MARGIN, _LEAST_MARGIN = 0.2, 1e-3  # of the logarithm, for inequalities at the first and the last step
_LONGEST = 3  # logarithm of the factor by which a name may change in one step
_ENDLESS = 1e3  # for the logarithm where all terms have one sign


def balanced(terrain: Terrain, X: Array) -> Work[Array]:
    """Other starts, nearer to the domain."""
    with np.errstate(all="ignore"):
        Z = terrain.filled(X)
    for margin in np.geomspace(_MARGIN, _LEAST_MARGIN, _STEPS):
        yield 2e-4 + 3 * terrain.seconds(len(X)) + 1e-8 * Z.size * (terrain.table.count + terrain.width)
        Z = _step(terrain, Z, margin)
    return Z[:, terrain.free]


@np.errstate(all="ignore")
def _step(terrain: Terrain, Z: Array, margin: float) -> Array:
    logic, atoms = terrain.logic, terrain.rows - 1
    values, J = (part[:, 1:] for part in terrain.table.logarithms(Z))
    residuals = np.nan_to_num(values, posinf=_ENDLESS, neginf=-_ENDLESS)
    residuals[:, :atoms] = logic.shortfalls(residuals[:, :atoms] - margin * ~logic.is_equality)
    is_active = np.isfinite(values) & np.isfinite(J).all(axis=2)
    is_active[:, :atoms] &= logic.chosen(residuals[:, :atoms] ** 2) & (logic.is_equality | (residuals[:, :atoms] < 0))
    A, residuals = np.where(is_active[:, :, None], J, 0), residuals * is_active
    damping = 1e-4 + 0.01 * np.sqrt((residuals**2).sum(axis=1))
    H = A.swapaxes(1, 2) @ A + damping[:, None, None] * np.eye(terrain.width)
    step = np.linalg.solve(H, -A.swapaxes(1, 2) @ residuals[:, :, None])[:, :, 0]
    return Z * np.exp(step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST, 1))
