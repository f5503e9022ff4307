"""Put a polynomial inside a cone, or inside one of its faces.

Maximize λ with s - λ e in the cone, for e = Λ*(I). If λ reaches 0, s is interior. If the dual shows λ < 0, s is
outside. If λ only tends to 0, s lies on a face: find the face and start again there.
"""

import numpy as np
from flint import fmpq, fmpq_mat

from ..check.polynomial import ZERO, Monomial, Poly
from ..cone.cone import Cone, Shape
from ..core.rationals import log2
from ..core.work import Work
from .arithmetic import Float64, Stalled
from .faces import face_shapes
from .finish import Patience, centre, sharpen, step
from .path import FEWEST_BITS, Path
from .rounding import round_grams

_FIRST_LOOK, _FLOATS_END, _DEEPEST = 34, 48, 300  # values of log2(1/μ)
_FACES_SHOW = 20  # nearer the start of the path, the small eigenvalues do not stand apart yet
_ARRIVAL_IN_DOUBT = 28  # from here on, rounding errors in floats can pass for an arrival
_FAR_OUTSIDE, _FAR_FROM_EMPTY = 1000, 2**44  # times the gap, for a λ that will not come back to 0


def find_interior(cone: Cone, s: Poly, *, faces: bool = True) -> Work[Path | None]:
    """A path that stands at λ = 0, in the cone or in a face of it."""
    target = cone.coefficients(s)
    if not cone.U or not cone.spans(target):
        return None
    e = cone.vector(cone.identity_image())
    if not any(e):
        return _in_subspace(cone, target)
    path = Path(cone, cone.vector(target), e)
    return (yield from follow_inward(path, s, faces=faces))


def _in_subspace(cone: Cone, target: dict[Monomial, fmpq]) -> Path:
    """Λ*(I) = 0, so the cone is its own span: any Gram matrices will do once enough of I is added."""
    path = Path(cone, cone.vector(target), cone.vector(target))
    grams = [fmpq_mat(part.shape.size(), part.shape.size()) for part in cone.parts]
    cone.repair(grams, {term: c / path.unit for term, c in target.items()})
    with path.arithmetic.active():
        identity = path.operator.identity()
        S = [np.stack([path.arithmetic.array(grams[i].entries()) for i in group.members]).reshape(unit.shape)
             for group, unit in zip(path.operator.groups, identity, strict=True)]
        enough = 1 + sum(np.abs(stack).sum() for stack in S)
        path.move_to(path.e, identity, [a + enough * b for a, b in zip(S, identity, strict=True)], ZERO, True)
    return path


def follow_inward(path: Path, s: Poly, *, faces: bool = True) -> Work[Path | None]:
    look, patience = _FIRST_LOOK, Patience()
    tried: list[list[Shape]] = []
    try:
        while not (path.point.feasible and path.point.level >= 0):
            if _is_outside(path, s) or not patience.lasts(path.gap()):
                return None
            depth, stalled = -log2(path.point.scaling.mu), False
            if _FLOATS_END < depth < look and path.arithmetic.bits == Float64.bits:
                yield from sharpen(path)  # or rounding errors would pass for a margin
            if depth < look and path.arithmetic.bits > Float64.bits:
                yield from step(path, ZERO)
                continue
            if depth < look:
                yield path.step_seconds()
                stalled = not _advances(path, s)
                if not stalled:
                    continue
            if path.cone.family == "chebyshev" and depth > 2 * _FIRST_LOOK:  # faces are sought among monomials
                plain = Cone(path.cone.domain, path.cone.quotient, [part.shape for part in path.cone.parts])
                return (yield from find_interior(plain, s, faces=faces))
            shapes = face_shapes(path) if faces and depth > _FACES_SHOW and path.cone.family == "monomial" else None
            if shapes and shapes not in tried:
                tried.append(shapes)
                yield path.step_seconds(FEWEST_BITS) / 4
                found = yield from find_interior(Cone(path.cone.domain, path.cone.quotient, shapes), s)
                if found:
                    found.iterations += path.iterations
                    return found
            if stalled:
                yield from sharpen(path)
            elif depth > _DEEPEST + 2 * s.height_bits():
                return None
            look = max(look, 2 * depth)
        _spend_margin(path)
        yield from centre(path, ZERO)
    except Stalled:
        return None
    return path


def _advances(path: Path, s: Poly) -> bool:
    """One step in floats. Deep down the path, rounding errors can pass for an arrival, so test that exactly."""
    before = path.point
    try:
        path.advance(ZERO)
        if path.point.feasible and path.point.level == 0 and -log2(path.point.scaling.mu) > _ARRIVAL_IN_DOUBT:
            round_grams(path.operator, path.point.S, path.unit, path.cone.coefficients(s))
    except Stalled:
        path.resume(before)
        return False
    return True


def _is_outside(path: Path, s: Poly) -> bool:
    if path.point.dual_feasible:
        return bool(path.upper() < -path.gap() / 8)
    # A domain that is only just empty looks feasible until μ is as small as its margin.
    return bool(path.lower() < -(_FAR_FROM_EMPTY if s.is_constant() else _FAR_OUTSIDE) * path.gap())


def _spend_margin(path: Path) -> None:
    """λ e is Λ*(λ I)."""
    point = path.point
    if point.level:
        with path.arithmetic.active():
            margin = path.arithmetic.scalar(point.level)
            S = [gram + unit * margin for gram, unit in zip(point.S, path.operator.identity(), strict=True)]
            path.move_to(point.x, point.X, S, ZERO, True, point.dual_feasible)
