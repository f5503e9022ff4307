"""Exact interval arithmetic on monomials, with open ends, and the proof of each end that is asked for.

All ends are lower ones: the upper end of m is the lower end of -m. A side is the sign, 1 or -1, that tells which.
"""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..check.statement import Comparison, Constraint
from ..core.argument import Argument, split
from ..core.case import Case
from ..core.formulas import opposite_of
from ..core.polynomials import power_product
from .products import Lemmas, Product, denial, refutation, single


class End(NamedTuple):
    """A greater one says more."""

    value: fmpq
    is_open: bool


Ends = Mapping[tuple[int, int], tuple[End, Product]]  # by variable x and side; the product is side * x - value
CLOSED_ZERO, OPEN_ZERO = End(ZERO, False), End(ZERO, True)


def fact_of(monomial: Monomial, side: int, end: End) -> Constraint:
    return Constraint(Poly({monomial: fmpq(side), (): -end.value}), ">" if end.is_open else ">=")


class Ranges:
    def __init__(self, ends: Ends) -> None:
        self.ends = ends
        self._lows: dict[tuple[Monomial, int], End | None] = {}

    def low(self, m: Monomial, side: int) -> End | None:
        if (m, side) in self._lows:
            return self._lows[m, side]
        found: list[End | None]
        if not m:
            found = [End(fmpq(side), False)]
        elif len(m) > 1:
            x, y = self._factors(m)
            found = [self._of_product(x, t, least, self.low(y, side * t)) for t, least in self._halves(x)]
        elif (k := m[0][1]) > 1:
            x = ((m[0][0], 1),)
            found = [self._of_power(x, t, least, k, side * t**k) for t, least in self._halves(x)]
        else:
            found = [known[0] if (known := self.ends.get((m[0][0], side))) else None]
        self._lows[m, side] = end = None if None in found else min(filter(None, found))
        return end

    def term_low(self, m: Monomial, c: fmpq) -> End | None:
        end = self.low(m, 1 if c > 0 else -1)
        return end and End(abs(c) * end.value, end.is_open)

    def sum_low(self, g: Poly) -> End | None:
        total, is_open = ZERO, False
        for m, c in g.terms.items():
            if not (end := self.low(m, 1 if c > 0 else -1)):
                return None
            total, is_open = total + abs(c) * end.value, is_open or end.is_open
        return End(total, is_open)

    def _halves(self, x: Monomial) -> list[tuple[int, End]]:
        """Each sign t that x may have, with the low end of t * x there."""
        for t in (1, -1):
            if (end := self.low(x, t)) and end.value >= 0:
                return [(t, end)]
        return [(1, CLOSED_ZERO), (-1, OPEN_ZERO)]

    def _factors(self, m: Monomial) -> tuple[Monomial, Monomial]:
        """The rule splits on the sign of the first, and needs an end of the second."""
        x, y = m[: len(m) // 2], m[len(m) // 2 :]
        if self.low(x, 1) == self.low(x, -1) == CLOSED_ZERO:
            return y, x
        return (x, y) if len(self._halves(x)) == 1 or self.low(y, 1) == self.low(y, -1) == CLOSED_ZERO else (y, x)

    def _of_product(self, x: Monomial, t: int, least: End, other: End | None) -> End | None:
        if other is None:
            return None
        if other.value >= 0:
            return End(least.value * other.value,
                       (other.is_open and least > CLOSED_ZERO) or (least.is_open and other.value > 0))
        most = self.low(x, -t)
        return most and End(-most.value * other.value, other.is_open or most.is_open)

    def _of_power(self, x: Monomial, t: int, least: End, k: int, side: int) -> End | None:
        if side > 0:
            return End(least.value**k, least.is_open)
        most = self.low(x, -t)
        return most and End(-((-most.value) ** k), most.is_open)


class Explanation(Ranges):
    """The ends of products and powers become lemmas of `derivation`."""

    def __init__(self, ends: Ends) -> None:
        super().__init__(ends)
        self.derivation = Lemmas(Case(0))
        self._reasons: dict[tuple[Monomial, int], Product] = {}

    def refuted(self, product: Product, g: Poly) -> Argument:
        """g is the product's polynomial, and its upper end contradicts that."""
        terms = [self.why(m, -1 if c > 0 else 1).scaled(abs(c)) for m, c in g.terms.items() if m]
        return self.derivation.back(refutation([product, *terms]))

    def why(self, m: Monomial, side: int) -> Product:
        """side * m less its low end."""
        if len(m) == 1 == m[0][1]:
            return self.ends[m[0][0], side][1]
        if (m, side) not in self._reasons:
            self._reasons[m, side] = self._reason(m, side)
        return self._reasons[m, side]

    def _reason(self, m: Monomial, side: int) -> Product:
        end = self.low(m, side)
        assert end
        if side > 0 and end == CLOSED_ZERO and all(e % 2 == 0 for _, e in m):
            return Product(root=power_product(tuple((v, e // 2) for v, e in m)))
        x, y = self._factors(m) if len(m) > 1 else (((m[0][0], 1),), ())
        halves, sums = self._halves(x), list[list[Product]]()
        for t, least in halves:
            above = self.why(x, t) if len(halves) == 1 else single(fact_of(x, t, least))
            sums.append(self._product_terms(x, t, least, above, y, side * t) if y else
                        self._power_terms(x, t, least, above, m[0][1], side * t ** m[0][1]))
        if len(sums) == 1 == len(sums[0]):
            return sums[0][0]
        fact = fact_of(m, side, end)
        proofs = [self._denial(fact, x, t, y, side * t, terms) for (t, _), terms in zip(halves, sums, strict=True)]
        proof = proofs[0] if len(proofs) == 1 else split(Comparison(power_product(x), ">="), *proofs)
        return single(self.derivation.derive(fact, lambda: proof))

    def _denial(self, fact: Constraint, x: Monomial, t: int, y: Monomial, side: int, terms: list[Product]) -> Argument:
        other = self.low(y, side)
        if not (other and other.is_open and other.value < 0 and all(p.relation() != ">" for p in terms)) \
                or fact.relation != ">":
            return denial(fact, terms)
        # only the open end of y makes the fact strict, so x = 0 is a case of its own
        positive = fact_of(x, t, OPEN_ZERO)
        return split(Comparison(*positive), denial(fact, [single(positive).times(self.why(y, side)), terms[1]]),
                     denial(fact, [terms[0], single(opposite_of(positive), -other.value)]))

    def _sign(self, x: Monomial, t: int, least: End, above: Product) -> Product:
        """t * x itself."""
        if not least.value:
            return above
        fact = fact_of(x, t, OPEN_ZERO)
        return single(self.derivation.derive(fact, lambda: denial(fact, [above])))

    def _product_terms(self, x: Monomial, t: int, least: End, above: Product, y: Monomial, side: int) -> list[Product]:
        # x y - a b = x (y - b) + b (x - a)
        other = self.low(y, side)
        assert other
        first = self._sign(x, t, least, above).times(self.why(y, side))
        return [first, (above if other.value > 0 else self.why(x, -t)).scaled(abs(other.value))] if other.value \
            else [first]

    def _power_terms(self, x: Monomial, t: int, least: End, above: Product, k: int, side: int) -> list[Product]:
        # x^k - a^k = (x - a) * (the sum of a^(k - 1 - j) x^j)
        if side > 0 and not least.value:
            return [Product(above.factors * k, above.scale**k)]
        end = least if side > 0 else self.low(x, -t)
        assert end
        gap, a = above if side > 0 else self.why(x, -t), abs(end.value)
        odd = gap.times(self._sign(x, t, least, above))
        return [(odd if j % 2 else gap).times(Product((), a ** (k - 1 - j) if j < k - 1 else ONE,
                                                      power_product(((x[0][0], j // 2),) if j > 1 else ())))
                for j in range(k) if a or j == k - 1]
