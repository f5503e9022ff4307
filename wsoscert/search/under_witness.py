"""Bound an objective by proving a claim: that it is no lower than its witness, or that it has no point at all."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from math import comb

from flint import fmpq

from ..boxes.reach import is_small
from ..check.statement import Constraint
from ..core.argument import Argument, Leaf
from ..core.case import Case
from ..core.rationals import simplest_between
from ..core.work import Work, within
from ..rewrite.elimination import eliminate, solvable
from ..rewrite.knowledge import Knowledge
from .claims import Claim, lowest_degree
from .enclosure import Enclosure
from .goal import Goal
from .race import first_of
from .strategy import Attempt, Bounded, Finding, Ladder, Strategy

_SIMPLE_BITS = 24  # a witness's value this short may well be the minimum itself
_ROUNDS_OF_STARTS = 12
_WAITS, _WAIT_SECONDS = 40, 0.02
_EXTRA_SECONDS = 0.3  # on a problem that is bounded already, where no --timeout grants more
_TERM_SECONDS = 3e-5  # a forecast for rewriting one term
_EXACT_SECONDS = 0.05  # the exact value is a nicety, and every such problem pays for the try
_EXACT_MOMENTS = 30  # in a larger cone, the try on a face would double the time of the whole search
_PROVING_RELUCTANCE, _SEARCH_RELUCTANCE = 2, 1  # subdivision closes more gaps for its time, and finds points too


def by_constant(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if not enclosure.t.is_constant():
        return []
    c = enclosure.t[()]
    enclosure.explore(8, c)
    return [Ladder(1, _bounding(c, enclosure.claim(c).ladders()[0].attempts, c), 0)]


def by_early_squares(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if len(enclosure.explorer.variables) != 1 or enclosure.ceiling() is None or enclosure.domain.equalities \
            or enclosure.options.degree is not None or enclosure.resumes():
        return []
    return [Ladder(5, _under_witness(enclosure, lambda claim: claim.explicit_ladder().attempts), 0.2)]


def by_proof_under_witness(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if enclosure.options.degree is not None and enclosure.lower() is not None:
        return []
    reluctance = 3 if enclosure.lower() is None else 8
    ladders: list[Ladder[Finding]] = [Ladder(reluctance, _under_witness(enclosure, attempts)) for attempts in (
        lambda claim: claim.negations(claim.no_unit, False), lambda claim: claim.negations(claim.no_unit, True),
        lambda claim: claim.negations(claim.powers, False))]
    return ladders + [Ladder(4, _under_witness(enclosure, attempts, exactly=True)) for attempts in (
        lambda claim: claim.negations(claim.powers, False), lambda claim: claim.negations(claim.powers, True),
        Claim.unconstrained)]


def _proving(enclosure: Enclosure, refute: Callable[[Case], Work[Argument | None]]) -> Work[Finding | None]:
    """Prove the claim that would close the gap, anew whenever the witness improves. Without one, that there is none."""
    yield from enclosure.first_search()
    aim, proof, is_waiting, used = None, None, False, 0.0
    while True:
        if (better := enclosure.aim(aim)) != aim or proof is None:
            aim, proof = better, refute(enclosure.case if better is None else enclosure.under(better))
            is_waiting = False
        try:
            step = next(proof)
            if enclosure.grudges(used := used + step * (not is_waiting), _EXTRA_SECONDS):
                return None
            yield step
        except StopIteration as end:
            if end.value:
                return end.value if aim is None else Bounded(aim, end.value)
            if is_waiting:
                return None
            proof, is_waiting = _wait(), True


def _wait() -> Work[Argument | None]:
    """The claim may have been false. Let the others look for a better witness; this takes no time of its own."""
    for _ in range(_WAITS):
        yield _WAIT_SECONDS
    return None


def by_proving(strategies: Sequence[Strategy[Goal]]) -> Strategy[Enclosure]:
    """Hand the claim to the strategies of `prove`."""
    def strategy(enclosure: Enclosure) -> list[Ladder[Finding]]:
        work = _proving(enclosure, Goal(enclosure.case, enclosure.session, strategies).settle)
        attempt = Attempt("a proof just under the witness", 0, work)
        return [Ladder(_PROVING_RELUCTANCE, [attempt], 0.1)] if enclosure.may_split else []

    return strategy


def by_substitution(strategies: Sequence[Strategy[Goal]]) -> Strategy[Enclosure]:
    """The same, after substituting for each variable that equals a nonlinear polynomial in the others."""
    def defined(known: Knowledge) -> Iterator[tuple[Constraint, int]]:
        return ((h, v) for h, v, c in solvable(known) if c.is_constant() and v not in known.case.named)

    def refute(enclosure: Enclosure, case: Case) -> Work[Argument | None]:
        known = Knowledge(case)
        while any(eliminate(known, h, v) for h, v in defined(known)):
            yield _TERM_SECONDS * sum(len(g.terms) for g, _ in known.case.comparisons())
        found = yield from Goal(known.case, enclosure.session, strategies).settle(known.case)
        return found and known.back(found)

    def work(enclosure: Enclosure) -> Work[Finding | None]:
        if not any(h.polynomial.degree() > 1 for h, _ in defined(Knowledge(enclosure.case))):
            return None
        return (yield from _proving(enclosure, partial(refute, enclosure)))

    def strategy(enclosure: Enclosure) -> list[Ladder[Finding]]:
        attempt = Attempt("substituting what equalities define", 0, work(enclosure))
        is_wanted = enclosure.may_split and any(relation == "=" for _, relation in enclosure.case.facts)
        return [Ladder(_PROVING_RELUCTANCE / 2, [attempt], 0.05)] if is_wanted else []

    return strategy


def by_exact_value(strategies: Sequence[Strategy[Goal]]) -> Strategy[Enclosure]:
    """A witness's value that is a short rational may be the minimum itself; so may a very short one just under it.

    A proof by one cone stays one.
    """
    def work(enclosure: Enclosure, c: fmpq) -> Work[Bounded | None]:
        degree, case = lowest_degree(enclosure.domain, enclosure.t), enclosure.under(c)
        if not enclosure.is_plain or enclosure.result().cases != 1:
            proof = Goal(case, enclosure.session, strategies).settle(case)
        elif comb(len(enclosure.explorer.variables) + degree, degree) <= _EXACT_MOMENTS:
            eager = min(enclosure.claim(c).ladders(), key=lambda ladder: ladder.reluctance)
            proof = first_of([eager._replace(attempts=islice(eager.attempts, 1))], enclosure.session)
        else:
            return None
        argument = yield from within(_EXACT_SECONDS, proof)
        return Bounded(c, argument) if argument else None

    def strategy(enclosure: Enclosure) -> list[Ladder[Finding]]:
        lower, c = enclosure.lower(), enclosure.ceiling()
        if lower is None or c is None or not enclosure.may_split:
            return []
        if c.height_bits() > _SIMPLE_BITS and (c := simplest_between(lower, c)).height_bits() > _SIMPLE_BITS // 2:
            return []
        if c == lower:
            return []
        return [Ladder(1, [Attempt("the witness's own value", 0, work(enclosure, c))], 0)]

    return strategy


def by_local_search(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def more() -> Work[None]:
        for number in range(_ROUNDS_OF_STARTS):
            if (yield from enclosure.minima.explore()):
                enclosure.session.report(enclosure.result())
            if enclosure.is_closed() or enclosure.grudges(number, _ROUNDS_OF_STARTS / 4):
                break

    if enclosure.is_plain and not (enclosure.may_split and is_small(enclosure.case, enclosure.objective)):
        return []
    return [Ladder(0.1 * enclosure.is_plain, [Attempt("a witness", 0, enclosure.first_search())], 0.3),
            Ladder(_SEARCH_RELUCTANCE, [Attempt("a better witness", 0, more())], 0.05)]


def by_missing_witness(enclosure: Enclosure) -> list[Ladder[Finding]]:
    """The search ended on a point that is only nearly feasible. An irrational one may be near it."""
    def work() -> Work[None]:
        enclosure.session.report(enclosure.result())
        yield from enclosure.first_search()

    is_wanted = not enclosure.result().tight and is_small(enclosure.case, enclosure.objective)
    return [Ladder(1, [Attempt("a witness", 0, work())], 0)] if is_wanted else []


def by_more_witnesses(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def work() -> Work[None]:
        explorer = enclosure.explorer
        for _ in range(_ROUNDS_OF_STARTS):
            steps = explorer.descent.steps
            enclosure.explore(8, enclosure.lower())
            if enclosure.is_closed():
                return
            yield (8 + explorer.descent.steps - steps) * explorer.step_seconds

    if not enclosure.is_plain or (enclosure.options.degree is not None and enclosure.lower() is not None):
        return []
    return [Ladder(4, [Attempt("a better witness", 0, work())])]


def by_emptiness(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if enclosure.ceiling() is not None:
        return []
    doubt = 0.5 if enclosure.explorer.estimate is None else 3  # a nearly feasible point speaks against it
    return [ladder._replace(reluctance=ladder.reluctance * doubt) for ladder in enclosure.claim(None).ladders()]


def _under_witness(enclosure: Enclosure, attempts: Callable[[Claim], Iterable[Attempt[Leaf]]], *,
                   exactly: bool = False) -> Iterator[Attempt[Bounded]]:
    """Fix c just under the witness, or at it if it is simple enough to be the minimum, and prove t >= c."""
    ceiling = enclosure.ceiling()
    if ceiling is None or enclosure.t.is_constant() or (exactly and ceiling.height_bits() > _SIMPLE_BITS):
        return
    tolerance = enclosure.tolerance(ceiling)
    c = ceiling if exactly else simplest_between(ceiling - tolerance * fmpq(9, 10), ceiling - tolerance / 2)
    yield from _bounding(c, attempts(enclosure.claim(c)))


def _bounding(c: fmpq, attempts: Iterable[Attempt[Leaf]], upper: fmpq | None = None) -> Iterator[Attempt[Bounded]]:
    def work(proof: Work[Leaf | None]) -> Work[Bounded | None]:
        argument = yield from proof
        return Bounded(c, argument, upper) if argument else None

    return (Attempt(a.name, a.forecast, work(a.work), a.essential) for a in attempts)
