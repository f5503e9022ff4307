"""The paper's a-priori bounds on the size of an integer dual certificate (sec:gradcerts-bases).

All are cases of thm:bitsize-grad: where t - ε e lies on the cone's boundary, t has an integer certificate y with

    |y|_∞ <= 1/2 + ceil(3/2 sqrt(U cond M) |t|_2) ν / (k_1 ε).

Here t is the certified polynomial, in the variables z and in the basis of the dual vector. None of this is trusted.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..certify.recovery import Stored, stored_dual
from ..certify.verify import dual_bits
from ..check.certificate import Certificate, Identity
from ..check.limits import InvalidProof
from ..check.polynomial import ONE, Poly
from ..check.proof import chosen, walk
from ..cone.barrier import column, pairing
from ..cone.bases import domain_samples, float_values, spanning_values
from ..cone.cone import Cone, Vector
from ..cone.plan import enclosed_variables
from ..core.polynomials import largest_coefficient, value_at
from ..core.rationals import from_float, log2, simplest_between, sqrt_above, to_float
from ..solve.arithmetic import Stalled
from ..solve.finish import step
from ..solve.path import Path
from ..solve.stored import start_at

_MOST_SAMPLED = 1_500  # dimensions
_FLOAT_DEPTH = 36  # bits by which ε may lie under the coefficients for floats to measure it
_MOST_SECONDS = 40.0  # by the forecast, for measuring ε
RESULTS_IN_WORDS = {  # by their labels in the paper's source, which the JSON field `a_priori.result` holds
    "thm:bitsize-grad": "general theorem on integer certificates",
    "thm:monomial-bit-eps-condensed": "theorem for the real line in the monomial basis",
    "thm:univ-bit-eps-condensed": "theorem for an interval in the monomial basis",
    "thm:cheb-bit-eps-condensed": "theorem for an interval in the Chebyshev basis",
    "thm:univ-interp-condensed": "theorem for an interval in a Lagrange basis",
    "the theorem of sec:multi-interp": "theorem for a bounded set in a Lagrange basis"}


class BitBound(NamedTuple):
    """Without `bits`, no result applies, and `note` says why."""

    note: str
    bits: int | None = None
    result: str | None = None
    epsilon: fmpq | None = None
    is_estimate: bool | None = None


class _NoResult(Exception):
    pass


class _Case(NamedTuple):
    """The constants of one result."""

    result: str
    note: str
    cond: fmpq
    k_1: fmpq = ONE
    uses_one: bool = True  # e = 1, and not Λ*(I)
    is_estimate: bool = False


def a_priori_bound(certificate: Certificate) -> BitBound:
    """Of a proof with cases, for the leaf whose dual vector has the longest entries."""
    try:
        stored = _longest_dual(certificate)
        cone, case = stored.cone, _case(stored)
        t = cone.vector(stored.target)
        e = cone.coefficients(Poly.constant(1)) if case.uses_one else cone.identity_image()
        epsilon = _distance_from_boundary(stored, t, cone.vector(e))
    except (_NoResult, InvalidProof) as reason:
        return BitBound(f"no result applies: {reason}")
    if stored.basis.C is not None:
        t = (stored.basis.C.transpose() * column(t)).entries()
    size = fmpq(1, 2) + denominator(cone.U, case.cond, t) * cone.nu / (case.k_1 * epsilon)
    return BitBound(f"e = {'1' if case.uses_one else 'Λ*(I)'}; {case.note}", int(size.floor().bit_length()),
                    case.result, epsilon, case.is_estimate)


def _longest_dual(certificate: Certificate) -> Stored:
    leaves = [(dual_bits(node.dual), node, chosen(node, known)) for node, known in walk(certificate)
              if isinstance(node, Identity) and node.dual]
    if not leaves:
        raise _NoResult("this proof has no dual vector")
    _, identity, hypotheses = max(leaves, key=lambda leaf: leaf[0])
    return stored_dual(certificate, identity, hypotheses)


def denominator(U: int, cond: fmpq, t: Vector) -> fmpq:
    # thm:grad-denominators   N = ceil(3/2 sqrt(U cond M) |t|_2)
    return fmpq((fmpq(3, 2) * sqrt_above(U * cond * pairing(t, t))).ceil())


def _case(stored: Stored) -> _Case:
    cone, name, domain = stored.cone, stored.basis.name, stored.cone.domain
    if domain.equalities or any(part.shape.face is not None for part in cone.parts):
        raise _NoResult("the paper's cones have no equalities and no faces")
    variables = sorted({v for term in cone.terms for v, _ in term})
    is_full_line = len(variables) == 1 and sorted(dict(t).get(variables[0], 0) for t in cone.terms) == [*range(cone.U)]
    bounded = enclosed_variables(domain) >= set(variables)
    if name == "lagrange" and bounded:
        result = "thm:univ-interp-condensed" if len(variables) == 1 else "the theorem of sec:multi-interp"
        mu = _largest_lagrange_value(stored)
        return _Case(result, f"cond M = 1; k_1 >= 1/μ, with μ = {mu:.2f} estimated from samples of the domain", ONE,
                     1 / from_float(mu), is_estimate=True)
    if is_full_line and not domain.inequalities and name == "monomial":
        return _Case("thm:monomial-bit-eps-condensed", "k_1 >= 1; cond M <= 3.21^(2d+1) / 2",
                     max(fmpq(321, 100) ** cone.U / 2, ONE), uses_one=False)
    if is_full_line and _is_unit_interval(cone, variables[0]):
        if name == "chebyshev":
            return _Case("thm:cheb-bit-eps-condensed", "k_1 >= 1; cond M <= 4", fmpq(4))
        return _Case("thm:univ-bit-eps-condensed", "k_1 >= 1; M is the Hilbert matrix, and cond M <= tr M tr M^-1",
                     hilbert_condition(cone.U))
    if name == "monomial" and _entries_cover_terms(cone):  # then <e, v> = tr Λ(v) >= |v|_∞ on the dual cone
        return _Case("thm:bitsize-grad", "k_1 >= 1; cond M is estimated from samples of the domain",
                     _sampled_condition(cone, name), uses_one=False, is_estimate=True)
    if name == "chebyshev" and bounded:
        return _Case("thm:bitsize-grad", "k_1 = 1 is an estimate, and so is cond M, from samples of the domain",
                     _sampled_condition(cone, name), is_estimate=True)
    raise _NoResult("the paper's general theorem needs the constant k_1, which is not known for this cone"
                    f" in the {name} basis")


def hilbert_condition(U: int) -> fmpq:
    inverse_trace = sum((2 * i + 1) * (comb(U + i, U - i - 1) * comb(2 * i, i)) ** 2 for i in range(U))
    return sum(fmpq(1, 2 * i + 1) for i in range(U)) * fmpq(inverse_trace)


def _is_unit_interval(cone: Cone, v: int) -> bool:
    """Whether the weights include those of the paper's cone on [-1, 1], and all others are nonnegative there."""
    one, z = Poly.constant(1), Poly.variable(v)
    weights = {w.scaled(1 / largest_coefficient(w)) for part in cone.parts
               if (w := cone.domain.weight(part.shape.weight))}
    return {one, one - z * z} <= weights <= {one, one - z * z, one - z, one + z}


