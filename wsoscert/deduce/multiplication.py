"""A linear program on the products of pairs of comparisons, and of equalities with variables."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from ..check.polynomial import Monomial, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.work import Work
from .products import Product, refutation, single
from .simplex import even_power, linear_conflict

_MOST_CANDIDATES, _MOST_PRODUCTS = 3_000, 400  # before and after pruning; the exact simplex method is slow beyond
_MOST_TERMS = 100  # of one product
_SECONDS_PER_TERM = 1e-5
Column = tuple[Product, Poly]


def _candidates(facts: Sequence[Constraint]) -> Iterator[Product]:
    """Those that hold some monomial of the facts, and are of no higher degree than these are."""
    holding = defaultdict[Monomial, list[int]](list)
    for i, (g, _) in enumerate(facts):
        for m in g.terms:
            holding[m].append(i)
    degrees, seen = [g.degree() for g, _ in facts], set[tuple[int, int]]()
    top = max(degrees, default=0)
    for m in [m for m in holding if monomial_degree(m) > 1]:
        for v, _ in m:
            rest = tuple((u, e - (u == v)) for u, e in m if (u, e) != (v, 1))
            for i in holding.get(rest, ()):
                if facts[i].relation == "=" and degrees[i] < top and (i, ~v) not in seen:
                    seen.add((i, ~v))
                    yield Product((facts[i],), free=Poly.variable(v))
                for j in holding.get(((v, 1),), ()):
                    if degrees[i] + degrees[j] <= top and (pair := (min(i, j), max(i, j))) not in seen \
                            and len(facts[i].polynomial.terms) * len(facts[j].polynomial.terms) <= _MOST_TERMS:
                        seen.add(pair)
                        yield Product((facts[i], facts[j]))


def _pruned(columns: list[Column]) -> list[Column]:
    """Without each one that has a term which no other can cancel."""
    while True:
        counts = Counter((m, sign) for product, g in columns for m, c in g.terms.items()
                         for sign in ((True, False) if product.relation() == "=" else (c > 0,)))
        kept = [(product, g) for product, g in columns for is_free in [product.relation() == "="]
                if all(counts[m, True] + counts[m, False] > 2 if is_free else counts[m, c < 0]
                       for m, c in g.terms.items() if m)]
        if len(kept) == len(columns):
            return kept
        columns = kept


def refutation_by_products(facts: Sequence[Constraint]) -> Work[Argument | None]:
    products = list(islice(_candidates(facts), _MOST_CANDIDATES))
    if not products:
        return None
    yield _SECONDS_PER_TERM * 10 * len(products)
    columns = [(product, product.polynomial()) for product in (*map(single, facts), *products)]
    squares = filter(None, map(even_power, dict.fromkeys(m for _, g in columns for m in g.terms)))
    yield _SECONDS_PER_TERM * sum(len(g.terms) for _, g in columns)
    columns = _pruned([*columns, *((square, square.polynomial()) for square in squares)])
    conflict = yield from linear_conflict(columns if len(columns) <= _MOST_PRODUCTS else [])
    return refutation(conflict) if conflict else None
