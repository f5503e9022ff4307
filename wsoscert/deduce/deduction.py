"""The quick reasoning on a conjunction: ranges, linear equalities, factors of known sign, and a linear program."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import count

from ..check.polynomial import Poly, monomial_degree
from ..check.statement import NOUGHT, Constraint
from ..core.argument import Argument, cases
from ..core.case import Case
from ..core.formulas import nonzero, normalized
from ..core.polynomials import by_powers, primitive, pseudo_division
from ..core.work import Work
from .box import Box, is_range
from .factors import divided, proper_factors
from .multiplication import refutation_by_products
from .products import Lemmas, Product, denial, refutation, single
from .ranges import fact_of
from .simplex import linear_conflict

_ROUNDS = 4  # of narrowing and rewriting; the last ones seldom change anything
_MOST_GROWTH = 200  # terms that a substitution may be forecast to add
_SECONDS_PER_TERM = 1.5e-5


class Deduction(Lemmas):
    """`facts` and the ranges of `box` follow from the case's comparisons, and have about the same content."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self.facts = list(dict.fromkeys(case.comparisons()))
        self.box = Box(self, case.integers)

    def refute(self) -> Work[Argument | None]:
        found = yield from self._refute()
        return found and self.back(found)

    def multiply(self) -> Work[Argument | None]:
        """A further try, after `refute` has failed."""
        found = yield from refutation_by_products(self.comparisons())
        return found and self.back(found)

    def _refute(self) -> Work[Argument | None]:
        for _ in range(_ROUNDS):
            if found := (yield from self.box.narrow(self.facts)):
                return found
            before = self.facts
            yield _SECONDS_PER_TERM * sum(len(g.terms) for g, _ in before)
            self._find_equalities()
            yield from self._substitute()
            self._divide()
            self._reduce()
            if self.facts == before:
                break
        else:
            if found := (yield from self.box.narrow(self.facts)):
                return found
        self.facts = [fact for fact in self.facts if not fact.polynomial.is_constant()]
        conflict = yield from linear_conflict(self.linear_relaxation())
        return refutation(conflict) if conflict else None

    def variables(self) -> list[int]:
        return sorted(set().union(*(g.variables() for g, _ in self.facts)))

    def comparisons(self) -> list[Constraint]:
        """The ends of the variables that still matter, and the facts that these do not imply."""
        others = [fact for fact in self.facts if not is_range(fact) and not self.box.implies(fact)]
        variables = sorted(set().union(*(g.variables() for g, _ in others)))
        return [*(fact for v in variables for fact in self.box.facts(v)), *others]

    def linear_relaxation(self) -> Iterator[tuple[Product, Poly]]:
        """The facts, and the ends of their monomials."""
        for fact in self.facts:
            yield single(fact), fact.polynomial
        for m in dict.fromkeys(m for g, _ in self.facts if self.box.covers(g) for m in g.terms if m):
            for side in (1, -1):
                if end := self.box.ranges.low(m, side):
                    fact = fact_of(m, side, end)
                    is_variable = len(m) == 1 == m[0][1]
                    yield self.box.ends[m[0][0], side][1] if is_variable else single(self.box.derived(fact)), \
                        fact.polynomial

    def _find_equalities(self) -> None:
        """Two opposite inequalities make one."""
        ends = [fact for v in self.variables() for fact in self.box.facts(v)]
        weak = {normalized(fact).polynomial: fact for fact in [*self.facts, *ends]
                if fact.relation == ">=" and not fact.polynomial.is_constant()}
        paired: dict[Constraint, Constraint] = {}
        for g, fact in weak.items():
            if fact not in paired and (other := weak.get(-g)):
                paired[fact] = paired[other] = self.derive(Constraint(g, "="), partial(_pinched, g, fact, other))
        self.facts = list(dict.fromkeys([*(paired.get(fact, fact) for fact in self.facts), *paired.values()]))

    def _substitute(self) -> Work[None]:
        """For each variable that an equality gives as a polynomial in the others, where that stays small."""
        if all(relation != "=" for _, relation in self.facts):
            return
        facts, holding = dict[Constraint, None](), defaultdict[int, dict[Constraint, None]](dict)
        waiting, order = list[tuple[int, int, int, Constraint]](), count()

        def enter(fact: Constraint) -> None:
            facts[fact] = None
            for u in fact.polynomial.variables():
                holding[u][fact] = None
            if fact.relation == "=":
                heappush(waiting, (len(fact.polynomial.terms), fact.polynomial.degree(), next(order), fact))

        for fact in self.facts:
            enter(fact)
        while waiting:
            if (equality := heappop(waiting)[-1]) not in facts:
                continue
            h = equality.polynomial
            linear = h.variables() - {v for m in h.terms for v, e in m if e > 1 or len(m) > 1}
            growth, v = min(((self._growth(h, v, filter(facts.__contains__, holding[v])), v) for v in linear),
                            default=(_MOST_GROWTH, 0))
            if growth < _MOST_GROWTH:
                old = dict.fromkeys([*filter(facts.__contains__, holding[v]), *self.box.facts(v)])
                yield _SECONDS_PER_TERM * (growth + sum(4 + len(g.terms) for g, _ in old))
                for fact in old:
                    facts.pop(fact, None)
                    if fact != equality:
                        enter(self._without(v, equality, fact))
        self.facts = list(facts)

    def _growth(self, h: Poly, v: int, facts: Iterable[Constraint]) -> int:
        if v in self.case.integers and not h.scaled(1 / h[((v, 1),)]).is_whole(self.case.integers):
            return _MOST_GROWTH
        powers = [(e, len(m)) for g, _ in facts for m in g.terms for u, e in m if u == v]
        if h.degree() > 1 and any(e > 1 for e, _ in powers):  # the degree would multiply
            return _MOST_GROWTH
        return sum((len(h.terms) - 1) ** min(e, 10) * others - 1 for e, others in powers) if len(h.terms) > 2 else 0

    def _without(self, v: int, equality: Constraint, fact: Constraint) -> Constraint:
        g, slope = fact.polynomial, equality.polynomial[((v, 1),)]
        image = Poly.variable(v) - equality.polynomial.scaled(1 / slope)
        new = Constraint(divided_at(g, v, image)[0] if image else by_powers(g, v).get(0, NOUGHT), fact.relation)
        return self.derive(new, lambda: denial(new, [single(fact), Product((equality,), -1 / slope,
                                                                           free=divided_at(g, v, image)[1])]))

    def _divide(self) -> None:
        if any(proper_factors(g) for g, _ in self.facts):
            signed = {primitive(fact.polynomial): fact for relation in (">=", ">", "=") for fact in self.facts
                      if fact.relation == relation and len(fact.polynomial.terms) > 1}
            self.facts = list(dict.fromkeys(part for fact in self.facts for part in divided(fact, self.box, signed)))

    def _reduce(self) -> None:
        """By each equality that gives a power of a variable as one term of a lower degree, such as r^2 = 3."""
        for equality in [fact for fact in self.facts if fact.relation == "=" and len(fact.polynomial.terms) == 2]:
            low, high = sorted(equality.polynomial.terms, key=monomial_degree)
            if len(high) == 1 and monomial_degree(low) < high[0][1] > 1 and high[0][0] not in dict(low) \
                    and equality in self.facts:
                self.facts = [fact if fact == equality else self._reduced(fact, equality, *high[0])
                              for fact in self.facts]

    def _reduced(self, fact: Constraint, equality: Constraint, v: int, k: int) -> Constraint:
        if not any(u == v and e >= k for m in fact.polynomial.terms for u, e in m):
            return fact
        unit, quotient, _ = pseudo_division(fact.polynomial, equality.polynomial, v)
        return self.combined([single(fact), Product((equality,), -1 / unit[()], free=quotient)])


def divided_at(g: Poly, v: int, value: Poly) -> tuple[Poly, Poly]:
    """(r, q) with g = r + (v - value) q, by Horner's rule."""
    parts = by_powers(g, v)
    rest, quotient = parts[max(parts)], NOUGHT
    for power in reversed(range(max(parts))):
        quotient = quotient * Poly.variable(v) + rest if quotient else rest
        rest = rest * value + parts.get(power, NOUGHT)
    return rest, quotient


def _pinched(g: Poly, above: Constraint, below: Constraint) -> Argument:
    m = next(iter(g.terms))
    return cases(nonzero(g), [refutation([single(Constraint(side, ">")), single(fact, -side[m] / fact.polynomial[m])])
                              for side, fact in ((g, below), (-g, above))])