def _entries_cover_terms(cone: Cone) -> bool:
    entries = {term for part in cone.parts if not part.shape.weight for row in part.rows for term in row}
    return cone.family == "monomial" and entries >= set(cone.terms)


def _samples(cone: Cone) -> np.ndarray:
    if cone.U > _MOST_SAMPLED:
        raise _NoResult(f"the constants are estimated only for cones of up to {_MOST_SAMPLED:,} dimensions")
    points = domain_samples(cone, 6 * cone.U + 2001, 30)
    _require_inside(cone, points[:: len(points) // 20], "no samples of the domain were found for the constants")
    return points


def _require_inside(cone: Cone, points: np.ndarray, otherwise: str) -> None:
    inequalities = [cone.domain.reduced[i] for i in cone.domain.inequalities]
    if any(value_at(g, [from_float(z) for z in point]) < 0 for point in points for g in inequalities):
        raise _NoResult(otherwise)


def _sampled_condition(cone: Cone, family: str) -> fmpq:
    # eq:mdef   M = sum of q(z_i) q(z_i)'
    sizes = np.linalg.svd(float_values(cone.terms, _samples(cone), family), compute_uv=False)
    if not sizes[-1] > 1e-14 * sizes[0]:
        raise _NoResult("cond M is too large to estimate")
    return from_float(sizes[0] / sizes[-1]) ** 2


def _largest_lagrange_value(stored: Stored) -> float:
    cone, nodes = stored.cone, np.array([[to_float(z) for z in point] for point in stored.basis.points])
    samples = _samples(cone)
    _require_inside(cone, nodes, "the interpolation points do not all lie in the domain")
    if np.abs(nodes).max() > 1:
        raise _NoResult("μ is estimated only for interpolation points in [-1, 1]^n")
    values = np.linalg.lstsq(spanning_values(cone, nodes).T, spanning_values(cone, samples).T)[0]
    return max(float(np.abs(values).max()), 1.0)


def _distance_from_boundary(stored: Stored, t: Vector, e: Vector) -> fmpq:
    """The largest ε with t - ε e in the cone, from below and to within 2%."""
    if not any(e) or not any(t):
        raise _NoResult("the polynomial is not inside the cone")
    path, seconds = Path(stored.cone, t, e), 0.0
    try:
        depth = log2(path.unit * pairing(e, stored.y) / (stored.gap() or ONE))
        if depth > _FLOAT_DEPTH and 8 * path.step_seconds(128) < _MOST_SECONDS:
            path.sharpen(2 * depth + 128)
        start_at(path, stored.y, stored.gap())
        for _ in range(200):
            if path.point.feasible and 100 * path.gap() < path.lower():
                return simplest_between(path.lower() * fmpq(99, 100), path.lower())
            for forecast in step(path, None):
                seconds += forecast
                if seconds > _MOST_SECONDS:
                    raise _NoResult("measuring ε in this cone would take too long")
    except Stalled:
        pass
    raise _NoResult("ε could not be measured")
