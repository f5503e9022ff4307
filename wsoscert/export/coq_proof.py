"""A certificate's tree as data for the checker in checker.v."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import groupby
from math import isqrt
from typing import NamedTuple

from flint import fmpq

from ..check.certificate import Branch, Certificate, Identity
from ..check.polynomial import ONE, Monomial, Poly
from ..check.proof import children, chosen, walk
from ..core.limits import room_to_nest
from ..core.polynomials import UNIT, chebyshev_of, content, to_dense
from .coq_statement import expr, formula_data, number
from .squares import Square
from .whole import Term, WholeIdentity, whole_identity

_DEEPEST, _LONGEST = 150, 20_000  # levels and characters of one definition; Coq's stack does not hold much deeper terms
_TWO_VARIABLES_FROM = 16  # the degree of a Chebyshev series; below it, its coefficients are short as they are


class _Text(NamedTuple):
    text: str
    depth: int = 0


_Sum = tuple[fmpq, _Text]  # a positive factor, and a sum whose own factors have no common divisor
_ZERO = _Text("(C 0)")


def tree_data(certificate: Certificate) -> list[str]:
    """Definitions, of which the last is `proof`."""
    writer = _Writer()
    waiting: list[tuple[Branch, int, int, list[_Text]]] = []  # (branch, its facts, its children, those written)
    with room_to_nest():
        for node, known in walk(certificate):
            if not isinstance(node, Identity):
                waiting.append((node, len(known), len(children(node, known, certificate.problem.integers)), []))
                continue
            done = writer.leaf(whole_identity(node, chosen(node, known)), len(known))
            while waiting:
                branch, facts, count, written = waiting[-1]
                written.append(done)
                if len(written) < count:
                    break
                waiting.pop()
                done = writer.branch(branch, facts, written)
    return [*writer.lines, f"Definition proof : tree := {done.text}."]


def _indices(indices: Sequence[int]) -> str:
    return f"[{'; '.join(map(str, indices))}]%N"


def _in_two_variables(basis: Sequence[Poly]) -> tuple[list[Poly], list[Poly]] | None:
    """([T, z], the basis in these two), for Chebyshev series in z, where T has about the root of their degree.

    Coq multiplies bit by bit, and in T and z the coefficients are far shorter than in z alone.
    """
    variables, degree = set().union(*(p.variables() for p in basis)), max(p.degree() for p in basis)
    if len(variables) != 1 or degree < _TWO_VARIABLES_FROM:
        return None
    z = Poly.variable(*variables)
    divisor, found = to_dense(T := chebyshev_of(z, isqrt(degree))), []
    for rest in map(to_dense, basis):
        terms: dict[Monomial, fmpq] = {}
        for k in range(degree // T.degree() + 1):
            rest, digit = divmod(rest, divisor)
            terms |= {tuple(pair for pair in ((0, k), (1, e)) if pair[1]): c for e, c in enumerate(digit.coeffs())}
        found.append(Poly(terms))
    return ([T, z], found) if all(p.is_whole({0, 1}) for p in found) else None


class _Writer:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def apply(self, head: str, *parts: _Text) -> _Text:
        """A term. One that has grown large gets a definition of its own."""
        text, depth = " ".join([head, *(part.text for part in parts)]), 1 + max(part.depth for part in parts)
        if depth < _DEEPEST and len(text) < _LONGEST:
            return _Text(f"({text})", depth)
        self.lines.append(f"Definition part{len(self.lines)} := {text}.")
        return _Text(f"part{len(self.lines) - 1}")

    def branch(self, branch: Branch, facts: int, trees: list[_Text]) -> _Text:
        if isinstance(on := branch.on, int):
            each = reduce(lambda others, first: self.apply("Each", first, others), reversed(trees))
            return self.apply(f"Cases {facts - 1 - on}", each)
        return self.apply(f"Integer {expr(on)}" if isinstance(on, Poly) else f"Split {formula_data(on)}", *trees)

    def leaf(self, identity: WholeIdentity, facts: int) -> _Text:
        moves = [f"Move {' '.join(map(number, identity.change[v]))}" if v in identity.change else "Stay"
                 for v in range(max(identity.change, default=-1) + 1)]
        sums = [self._horner(sorted(identity.terms, key=lambda term: term.weight), 0)] if identity.terms else []
        sums += [(ONE, self.apply(f"Multiple {j}", self._poly(p))) for j, p in identity.equalities]
        return self.apply(f"\n  Leaf [{'; '.join(moves)}] {_indices([facts - 1 - i for i in identity.hypotheses])} "
                          f"{number(identity.c)} {_indices(identity.strict)}",
                          self._scaled(*self._added(sums)) if sums else self.apply("Square", _ZERO))

    def _scaled(self, c: fmpq, part: _Text) -> _Text:
        return part if c == 1 else self.apply(f"Scale {number(c)}", part)

    def _added(self, sums: Sequence[_Sum]) -> _Sum:
        if len(sums) == 1:
            return sums[0]
        halves = self._added(sums[: len(sums) // 2]), self._added(sums[len(sums) // 2 :])
        common = content(c for c, _ in halves)
        return common, self.apply("Plus", *(self._scaled(c / common, part) for c, part in halves))

    def _horner(self, terms: Sequence[Term], shared: int) -> _Sum:
        """The sum of the terms, without the first factors of their weights, which they share."""
        sums = []
        for factor, group in groupby(terms, lambda term: term.weight[shared : shared + 1]):
            if factor:
                c, part = self._horner(list(group), shared + 1)
                sums.append((c, self.apply(f"Times {factor[0]}", part)))
            else:
                sums += [(term.c, self._squares(term)) for term in group]
        return self._added(sums)

    def _list(self, polynomials: Sequence[Poly]) -> _Text:
        return reduce(lambda rest, p: self.apply("cons", self._poly(p), rest), reversed(polynomials), _Text("nil"))

    def _squares(self, term: Term) -> _Text:
        if shorter := _in_two_variables(term.basis):
            images, basis = shorter
            return self.apply("Over", self._list(images), self._squares(term._replace(basis=basis)))
        if len(term.basis) == 1:
            return _Text("One") if term.basis == [UNIT] else self.apply("Square", self._poly(term.basis[0]))
        # Coq multiplies each basis polynomial by a sum of the later ones, which is shorter if the basis is reversed.
        squares = [self._square(Square(c, [(len(term.basis) - 1 - j, a) for j, a in q])) for c, q in term.squares]
        return self.apply("Over", self._list(term.basis[::-1]), self._scaled(*self._added(squares)))

    def _square(self, square: Square) -> _Sum:
        c, combination = square
        if [abs(a) for _, a in combination] == [1, 1]:
            (i, a), (j, b) = combination
            return ONE, _Text(f"(Pair {number(c * a * b)} {i} {j})")
        return c, self.apply("Square", self._poly(Poly({((j, 1),): fmpq(a) for j, a in combination})))

    def _poly(self, p: Poly, first: int = 0) -> _Text:
        """In Horner's form, over the variables from `first` on."""
        def lifted(part: _Text, levels: int) -> _Text:
            return self.apply(f"Up {levels}", part) if levels > 0 else part

        coefficients: dict[int, dict[int, dict[Monomial, fmpq]]] = defaultdict(lambda: defaultdict(dict))
        for monomial, c in p.terms.items():
            for v, e in monomial[:1]:
                coefficients[v][e][monomial[1:]] = c
        found, lowest = _Text(f"(C {number(p[()])})"), -1  # a constant is the same at every level
        for v, powers in sorted(coefficients.items(), reverse=True):
            top = Poly(powers[degree := max(powers)])
            rest = self._poly(top) if top.is_constant() else self.apply("X", self._poly(top, v + 1), _ZERO)
            for e in range(degree - 1, 0, -1):
                rest = self.apply("X", self._poly(Poly(powers[e]), v + 1), rest)
            found, lowest = self.apply("X", lifted(found, lowest - v - 1), rest), v
        return lifted(found, lowest - first)
