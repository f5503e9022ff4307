"""The cone Σ = { sum of w_i p_i' S_i p_i : S_i >= 0 } modulo the equalities, and its maps Λ and Λ*, exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ..check import limits
from ..check.certificate import Block
from ..check.polynomial import ONE, ZERO, Monomial, Poly, graded_order
from ..core.limits import CONE_SIZE
from ..core.polynomials import is_chebyshev_product, leading_monomial, power_product
from ..rewrite.domain import Domain
from .quotient import Quotient
from .span import Generator, Span
from .table import element, in_family, products, table

Vector = list[fmpq]


class Shape(NamedTuple):
    """One block: its weight's hypotheses, and its basis, which is `face * terms` or else the terms themselves."""

    weight: tuple[int, ...]
    terms: tuple[Monomial, ...]
    face: fmpq_mat | None = None

    def size(self) -> int:
        return len(self.terms) if self.face is None else int(self.face.nrows())


class Part:
    """A block made ready: rows[k] holds the coefficients of w * (term k of the table)."""

    def __init__(self, shape: Shape, family: str, domain: Domain, quotient: Quotient) -> None:
        self.shape, self.family = shape, family
        self.variables = sorted({v for term in shape.terms for v, _ in term})
        local = {v: i for i, v in enumerate(self.variables)}
        self.table = table(family, tuple(tuple((local[v], e) for v, e in term) for term in shape.terms))
        product = in_family(family, quotient.normal_form(domain.weight(shape.weight)))
        self.scale = 1 / max(map(abs, product.values()), default=ONE)
        self.w = {term: c * self.scale for term, c in product.items()}
        self.rows = [self._weighted(tuple((self.variables[v], e) for v, e in term)) for term in self.table.terms]
        if quotient.equalities:
            self.rows = [quotient.normal_form(Poly(row)).terms for row in self.rows]

    def _weighted(self, term: Monomial) -> dict[Monomial, fmpq]:
        if self.family == "monomial":
            return {products("monomial", term, factor)[0]: c for factor, c in self.w.items()}
        row: dict[Monomial, fmpq] = {}
        for factor, c in self.w.items():
            found = products(self.family, term, factor)
            for result in found:
                row[result] = row.get(result, ZERO) + c / len(found)
        return {result: c for result, c in row.items() if c}

    def basis(self) -> tuple[Poly, ...]:
        if self.shape.face is None:
            return tuple(element(self.family, term) for term in self.shape.terms)
        return tuple(Poly(dict(zip(self.shape.terms, row, strict=True))) for row in self.shape.face.tolist())

    def to_terms(self, S: fmpq_mat) -> fmpq_mat:
        """A Gram matrix for the basis, as one for the shape's terms."""
        return S if self.shape.face is None else self.shape.face.transpose() * S * self.shape.face

    def block(self, gram: fmpq_mat | None, scale: fmpq = ONE) -> Block:
        return Block(self.shape.weight, self.basis(), gram, scale * self.scale)


