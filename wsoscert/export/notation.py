"""Polynomials and identities as text in the user's variables: for SymPy, and for people."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat

from ..check.certificate import Block, Identity
from ..check.polynomial import ONE, Monomial, Poly, graded_order
from ..check.printer import Printer
from ..check.statement import Comparison, Constraint, Formula, Problem, sides
from ..core.argument import in_x
from ..core.polynomials import UNIT, is_chebyshev_product, leading_monomial, power_product, product_of
from ..formats.printing import join_terms, signed_terms
from .squares import Square, primitive, squares_of

_FEWEST_UP_TO, _EXPANDED_UP_TO = 6, 30  # rows
_GROUP = 100  # terms; Python cannot compile a sum of thousands unless brackets split it
Images = Mapping[int, Poly]  # a leaf's variables in the user's


class Notation:
    """What `sympy.sympify` reads, with a symbol for each definition. Subclasses change the spelling."""

    times = "*"

    def __init__(self, problem: Problem) -> None:
        self.names = [self.name(name) for name in problem.names()]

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

    def factor(self, v: int, exponent: int) -> str:
        return self.names[v] if exponent == 1 else self.power(self.names[v], exponent)

    def _powers(self, monomial: Monomial) -> list[str]:
        return [self.factor(v, e) for v, e in monomial]

    def polynomial(self, p: Poly) -> str:
        return self.sum([(negative, self.term(c, self._powers(m))) for negative, c, m in signed_terms(p)])

    def factors(self, p: Poly) -> list[str]:
        """A polynomial in the user's variables, as factors of a product."""
        is_monomial = list(p.terms.values()) == [1]
        return self._powers(leading_monomial(p)) if is_monomial else [self.bracket(self.polynomial(p))]

    def product(self, indices: Sequence[int], hypotheses: Sequence[str]) -> list[str]:
        return [hypotheses[i] if k == 1 else self.power(hypotheses[i], k) for i, k in Counter(indices).items()]

    def atom(self, p: Poly) -> str:
        """In brackets, unless it is one name."""
        return self._atom(self.polynomial(p))

    def _atom(self, text: str) -> str:
        return text if text.isalnum() else self.bracket(text)

    def basis_factors(self, p: Poly, to_x: Images) -> list[str]:
        if len(p.terms) > 1 and is_chebyshev_product(p):
            return [self.chebyshev(e, self.polynomial(to_x.get(v, Poly.variable(v)))) for v, e in leading_monomial(p)]
        return self.factors(p.compose(to_x))

    def squares(self, block: Block, to_x: Images) -> list[tuple[fmpq, list[str]]]:
        """(c, factors) for each square. Those of a small block are expanded; the others stay over its basis."""
        found = squares_of(block, _FEWEST_UP_TO)
        if block.basis == (UNIT,):
            return [(c, []) for c, _ in found]
        if len(block.basis) <= _EXPANDED_UP_TO:
            monomials, found = _over_monomials([p.compose(to_x) for p in block.basis], found)
            basis = [self.factors(power_product(m)) for m in monomials]
        else:
            basis = [self.basis_factors(p, to_x) for p in block.basis]
        texts = [(c, self.sum([(a < 0, self.term(fmpq(abs(a)), basis[j])) for j, a in q])) for c, q in found]
        return [(c, [] if text in ("1", "-1") else [self.power(self._atom(text), 2)]) for c, text in texts]

    def terms(self, identity: Identity, hypotheses: Sequence[str]) -> list[tuple[bool, str]]:
        """For `sum`: all of an identity but its strict product. Each hypothesis is a label or an `atom`."""
        to_x = in_x(identity.change)
        found = [(False, self.term(c, [*self.product(block.weight, hypotheses), *square]))
                 for block in identity.blocks for c, square in self.squares(block, to_x)]
        for j, multiplier in identity.equalities:
            p = multiplier.compose(to_x)
            c = next(iter(p.terms.values())) if len(p.terms) == 1 else ONE
            found.append((c < 0, self.term(abs(c), [hypotheses[j], *self.factors(p.scaled(1 / c))])))
        return found

    def sides(self, identity: Identity, hypotheses: Sequence[Constraint]) -> tuple[str, str]:
        """(left, right): minus the product of the strict hypotheses, and the weighted squares that equal it."""
        return (self.polynomial(-product_of(hypotheses[i].polynomial for i in identity.strict)),
                self.sum(self.terms(identity, [self.atom(g) for g, _ in hypotheses])))


