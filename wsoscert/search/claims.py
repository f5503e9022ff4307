"""The attempts to prove one statement, in ladders of rising degree.

With f >= 0 or f > 0 the claim, these are, from the plainest to the most general:

    f is in the cone, or in a face of it
    the same, with products of the constraints
    (1 + |z|^2)^k f is in the cone
    minus a product of strict hypotheses is in the cone of all hypotheses, the negated claim among them
    the same, with the negated claim as the only hypothesis
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ..check.certificate import Block
from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import NOUGHT
from ..cone.plan import Plan
from ..cone.quotient import Quotient
from ..core.argument import Leaf
from ..core.case import Case
from ..core.polynomials import power_product, product_of
from ..core.rationals import log2, power_of_two
from ..core.work import Work
from ..rewrite.domain import Domain
from ..rewrite.frame import choose_change
from ..solve.finish import finish
from ..solve.interior import find_interior
from ..solve.path import Path
from ..solve.rounding import smallest_eigenvalue
from .session import Options, Session
from .strategy import Attempt, Ladder

Unit = tuple[int, ...]  # strict hypotheses, whose product is positive at a counterexample
_HIGHEST_MULTIPLIER = 4  # a power of 1 + |z|^2; where this does not do, higher ones seldom have
_MOST_VARIABLES = 30  # for a multiplier, which couples them all
_MOST_UNIT_TERMS = 20_000  # a product of hypotheses with more would need a cone that is out of reach
_DEGREES_TO_CLIMB = 25  # above the lowest; only in one or two variables does a ladder get that far
_MOST_UNITS = 24  # products of strict hypotheses to try; the first few have the most chance
_HIGHEST_ORDER = 12  # of vanishing, that a power of a strict hypothesis is to match


class Multiplier(NamedTuple):
    """(1 + |z|^2)^k: a sum of squares of monomials, with the constant term 1."""

    polynomial: Poly = Poly.constant(1)

    @staticmethod
    def of(variables: Sequence[int], k: int) -> "Multiplier":
        return Multiplier(Poly.sum([Poly.constant(1), *(Poly.variable(v) ** 2 for v in variables)]) ** k)

    def blocks(self, goal: int, scale: fmpq = ONE, *, constant: bool = False) -> list[Block]:
        """The negated claim times the multiplier, with or without its constant term."""
        terms = [(m, c) for m, c in self.polynomial.terms.items() if m or constant]
        gram = fmpq_mat([[c * (m == other) for other, _ in terms] for m, c in terms])
        basis = tuple(power_product(tuple((v, e // 2) for v, e in m)) for m, _ in terms)
        return [Block((goal,), basis, gram, scale)] if terms else []


def lowest_degree(domain: Domain, *targets: Poly) -> int:
    degree = max([2, *(p.degree() for p in (*targets, *domain.reduced))])
    return degree + degree % 2


def plans(domain: Domain, targets: Sequence[Poly], options: Options, *, products: bool = False) -> Iterator[Plan]:
    """At each degree the sparse cone, if there is one, and then the dense one."""
    first = lowest_degree(domain, *targets)
    if products and len(domain.inequalities) < 2:
        return
    own = max(target.degree() for target in targets)
    homogeneous = options.degree is None and own % 2 and Plan(domain, targets, own).homogeneous
    degrees = [own] if homogeneous else range(first, first + _DEGREES_TO_CLIMB, 2)
    for degree in degrees if options.degree is None else [options.degree]:
        if degree < own:
            continue
        sparse = Plan(domain, targets, degree, products=products, sparse=True, capped=True, basis=options.basis)
        if products and len(sparse.slots) == len(Plan(domain, targets, degree, sparse=True).slots):
            continue
        yield sparse
        if (sparse.caps or len(sparse.cliques) > 1) and sparse.dense_is_conceivable():
            dense = Plan(domain, targets, degree, products=products, capped=len(sparse.cliques) > 1,
                         basis=options.basis)
            yield dense
            if dense.caps:
                yield Plan(domain, targets, degree, products=products, basis=options.basis)
        if sparse.homogeneous or not (domain.inequalities or domain.equalities):  # more degree cannot help
            return


def _is_affordable(domain: Domain, unit: Sequence[int]) -> bool:
    """Whether to expand a product of hypotheses at all."""
    degree = sum(domain.reduced[i].degree() for i in unit)
    return len(unit) < 2 or comb(len(domain.variables()) + degree, degree) <= _MOST_UNIT_TERMS


def _quotient_seconds(domain: Domain, variables: int, degree: int) -> float:
    if Quotient.divides_freely(domain.equalities):
        return 1e-5 * len(domain.hypotheses)
    return 1e-4 * sum(min(comb(variables + room, room), 10**9) for equality in domain.equalities
                      if (room := degree - equality.polynomial.degree()) >= 0)


def plan_name(plan: Plan, what: str) -> str:
    cliques = f", {len(plan.cliques)} cliques" if len(plan.cliques) > 1 else ""
    return f"{what}, degree {plan.degree}{cliques}{', capped' if plan.caps else ''}"


def multipliers(variables: Sequence[int]) -> Iterator[Multiplier]:
    return (Multiplier.of(variables, k) for k in range(1, 1 + _HIGHEST_MULTIPLIER) if len(variables) <= _MOST_VARIABLES)


class Claim:
    """The comparisons of a case. `domain` holds its facts, without the negated claim."""

    def __init__(self, case: Case, domain: Domain, session: Session) -> None:
        self.case, self.domain, self.session, self.options = case, domain, session, session.options
        self.hypotheses, self.goal = case.comparisons(), len(case.facts)
        self.f = -domain.reduce(case.claim.polynomial.compose(domain.to_z)) if case.claim else Poly.constant(-1)
        self.strict = case.claim is not None and case.claim.relation == ">="

    @staticmethod
    def of(case: Case, session: Session) -> "Claim":
        change = choose_change(case.width, -case.claim.polynomial if case.claim else NOUGHT, case.facts)
        return Claim(case, Domain(case.facts, change), session)

    def ladders(self) -> list[Ladder[Leaf]]:
        found = [Ladder(1, self._trivial(), 0)]
        if self.f.is_constant():
            return [*found, *self.negation_ladders()]
        found += [Ladder(0.25, self._direct(products=False), 0.001), Ladder(1.5, self._direct(products=True)),
                  Ladder(3, self._multiplied())]
        if len(self.domain.variables(self.f)) == 1 and not self.domain.equalities:
            found.append(self.explicit_ladder())
        return [*found, *self.negation_ladders(), Ladder(4, self.unconstrained())]

    def _trivial(self) -> Iterator[Attempt[Leaf]]:
        def work() -> Work[Leaf | None]:
            yield 0
            units = [(i,) for i, (_, relation) in enumerate(self.hypotheses) if relation == ">"]
            for strict in [(), *units]:
                s = -product_of(-self.f if i == self.goal else self.domain.reduced[i] for i in strict)
                variables, degree = self.domain.variables(s), lowest_degree(self.domain, s)
                yield _quotient_seconds(self.domain, len(variables), degree)
                quotient = Quotient(self.domain.equalities, variables, degree)
                rest = quotient.normal_form(s)
                if rest.is_constant() and rest[()] >= 0:
                    blocks = [Block.square((), Poly.constant(1), rest[()])] if rest else []
                    return self.domain.back(self.hypotheses, strict, blocks, quotient.multipliers)
                if not strict and self.strict and (f := quotient.normal_form(self.f)).is_constant() and f[()] > 0:
                    blocks = Multiplier().blocks(self.goal, 1 / f[()], constant=True)
                    return self.domain.back(self.hypotheses, (), blocks, quotient.multipliers)
            return None

        yield Attempt("reducing by the equalities", 0, work())

    def explicit_ladder(self) -> Ladder[Leaf]:
        def work() -> Work[Leaf | None]:
            from .univariate import explicit_proof

            yield 0
            found = explicit_proof(self.domain, self.f, self.strict, *self.domain.variables(self.f))
            return found and self.domain.back(self.hypotheses, *found)

        wants_vector = self.options.dual_only or self.options.basis != "auto" or self.options.start
        forecast = (20 if wants_vector else 0.15) + 2e-7 * self.f.degree() ** 3
        return Ladder(1, [Attempt("squares from the roots", forecast, work(), essential=not wants_vector)])

    def _direct(self, *, products: bool) -> Iterator[Attempt[Leaf]]:
        for number, plan in enumerate(plans(self.domain, [self.f], self.options, products=products)):
            yield Attempt(plan_name(plan, "products of constraints" if products else "sum of squares"), plan.seconds(),
                          self._in_cone(plan, Multiplier()), essential=number == 0 and not products)

    def _multiplied(self) -> Iterator[Attempt[Leaf]]:
        for multiplier in multipliers(self.domain.variables(self.f)):
            s = multiplier.polynomial * self.f
            degree = self.options.degree or lowest_degree(self.domain, s)
            plan = Plan(self.domain, [s], degree, products=True, basis=self.options.basis)
            if plan.enclosed or degree < s.degree() or Plan(self.domain, [self.f], self.f.degree()).homogeneous:
                return
            yield Attempt(plan_name(plan, "a multiplier"), plan.seconds(), self._in_cone(plan, multiplier))

    def _in_cone(self, plan: Plan, multiplier: Multiplier) -> Work[Leaf | None]:
        if self.strict and plan.homogeneous:
            return None
        yield plan.building_seconds()
        path = yield from find_interior(plan.build(), multiplier.polynomial * self.f)
        return (yield from self.conclude(path, multiplier)) if path else None

    def conclude(self, path: Path, multiplier: Multiplier) -> Work[Leaf | None]:
        """The path stands inside its cone at multiplier * f."""
        s, cone = multiplier.polynomial * self.f, path.cone
        self.session.iterations += path.iterations
        if not self.strict:
            solution = yield from finish(path, ZERO, cone.coefficients(s), self.options.basis)
            return solution.leaf(self.hypotheses, [self.goal], multiplier.blocks(self.goal))
        if not cone.spans(cone.coefficients(Poly.constant(1))):
            return None
        with path.arithmetic.active():  # s - ε is inside too:  0 = 1 + (multiplier * -f + (s - ε)) / ε
            epsilon = power_of_two(log2(smallest_eigenvalue(path.operator, path.point.S) * path.unit) - 4)
        solution = yield from finish(path, ZERO, cone.coefficients(s - Poly.constant(epsilon)), self.options.basis)
        return solution.leaf(self.hypotheses, [], multiplier.blocks(self.goal, 1 / epsilon, constant=True), 1 / epsilon)

    def negation_ladders(self) -> list[Ladder[Leaf]]:
        """For each way to choose products of strict hypotheses, a ladder without and one with products of weights."""
        first = 1 if self.f.is_constant() else 2
        return [Ladder(first * reluctance * (1.5 if products else 1), self.negations(choose, products))
                for reluctance, choose in ((1, self.no_unit), (1.5, self.powers), (2, self._products_of))
                for products in (False, True)] + [Ladder(2 * first, self.negations(self._high_powers, False))]

    def no_unit(self, strict: list[int]) -> list[Unit]:
        return [()]

    def powers(self, strict: list[int]) -> list[Unit]:
        homogeneous = Plan(self.domain, [self.f], self.f.degree()).homogeneous  # then one power is the plain proof
        return [(self.goal,) * k for k in (1, 2, 3) if self.goal in strict and (k > 1 or not homogeneous)]

    def _products_of(self, strict: list[int]) -> list[Unit]:
        units = [*combinations(strict, 1), tuple(strict), *combinations(strict[:5], 2), *((i, i) for i in strict)]
        return [unit for unit in dict.fromkeys(units) if set(unit) - {self.goal}][:_MOST_UNITS]

    def _high_powers(self, strict: list[int]) -> list[Unit]:
        """For a claim that vanishes to a high order where a strict constraint does, as Lyapunov conditions do."""
        hypotheses = self.hypotheses
        top = min(max((g.degree() for g, _ in hypotheses), default=0), _HIGHEST_ORDER)
        return [(i,) * k for i in strict[:3] if i != self.goal
                for k in range(3, top // max(hypotheses[i].polynomial.degree(), 1) + 1)]

    def negations(self, choose: Callable[[list[int]], list[Unit]], products: bool) -> Iterator[Attempt[Leaf]]:
        domain = self.domain if self.f.is_constant() and not self.strict and self.f[()] < 0 else \
            Domain(self.hypotheses, self.domain.change)
        strict = [i for i, (g, (_, relation)) in enumerate(zip(domain.reduced, domain.hypotheses, strict=True))
                  if relation == ">" and not (g.is_constant() and g)]
        rungs = [(unit, plans(domain, [-domain.weight(unit)], self.options, products=products))
                 for unit in choose(strict) if _is_affordable(domain, unit)]
        while level := [(unit, plan) for unit, ladder in rungs if (plan := next(ladder, None))]:
            for unit, plan in sorted(level, key=lambda pair: pair[1].seconds()):
                what = "no counterexample" + (", with products" if products else "")
                yield Attempt(plan_name(plan, what), plan.seconds(), self._negation(plan, unit))

    def unconstrained(self) -> Iterator[Attempt[Leaf]]:
        """A claim that holds everywhere may have a proof that the constraints only hide from the search."""
        negated = self.case.claim
        if self.goal and negated and negated.polynomial.degree() % 2 == 0 \
                and 2 <= len(negated.polynomial.variables()) <= _MOST_VARIABLES:
            claim = Claim.of(Case(self.case.width, (), negated), self.session)
            for attempt in claim.negations(claim.powers, False):
                yield attempt._replace(name=f"{attempt.name}, without the constraints")

    def _negation(self, plan: Plan, unit: Unit) -> Work[Leaf | None]:
        yield plan.building_seconds()
        cone, s = plan.build(), -plan.domain.weight(unit)
        if not cone.coefficients(s):
            return plan.domain.back(self.hypotheses, unit, [], cone.quotient.multipliers)
        path = yield from find_interior(cone, s, faces=bool(unit) or not plan.enclosed)
        if path is None:
            return None
        self.session.iterations += path.iterations
        solution = yield from finish(path, ZERO, path.cone.coefficients(s), self.options.basis)
        return solution.leaf(self.hypotheses, unit)