class Cone:
    """Vectors have one entry for each of `terms`: those terms whose coefficients fix a polynomial of span(Σ).

    The Chebyshev family needs blocks that hold all terms up to a degree, and no equalities.
    """

    def __init__(self, domain: Domain, quotient: Quotient, shapes: Sequence[Shape], family: str = "monomial") -> None:
        self.domain, self.quotient, self.family = domain, quotient, family
        self.parts = [Part(shape, family, domain, quotient) for shape in shapes]
        reached = {term: None for part in self.parts for row in part.rows for term in row}
        CONE_SIZE.check(len(reached))
        self._span = Span(self._generators())
        self.terms = [term for term in reached if term in self._span.independent]
        self.index = {term: i for i, term in enumerate(self.terms)}
        self.U, self.nu = len(self.terms), sum(shape.size() for shape in shapes)

    @staticmethod
    def of_blocks(domain: Domain, blocks: Sequence[Block], degree: int) -> "Cone":
        """The cone behind a certificate's blocks."""
        bases = [[domain.reduce(p) for p in block.basis] for block in blocks]
        quotient = Quotient(domain.equalities, domain.variables(*(p for basis in bases for p in basis)), degree)
        if not domain.equalities and all(is_chebyshev_product(p) for basis in bases for p in basis):
            shapes = [Shape(block.weight, tuple(map(leading_monomial, basis)))
                      for block, basis in zip(blocks, bases, strict=True)]
            if any(len(p.terms) > 1 for basis in bases for p in basis) and all(_is_full(s.terms) for s in shapes):
                return Cone(domain, quotient, shapes, "chebyshev")
        shapes = []
        for block, basis in zip(blocks, bases, strict=True):
            terms = tuple({term: None for p in basis for term in p.terms}) or ((),)
            limits.BLOCK_TERMS.check(len(terms))
            plain = basis == [power_product(term) for term in terms]
            face = None if plain else fmpq_mat([[p[t] for t in terms] for p in basis])
            shapes.append(Shape(block.weight, terms, face))
        return Cone(domain, quotient, shapes)

    def _generators(self) -> list[Generator]:
        """Polynomials that span Σ. A key is (part, term of its table), or (part, a, b) on a face."""
        generators: list[Generator] = []
        for i, part in enumerate(self.parts):
            if part.shape.face is None:
                generators += [((i, k), row) for k, row in enumerate(part.rows)]
                continue
            basis = part.basis()
            for a, weighted in enumerate(Poly(part.w) * p for p in basis):
                generators += [((i, a, b), self.quotient.normal_form(weighted * basis[b]).terms) for b in range(a + 1)]
        return generators

    def sorted_positions(self) -> list[int]:
        """The positions in the order in which a certificate lists them."""
        return sorted(range(self.U), key=lambda i: graded_order(self.terms[i]))

    def coefficients(self, p: Poly) -> dict[Monomial, fmpq]:
        return in_family(self.family, self.quotient.normal_form(p))

    def vector(self, coefficients: dict[Monomial, fmpq]) -> Vector:
        return [coefficients.get(term, ZERO) for term in self.terms]

    def spans(self, coefficients: dict[Monomial, fmpq]) -> bool:
        return self._span.combination(coefficients) is not None

    def Lambda(self, x: Sequence[fmpq]) -> list[fmpq_mat]:
        """Λ_i(x): the functional x on the entries of w_i p_i p_i'."""
        blocks = []
        for part in self.parts:
            X = part.table.spread([sum((c * x[self.index[t]] for t, c in row.items() if t in self.index), ZERO)
                                   for row in part.rows])
            blocks.append(X if part.shape.face is None else part.shape.face * X * part.shape.face.transpose())
        return blocks

    def expand(self, S: Sequence[fmpq_mat]) -> dict[Monomial, fmpq]:
        """All coefficients of the sum of w_i p_i' S_i p_i."""
        total: dict[Monomial, fmpq] = {}
        for part, gram in zip(self.parts, S, strict=True):
            for value, row in zip(part.table.collect(part.to_terms(gram)), part.rows, strict=True):
                for term, c in row.items():
                    total[term] = total.get(term, ZERO) + c * value
        return total

    def Lambda_adjoint(self, S: Sequence[fmpq_mat]) -> Vector:
        return self.vector(self.expand(S))

    def identity_image(self) -> dict[Monomial, fmpq]:
        """Λ*(I), which is always inside Σ."""
        return self.expand([fmpq_mat(np.eye(part.shape.size(), dtype=int).tolist()) for part in self.parts])

    def repair(self, S: list[fmpq_mat], target: dict[Monomial, fmpq]) -> bool:
        """Move the exact residual into entries of S, so that S expands to the target. False if it is not spanned."""
        amounts = self._span.combination((Poly(target) - Poly(self.expand(S))).terms)
        by_part: dict[int, dict[int, fmpq]] = {}
        for (i, *place), amount in (amounts or {}).items():
            if len(place) == 1:
                by_part.setdefault(i, {})[place[0]] = amount
            else:
                S[i][place[0], place[1]] += amount / 2
                S[i][place[1], place[0]] += amount / 2
        for i, local in by_part.items():
            self.parts[i].table.place(local, S[i])
        return amounts is not None


def _is_full(terms: Sequence[Monomial]) -> bool:
    """Whether the terms are distinct and hold every divisor of each."""
    present = set(terms)
    return len(present) == len(terms) and all(
        tuple((u, k - (u == v)) for u, k in term if (u, k) != (v, 1)) in present for term in terms for v, _ in term)
