"""What a picture of a certificate shows: values on a grid in one or two of the variables, around the witness."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from ..certify.recovery import Stored, stored_dual
from ..check.certificate import Certificate, Identity
from ..check.limits import InputError, InvalidProof
from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..check.statement import Comparison
from ..cone.plan import enclosed_variables
from ..cone.table import in_family
from ..core.case import Case
from ..core.cholesky import exact, inverse_cholesky
from ..core.formulas import comparing
from ..core.polynomials import value_at
from ..core.rationals import from_float, log2, power_of_two, to_float
from ..points.witness import Explorer
from ..rewrite.domain import Domain

Array = np.ndarray
_POINTS = {1: 4001, 2: 241}  # along each axis
NOTHING_TO_PLOT = "there is nothing to plot: the domain is empty or has no free variable"


class Scene(NamedTuple):
    """Arrays are indexed by the axes in turn, and are in the user's coordinates."""

    names: list[str]
    axes: list[Array]
    values: Array  # of the objective, or of the claim's margin
    inside: Array  # whether the inequalities hold
    equalities: list[Array]
    log_christoffel_darboux: Array | None  # to base 10
    lowest: list[float] | None  # the best point found, along the axes
    lowest_value: float | None
    is_witness: bool  # whether that point is exactly feasible
    fixed: dict[str, float]  # the other variables, in a slice
    eliminated: list[str]  # the variables that follow from linear equalities
    cases: Array | None = None  # of a proof with cases: the number of the leaf that each point reaches


class _Grid:
    """Polynomials in z on a grid. The variables without an axis stay at the centre."""

    def __init__(self, axes: Mapping[int, Array], centre: Mapping[int, float]) -> None:
        self.axes, self.centre = axes, centre
        self.shape = tuple(len(axis) for axis in axes.values())

    def combinations(self, terms: Sequence[Monomial], rows: Array, family: str) -> Array:
        """One grid for each row of coefficients."""
        vander = np.polynomial.chebyshev.chebvander if family == "chebyshev" else np.polynomial.polynomial.polyvander
        exponents = np.array([[dict(term).get(v, 0) for v in self.axes] for term in terms])
        constants = [np.prod([vander(self.centre[v], e)[0, e] for v, e in term if v not in self.axes])
                     for term in terms]
        table = np.zeros((*(exponents.max(axis=0) + 1), len(rows)))
        np.add.at(table, tuple(exponents.T), (rows * constants).T)
        for axis in self.axes.values():
            table = np.tensordot(table, vander(axis, len(table) - 1), (0, 1))
        return table

    def scaled_values(self, p: Poly) -> tuple[Array, fmpq]:
        """(p / size, size)."""
        family = "chebyshev" if p.degree() >= 12 and len(p.variables()) <= 3 else "monomial"
        terms = in_family(family, p) or {(): ZERO}
        size = max(map(abs, terms.values())) or ONE
        return self.combinations(list(terms), np.array([[to_float(c / size) for c in terms.values()]]), family)[0], size

    def inside(self, domain: Domain) -> Array:
        found = np.ones(self.shape, bool)
        for i in domain.inequalities:
            if domain.reduced[i].variables() & self.axes.keys():
                found &= self.scaled_values(domain.reduced[i])[0] >= -1e-12
        return found


def identity_scene(certificate: Certificate, identity: Identity) -> Scene:
    """Of a polynomial statement whose proof is this one identity."""
    problem = certificate.problem
    change = tuple(identity.change.get(v, (ZERO, ONE)) for v in range(len(problem.variables)))
    domain, sign = Domain(Case.of(problem).facts, change), -1 if problem.goal == "maximize" else 1
    shown = comparing(*problem.claim).polynomial if isinstance(problem.claim, Comparison) else problem.polynomial
    shown = domain.reduce(shown.compose(domain.to_z))
    explorer = Explorer(domain, shown.scaled(sign))
    if not explorer.variables or certificate.problem.conclusion(certificate.bound) is None:
        raise InputError(NOTHING_TO_PLOT)
    try:
        stored = stored_dual(certificate)
    except InvalidProof:
        stored = None
    centre = _lowest_point(explorer, stored)
    moving = sorted(sorted(explorer.variables, key=lambda v: v not in shown.variables())[:2])
    with np.errstate(all="ignore"):
        grid = _framed(domain, moving, centre or dict.fromkeys(explorer.variables, 0.0))
        values, size = grid.scaled_values(shown)
        scene_values, cd = values * to_float(size), stored and _log_christoffel_darboux(stored, grid)
        equalities = [grid.scaled_values(equality.polynomial)[0] for equality in domain.equalities]

    def in_x(v: int, z: float) -> float:
        return to_float(change[v][0]) + to_float(change[v][1]) * z

    value = to_float(value_at(shown, {v: from_float(z) for v, z in centre.items()})) if centre else None
    return Scene([problem.variables[v] for v in moving], [np.array([in_x(v, z) for z in grid.axes[v]]) for v in moving],
                 scene_values, grid.inside(domain), equalities, cd,
                 [in_x(v, centre[v]) for v in moving] if centre else None, value, explorer.best is not None,
                 {problem.variables[v]: in_x(v, z) for v, z in grid.centre.items() if v not in moving},
                 [problem.variables[v] for v in domain.images])


