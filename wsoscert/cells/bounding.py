"""Subdivision that bounds the roots of the negated claim by tangents on each cell, and squares only what is left."""

from collections.abc import Sequence
from functools import partial
from itertools import compress, islice

from ..check.polynomial import ONE
from ..check.statement import NOUGHT, Constraint
from ..core.argument import Argument, lemma
from ..core.case import Case
from ..core.work import Work, within
from ..rewrite.apex import off_apex
from .cell import Cell, Cut
from .cuts import grid, longest_edge, through
from .judge import Blocked, Hearing, Proved
from .means import Step, merged
from .samples import NOISE, points_of
from .subdivision import Proof, Subdivision, then
from .tangents import Tangents

_FIRST_DEGREE, _DEGREE_PER_CUT = 24, 10  # that a plan may reach: a smaller cell often allows a cheaper one
_MOST_PLANS = 4  # on one cell; a plan fails at once where a root that it divides by may vanish
_PATIENCE, _PER_DIMENSION = 0.2, 4  # seconds for one plan on a triangle; a smaller cell may have a better one
_PLAN_SECONDS, _MERGE_SECONDS = 0.01, 1e-4


class Bounding(Subdivision):
    def __init__(self, case: Case, gauge: Constraint | None = None) -> None:
        super().__init__(case, gauge)
        self.claim, *self.curved = self.curved or [Constraint(NOUGHT, ">=")]
        self.tangents = Tangents(self.claim, self.variables, self.judge.roots)

    def refute(self) -> Work[Argument | None]:
        return (yield from super().refute()) if self.tangents.applies else None

    def first_cell(self, cell: Cell, linear: Sequence[Constraint]) -> Work[Proof | None]:
        """The bounds have denominators that vanish at the origin."""
        walls = [facet.fact for facet in cell.facets if facet.fact]
        found = off_apex(self.known.case, walls, [ONE] * len(walls)) if len(walls) < len(cell.facets) else None
        if found is None:
            return (yield from super().first_cell(cell, linear))
        self.judge.strict.insert(0, found[0])
        proof = yield from super().first_cell(cell, linear)
        self.judge.strict.remove(found[0])
        return then(proof, partial(lemma, *found))

    def inside(self, hearing: Hearing, linear: Sequence[Constraint], curved: Sequence[Constraint],
               blocked: Blocked | None) -> Work[Proof | None]:
        if curved is not self.curved:
            return (yield from super().inside(hearing, linear, curved, blocked))
        cell = hearing.cell
        active = [k for k, vertex in enumerate(cell.vertices) if any(vertex[:-1]) or not self.tangents.is_projective]
        cut = self._through_equality(cell, active)
        if cut is None and (proof := (yield from self._bounded(hearing, linear, len(active) - 1))):
            return proof
        if cut is None and (len(active) < 2 or (self.tangents.margins(points_of(cell)) > NOISE).any()):
            return (yield from super().inside(hearing, linear, curved, blocked))
        tight = list(compress(active, self.tangents.is_tight([cell.vertices[k] for k in active])))
        halves = cell.halves(cut or longest_edge(cell, tight if len(tight) > 1 else active))
        return (yield from self.halved(cell, halves, partial(self.cell, linear=linear, curved=curved)))

    def _through_equality(self, cell: Cell, active: Sequence[int]) -> Cut | None:
        tight = self.tangents.is_tight(cell.vertices)
        points = [y for y in grid(active, len(cell.facets), 2) if any(compress(y, ~tight))]
        found = self.tangents.is_tight([cell.point(y) for y in points]) if points else list[bool]()
        y = max((y for y, is_tight in zip(points, found, strict=True) if is_tight), default=[],
                key=lambda y: sum(map(bool, y)))
        return through(cell, y, active) if y else None

    def _bounded(self, hearing: Hearing, linear: Sequence[Constraint], dimension: int) -> Work[Proof | None]:
        yield _PLAN_SECONDS
        for plan in islice(self.tangents.plans(hearing.cell), _MOST_PLANS):
            if self.tangents.degree_after(plan) > _FIRST_DEGREE + _DEGREE_PER_CUT * hearing.cell.depth:
                break
            step, proofs = Step(self.claim, []), dict[Constraint, Proved]()
            for merge in plan:
                step = merged(step, merge, self.judge.roots)
                yield _MERGE_SECONDS * (20 + len(step.fact.polynomial.terms))
                proofs |= {fact: found for fact in step.premises if isinstance(found := hearing.of(fact), Proved)}
                if not proofs.keys() >= set(step.premises):
                    break
            else:
                patience = _PATIENCE * _PER_DIMENSION ** (dimension - 2) * (1 + hearing.cell.depth / 3)
                proof = yield from within(patience, self.cell(hearing.cell, linear, [step.fact]))
                return then(proof, partial(_unwound, step, proofs))
        return None


def _unwound(step: Step, proofs: dict[Constraint, Proved], argument: Argument) -> Argument:
    argument = step.back(argument)
    for premise, proof in proofs.items():
        argument = lemma(premise, proof.argument(), argument) if premise in argument.needs else argument
    return argument
