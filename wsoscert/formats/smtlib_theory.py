"""The functions of SMT-LIB's theories of the Booleans, the integers and the reals.

They are total. Where the standard leaves a value open, as in `(/ a 0)`, a new variable stands for it, and side
constraints say that equal arguments give equal values.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import NamedTuple

from flint import fmpq

from ..check import limits
from ..check.limits import InputError
from ..check.polynomial import Poly
from ..check.statement import NOUGHT
from ..core.polynomials import UNIT, product_of
from .smtlib_circuit import NO, YES, Circuit
from .terms import Terms


class Term(NamedTuple):
    polynomial: Poly
    is_whole: bool = False  # of the sort Int


class Variable(NamedTuple):
    label: str
    sort: str
    is_declared: bool


Value = Term | int  # a formula is a signal of the circuit
CONNECTIVES = ("not", "and", "or", "=>", "xor")
RESERVED = {"true", "false", "ite", "=", "distinct", "<", "<=", ">", ">=", "+", "-", "*", "/", "^", *CONNECTIVES}
_UNARY = ("not", "abs", "sqrt", "to_real", "to_int", "is_int")
FUNCTIONS = {*RESERVED, *_UNARY, "pow", "div", "mod"} - {"true", "false"}  # a script may redefine those not reserved
_COUNTS = {**dict.fromkeys(_UNARY, 1), "^": 2, "pow": 2, "mod": 2, "ite": 3}


def sort_of(value: Value) -> str:
    return "Bool" if isinstance(value, int) else "Int" if value.is_whole else "Real"


def _signals(word: str, values: Sequence[Value]) -> list[int]:
    if len(found := [value for value in values if isinstance(value, int)]) < len(values):
        raise InputError(f"`{word}` expected a formula, but found a number")
    return found


def _numbers(word: str, values: Sequence[Value]) -> list[Poly]:
    if len(found := [value.polynomial for value in values if isinstance(value, Term)]) < len(values):
        raise InputError(f"`{word}` expected a number, but found a formula")
    return found


class Theory:
    def __init__(self) -> None:
        self.terms = Terms()
        self.circuit = Circuit(self.terms)
        self.variables: list[Variable] = []
        self.open_values: dict[tuple[str, Poly], tuple[Poly, list[int]]] = {}  # each variable, and where it counts
        self.floors: dict[tuple[Poly, Poly], Poly] = {}  # the variable for each `div`

    def variable(self, label: str, sort: str, *, is_declared: bool = False) -> Poly:
        self.variables.append(Variable(label, sort, is_declared))
        limits.VARIABLES.check(len(self.variables))
        return Poly.variable(len(self.variables) - 1)

    def side_constraints(self) -> Iterator[int]:
        """Some values of the new variables satisfy them, whatever the declared ones are."""
        circuit = self.circuit
        for (n, d), q in self.floors.items():
            rest = n - d * q
            below = circuit.any_of([circuit.comparison(rest, "<", d), circuit.comparison(rest, "<", -d)]) \
                if not d.is_constant() else circuit.comparison(rest, "<", Poly.constant(abs(d[()])))
            yield circuit.any_of([circuit.comparison(d, "="), circuit.all_of([circuit.comparison(rest, ">="), below])])
        limits.TERMS.check(len(self.open_values) ** 2 // 2)
        entries = [(*key, u, circuit.any_of(places)) for key, (u, places) in self.open_values.items()]
        for (f, a, u, u_counts), (g, b, v, v_counts) in combinations(entries, 2):
            if f == g:
                yield circuit.any_of([-u_counts, -v_counts, -circuit.comparison(a, "=", b),
                                      circuit.comparison(u, "=", v)])

    def applied(self, word: str, values: Sequence[Value]) -> Value:
        if len(values) != _COUNTS.get(word, len(values)):
            raise InputError(f"`{word}` takes {_COUNTS[word]} argument{'s' * (_COUNTS[word] > 1)}")
        if len(values) < 2 and word not in (*_UNARY, "and", "or", "+", "-", "*"):
            raise InputError(f"`{word}` needs two arguments or more")
        if word in CONNECTIVES:
            return self._connective(word, _signals(word, values))
        if word in ("=", "distinct", "<", "<=", ">", ">="):
            return self._chain(word, values)
        if word == "ite":
            (test,), sides = _signals(word, values[:1]), values[1:]
            if isinstance(sides[0], int):
                return self.circuit.branch(test, *_signals(word, sides))
            return Term(self.circuit.choose(test, *_numbers(word, sides)), {*map(sort_of, sides)} == {"Int"})
        return self._arithmetic(word, _numbers(word, values), {*map(sort_of, values)} == {"Int"})

    def _connective(self, word: str, parts: list[int]) -> int:
        if word == "not":
            return -parts[0]
        if word == "xor":
            return reduce(lambda a, b: self.circuit.same(a, -b), parts)
        if word == "=>":
            return self.circuit.any_of([*(-part for part in parts[:-1]), parts[-1]])
        return self.circuit.all_of(parts) if word == "and" else self.circuit.any_of(parts)

    def _chain(self, word: str, values: Sequence[Value]) -> int:
        limits.TERMS.check(len(values) ** 2 // 2 if word == "distinct" else 0)
        relation, sign = ("=", -1) if word == "distinct" else (word, 1)

        def related(a: Value, b: Value) -> int:
            if relation == "=" and isinstance(a, int):
                return self.circuit.same(*_signals(word, [a, b]))
            left, right = _numbers(word, [a, b])
            return self.circuit.comparison(left, relation, right)

        return self.circuit.all_of(sign * related(a, b) for a, b in
                                   (combinations(values, 2) if word == "distinct" else pairwise(values)))

    def _arithmetic(self, word: str, operands: list[Poly], are_whole: bool) -> Value:
        first, *rest = operands
        if word in ("+", "*"):
            return Term(Poly.sum(operands) if word == "+" else product_of(operands), are_whole)
        if word == "-":
            return Term(first - Poly.sum(rest) if rest else -first, are_whole)
        if word == "/":
            return Term(reduce(self._quotient, operands))
        if word in ("^", "pow"):  # neither is in the standard, and solvers differ on all other exponents
            if not rest[0].is_constant() or rest[0][()].q != 1 or rest[0][()] < 1:
                raise InputError(f"`{word}` is supported only with one exponent, a whole number of 1 or more")
            return Term(first ** int(rest[0][()].p), are_whole)
        if word == "abs":
            return Term(self.terms.absolute(first), are_whole)
        if word == "sqrt":
            return Term(self._total("sqrt", "Real", first, self.circuit.comparison(first, ">="),
                                    lambda: self.terms.root(first, 2)))
        if word == "to_real":
            return Term(first)
        if word in ("to_int", "is_int"):
            floor = first if are_whole else self._floor(first, UNIT)
            return Term(floor, True) if word == "to_int" else self.circuit.comparison(floor, "=", first)
        if not are_whole:
            raise InputError(f"`{word}` needs arguments of the sort Int")

        def divided(n: Poly, d: Poly) -> Poly:
            return self._total(word, "Int", n, -self.circuit.comparison(d, "="),
                               lambda: self._floor(n, d) if word == "div" else n - d * self._floor(n, d))

        return Term(reduce(divided, operands), True)

    def _quotient(self, n: Poly, d: Poly) -> Poly:
        return self._total("/", "Real", n, -self.circuit.comparison(d, "="), lambda: self.terms.quotient(n, d))

    def _floor(self, n: Poly, d: Poly) -> Poly:
        """The whole number q with 0 <= n - d * q < |d|."""
        if n.is_constant() and d.is_constant():
            return Poly.constant(whole_quotient(n[()], d[()]))
        if (n, d) not in self.floors:
            self.floors[n, d] = self.variable("whole_part", "Int")
        return self.floors[n, d]

    def _total(self, word: str, sort: str, argument: Poly, is_specified: int, value: Callable[[], Poly]) -> Poly:
        if is_specified == YES:
            return value()
        if (word, argument) not in self.open_values:
            label = {"/": "quotient_by_zero", "sqrt": "sqrt_of_negative"}.get(word, f"{word}_by_zero")
            self.open_values[word, argument] = self.variable(label, sort), []
        u, places = self.open_values[word, argument]
        places.append(-is_specified)
        return self.circuit.choose(is_specified, NOUGHT if is_specified == NO else value(), u)


def whole_quotient(n: fmpq, d: fmpq) -> fmpq:
    return fmpq((n / d).floor() if d > 0 else (n / d).ceil())
