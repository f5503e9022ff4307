"""The exact value of any term under a model of a script, and its spelling in SMT-LIB."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, reduce

from flint import fmpq

from ..check.polynomial import ZERO, Poly
from ..check.statement import NOUGHT, Comparison, Formula
from ..core.algebraic import Real, Root, floor, inverse, minus, plus, power, sign, square_root, times
from ..core.limits import room_to_nest
from ..core.polynomials import UNIT
from .smtlib import Script
from .smtlib_theory import Value, sort_of

_SIGNS = {">=": (0, 1), ">": (1,), "=": (0,), "!=": (-1, 1)}
_OPEN_FUNCTIONS = {"/": ("/0", "Real", 2), "div": ("div0", "Int", 2), "mod": ("mod0", "Int", 2),  # as z3 names them
                   "sqrt": ("sqrt-", "Real", 1)}
_SIMPLE_SYMBOL = re.compile(r"(?![0-9])[A-Za-z0-9~!@$%^&*_+=<>.?/-]+")
_RESERVED_WORDS = {"_", "!", "as", "let", "exists", "forall", "match", "par"}


def symbol_text(name: str) -> str:
    return name if _SIMPLE_SYMBOL.fullmatch(name) and name not in _RESERVED_WORDS else f"|{name}|"


def number_text(x: Real, sort: str) -> str:
    if isinstance(x, Root):  # as z3 writes it
        terms = [number_text(fmpq(c), "Int") if not k else power_text if c == 1 else
                 f"(* {number_text(fmpq(c), 'Int')} {power_text})"
                 for k, c in enumerate(x.polynomial.numer().coeffs()) if c
                 for power_text in ["x" if k == 1 else f"(^ x {k})"]]
        return f"(root-obj (+ {' '.join(reversed(terms))}) {x.place})"
    text = str(abs(x.p)) if sort == "Int" else f"{abs(x.p)}.0" if x.q == 1 else f"(/ {abs(x.p)}.0 {x.q}.0)"
    return f"(- {text})" if x < 0 else text


class Model:
    """`values` has one for each of the script's variables so far. The model takes the script over."""

    def __init__(self, script: Script, values: Sequence[Real]) -> None:
        self.script, self._values, self._theory = script, list(values), script.theory
        self._declared = [(v, entry) for v, entry in enumerate(script.theory.variables) if entry.is_declared]
        self._open: list[tuple[str, Real, Real]] | None = None  # (function, argument, value); all others are 0
        self._open = [(word, self._number(argument), self._number(u))
                      for (word, argument), (u, places) in script.theory.open_values.items()
                      if any(map(self.truth, places))]

    def truth(self, signal: int) -> bool:
        return bool(sign(self._number(self._theory.circuit.choose(signal, UNIT, NOUGHT))))

    def text(self, value: Value) -> str:
        if isinstance(value, int):
            return "true" if self.truth(value) else "false"
        return number_text(self._number(value.polynomial), sort_of(value))

    def definitions(self) -> Iterator[str]:
        for v, (label, sort, _) in self._declared:
            x = self._values[v]
            text = number_text(x, sort) if sort != "Bool" else "true" if sign(x) > 0 else "false"
            yield f"(define-fun {symbol_text(label)} () {sort} {text})"
        for word, (name, sort, count) in _OPEN_FUNCTIONS.items():
            if table := [(argument, x) for other, argument, x in self._open or () if other == word]:
                cases = "".join(f"(ite (= a {number_text(a, sort)}) {number_text(x, sort)} " for a, x in table)
                parameters = " ".join(f"({parameter} {sort})" for parameter in "ab"[:count])
                yield f"(define-fun {name} ({parameters}) {sort} {cases}{number_text(ZERO, sort)}{')' * len(table)})"

    def _variable(self, v: int) -> Real:
        """Terms that were read after the model was found may have brought new ones."""
        x = Poly.variable(v)
        if self._theory.variables[v].is_declared or self._open is None:
            return self._values[v]
        for (n, d), q in self._theory.floors.items():
            if q == x:
                side = fmpq(sign(divisor := self._number(d)))
                return side * floor(times(self._number(n), inverse(times(side, divisor))))
        word, argument = next(key for key, (u, _) in self._theory.open_values.items() if u == x)
        at = self._number(argument)
        return next((value for other, a, value in self._open if other == word and not sign(minus(a, at))), ZERO)

    def _number(self, p: Poly) -> Real:
        width = len(self._theory.variables)
        problem = self._theory.terms.problem([f"v{v}" for v in range(width)], "minimize", p, [])

        def of(g: Poly) -> Real:
            terms = (reduce(times, (power(name(v), e) for v, e in m), c) for m, c in g.terms.items())
            return reduce(plus, terms, ZERO)

        def holds(formula: Formula) -> bool:
            if isinstance(formula, Comparison):
                return sign(of(formula.left - formula.right)) in _SIGNS[formula.relation]
            return (all if formula.connective == "and" else any)(map(holds, formula.parts))

        @cache
        def name(v: int) -> Real:
            if v < width:
                return self._variable(v)
            _, operation, (e, *others), _, test = problem.definitions[v - width]
            if test is not None:
                return of(e if holds(test) else others[0])
            if operation == "quotient":
                return times(of(e), inverse(of(others[0])))
            return square_root(of(e)) if operation == "root" else times(fmpq(sign(x := of(e))), x)

        with room_to_nest():
            return of(problem.polynomial)
