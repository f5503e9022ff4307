"""Choose a cone's blocks, and say what it will cost before it is built."""

import random
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from math import comb, prod
from typing import NamedTuple

from flint import fmpq

from ..check import limits
from ..check.polynomial import Monomial, Poly, monomial_degree
from ..core.errors import TooLarge
from ..core.limits import CONE_SIZE
from ..core.machine import require_memory
from ..rewrite.domain import Domain
from ..rewrite.frame import ellipsoid_ranges
from .cone import Cone, Part, Shape
from .pruning import prune
from .quotient import Quotient, monomials
from .sparsity import DegreeCaps, SignSymmetry, cliques

SPARSE_FROM_PARTS = 4  # a Newton system is factored as dense unless it is this much larger than its largest block
_SPLITTING_PAYS_FROM = 80  # dimensions; below it the cone is the paper's, whole
_CAPS_PAY_FROM = 300  # dimensions
_CAPPED_SHARE = 0.6  # of the monomials; a cone that keeps more saves too little to be tried apart
_MOST_CAPPED_TERMS, _MOST_CAPPED_VARIABLES = 60_000, 12  # the caps are found by listing the monomials
_MOST_PAIRS, _MOST_LONGER_PRODUCTS = 4_000, 50  # of constraints; each is a block
_COUNTING_PAYS_FROM, _SAMPLES = 300, 100  # dimensions, and monomials to judge them by
_LARGEST_DENSE = 200_000  # dimensions
_BYTES_TO_AN_ENTRY = 600  # of a Gram matrix, with its table and its exact copies
_CHEBYSHEV_PAYS_FROM = 12  # degree


class Slot(NamedTuple):
    """A block to be: all monomials in these variables with degrees from `lowest` to `highest`."""

    weight: tuple[int, ...]
    variables: Sequence[int]
    lowest: int
    highest: int

    def count(self, times: int = 1) -> int:
        """The number of monomials, or with times=2 of their products."""
        n = len(self.variables)
        return comb(n + times * self.highest, n) - (comb(n + times * self.lowest - 1, n) if self.lowest else 0)


def box_pairs(domain: Domain) -> dict[int, tuple[int, int]]:
    """For each variable with a linear limit on both sides, the tightest two."""
    def room(i: int) -> fmpq:
        g = domain.reduced[i]
        return g[()] / abs(g[((min(g.variables()), 1),)])

    ends: dict[tuple[int, bool], int] = {}
    for i in domain.inequalities:
        g = domain.reduced[i]
        if g.degree() == 1 and len(own := g.variables()) == 1:
            side = (min(own), g[((min(own), 1),)] > 0)
            if side not in ends or room(i) <= room(ends[side]):
                ends[side] = i
    pairs = {v: (i, ends[v, False]) for (v, lower), i in ends.items() if lower and (v, False) in ends}
    return {v: (i, j) for v, (i, j) in pairs.items() if room(i) + room(j) > 0}  # or the product would hide emptiness


def enclosed_variables(domain: Domain) -> set[int]:
    """The variables that an interval or an ellipsoid confines. If that is all of them, 1 is inside the cone."""
    sides = [domain.reduced[i] for i in domain.inequalities]
    sides += [equality.polynomial.scaled(sign) for equality in domain.equalities for sign in (1, -1)]
    return set(box_pairs(domain)).union(*(ellipsoid_ranges(g) for g in sides))


def weights(domain: Domain, degree: int, products: bool) -> list[tuple[int, ...]]:
    """The products of inequalities to use. An interval's two ends act as one weight, which implies both."""
    pairs = box_pairs(domain)
    ends = sorted(i for pair in pairs.values() for i in pair)
    others = [i for i in domain.inequalities
              if (g := domain.reduced[i]).degree() != 1 or len(own := g.variables()) > 1 or min(own) not in pairs]
    chosen: list[tuple[int, ...]] = [(), *pairs.values(), *((i,) for i in others)]
    if degree % 2:
        chosen += [(i,) for i in ends]
    linear = [i for i in others if domain.reduced[i].degree() == 1]
    enclosed = enclosed_variables(domain) if linear else set()
    loose = any(domain.reduced[i].variables() - enclosed for i in linear)  # products enclose a polytope
    factors = sorted(ends + (others if products else linear)) if products or loose else []
    degrees = {i: domain.reduced[i].degree() for i in domain.inequalities}
    for count in range(2, (degree if products else 2) + 1):
        if comb(len(factors), count) > (_MOST_PAIRS if count == 2 else _MOST_LONGER_PRODUCTS):
            break
        chosen += combinations(factors, count)
    distinct = dict.fromkeys(tuple(sorted(weight)) for weight in chosen)
    return [weight for weight in distinct if sum(degrees[i] for i in weight) <= degree]