def _lowest_point(explorer: Explorer, stored: Stored | None) -> dict[int, float]:
    """A witness, or else a point that is nearly feasible, or nothing."""
    cone = moments = None
    if stored and () in stored.cone.index and (mass := stored.y[stored.cone.index[()]]) > 0:
        cone, moments = stored.cone, np.array([to_float(entry / mass) for entry in stored.y])
    found = sorted(explorer.minima(explorer.starts(16, cone, moments)), key=explorer.value)
    for z in found[:3]:
        explorer.settle(z, explorer.unit / 10**9)
    if explorer.best:
        return {v: to_float(z) for v, z in explorer.best[1].items()}
    return dict(zip(explorer.variables, found[0].tolist(), strict=True)) if found else {}


def _framed(domain: Domain, moving: list[int], centre: dict[int, float]) -> _Grid:
    """The grid around the domain's slice; where that is unbounded, around the centre and the origin."""
    enclosed, count = enclosed_variables(domain), _POINTS[len(moving)]
    reach = {v: 1.0 if v in enclosed else 1.5 * max(1.0, abs(centre[v])) for v in moving}
    grid = _Grid({v: np.linspace(-1.05, 1.05, count) * max(reach[v], abs(centre[v])) for v in moving}, centre)
    places = np.nonzero(grid.inside(domain))
    if not places[0].size:
        return grid
    axes = {}
    for (v, axis), place in zip(grid.axes.items(), places, strict=True):
        low, high = min(axis[place.min()], centre[v]), max(axis[place.max()], centre[v])
        margin = (high - low) / 25 + axis[1] - axis[0]
        axes[v] = np.union1d(np.linspace(low - margin, high + margin, count), [centre[v]])
    return _Grid(axes, centre)


def _log_christoffel_darboux(stored: Stored, grid: _Grid) -> Array | None:
    # sec:discussion   -g(x) = Λ*(Λ(x)^-1), the sum of w p' Λ(x)^-1 p; with R Λ(x) R' = I that is w |R p|^2
    cone = stored.cone
    if not {v for term in cone.terms for v, _ in term} <= grid.centre.keys():
        return None
    mass = abs(stored.y[cone.index[()]]) if () in cone.index else ONE
    y = [entry / (mass or ONE) for entry in stored.y]
    with ctx.workprec(2 * max(entry.height_bits() for entry in y) + 128):
        try:
            factors = [inverse_cholesky(arb_mat(X))[0] for X in cone.Lambda(y)]
        except ZeroDivisionError:
            return None
        factors = [R if part.shape.face is None else R * arb_mat(part.shape.face)
                   for R, part in zip(factors, cone.parts, strict=True)]
        bits = max(log2(exact(max(abs(entry.mid()) for entry in R.entries()))) for R in factors)
        rows = [np.array([[float(a) for a in row] for row in (R * arb(power_of_two(-bits))).tolist()]) for R in factors]
    total, single = np.zeros(grid.shape), _Grid({v: np.zeros(1) for v in grid.axes}, grid.centre)
    for part, R in zip(cone.parts, rows, strict=True):
        weight = grid.combinations(list(part.w), np.array([[to_float(c) for c in part.w.values()]]), cone.family)[0]
        sliced = grid if grid.axes.keys() & set(part.variables) else single
        total = total + weight * (sliced.combinations(part.shape.terms, R, cone.family) ** 2).sum(axis=0)
    return np.log10(total) + 2 * bits * np.log10(2)
