"""Let a strategy of the second stage begin beside a first cone that takes long, and go on later where it was."""

from flint import fmpq

from ..core.work import Work
from .enclosure import Enclosure
from .strategy import Finding, Ladder, Strategy

_DELAY = 0.15  # a small first cone is done before anything else is tried
_FINEST = fmpq(1, 10**12)  # under this tolerance a cone is slow for its precision, and floats would be slower


def early(strategy: Strategy[Enclosure], reluctance: float) -> Strategy[Enclosure]:
    """Its very first attempt, until the first cone is done. In one variable the first stage needs no help."""
    def work(enclosure: Enclosure, own: Work[Finding | None]) -> Work[Finding | None]:
        try:
            while not enclosure.is_first_cone_done:
                yield next(own)
        except StopIteration as end:
            return end.value
        return None

    def ladders(enclosure: Enclosure) -> list[Ladder[Finding]]:
        if (enclosure.options.tol or 1) < _FINEST:
            return []
        attempt = next((attempt for ladder in strategy(enclosure) for attempt in ladder.attempts), None)
        if attempt is None or enclosure.t.is_constant() or len(enclosure.explorer.variables) < 2:
            return []
        enclosure.begun[strategy] = attempt
        return [Ladder(reluctance, [attempt._replace(work=work(enclosure, attempt.work))], _DELAY)]

    return ladders


def continued(strategy: Strategy[Enclosure]) -> Strategy[Enclosure]:
    """For a strategy whose first ladder has one attempt."""
    def ladders(enclosure: Enclosure) -> list[Ladder[Finding]]:
        found, begun = list(strategy(enclosure)), enclosure.begun.pop(strategy, None)
        return [found[0]._replace(attempts=[begun]), *found[1:]] if found and begun else found

    return ladders
