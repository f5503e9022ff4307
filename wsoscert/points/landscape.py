"""An objective and constraints in float64, with derivatives, and local descent on them. All of it only guesses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..check.polynomial import ONE, Poly
from ..cone.table import in_family
from ..core.rationals import to_float

Array = np.ndarray
_DENSE_UP_TO = 120  # variables
FAR = 1e9


class Landscape:
    """Polynomial 0 is the objective. Each is divided by its largest coefficient, which is kept in `sizes`."""

    def __init__(self, polynomials: Sequence[Poly], variables: Sequence[int], family: str) -> None:
        self.n, self.count, self.family = len(variables), len(polynomials), family
        place = {v: i for i, v in enumerate(variables)}
        tables = [in_family(family, p) for p in polynomials]
        self.sizes = [max(map(abs, table.values()), default=ONE) for table in tables]
        terms = [(i, term, c) for i, table in enumerate(tables) for term, c in table.items()] or [(0, (), ONE * 0)]
        width = max(1, *(len(term) for _, term, _ in terms))
        factors = np.array([[(place[v], e) for v, e in term] + [(0, 0)] * (width - len(term)) for _, term, _ in terms])
        self._variable, self._exponent = factors[:, :, 0], factors[:, :, 1]
        self._owner = np.array([i for i, _, _ in terms])
        self._coefficient = np.array([to_float(c / self.sizes[i]) for i, _, c in terms])
        self._k = np.arange(self._exponent.max() + 1)
        self._others = ~np.eye(width, dtype=bool)
        self.terms = len(terms)

    def _factors(self, z: Array, order: int) -> list[Array]:
        """Each term's factors, and their derivatives up to this order."""
        k, x = self._k, z[:, None]
        if self.family == "chebyshev":
            angle = np.arccos(x.astype(complex))
            tables = [np.cos(k * angle).real]
            if order:
                x = np.where(np.abs(np.abs(x) - 1) < 1e-10, x * (1 - 2e-10), x)
                angle = np.arccos(x.astype(complex))
                slope = (k * np.sin(k * angle) / np.sin(angle)).real
                tables += [slope, (x * slope - k * k * np.cos(k * angle).real) / (1 - x * x)]
        else:
            tables = [x**k]
            if order:
                tables += [k * tables[0][:, k - 1], k * (k - 1) * tables[0][:, (k - 2) % len(k)]]
        return [table[self._variable, self._exponent] for table in tables]

    def values(self, z: Array) -> Array:
        return np.bincount(self._owner, self._coefficient * self._factors(z, 0)[0].prod(axis=1), self.count)

    def derivatives(self, z: Array, weights: Array) -> tuple[Any, Any]:
        """The Jacobian, and the Hessian of the weighted sum. Both are scipy matrices if there are many variables."""
        value, slope, curve = self._factors(z, 1)
        rest = np.where(self._others, value[:, None, :], 1)  # per term and factor, the other factors
        c, variable = self._coefficient[:, None], self._variable
        owner = self._owner[:, None] + 0 * variable
        jacobian = self._matrix(owner, variable, c * slope * rest.prod(axis=2), self.count)
        pairs = np.where(self._others, rest[:, :, None, :], 1).prod(axis=3)
        pairs *= np.where(self._others, slope[:, :, None] * slope[:, None, :], curve[:, :, None])
        rows = variable[:, :, None] + 0 * variable[:, None, :]
        pairs *= (c * weights[self._owner, None])[:, :, None]
        return jacobian, self._matrix(rows, rows.swapaxes(1, 2), pairs, self.n)

    def _matrix(self, rows: Array, columns: Array, entries: Array, height: int) -> Any:
        if self.n <= _DENSE_UP_TO:
            return np.bincount((rows * self.n + columns).ravel(), entries.ravel(), height * self.n).reshape(height, -1)
        from scipy.sparse import csr_array

        return csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=(height, self.n))


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _damped_solve(H: Any, g: Array, damping: float) -> Array | None:
    try:
        if isinstance(H, np.ndarray):
            H = H + damping * np.eye(len(g))
            np.linalg.cholesky(H)
            return np.linalg.solve(H, g)
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import splu

        return splu((H + damping * eye_array(len(g))).tocsc()).solve(g)
    except (np.linalg.LinAlgError, RuntimeError):
        return None


