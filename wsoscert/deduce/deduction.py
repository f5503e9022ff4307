"""The quick reasoning on a conjunction: ranges, linear equalities, factors of known sign, and a linear program."""

from collections.abc import Iterator
from functools import partial

from ..check.polynomial import Poly, monomial_degree
from ..check.statement import NOUGHT, Constraint
from ..core.argument import Argument, cases
from ..core.case import Case
from ..core.formulas import nonzero, normalized
from ..core.polynomials import UNIT, by_powers, factored, pseudo_division
from ..core.work import Work
from .box import Box, is_range
from .products import Lemmas, Product, denial, refutation, single
from .ranges import fact_of
from .simplex import linear_conflict

_ROUNDS = 4  # of narrowing and rewriting; the last ones seldom change anything
_MOST_GROWTH = 200  # terms that a substitution may be forecast to add
_MOST_FACTORED_TERMS, _HIGHEST_FACTORED_DEGREE = 500, 60  # FLINT factors what is smaller in a moment
_SECONDS_PER_TERM = 3e-5


class Deduction(Lemmas):
    """`facts` and the ranges of `box` follow from the case's comparisons, and have about the same content."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self.facts = list(dict.fromkeys(case.comparisons()))
        self.box = Box(self, case.integers)
        self._factored: set[Constraint] = set()

    def refute(self) -> Work[Argument | None]:
        found = yield from self._refute()
        return found and self.back(found)

    def _refute(self) -> Work[Argument | None]:
        for _ in range(_ROUNDS):
            if found := (yield from self.box.narrow(self.facts)):
                return found
            before = self.facts
            yield _SECONDS_PER_TERM * sum(len(g.terms) for g, _ in before)
            self._find_equalities()
            yield from self._substitute()
            self._reduce()
            self.facts = list(dict.fromkeys(map(self._divided, self.facts)))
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
        tried = set[Constraint]()
        while waiting := [fact for fact in self.facts if fact.relation == "=" and fact not in tried]:
            tried.add(equality := min(waiting, key=lambda fact: (len(fact.polynomial.terms), fact.polynomial.degree())))
            h = equality.polynomial
            nonlinear = {v for m in h.terms for v, e in m if e > 1 or len(m) > 1}
            yield _SECONDS_PER_TERM * len(self.facts) * len(h.terms) / 10
            growth, v = min(((self._growth(h, v), v) for v in h.variables() - nonlinear), default=(_MOST_GROWTH, 0))
            if growth < _MOST_GROWTH:
                old = dict.fromkeys([*self.facts, *self.box.facts(v)])
                self.facts = list(dict.fromkeys(self._without(v, equality, fact) for fact in old if fact != equality))
                yield _SECONDS_PER_TERM * 3 * sum(len(fact.polynomial.terms) for fact in self.facts if fact not in old)

    def _growth(self, h: Poly, v: int) -> int:
        if v in self.case.integers and not h.scaled(1 / h[((v, 1),)]).is_whole(self.case.integers):
            return _MOST_GROWTH
        powers = [(e, len(m)) for g, _ in self.facts for m in g.terms for u, e in m if u == v]
        if h.degree() > 1 and any(e > 1 for e, _ in powers):  # the degree would multiply
            return _MOST_GROWTH
        return sum((len(h.terms) - 1) ** min(e, 10) * others - 1 for e, others in powers) if len(h.terms) > 2 else 0

    def _without(self, v: int, equality: Constraint, fact: Constraint) -> Constraint:
        if not any(u == v for m in fact.polynomial.terms for u, _ in m):
            return fact
        slope = equality.polynomial[((v, 1),)]
        rest, quotient = divided_at(fact.polynomial, v, Poly.variable(v) - equality.polynomial.scaled(1 / slope))
        new = Constraint(rest, fact.relation)
        return self.derive(new, lambda: denial(new, [single(fact), Product((equality,), -1 / slope, free=quotient)]))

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

    def _divided(self, fact: Constraint) -> Constraint:
        """Without its factors of known sign."""
        g, relation = fact
        if not 1 < g.degree() <= _HIGHEST_FACTORED_DEGREE or len(g.terms) > _MOST_FACTORED_TERMS \
                or fact in self._factored:
            return fact
        scale, factors = factored(g)
        if len(factors) == 1 == factors[0][1]:
            self._factored.add(fact)
            return fact
        dropped, kept = Product(), UNIT
        for factor, k in factors:
            for sign in (1, -1):
                known = Constraint(factor.scaled(sign), ">")
                if self.box.implies(known):
                    dropped, scale = dropped.times(Product((self.box.derived(known),) * k)), scale * sign**k
                    break
            else:
                kept = kept * factor**k
        if not dropped.factors:
            return fact
        new = Constraint(kept.scaled(1 if scale > 0 else -1), relation)
        return self.derive(new, lambda: denial(new, [single(fact)], dropped.scaled(abs(scale))))


def divided_at(g: Poly, v: int, value: Poly) -> tuple[Poly, Poly]:
    """(r, q) with g = r + (v - value) q, by Horner's rule."""
    parts, rest, quotient = by_powers(g, v), NOUGHT, NOUGHT
    for power in range(max(parts), -1, -1):
        quotient, rest = quotient * Poly.variable(v) + rest, rest * value + parts.get(power, NOUGHT)
    return rest, quotient


def _pinched(g: Poly, above: Constraint, below: Constraint) -> Argument:
    m = next(iter(g.terms))
    return cases(nonzero(g), [refutation([single(Constraint(side, ">")), single(fact, -side[m] / fact.polynomial[m])])
                              for side, fact in ((g, below), (-g, above))])
