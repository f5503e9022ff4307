"""Propagate the signs and the ranges of the variables through comparisons. Each new end is a lemma.

An end is guessed by solving one term for one variable, and kept only if the ranges refute its negation.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from flint import fmpq

from ..check.polynomial import ZERO, Monomial, Poly
from ..check.statement import Constraint
from ..core.argument import Argument, integer_split
from ..core.formulas import opposite_of
from ..core.polynomials import UNIT
from ..core.rationals import log2, power_of_two
from ..core.work import Work
from .products import Lemmas, Product, denial, refutation, single
from .ranges import CLOSED_ZERO, OPEN_ZERO, End, Ends, Explanation, Ranges, fact_of

_ROUNDS = 6  # ends that still move after these creep, or run away
_LEAST_GAIN = fmpq(1, 16)  # of a range's width
_BITS = 24  # of an end that is rounded
_HIGHEST_DEGREE, _LONGEST_END = 500, 1_000  # bits; exact powers beyond cost more than a cone
_SECONDS_PER_FACTOR = 1e-5


def _sides(fact: Constraint) -> list[tuple[Product, Poly]]:
    g = fact.polynomial
    return [(single(fact), g), (single(fact, -1), -g)] if fact.relation == "=" else [(single(fact), g)]


def is_range(fact: Constraint) -> bool:
    return fact.polynomial.degree() == 1 and len(fact.polynomial.terms) == 1 + bool(fact.polynomial[()])


class Box:
    def __init__(self, derivation: Lemmas, integers: frozenset[int] = frozenset()) -> None:
        self.derivation, self.integers = derivation, integers
        self.ends: dict[tuple[int, int], tuple[End, Product]] = {}
        self.ranges = Ranges(self.ends)
        self._moved: set[int] = set()
        self._seen: set[Constraint] = set()

    def narrow(self, facts: Sequence[Constraint]) -> Work[Argument | None]:
        """Returns a refutation, if it meets one."""
        others = [(fact, fact.polynomial.variables()) for fact in facts
                  if not is_range(fact) and self.covers(fact.polynomial)]
        for fact in filter(is_range, facts):
            for product, g in _sides(fact):
                (v,) = g.variables()
                slope = g[((v, 1),)]
                if found := self._put(v, 1 if slope > 0 else -1, End(-g[()] / abs(slope), fact.relation == ">"),
                                      product.scaled(1 / abs(slope))):
                    return found
        for _ in range(_ROUNDS):
            moved, self._moved = self._moved, set()
            due = [fact for fact, variables in others if fact not in self._seen or variables & moved]
            for fact in due:
                self._seen.add(fact)
                for product, g in _sides(fact):
                    if found := self._through(product, g):
                        return found
            yield _SECONDS_PER_FACTOR * sum(len(m) for g, _ in due for m in g.terms)  # late, as it often settles all
            if not self._moved:
                break
        return None

    def facts(self, v: int) -> list[Constraint]:
        return list(dict.fromkeys(known[1].factors[0] for side in (1, -1) if (known := self.ends.get((v, side)))))

    def covers(self, g: Poly) -> bool:
        return g.degree() <= _HIGHEST_DEGREE

    def implies(self, fact: Constraint) -> bool:
        end = self.ranges.sum_low(fact.polynomial) if fact.relation != "=" and self.covers(fact.polynomial) else None
        return end is not None and end >= End(ZERO, fact.relation == ">")

    def derived(self, fact: Constraint) -> Constraint:
        """An inequality that the box implies, as a lemma."""
        ends = self._snapshot(fact.polynomial)
        return self.derivation.derive(fact, lambda: Explanation(ends).refuted(*_sides(opposite_of(fact))[0]))

    def _snapshot(self, g: Poly) -> Ends:
        return {key: self.ends[key] for v in g.variables() for key in ((v, 1), (v, -1)) if key in self.ends}

    def _put(self, v: int, side: int, end: End, why: Product) -> Argument | None:
        if ((known := self.ends.get((v, side))) and known[0] >= end) or end.value.height_bits() > _LONGEST_END:
            return None
        if v in self.integers and (end.is_open or end.value.q != 1):
            end, why = self._whole(v, side, end, why)
        self.ends[v, side] = end, why
        self.ranges = Ranges(self.ends)
        self._moved.add(v)
        other = self.ends.get((v, -side))
        if other and End(end.value + other[0].value, end.is_open or other[0].is_open) > CLOSED_ZERO:
            return refutation([why, other[1]])
        return None

    def _whole(self, v: int, side: int, end: End, why: Product) -> tuple[End, Product]:
        whole = End(fmpq(end.value.floor() + 1), False)
        fact = fact_of(((v, 1),), side, whole)
        p = fact.polynomial + UNIT
        return whole, single(self.derivation.derive(fact, lambda: integer_split(
            p, refutation([why, single(Constraint(-p, ">="))]), denial(fact, [single(fact)]))))

    def _through(self, product: Product, g: Poly) -> Argument | None:
        """g is the product's polynomial, and is not negative."""
        endless = list(islice((m for m, c in g.terms.items() if not self.ranges.low(m, -1 if c > 0 else 1)), 2))
        if len(endless) > 1:
            return None
        lows = {m: self.ranges.term_low(m, -c) for m, c in g.terms.items()}
        total = sum((end.value for end in lows.values() if end), ZERO)
        open_ends = sum(end.is_open for end in lows.values() if end) + (product.relation() == ">")
        if not endless and End(total, open_ends > 0) > CLOSED_ZERO:
            return Explanation(self._snapshot(g)).refuted(product, g)
        for m in endless or lows:
            own = lows[m] or CLOSED_ZERO
            least = End(total - own.value, open_ends > own.is_open)  # of the term
            if not m or ((already := self.ranges.term_low(m, g[m])) and already >= least):
                continue
            for v, side, end in self._new_ends(m, g[m], least):
                if found := self._put(v, side, end, single(self._lemma(v, side, end, product, g))):
                    return found
        return None

    def _lemma(self, v: int, side: int, end: End, product: Product, g: Poly) -> Constraint:
        ends = self._snapshot(g)
        return self.derivation.derive(fact_of(((v, 1),), side, end),
                                      lambda: Explanation(_denying(ends, v, side, end, True)).refuted(product, g))

    def _new_ends(self, m: Monomial, c: fmpq, least: End) -> Iterator[tuple[int, int, End]]:
        for v, k in m:
            rest = tuple(pair for pair in m if pair[0] != v)
            sizes = {abs(least.value / (c * end.value)) for side in (1, -1)
                     if (end := self.ranges.low(rest, side)) and end.value}
            guesses = sorted({ZERO, *(guess for size in sizes if size for guess in _signed_roots(size, k))})
            for side in (1, -1):
                best, ends = None, self._snapshot(Poly({m: c}))
                for end in (End(guess, is_open) for guess in guesses for is_open in (False, True)):
                    if self._is_gain(v, side, end):
                        most = Ranges(_denying(ends, v, side, end)).term_low(m, -c)
                        if not most or End(most.value + least.value, most.is_open or least.is_open) <= CLOSED_ZERO:
                            break
                        best = end
                if best:
                    yield v, side, best

    def _is_gain(self, v: int, side: int, end: End) -> bool:
        old, other = self.ranges.low(((v, 1),), side), self.ranges.low(((v, 1),), -side)
        if old is None or end <= old:
            return old is None
        if end.value == old.value or old < OPEN_ZERO <= end or old < CLOSED_ZERO <= end or v in self.integers:
            return True
        return bool(end.value - old.value > _LEAST_GAIN * (-other.value - old.value if other else abs(old.value)))


def _denying(ends: Ends, v: int, side: int, end: End, has_proof: bool = False) -> Ends:
    negation, known = End(-end.value, not end.is_open), ends.get((v, -side))
    if known and known[0] >= negation:
        return ends
    return {**ends, (v, -side): (negation, single(fact_of(((v, 1),), -side, negation)) if has_proof else Product())}


def _signed_roots(size: fmpq, k: int) -> tuple[fmpq, fmpq]:
    """The k-th root and its negative, each rounded down unless it is short."""
    if size.height_bits() <= 2 * _BITS * k and (root := fmpq(size.p.root(k), size.q.root(k))) ** k == size:
        return root, -root
    unit = power_of_two(int(log2(size)) // k - _BITS)
    whole = (size / unit**k).floor().root(k)
    return whole * unit, -(whole + 1) * unit
