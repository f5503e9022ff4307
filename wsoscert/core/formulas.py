"""Making and changing formulas, hypotheses and problems."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from flint import fmpq

from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Choice, Comparison, Compound, Constraint, Formula, Hypothesis, Problem
from .polynomials import leading_monomial, renumbered

TRUE, FALSE = Comparison(NOUGHT, ">="), Comparison(NOUGHT, ">")


def all_of(parts: Iterable[Formula]) -> Formula:
    """The canonical spelling has no connective with fewer than two parts."""
    found = tuple(parts)
    return Compound("and", found) if len(found) > 1 else found[0] if found else TRUE


def any_of(parts: Iterable[Formula]) -> Formula:
    found = tuple(parts)
    return Compound("or", found) if len(found) > 1 else found[0] if found else FALSE


def as_formula(hypothesis: Hypothesis) -> Formula:
    """A formula that the checker translates to this very hypothesis."""
    if isinstance(hypothesis, Constraint):
        return Comparison(*hypothesis)
    return any_of(all_of(map(as_formula, alternative)) for alternative in hypothesis.alternatives)


def comparing(left: Poly, relation: str, right: Poly) -> Constraint:
    """For any relation but `!=`."""
    return Constraint(right - left if "<" in relation else left - right, relation.replace("<", ">"))


def allows(constraint: Constraint, value: fmpq | int) -> bool:
    """Whether the constraint holds where its polynomial has this value."""
    return bool({">=": value >= 0, ">": value > 0, "=": value == 0}[constraint.relation])


def opposite_of(inequality: Constraint) -> Constraint:
    return Constraint(-inequality.polynomial, {">=": ">", ">": ">="}[inequality.relation])


def nonzero(g: Poly) -> Choice:
    """The hypothesis for g != 0, which is also that for the negation of g = 0."""
    return Choice(((Constraint(g, ">"),), (Constraint(-g, ">"),)))


def normalized(constraint: Constraint) -> Constraint:
    """The same for all constraints that differ only by a harmless factor."""
    g, relation = constraint
    if not g:
        return constraint
    lead = g[leading_monomial(g)]
    return Constraint(g.scaled(1 / (lead if relation == "=" else abs(lead))), relation)


def atoms(hypotheses: Iterable[Hypothesis]) -> Iterator[Constraint]:
    for hypothesis in hypotheses:
        if isinstance(hypothesis, Constraint):
            yield hypothesis
        else:
            yield from atoms(part for alternative in hypothesis.alternatives for part in alternative)


def mapped_formula(formula: Formula, change: Callable[[Poly], Poly]) -> Formula:
    if isinstance(formula, Comparison):
        return Comparison(change(formula.left), formula.relation, change(formula.right))
    return Compound(formula.connective, tuple(mapped_formula(part, change) for part in formula.parts))


def mapped_choice(choice: Choice, change: Callable[[Poly], Poly]) -> Choice:
    return Choice(tuple(tuple(mapped_hypothesis(part, change) for part in alternative)
                        for alternative in choice.alternatives))


def mapped_hypothesis(hypothesis: Hypothesis, change: Callable[[Poly], Poly]) -> Hypothesis:
    if isinstance(hypothesis, Constraint):
        return Constraint(change(hypothesis.polynomial), hypothesis.relation)
    return mapped_choice(hypothesis, change)


def mapped_problem(problem: Problem, change: Callable[[Poly], Poly]) -> Problem:
    definitions = tuple(d._replace(operands=tuple(map(change, d.operands)),
                                   test=d.test and mapped_formula(d.test, change)) for d in problem.definitions)
    return problem._replace(polynomial=change(problem.polynomial), definitions=definitions,
                            constraints=tuple(mapped_formula(c, change) for c in problem.constraints),
                            claim=problem.claim and mapped_formula(problem.claim, change))


def reordered(problem: Problem, variables: Sequence[str]) -> Problem:
    """The same problem over another list of variables, which includes every one in use."""
    if tuple(variables) == problem.variables:
        return problem
    place = {name: index for index, name in enumerate(variables)}
    places = [*(place.get(name, -1) for name in problem.variables),
              *range(len(variables), len(variables) + len(problem.definitions))]
    return mapped_problem(problem, partial(renumbered, places=places))._replace(
        variables=tuple(variables), integers=frozenset(places[v] for v in problem.integers), labels=())


def is_plain(problem: Problem) -> bool:
    """Whether it is a polynomial problem on a conjunction, as version 1 of the certificate format states them."""
    return not problem.definitions and not problem.integers \
        and all(isinstance(c, Comparison) and c.relation != "!=" for c in problem.constraints) \
        and (problem.claim is None or (isinstance(problem.claim, Comparison) and problem.claim.relation[0] in "<>"))
