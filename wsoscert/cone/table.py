"""Multiplication tables of monomials and of Chebyshev products.

In the Chebyshev family the tuple ((v, e), ...) stands for the product of the T_e(z_v), not of the powers.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import product
from math import comb, prod

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, fmpz_mpoly_ctx

from ..check.polynomial import ZERO, Monomial, Poly, monomial_product
from ..core.chebyshev import to_chebyshev
from ..core.polynomials import chebyshev_product, from_dense, power_product, to_dense

_FLINT_PAYS_FROM = 40  # terms


def element(family: str, term: Monomial) -> Poly:
    return chebyshev_product(term) if family == "chebyshev" else power_product(term)


def products(family: str, a: Monomial, b: Monomial) -> list[Monomial]:
    """The product is the mean of these terms, of which the first is the highest. 2 T_i T_j = T_(i+j) + T_|i-j|."""
    if family == "monomial":
        return [monomial_product(a, b)]
    if len(a) == len(b) == 1 and a[0][0] == b[0][0]:
        (v, i), j = a[0], b[0][1]
        return [((v, i + j),), ((v, abs(i - j)),) if i != j else ()]
    first, second = dict(a), dict(b)
    choices = [[(v, e), (v, abs(first[v] - second[v]))] if v in first and v in second else [(v, e)]
               for v, e in monomial_product(a, b)]
    return [tuple(pair for pair in pairs if pair[1]) for pairs in product(*choices)]


def in_family(family: str, p: Poly) -> dict[Monomial, fmpq]:
    """The coefficients of p. z^e = 2^-e * sum of C(e, j) T_|e - 2j|."""
    if family == "monomial":
        return p.terms
    if len(p.variables()) == 1 and len(p.terms) >= _FLINT_PAYS_FROM:
        return from_dense(to_chebyshev(to_dense(p)), *p.variables()).terms
    common = fmpz(1)
    for c in p.terms.values():
        common = common.lcm(c.q)
    degree = p.degree()
    total: dict[Monomial, int] = {}
    for monomial, c in p.terms.items():
        expansion: dict[Monomial, int] = {(): int((c * common).p) << (degree - sum(e for _, e in monomial))}
        for v, e in monomial:
            expansion = {(*term, (v, e - 2 * j)) if e > 2 * j else term: value * weight
                         for term, value in expansion.items() for j, weight in enumerate(_half_binomials(e))}
        for term, value in expansion.items():
            total[term] = total.get(term, 0) + value
    return {term: fmpq(value, common << degree) for term, value in total.items() if value}


def _half_binomials(e: int) -> list[int]:
    row = [2]
    for j in range(e // 2):
        row.append(row[-1] * (e - j) // (j + 1))
    return row if e % 2 else [*row[:-1], comb(e, e // 2)]


class Table:
    """How the products p_a * p_b, for a <= b, spread over `terms`: entry i adds share[i] of term k[i].

    Terms that more entries reach come first, and the entries are sorted by term.
    """

    def __init__(self, family: str, basis: tuple[Monomial, ...]) -> None:
        self.family, self.basis, self.size = family, basis, len(basis)
        index: dict[Monomial, int] = {}
        flat: list[int] = []
        for b, second in enumerate(basis):
            for a in range(b + 1):
                found = products(family, basis[a], second)
                for place, term in enumerate(found):
                    flat += (a, b, index.setdefault(term, len(index)), len(found), place)
        a, b, k, parts, place = np.array(flat).reshape(-1, 5).T
        order = np.argsort(-np.bincount(k), kind="stable")
        k = np.argsort(order)[k]
        by_term = np.lexsort((b - a, place, k))  # a term's first entry has it as its highest term
        met = list(index)
        self.terms = [met[i] for i in order]
        self.a, self.b, self.k, self.parts = a[by_term], b[by_term], k[by_term], parts[by_term]
        self.share = 1 / self.parts
        self.starts = np.searchsorted(self.k, np.arange(len(self.terms)))

    @cached_property
    def _whole_shares(self) -> tuple[np.ndarray, int]:
        most = int(self.parts.max())
        return (most // self.parts).astype(object), most

    def spread(self, values: Sequence[fmpq]) -> fmpq_mat:
        """The matrix of a functional's values on the p_a * p_b, from its values on the terms."""
        shares, denominator = self._whole_shares
        numerators, common = fmpq_mat(1, len(values), values).numer_denom()
        matrix = np.zeros((self.size, self.size), object)
        np.add.at(matrix, (self.a, self.b), np.array([int(n) for n in numerators.entries()], object)[self.k] * shares)
        matrix[self.b, self.a] = matrix[self.a, self.b]
        return fmpq_mat(fmpz_mat(matrix.tolist())) / (common * denominator)

    def collect(self, S: fmpq_mat) -> list[fmpq]:
        """The coefficients of p' S p on the terms."""
        (places, shares, denominator), (numerators, common) = self._collecting, S.numer_denom()
        sums = np.add.reduceat(np.fromiter(map(int, numerators.entries()), object)[places] * shares, self.starts)
        return (fmpq_mat(1, len(sums), sums.tolist()) / (common * denominator)).entries()

    @cached_property
    def _collecting(self) -> tuple[np.ndarray, np.ndarray, int]:
        shares, denominator = self._whole_shares
        return self.a * self.size + self.b, shares * np.where(self.a == self.b, 1, 2), denominator

    def place(self, coefficients: dict[int, fmpq], S: fmpq_mat) -> None:
        """Add to S so that p' S p gains these coefficients on the terms."""
        left = dict(coefficients)
        for k in self._descending if self.family == "chebyshev" else list(left):
            if left.get(k):
                i = self.starts[k]
                a, b = int(self.a[i]), int(self.b[i])
                half = left[k] * int(self.parts[i]) / 2
                S[a, b] += half
                S[b, a] += half
                if self.family == "chebyshev":
                    for term in products(self.family, self.basis[a], self.basis[b])[1:]:
                        left[self._index[term]] = left.get(self._index[term], ZERO) - left[k]

    @cached_property
    def _index(self) -> dict[Monomial, int]:
        return {term: k for k, term in enumerate(self.terms)}

    @cached_property
    def _descending(self) -> list[int]:
        return sorted(range(len(self.terms)), key=lambda k: -sum(e for _, e in self.terms[k]))

    def kernel_square(self, W: fmpz_mat) -> fmpq_mat:
        """The coefficients of K(y, z)^2 on pairs of terms, where K = p(y)' W p(z): the Hessian of one block."""
        if self.family == "chebyshev":
            B, C, denominator = self._conversions
            H, _ = table("monomial", self.basis).kernel_square(B.transpose() * W * B).numer_denom()
            return fmpq_mat(C.transpose() * H * C) / denominator**2
        context, codes, ones, order = self._packing
        K = context.from_dict(dict(zip(product(codes, codes), W.entries(), strict=True)))
        # 2 K^2 + ones has no zero coefficient, so the list of its coefficients has a known layout.
        odd = np.fromiter((2 * K * K + ones).coeffs(), object).reshape(len(order), -1)[np.ix_(order, order)]
        return fmpq_mat(fmpz_mat((odd // 2).tolist()))

    @cached_property
    def _packing(self) -> tuple[fmpz_mpoly_ctx, list[int], object, np.ndarray]:
        """Each term as one power of one variable."""
        count = 1 + max((v for term in self.basis for v, _ in term), default=0)
        radices = [1 + max(dict(term).get(v, 0) for term in self.terms) for v in range(count)]

        def code(term: Monomial) -> int:
            return sum(e * prod(radices[:v]) for v, e in term)

        context, codes = fmpz_mpoly_ctx.get(("y", "z"), "lex"), [code(term) for term in self.terms]
        ones = context.from_dict({(c, 0): 1 for c in codes}) * context.from_dict({(0, c): 1 for c in codes})
        descending = sorted(range(len(codes)), key=codes.__getitem__, reverse=True)
        return context, [code(term) for term in self.basis], ones, np.argsort(descending)

    @cached_property
    def _conversions(self) -> tuple[fmpz_mat, fmpz_mat, fmpz]:
        """B: the basis in monomials. C / denominator: the monomial table's terms in Chebyshev products."""
        B = fmpz_mat([[chebyshev_product(term)[m].p for m in self.basis] for term in self.basis])
        rows = [in_family("chebyshev", power_product(m)) for m in table("monomial", self.basis).terms]
        return B, *fmpq_mat([[row.get(term, ZERO) for term in self.terms] for row in rows]).numer_denom()


table = lru_cache(maxsize=256)(Table)
