"""Limits on the names of abs, min and max, and on other variables that a choice ties down, before any case is taken."""

from collections.abc import Sequence
from functools import partial

from ..check.polynomial import ONE, Poly
from ..check.statement import Choice, Constraint
from ..core.argument import Argument, cases, contradiction
from ..core.formulas import atoms
from ..core.polynomials import UNIT
from .box import Box, Closed, Proof, unwound
from .intervals import is_finite
from .limits import Limit
from .propagation import follow_rows, propagate
from .termwise import crossing

_VISITS, _MOST_TERMS = 20, 60  # an alternative is followed only through a few short rows, as there may be many


def sign_by_pairs(box: Box) -> None:
    """From t - e >= 0 and t + e >= 0, that t >= 0. Raises Closed."""
    known = {fact.polynomial: fact for fact in box.facts if fact.relation != "="}
    for g, fact in known.items():
        v = max(g.variables())
        if g[((v, 1),)] == 1 and (other := known.get(Poly.variable(v).scaled(2) - g)) and box.intervals[v][0] < 0:
            limit = Limit(box.model.forms[v], 0 * ONE, is_upper=False)
            below = limit.opposite(is_whole=box.model.is_whole[v])
            box.deduce(v, limit, partial(_by_sum, below, fact, other))


def _by_sum(below: Limit, *facts: Constraint) -> Argument:
    terms = [(ONE / 2, [fact], UNIT) for fact in facts]
    return contradiction([below.fact], terms) if below.is_strict else \
        contradiction([], [*terms, (ONE, [below.fact], UNIT)])


def limit_by_alternatives(box: Box) -> None:
    """Close each open end that every alternative of a choice closes. Raises Closed."""
    for choice in box.choices:
        variables = sorted({v for g, _ in atoms([choice]) for v in g.variables()})
        ends = [(v, side) for v in variables for side in (0, 1) if not is_finite(box.intervals[v][side])]
        if not ends:
            continue
        trials = [_tried(box, choice, place) for place in range(len(choice.alternatives))]
        for v, side in ends:
            values = [trial.intervals[v][side] for trial, closure in trials if closure is None]
            if values and all(map(is_finite, values)):
                limit = Limit(box.model.forms[v], max(values) if side else min(values), is_upper=bool(side))
                box.deduce(v, limit, partial(_in_each, choice, trials, v, limit))
    propagate(box)


def _tried(box: Box, choice: Choice, place: int) -> tuple[Box, Proof | None]:
    trial = box.child()
    try:
        trial.take(choice, place)
        follow_rows(trial, _VISITS, _MOST_TERMS)
    except Closed as closed:
        return trial, closed.proof
    return trial, None


def _in_each(choice: Choice, trials: Sequence[tuple[Box, Proof | None]], v: int, limit: Limit) -> Argument:
    def refuted(trial: Box) -> Argument:
        (low, high), beyond = trial.limits[v], limit.opposite(is_whole=trial.model.is_whole[v])
        return crossing(beyond, high) if limit.is_upper else crossing(low, beyond)

    return cases(choice, [unwound(trial.steps, closure() if closure else refuted(trial)) for trial, closure in trials])