class Prose(Notation):
    """For people at a terminal, with the definitions written back in."""

    def __init__(self, problem: Problem) -> None:
        printer = Printer(problem)
        self.names, self._loose, self._variables = printer.names, printer.loose, len(problem.variables)
        self._letter = "h"
        self.apart = dict(text.split(" = ", 1) for text in printer.apart)  # the definitions that are too long
        while any(re.fullmatch(f"{self._letter}[0-9]+", name) for name in problem.names()):
            self._letter += "h"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def chebyshev(self, k: int, argument: str) -> str:
        return f"T({k}, {argument})"

    def sum(self, terms: Sequence[tuple[bool, str]]) -> str:
        return join_terms(terms)

    def factor(self, v: int, exponent: int) -> str:
        return (self.bracket(self.names[v]) if v in self._loose else self.names[v]) + f"^{exponent}" * (exponent > 1)

    def _signed(self, p: Poly) -> list[tuple[bool, str]]:
        """The terms, with those collected that hold the same quotients, roots and pieces."""
        groups: dict[Monomial, dict[Monomial, fmpq]] = {}
        for _, _, m in signed_terms(p):
            defined = tuple(pair for pair in m if pair[0] >= self._variables)
            groups.setdefault(defined or m, {})[m[: -len(defined)] if defined else ()] = p[m]
        found = []
        for shared, terms in groups.items():
            (m, c), *others = terms.items()
            if others:
                rest = self.bracket(self.polynomial(Poly(terms).scaled(-1 if c < 0 else 1)))
                found.append((c < 0, self.term(ONE, [rest, *self._powers(shared)])))
            elif abs(c) == 1 and [e for _, e in m + shared] == [1]:
                found.append((c < 0, self.names[shared[0][0]]))
            else:
                found.append((c < 0, self.term(abs(c), self._powers(m + shared))))
        return found

    def polynomial(self, p: Poly) -> str:
        return self.sum(self._signed(p))

    def formula(self, formula: Formula) -> str:
        if isinstance(formula, Comparison):
            return f" {self.sign(formula.relation)} ".join(map(self.polynomial, sides(formula)))
        word = self.sign(formula.connective)
        if formula.connective == "not":
            return f"{word} {self.bracket(self.formula(formula.parts[0]))}"
        return f" {word} ".join(self.formula(part) if isinstance(part, Comparison) else self.bracket(self.formula(part))
                                for part in formula.parts)

    def constraint(self, constraint: Constraint) -> str:
        """With the positive terms first."""
        terms = sorted(self._signed(constraint.polynomial), key=lambda term: term[0])
        return f"{self.sum(terms)} {self.sign(constraint.relation)} 0"

    def sign(self, word: str) -> str:
        """Of a relation or a connective."""
        return word

    def label(self, number: int) -> str:
        """The name of a hypothesis in an outline."""
        return f"{self._letter}{number}"

    def math(self, text: str) -> str:
        """A formula within a sentence."""
        return text


def _over_monomials(basis: Sequence[Poly], squares: Sequence[Square]) -> tuple[list[Monomial], list[Square]]:
    monomials = sorted({m for p in basis for m in p.terms}, key=graded_order, reverse=True)
    if not monomials or not squares:
        return [], []
    combinations = fmpq_mat([[dict(q).get(j, 0) for j in range(len(basis))] for _, q in squares])
    rows = (combinations * fmpq_mat([[p[m] for m in monomials] for p in basis])).tolist()
    return monomials, [primitive(square.c, row) for square, row in zip(squares, rows, strict=True) if any(row)]
