"""Bound an objective by proving a claim: that it is no lower than its witness, or that it has no point at all."""

from collections.abc import Callable, Iterable, Iterator

from flint import fmpq

from ..core.argument import Leaf
from ..core.rationals import simplest_between
from ..core.work import Work
from .claims import Claim
from .enclosure import Enclosure
from .strategy import Attempt, Bounded, Finding, Ladder

_SIMPLE_BITS = 24  # a witness's value this short may well be the minimum itself
_ROUNDS_OF_STARTS = 12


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


def by_more_witnesses(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def work() -> Work[None]:
        explorer = enclosure.explorer
        for _ in range(_ROUNDS_OF_STARTS):
            steps = explorer.descent.steps
            enclosure.explore(8, enclosure.lower())
            if enclosure.is_closed():
                return
            yield (8 + explorer.descent.steps - steps) * explorer.step_seconds

    if enclosure.options.degree is not None and enclosure.lower() is not None:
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