class Plan:
    """A cone of this degree in which to look for the targets, or for combinations of them."""

    def __init__(self, domain: Domain, targets: Sequence[Poly], degree: int, *, products: bool = False,
                 sparse: bool = False, capped: bool = False, basis: str = "auto", prunes: bool = True) -> None:
        self._prunes = prunes
        self.domain, self.targets, self.degree, self.basis = domain, targets, degree, basis
        self.variables = domain.variables(*targets)
        self.enclosed = enclosed_variables(domain) >= set(self.variables)
        self._given = [*targets, *(domain.reduced[i] for i in domain.inequalities),
                       *(equality.polynomial for equality in domain.equalities)]
        self.homogeneous = all(len({monomial_degree(m) for m in p.terms}) == 1 for p in self._given) \
            and all(target.degree() == degree for target in targets)
        self._large = comb(len(self.variables) + degree, degree) >= _SPLITTING_PAYS_FROM
        self.cliques = self._cliques() if sparse and self._large else [self.variables]
        self.slots = self._slots(weights(domain, degree, products))
        self.family = self._family()
        splits = self._large and self.family == "monomial"
        self.symmetry = SignSymmetry(self._given if splits else map(Poly.variable, self.variables))
        self.dimension = self._dimension()
        self.caps: DegreeCaps | None = None
        if capped:
            self._cap_degrees()

    def _cliques(self) -> list[list[int]]:
        groups = [[v for v, _ in m] for target in self.targets for m in target.terms]
        found = cliques(self.variables, [*groups, *(p.variables() for p in self._given[len(self.targets) :])])
        size = sum(comb(len(clique) + self.degree, self.degree) for clique in found)
        pays = 3 * size < 2 * comb(len(self.variables) + self.degree, self.degree)
        return found if pays and Quotient.divides_freely(self.domain.equalities) else [self.variables]

    def _slots(self, chosen: list[tuple[int, ...]]) -> list[Slot]:
        containing: dict[int, list[list[int]]] = {}
        for clique in self.cliques:
            for v in clique:
                containing.setdefault(v, []).append(clique)
        slots = []
        for weight in chosen:
            used = set().union(*(self.domain.reduced[i].variables() for i in weight))
            room = self.degree - sum(self.domain.reduced[i].degree() for i in weight)
            homes = [c for c in (containing[min(used)] if used else self.cliques) if used <= set(c)]
            if not (self.homogeneous and room % 2):
                slots += [Slot(weight, home, room // 2 * self.homogeneous, room // 2)
                          for home in (homes if room > 1 else homes[:1])]
        return slots

    def _family(self) -> str:
        """Chebyshev products stay well conditioned at high degree, but only on a box, and cannot be thinned out."""
        possible = self.enclosed and not self.domain.equalities and not self.homogeneous
        if self.basis == "chebyshev" and possible:
            return "chebyshev"
        high = self.degree >= _CHEBYSHEV_PAYS_FROM and (len(self.variables) == 1 or bool(box_pairs(self.domain)))
        return "chebyshev" if self.basis != "monomial" and possible and high else "monomial"

    def _dimension(self) -> int:
        """About U. What sign symmetry and equalities remove is judged from a sample of monomials."""
        total = sum(Slot((), clique, self.degree * self.homogeneous, self.degree).count() for clique in self.cliques)
        equalities = self.domain.equalities if Quotient.divides_freely(self.domain.equalities) else []
        thinned = equalities or any(self.symmetry.kind(((v, 1),)) for v in self.variables)
        if total > _COUNTING_PAYS_FROM and len(self.cliques) == 1 and thinned:
            rng, quotient = random.Random(0), Quotient(equalities, self.variables, self.degree)
            n = len(self.variables) - self.homogeneous
            kept = 1
            for _ in range(_SAMPLES):  # stars and bars
                factors = [bar - i for i, bar in enumerate(sorted(rng.sample(range(n + self.degree), self.degree)))]
                monomial = tuple((self.variables[i], e) for i, e in Counter(factors).items() if i < len(self.variables))
                kept += quotient.is_standard(monomial) and not self.symmetry.kind(monomial)
            total = total * kept // (_SAMPLES + 1)
        if not self.domain.inequalities and not self.domain.equalities:
            total = min(total, prod(1 + top for top in self._top_exponents().values()))
        return total

    def _cap_degrees(self) -> None:
        """Where some variables occur only to a low degree, a much smaller cone often does."""
        whole = sum(comb(len(clique) + self.degree, self.degree) for clique in self.cliques)
        is_listable = whole < _MOST_CAPPED_TERMS and 1 < len(self.variables) <= _MOST_CAPPED_VARIABLES
        if not (self.dimension > _CAPS_PAY_FROM and is_listable and self.domain.inequalities) \
                or self.domain.equalities or self.homogeneous:
            return
        needed = max(p.degree() for p in self._given)
        caps = DegreeCaps(self._given, self.variables, max(self.degree - needed - needed % 2, 0))
        share = sum(len(caps.exponents(clique, self.degree)) for clique in self.cliques) / whole
        if share < _CAPPED_SHARE:
            self.caps, self.dimension = caps, int(self.dimension * share) + 1

    def _top_exponents(self) -> dict[int, int]:
        top = dict.fromkeys(self.variables, 0)
        for v, e in (pair for target in self.targets for m in target.terms for pair in m):
            top[v] = max(top[v], e)
        return top

    def dense_is_conceivable(self) -> bool:
        return comb(len(self.variables) + self.degree, self.degree) < _LARGEST_DENSE

    def newton_size(self) -> int:
        """The side of the largest dense matrix in the Newton system."""
        widest = max(comb(len(clique) + self.degree, self.degree) for clique in self.cliques)
        return widest if SPARSE_FROM_PARTS * widest <= self.dimension else self.dimension

    def seconds(self) -> float:
        """A rough forecast for building the cone and following its path in float64."""
        side, total = min(self.newton_size(), 10**9), min(self.dimension, 10**9)
        share = total / max(min(sum(slot.count(2) for slot in self.slots if not slot.weight), 10**12), total)
        blocks = 0.0
        for slot in self.slots:
            rows, terms = min(slot.count(), 10**9), min(slot.count(2), 10**9)
            kernel = terms * share
            if self.family == "chebyshev":  # in several variables, each product spreads over several terms
                kernel = 2 * rows if len(slot.variables) == 1 else 3 * kernel
            blocks += 1e-3 + rows**2 * share * (1e-5 + 4e-8 * kernel)
        assembly = 1.5e-6 * side * total if side < total else 1e-7 * side**2  # sparse matrices, or a dense one
        return 0.02 + 2e-10 * side**2 * total + assembly + blocks

    def building_seconds(self) -> float:
        """The part of `seconds` that passes before the first step; normal forms by equalities are most of it."""
        terms = sum(min(slot.count(2), 10**6) for slot in self.slots)
        return min(1e-4 * len(self.slots) + (4e-5 if self.domain.equalities else 5e-6) * terms, self.seconds())

    def build(self, *, for_newton: bool = True) -> Cone:
        side = self.newton_size()
        entries = sum(min(slot.count(), self.dimension) ** 2 for slot in self.slots)
        what = f"the cone of degree {self.degree}" + (f", with {self.dimension:,} dimensions," if side < 10**15 else "")
        require_memory(10 * side * self.dimension * for_newton + _BYTES_TO_AN_ENTRY * entries, what)
        if self.dimension > CONE_SIZE.most:
            raise TooLarge(f"{what} is {CONE_SIZE.message()}; try a lower --degree")
        quotient = Quotient(self.domain.equalities, self.variables, self.degree)
        shapes = [Shape(slot.weight, terms) for slot in self.slots for terms in self._bases(slot, quotient)]
        if self._prunes and self.family == "monomial" and (not self.enclosed or quotient.equalities):
            needed = {m for target in self.targets for m in quotient.normal_form(target).terms}
            shapes = prune([Part(shape, "monomial", self.domain, quotient) for shape in shapes], needed)
        if any(shape.size() > limits.BLOCK_SIZE.most for shape in shapes):
            raise TooLarge(f"{what} is {limits.BLOCK_SIZE.message()}; try a lower --degree")
        return Cone(self.domain, quotient, shapes, self.family)

    def _bases(self, slot: Slot, quotient: Quotient) -> list[tuple[Monomial, ...]]:
        if self.caps:
            terms = self.caps.monomials(slot.variables, slot.highest, self.domain.weight(slot.weight))
        elif self.domain.inequalities or self.domain.equalities or len(self.cliques) > 1:
            terms = [m for m in monomials(slot.variables, slot.highest, slot.lowest) if quotient.is_standard(m)]
        else:  # no square can exceed the targets' degree in any one variable
            terms = [()]
            for v, top in self._top_exponents().items():
                terms = [(*m, (v, e)) if e else m for e in range(top // 2 + 1) for m in terms
                         if monomial_degree(m) + e <= slot.highest]
            terms = sorted((m for m in terms if monomial_degree(m) >= slot.lowest), key=monomial_degree)
        return self.symmetry.split(terms)
