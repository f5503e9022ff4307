"""Put a polynomial inside a cone, or inside one of its faces.

Maximize λ with s - λ e in the cone, for e = Λ*(I). If λ reaches 0, s is interior. If the dual shows λ < 0, s is
outside. If λ only tends to 0, s lies on a face: find the face and start again there.
"""

from ..cone.cone import Cone, Shape
from ..core.polynomial import ZERO, Poly
from ..core.rationals import log2
from .arithmetic import Float64, Stalled
from .faces import face_shapes
from .finish import Patience, Work, centre, sharpen, step
from .path import Path

_FIRST_LOOK, _PARTIAL_FROM, _DEEPEST = 34, 130, 300  # values of log2(1/μ)


def find_interior(cone: Cone, s: Poly, *, faces: bool = True) -> Work[Path | None]:
    """A path that stands at λ = 0, in the cone or in a face of it."""
    target = cone.coefficients(s)
    if not cone.U or not cone.spans(target):
        return None
    path = Path(cone, cone.vector(target), cone.vector(cone.identity_image()))
    return (yield from follow_inward(path, s, faces=faces))


def follow_inward(path: Path, s: Poly, *, faces: bool = True) -> Work[Path | None]:
    look, patience = _FIRST_LOOK, Patience(30)
    tried: list[list[Shape]] = []
    try:
        while not (path.point.feasible and path.point.level >= 0):
            if _is_outside(path) or not patience.lasts(path.gap()):
                return None
            depth, stalled = -log2(path.point.scaling.mu), False
            if depth < look and path.arithmetic.bits > Float64.bits:
                yield from step(path, ZERO)
                continue
            if depth < look:
                yield path.step_seconds()
                try:
                    path.advance(ZERO)
                    continue
                except Stalled:
                    stalled = True
            if path.cone.family == "chebyshev" and depth > 2 * _FIRST_LOOK:  # faces are sought among monomials
                shapes = [part.shape for part in path.cone.parts]
                return (yield from find_interior(Cone(path.cone.domain, path.cone.quotient, shapes), s, faces=faces))
            shapes = face_shapes(path, partial=depth >= _PARTIAL_FROM) \
                if faces and depth > 20 and path.cone.family == "monomial" else None
            if shapes and shapes not in tried:
                tried.append(shapes)
                yield path.step_seconds(128) / 4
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


def _is_outside(path: Path) -> bool:
    if path.point.dual_feasible:
        return bool(path.upper() < -path.gap() / 8)
    return bool(path.point.feasible and path.lower() < -1000 * path.gap())


def _spend_margin(path: Path) -> None:
    """λ e is Λ*(λ I)."""
    point = path.point
    if point.level:
        with path.arithmetic.active():
            margin = path.arithmetic.scalar(point.level)
            S = [gram + unit * margin for gram, unit in zip(point.S, path.operator.identity(), strict=True)]
            path.move_to(point.x, point.X, S, ZERO, True, point.dual_feasible)
