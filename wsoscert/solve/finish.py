"""The end of every search: centre on the aim, then round."""

from flint import fmpq

from ..check.polynomial import Monomial
from ..cone.bases import Basis
from ..core.work import Work
from .arithmetic import Float64, Stalled
from .path import FEWEST_BITS, Path
from .rounding import Solution, round_dual, round_grams

_MOST_CENTRING_STEPS = 12
_CHEAP_STEP = 3.0  # seconds
_PRECISIONS_TO_TRY = 3  # each has twice the bits of the last
_STEPS_TO_RETURN = 4  # to the aim, after more bits have shown the point to be off it
PATIENCE = 30  # steps in which the gap must fall tenfold; a sound path needs one or two


def step(path: Path, aim: fmpq | None) -> Work[None]:
    """Advance, in more bits if need be. Raises Stalled if even those do not help."""
    for attempt in range(_PRECISIONS_TO_TRY):
        yield path.step_seconds()
        try:
            return path.advance(aim)
        except Stalled:
            if attempt + 1 == _PRECISIONS_TO_TRY:
                raise
        yield from sharpen(path)


def sharpen(path: Path) -> Work[None]:
    yield path.step_seconds(max(path.arithmetic.bits, FEWEST_BITS))
    path.sharpen()


def centre(path: Path, aim: fmpq) -> Work[None]:
    """From a point on the aim, approach the gradient certificate. Where there is none, stay."""
    arrival = path.point
    try:
        for number in range(_MOST_CENTRING_STEPS):
            if path.is_centred() and path.is_at(aim):
                return
            if number >= _MOST_CENTRING_STEPS // 2 and not path.point.dual_feasible:
                break
            if path.arithmetic.bits == Float64.bits and path.step_seconds(FEWEST_BITS) > _CHEAP_STEP:
                yield path.step_seconds()
                path.advance(aim)
            else:
                yield from step(path, aim)
    except Stalled:
        pass
    if not (path.is_at(aim) and path.point.dual_feasible):
        path.resume(arrival)


def finish(path: Path, aim: fmpq, target: dict[Monomial, fmpq], basis: str) -> Work[Solution]:
    """Exact Gram matrices for the target, which is s - aim * e or very nearly, and a dual vector if possible."""
    for attempt in range(_PRECISIONS_TO_TRY):
        try:
            solution = round_grams(path.operator, path.point.S, path.unit, target)
            break
        except Stalled:
            if attempt + 1 == _PRECISIONS_TO_TRY:
                raise
        yield from sharpen(path)
        for _ in range(_STEPS_TO_RETURN):
            yield from step(path, aim)
            if path.is_at(aim):
                break
        else:
            raise Stalled  # it only looked feasible
        yield from centre(path, aim)
    return with_dual(solution, path, basis)


def with_dual(solution: Solution, path: Path, basis: str) -> Solution:
    if not path.point.dual_feasible:
        return solution
    return solution._replace(dual=round_dual(path, Basis(path.cone, path.cone.family if basis == "auto" else basis)))


class Patience:
    """Notices when the gap has stopped shrinking."""

    def __init__(self, steps: int = PATIENCE) -> None:
        self._steps, self._left = steps, steps
        self._mark: fmpq | None = None

    def lasts(self, gap: fmpq) -> bool:
        self._left -= 1
        if self._mark is None or 10 * gap < self._mark:
            self._mark, self._left = gap, self._steps
        return self._left > 0
