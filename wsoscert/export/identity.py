"""A proof's identity as text, in a notation for SymPy or for LaTeX, and in the user's variables."""

import re
from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ..check.certificate import Block, Certificate
from ..check.polynomial import Monomial, Poly, graded_order
from ..core.polynomials import is_chebyshev_product, leading_monomial, power_product, product_of
from ..formats.printing import join_terms, signed_terms
from .squares import Squares, comparisons_of, only_identity, primitive, squares_of, to_x

_FEWEST_UP_TO, _EXPANDED_UP_TO = 6, 30  # rows
_GROUP = 100  # terms; Python cannot compile a sum of thousands unless brackets split it


class Notation:
    """What `sympy.sympify` reads. Subclasses change the spelling."""

    times = "*"

    def __init__(self, certificate: Certificate) -> None:
        self.names = [self.name(variable) for variable in certificate.problem.variables]
        self.to_x = to_x(certificate)
        self.hypotheses = [self.factors(g) for g, _ in comparisons_of(certificate)]

    def name(self, variable: str) -> str:
        """SymPy has meanings of its own for many words and capitals."""
        return variable if re.fullmatch("[a-zα-ωABDF-HJ-MPRT-Z][0-9_]*", variable) else f"Symbol({variable!r})"

    def number(self, value: fmpq) -> str:
        return str(value)

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def bracket(self, text: str) -> str:
        return f"({text})"

    def chebyshev(self, k: int, argument: str) -> str:
        return f"chebyshevt({k}, {argument})"

    def sum(self, terms: Sequence[tuple[bool, str]]) -> str:
        if len(terms) <= _GROUP:
            return join_terms(terms)
        return self.sum([(False, f"({join_terms(terms[i : i + _GROUP])})") for i in range(0, len(terms), _GROUP)])

    def term(self, c: fmpq, factors: Sequence[str]) -> str:
        return self.times.join(factors if c == 1 and factors else [self.number(c), *factors])

    def _powers(self, monomial: Monomial) -> list[str]:
        return [self.names[v] if e == 1 else self.power(self.names[v], e) for v, e in monomial]

    def polynomial(self, p: Poly) -> str:
        return self.sum([(negative, self.term(c, self._powers(m))) for negative, c, m in signed_terms(p)])

    def factors(self, p: Poly) -> list[str]:
        """A polynomial in the user's variables, as factors of a product."""
        is_monomial = list(p.terms.values()) == [1]
        return self._powers(leading_monomial(p)) if is_monomial else [self.bracket(self.polynomial(p))]

    def basis_factors(self, p: Poly) -> list[str]:
        if len(p.terms) > 1 and is_chebyshev_product(p):
            return [self.chebyshev(e, self.polynomial(self.to_x.get(v, Poly.variable(v))))
                    for v, e in leading_monomial(p)]
        return self.factors(p.compose(self.to_x))

    def squares(self, block: Block) -> list[tuple[fmpq, list[str]]]:
        """(c, factors) for each square. Those of a small block are expanded; the others stay over its basis."""
        found = squares_of(block, _FEWEST_UP_TO)
        if len(found.basis) <= _EXPANDED_UP_TO:
            found = _over_monomials(found._replace(basis=[p.compose(self.to_x) for p in found.basis]))
            basis = [self.factors(p) for p in found.basis]
        else:
            basis = [self.basis_factors(p) for p in found.basis]
        texts = [(c, self.sum([(a < 0, self.term(fmpq(abs(a)), basis[j])) for j, a in q])) for c, q in found.squares]
        return [(c, [] if text in ("1", "-1") else [self.power(self.bracket(text), 2)]) for c, text in texts]


def _over_monomials(block: Squares) -> Squares:
    monomials = sorted({m for p in block.basis for m in p.terms}, key=graded_order, reverse=True)
    if not monomials or not block.squares:
        return block._replace(squares=[])
    combinations = fmpq_mat([[dict(q).get(j, 0) for j in range(len(block.basis))] for _, q in block.squares])
    rows = (combinations * fmpq_mat([[p[m] for m in monomials] for p in block.basis])).tolist()
    return Squares(block.weight, [power_product(m) for m in monomials],
                   [primitive(square.c, row) for square, row in zip(block.squares, rows, strict=True) if any(row)])


def sympy_identity(certificate: Certificate) -> tuple[str, str]:
    """(left, right): minus the product of the strict hypotheses, and the weighted squares that equal it."""
    notation, proof = Notation(certificate), only_identity(certificate)
    hypotheses, factors = [g for g, _ in comparisons_of(certificate)], notation.hypotheses
    right = [notation.term(c, [*(factor for i in block.weight for factor in factors[i]), *square])
             for block in proof.blocks for c, square in notation.squares(block)]
    right += [notation.term(fmpq(1), factors[j] + notation.factors(multiplier.compose(notation.to_x)))
              for j, multiplier in proof.equalities]
    return (notation.polynomial(-product_of(hypotheses[i] for i in proof.strict)),
            notation.sum([(False, term) for term in right]))
