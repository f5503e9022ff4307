"""Narrow a box by what its rows and choices imply. Each narrowing is a lemma, so only a large gain is taken."""

from contextlib import suppress
from functools import partial

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Monomial
from ..check.statement import Choice, Constraint, Hypothesis
from ..core.argument import Argument, cases
from ..core.rationals import log2, power_of_two
from .box import Box, Closed, Proof, unwound
from .intervals import Interval, Number, factors_reaching, is_finite, power, roots, short_below
from .limits import Limit
from .model import Row
from .termwise import Unproved, refutation, term_range

_GAIN = fmpq(1, 5)  # of the width; a factor of two on an end's distance from zero is worth a lemma too
_ROUNDING = fmpq(1, 256)  # of the width, given up for a short number
_FINEST = power_of_two(-90)  # relative width; roots that are narrowed in turn would never stop
_SHORT_BITS = 48  # a limit this short is kept exact
_LARGEST_BITS = 300  # limits that run off to infinity, or to zero, are not followed further
_VISITS, _VISITS_PER_ROW = 200, 10
_WIDE_RATIO = 64  # of the ends of a factor's interval, from which its small values are tried by themselves
TERM_SECONDS = 1.2e-5


def propagate(box: Box) -> None:
    """Raises Closed."""
    visits = _VISITS + _VISITS_PER_ROW * len(box.waiting)
    while True:
        visits = follow_rows(box, visits)
        if not any([_resolve(box, choice) for choice in box.choices]):  # noqa: C419 (each must be tried)
            return


def follow_rows(box: Box, visits: int, most_terms: float = float("inf")) -> int:
    """Use the waiting rows in turn, and return how many visits are left. Raises Closed."""
    while box.waiting and visits > 0:
        if len((row := box.waiting.pop(next(iter(box.waiting)))).polynomial.terms) <= most_terms:
            visits -= 1
            _use(box, row)
    return visits


def _highs(box: Box, row: Row) -> list[tuple[Monomial, fmpq, Interval]]:
    box.model.work += len(row.polynomial.terms)
    return [(m, c, term_range(m, c, box.intervals)) for m, c in row.polynomial.terms.items()]


def _failure(box: Box, row: Row, largest: Number) -> Proof | None:
    """The proof that the row fails in the box, given its largest value there."""
    if largest > ZERO:
        return None
    limits = box.limits_of(row.polynomial)
    if largest:
        return partial(refutation, box.model, row, limits)
    if (row.source and row.source.relation == ">") or any(end.is_strict for pair in limits.values() for end in pair):
        with suppress(Unproved):
            leaf = refutation(box.model, row, limits)
            return lambda: leaf
    return None


def _use(box: Box, row: Row) -> None:
    terms = _highs(box, row)
    endless = [term for term in terms if not is_finite(term[2][1])]
    total = sum((high for _, _, (_, high) in terms if is_finite(high)), ZERO)
    if not endless and (proof := _failure(box, row, total)):
        raise Closed(proof)
    for monomial, c, (low, high) in terms if not endless else endless if len(endless) == 1 else ():
        least = -total if endless else high - total
        if low < least:
            for place, (j, e) in enumerate(monomial):
                other = term_range(monomial[:place] + monomial[place + 1 :], c, box.intervals)
                own = box.intervals[j]
                found = factors_reaching(least, other, own if e == 1 else power(own, e))
                found = found if e == 1 else roots(found, e, own)
                may_be_exact = other[0] > ZERO or other[1] < ZERO
                if found[0] > own[0]:
                    _narrow(box, row, j, found[0], False, may_be_exact)
                if found[1] < own[1]:
                    _narrow(box, row, j, found[1], True, may_be_exact)


def _narrow(box: Box, row: Row, j: int, value: fmpq, is_upper: bool, may_be_exact: bool) -> None:
    """Where the row's other factors reach zero, only a limit with a margin has a proof."""
    low, high = box.intervals[j]
    old, new, far = (-high, -value, -low) if is_upper else (low, value, high)  # as if it were a lower limit
    is_whole = box.model.is_whole[j]
    if new > far or (new and abs(log2(new)) > _LARGEST_BITS):
        return
    if is_whole:
        new = fmpq(new.ceil())
    if not _is_worth(old, new, far):
        return
    if new and not is_whole:
        is_determined = all(u == j or box.intervals[u][0] == box.intervals[u][1] for u in row.polynomial.variables())
        if not may_be_exact or new.height_bits() > _SHORT_BITS * (1 + 3 * is_determined * (new.q & (new.q - 1) > 0)):
            room = ZERO if is_determined else min(far - new, abs(new), new - old) * _ROUNDING
            new = short_below(new, max(room, abs(new) * _FINEST / 8))
            if new <= old:
                return
    model, limits = box.model, box.limits_of(row.polynomial)
    limit = Limit(model.forms[j], -new if is_upper else new, is_upper=is_upper)

    def proof() -> Argument:
        beyond = limit.opposite(is_whole=is_whole)
        return refutation(model, row, {**limits, j: (beyond, limits[j][1]) if is_upper else (limits[j][0], beyond)})

    box.deduce(j, limit, proof)


def _is_worth(old: Number, new: fmpq, far: Number) -> bool:
    if not is_finite(old) or old < ZERO <= new or (old >= ZERO and new > 2 * old):
        return True
    if not is_finite(far):
        return bool(old < ZERO and 2 * new > old)
    return bool(new - old >= (far - old) * _GAIN and far - old > abs(new) * _FINEST)


def _verdict(box: Box, alternative: tuple[Hypothesis, ...]) -> Proof | None:
    """The proof that an alternative fails in the box."""
    for hypothesis in alternative:
        if isinstance(hypothesis, Constraint):
            for row in box.model.rows(hypothesis):
                if proof := _failure(box, row, sum((high for _, _, (_, high) in _highs(box, row)), ZERO)):
                    return proof
    return None


def _resolve(box: Box, choice: Choice) -> bool:
    """Take the choice's only possible alternative, if it has just one."""
    verdicts = [_verdict(box, alternative) for alternative in choice.alternatives]
    left = [alternative for alternative, proof in zip(choice.alternatives, verdicts, strict=True) if proof is None]
    if len(left) > 1:
        return False

    def joined(rest: Argument | None = None) -> Argument:
        if rest and rest.needs.isdisjoint(left[0]):
            return rest
        return cases(choice, [part for proof in verdicts if (part := proof() if proof else rest)])

    if not left:
        raise Closed(joined)
    box.steps.append(joined)
    box.take(choice, verdicts.index(None))
    return True


def shave(box: Box) -> None:
    """Cut off the values of a factor that are far nearer to zero than the rest, where intervals can. Raises Closed."""
    model, is_gaining = box.model, True
    while is_gaining:
        is_gaining = False
        for j in model.factors:
            low, high = box.intervals[j]
            near, far = (-high, -low) if high < ZERO else (low, high)
            if near > ZERO and is_finite(far) and far > near * _WIDE_RATIO and not model.is_whole[j]:
                middle = power_of_two((log2(near) + log2(far)) // 2) * (-ONE if high < ZERO else ONE)
                limit, trial = Limit(model.forms[j], middle, is_upper=high < ZERO), box.child()
                try:
                    trial.narrow(j, limit.opposite(is_whole=False))
                    propagate(trial)
                except Closed as closed:
                    box.deduce(j, limit, partial(_closure, trial, closed.proof))
                    propagate(box)
                    is_gaining = True


def _closure(box: Box, proof: Proof) -> Argument:
    return unwound(box.steps, proof())
