"""Take variables out of a conjunction one at a time, by steps that lose little or nothing.

A variable goes to the end of its range if that favours every comparison. If all are linear in it, they are combined as
Fourier and Motzkin did. If it stands in one quadratic alone, the discriminant is left. The proof splits on the sign of
each coefficient that a step needs, and of each factor.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product as pairs
from typing import NamedTuple

from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Comparison, Constraint
from ..core.argument import Argument, cases, split
from ..core.case import Case
from ..core.formulas import nonzero
from ..core.polynomials import by_powers, primitive, ratio_of
from ..core.work import Work
from .box import is_range
from .deduction import Deduction, divided_at
from .factors import proper_factors, reducible_combinations
from .products import Lemmas, Product, single

_MOST_SPLITS = 6  # along one branch; each makes three cases
_MOST_TERMS = 600  # that a step may be forecast to make
_SECONDS_PER_TERM = 6e-5
Finish = Callable[[Case], Work[Argument | None]]
Signs = Mapping[Poly, Constraint]  # for a primitive polynomial, a fact that it or its negative is positive, or zero


class _Step(NamedTuple):
    loses_range: bool
    splits: int
    terms: int
    v: int | None  # None for a split on a factor
    coefficients: list[Poly]


def projected(case: Case, finish: Finish, splits: int = _MOST_SPLITS, is_new: bool = False) -> Work[Argument | None]:
    """`finish` gets each case that is left, if it has lost a variable."""
    deduction = Deduction(case)
    found = yield from deduction.refute()
    if not found and (found := (yield from _Projection(deduction, finish, splits, is_new).refutation())):
        return deduction.back(found)
    return found


class _Projection:
    def __init__(self, deduction: Deduction, finish: Finish, splits: int, is_new: bool) -> None:
        self.deduction, self.finish, self.splits, self.is_new = deduction, finish, splits, is_new
        self.facts = deduction.comparisons()
        self.holding: dict[int, list[Constraint]] = {}
        for fact in self.facts:
            for v in sorted(fact.polynomial.variables() - deduction.case.integers):
                self.holding.setdefault(v, []).append(fact)
        self.signs = {primitive(fact.polynomial.scaled(t)): fact for fact in self.facts for t in (1, -1)
                      if fact.relation != ">="}

    def refutation(self) -> Work[Argument | None]:
        yield _SECONDS_PER_TERM * sum(len(g.terms) for facts in self.holding.values() for g, _ in facts)
        removable = self.holding if len(self.holding) > 1 else {}
        for v, facts in removable.items():
            if (moved := _at_best_end(self.deduction, v, facts)) is not None:
                return (yield from projected(self._case(moved, v), self.finish, self.splits, True))
        self.facts += reducible_combinations(self.facts, self.deduction) if self.splits else []
        steps = [step for v, facts in removable.items() if (step := _step(self.deduction, v, facts, self.signs))
                 and step.terms <= _MOST_TERMS and not (step.loses_range and self.is_new)]
        steps += [_Step(False, 1, len(f.terms), None, [f]) for g, _ in self.facts if (found := proper_factors(g))
                  for f, _ in found[1] if not _is_known(f, self.signs)]
        step = min((step for step in steps if step.splits <= self.splits), key=lambda step: step[:3], default=None)
        if step:
            return (yield from _with_signs(step.coefficients, self.signs, partial(self._after, step)))
        return (yield from self.finish(self._case([], None))) if self.is_new else None

    def _case(self, new: Sequence[Constraint], gone: int | None) -> Case:
        kept = (fact for fact in self.facts if gone not in fact.polynomial.variables())
        return self.deduction.case._replace(facts=(*kept, *new), claim=None, choices=())

    def _after(self, step: _Step, signs: Signs) -> Work[Argument | None]:
        new = [signs[primitive(a)] for a in step.coefficients if not a.is_constant()]
        lemmas = Lemmas(self._case(new, None))
        new += _eliminated(lemmas, step.v, self.holding[step.v], signs) if step.v is not None else []
        found = yield from projected(self._case(new, step.v), self.finish, self.splits - step.splits,
                                     self.is_new or step.v is not None)
        return found and lemmas.back(found)


def _at_best_end(deduction: Deduction, v: int, facts: Sequence[Constraint]) -> list[Constraint] | None:
    """If each comparison falls as side * v grows, what they say where that is least."""
    box, others = deduction.box, [fact for fact in facts if not is_range(fact)]
    for side in (1, -1):
        end, why = box.ends.get((v, side), (None, Product()))
        if any(fact.relation == "=" for fact in others) and (len(others) > 1 or not end or (v, -side) in box.ends):
            continue
        value, moved = Poly.constant(side * end.value) if end else NOUGHT, list[Constraint]()
        for fact in others:
            slope = divided_at(fact.polynomial, v, value)[1]
            falls = [(t, known) for t in ((1, -1) if fact.relation == "=" else (1,))
                     for relation in ((">", ">=") if end else (">",))
                     if box.implies(known := Constraint(slope.scaled(-side * t), relation))]
            if not falls or not (end or v not in slope.variables()):
                break
            if end:
                t, known = falls[0]
                moved.append(deduction.combined([single(fact, t), why.times(single(box.derived(known)))]))
        else:
            return moved
    return None


def _step(deduction: Deduction, v: int, facts: Sequence[Constraint], signs: dict[Poly, Constraint]) -> _Step | None:
    """Enters in `signs` what the box knows of the coefficients."""
    parts = [by_powers(g, v) for g, _ in facts]
    degree, sizes = max(map(max, parts)), [len(g.terms) for g, _ in facts]
    if degree > 2 or (degree == 2 and sum(not is_range(fact) for fact in facts) > 1):
        return None
    leads = [part[degree] for part in parts if degree in part]
    for a in leads:
        for known in (Constraint(a, ">"), Constraint(-a, ">")):
            if not _is_known(a, signs) and deduction.box.implies(known):
                signs[primitive(a)] = signs[primitive(-a)] = deduction.box.derived(known)
    unknown = {frozenset([primitive(a), primitive(-a)]) for a in leads if not _is_known(a, signs)}
    if degree == 2:
        terms = max(len(part.get(1, NOUGHT).terms) for part in parts) ** 2 + len(leads[0].terms) * max(sizes)
        if len(facts) > 1 and _is_known(leads[0], signs) and _direction(leads[0], signs) > 0:
            return None
        return _Step(len(facts) > 1, len(unknown), terms, v, leads)
    if equalities := [i for i, fact in enumerate(facts) if fact.relation == "="]:
        combinations = [(equalities[0], j) for j in range(len(facts)) if j != equalities[0]]
    else:
        directions = [_direction(a, signs) if _is_known(a, signs) else 0 for a in leads]
        combinations = [(i, j) for j in range(len(facts)) for i in range(j) if directions[i] * directions[j] <= 0]
        if len(combinations) > len(facts) + 2:
            return None
    return _Step(False, len(unknown), sum(sizes[i] * len(leads[j].terms) + sizes[j] * len(leads[i].terms)
                                          for i, j in combinations), v, leads)


def _is_known(a: Poly, signs: Signs) -> bool:
    return a.is_constant() or primitive(a) in signs


def _direction(a: Poly, signs: Signs) -> int:
    if a.is_constant():
        return 1 if a[()] > 0 else -1
    g, relation = signs[primitive(a)]
    return 0 if relation == "=" else 1 if ratio_of(a, g) > 0 else -1


def _size(a: Poly, signs: Signs) -> Product:
    """|a|, or a itself where it is zero."""
    if a.is_constant():
        return Product(scale=abs(a[()]))
    fact = signs[primitive(a)]
    return single(fact, ratio_of(a, fact.polynomial) * (_direction(a, signs) or 1))


def _with_signs(coefficients: Sequence[Poly], signs: Signs,
                after: Callable[[Signs], Work[Argument | None]]) -> Work[Argument | None]:
    a = next((primitive(a) for a in coefficients if not _is_known(a, signs)), None)
    if a is None:
        return (yield from after(signs))
    arguments = []
    for fact in (Constraint(a, "="), Constraint(a, ">"), Constraint(-a, ">")):
        found = yield from _with_signs(coefficients, {**signs, a: fact, -a: fact}, after)
        if found is None or fact not in found.needs:
            return found
        arguments.append(found)
    return split(Comparison(a, "="), arguments[0], cases(nonzero(a), arguments[1:]))


def _eliminated(lemmas: Lemmas, v: int, facts: Sequence[Constraint], signs: Signs) -> Iterator[Constraint]:
    x, directed = Poly.variable(v), list[tuple[Constraint, Product, int]]()
    for fact in facts:
        parts = by_powers(fact.polynomial, v)
        a, degree = parts[max(parts)], max(parts)
        size, direction = _size(a, signs), _direction(a, signs)
        if not direction:
            yield lemmas.combined([single(fact), size.times(Product(free=-(x**degree)))])
        elif degree == 1:
            directed.append((fact, size, direction))
        elif direction < 0 or fact.relation == "=":  # b^2 - 4 a c = (2 a v + b)^2 - 4 a g
            yield lemmas.combined([single(fact, -4 * direction).times(size),
                                   Product(root=(a * x).scaled(2) + parts.get(1, NOUGHT))])
    equalities = [entry for entry in directed if entry[0].relation == "="][:1]
    for (f, f_size, s), (g, g_size, t) in pairs(equalities or directed, directed):
        if f != g and (equalities or s > 0 > t):
            yield lemmas.combined([single(f, -s * t).times(g_size), single(g).times(f_size)])
