"""Take variables out of a conjunction one at a time, by steps that lose little or nothing.

A variable goes to the end of its range if that favours every comparison. If all are linear in it, they are combined as
Fourier and Motzkin did. If it stands in one quadratic alone, the discriminant is left. Where a step needs the sign of a
coefficient, the proof splits on it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from .products import Lemmas, Product, single

_MOST_SPLITS = 4  # along one branch; each makes three cases
_MOST_TERMS = 600  # that a step may be forecast to make
_SECONDS_PER_TERM = 3e-5
Finish = Callable[[Case], Work[Argument | None]]
Signs = Mapping[Poly, Constraint]  # for a primitive polynomial, a fact that it or its negative is positive, or zero


class _Step(NamedTuple):
    loses_range: bool
    splits: int
    terms: int
    v: int
    coefficients: list[Poly]


def projected(case: Case, finish: Finish, splits: int = _MOST_SPLITS, is_new: bool = False) -> Work[Argument | None]:
    """`finish` gets each case that is left. Returns None at once if no variable can be taken out."""
    deduction = Deduction(case)
    if found := (yield from deduction.refute()):
        return found
    facts = deduction.comparisons()
    yield _SECONDS_PER_TERM * sum(len(g.terms) * len(g.variables()) for g, _ in facts)
    variables = sorted(set().union(*(g.variables() for g, _ in facts)) - case.integers)
    holding = {v: [fact for fact in facts if v in fact.polynomial.variables()] for v in variables}
    if len(variables) > 1:
        for v in variables:
            if (moved := _at_best_end(deduction, v, holding[v])) is not None:
                rest = case._replace(facts=(*(fact for fact in facts if fact not in holding[v]), *moved), claim=None)
                found = yield from projected(rest, finish, splits, True)
                return found and deduction.back(found)
    signs = {primitive(g.scaled(t)): fact for fact in facts for g in [fact.polynomial] for t in (1, -1)
             if fact.relation != ">="}
    steps = [step for v in variables if len(variables) > 1 and (step := _step(deduction, v, holding[v], signs))
             and step.splits <= splits and step.terms <= _MOST_TERMS and not (step.loses_range and is_new)]
    if steps:
        step = min(steps, key=lambda step: step[:4])

        def after(signs: Signs) -> Work[Argument | None]:
            assumed = [signs[primitive(a)] for a in step.coefficients if not a.is_constant()]
            lemmas = Lemmas(Case(case.width, (*facts, *assumed)))
            new = [*(fact for fact in facts if fact not in holding[step.v]), *assumed,
                   *_eliminated(lemmas, step.v, holding[step.v], signs)]
            smaller = case._replace(facts=tuple(new), claim=None)
            found = yield from projected(smaller, finish, splits - step.splits, True)
            return found and lemmas.back(found)

        found = yield from _with_signs(step.coefficients, signs, after)
    elif is_new:
        found = yield from finish(case._replace(facts=tuple(facts), claim=None))
    return found and deduction.back(found)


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