class Descent:
    """An augmented Lagrangian, minimized by damped Newton steps that are projected onto the variables' limits."""

    def __init__(self, landscape: Landscape, is_equality: Array, low: Array, high: Array) -> None:
        self.landscape, self.is_equality, self.low, self.high = landscape, is_equality, low, high
        self.steps = 0

    def violation(self, values: Array) -> float:
        return float(np.where(self.is_equality, np.abs(values[1:]), -values[1:]).max(initial=0))

    def run(self, z: Array) -> Array:
        """A steep objective can drag the point out of the domain; then start again with a stiffer penalty."""
        z = np.clip(z, self.low, self.high)
        for penalty in (1e3, 1e8):
            end = self._run(z, penalty * (1 + abs(self.landscape.values(z)[0])))
            if not self.violation(self.landscape.values(end)) > 1e-6:
                break
        return end

    def _run(self, z: Array, penalty: float) -> Array:
        y, before = np.zeros(len(self.is_equality)), np.inf
        for _ in range(14):
            z = self._minimize(z, y, penalty)
            values = self.landscape.values(z)
            moved = self._multipliers(values, y, penalty)
            error = np.abs(moved - y).max(initial=0) / penalty
            if not 1e3 > error > 1e-14 or np.abs(z).max() > FAR or (penalty > 1e8 and error > before / 2):
                break
            y, penalty, before = moved, penalty * (30 if error > before / 100 and penalty < 1e11 else 1), error
        return z

    def _multipliers(self, values: Array, y: Array, penalty: float) -> Array:
        moved = y - penalty * values[1:]
        return np.where(self.is_equality, moved, np.maximum(moved, 0))

    def _minimize(self, z: Array, y: Array, penalty: float) -> Array:
        def merit(point: Array) -> tuple[float, Array]:
            values = self.landscape.values(point)
            m = self._multipliers(values, y, penalty)
            return values[0] + (m - y) @ (m + y) / (2 * penalty), m

        (height, m), damping = merit(z), 0.0
        for _ in range(80):
            self.steps += 1
            weights = np.concatenate([[1], -m])
            J, H = self.landscape.derivatives(z, weights)
            g, pressed = J.T @ weights, J[1 + np.flatnonzero(m != 0)]
            free = np.flatnonzero(~(((z <= self.low) & (g > 0)) | ((z >= self.high) & (g < 0))))
            if not len(free) or not np.isfinite(g).all() or not g[free].any():
                break
            H = (H + penalty * (pressed.T @ pressed))[free][:, free]
            reach = 1 + np.abs(z).max()
            for _ in range(40):
                step = _damped_solve(H, g[free], damping)
                if step is not None and np.abs(step).max() <= reach:
                    trial = z.copy()
                    trial[free] = np.clip(z[free] - step, self.low[free], self.high[free])
                    lower, trial_m = merit(trial)
                    tiny = damping == 0 and np.abs(step).max() < 1e-7 * reach  # below what the merit can tell
                    if lower < height or tiny:
                        break
                damping = max(8 * damping, 1e-3 * np.abs(g[free]).max() / reach)
            else:
                break
            moved, z, height, m = np.abs(trial - z).max(), trial, lower, trial_m
            damping = damping / 8 if damping > 2e-3 * np.abs(g[free]).max() / reach else 0.0
            if moved < 1e-9 * reach or reach > FAR or (reach > 1e3 and np.abs(m).max(initial=0) > 1e3 * penalty):
                break
        return z
