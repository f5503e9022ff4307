"""Write SymPy expressions in the problem grammar. Only their trees are read, so SymPy is never imported here."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Protocol, cast

from flint import fmpq, fmpz

from ..check import limits
from ..check.limits import InputError, LimitError
from .printing import decimal_exponent, quoted
from .tokens import is_name

_RELATIONS = {"GreaterThan": ">=", "StrictGreaterThan": ">", "LessThan": "<=", "StrictLessThan": "<",
              "Equality": "=", "Unequality": "!="}
_CONNECTIVES = ("And", "Or", "Not", "Implies", "Equivalent", "Xor", "ITE")
_TRUTHS = ("BooleanTrue", "BooleanFalse")
_SIGNS = {"positive": {1}, "negative": {-1}, "zero": {0}, "nonnegative": {0, 1}, "nonpositive": {-1, 0},
          "nonzero": {-1, 1}}
_SIGN_RELATIONS = {(1,): ">", (-1,): "<", (0,): "=", (0, 1): ">=", (-1, 0): "<=", (-1, 1): "!="}
_OF_REALS = dict.fromkeys(["commutative", "complex", "real", "extended_real", "finite", "hermitian"], True) \
    | {"infinite": False, "imaginary": False}
_OF_INTEGERS = dict.fromkeys(["integer", "rational", "algebraic"], True) \
    | dict.fromkeys(["noninteger", "irrational", "transcendental"], False)
_OF_NONPOSITIVES = {"prime": False, "composite": False}
_OF_ZERO = {"even": True, "odd": False}


class _Number(Protocol):
    p: int  # of a Rational
    q: int
    _mpf_: tuple[int, int, int, int]  # of a Float
    _prec: int


class _Polynomial(Protocol):
    domain: object

    def as_expr(self) -> object: ...


def is_formula(node: object) -> bool:
    return _kind(node) in (*_RELATIONS, *_CONNECTIVES)


def _kind(node: object) -> str:
    """The name of its class, if that is one of SymPy's own, and not a user's function of the same name."""
    return type(node).__name__ if str(type(node).__module__).startswith("sympy.") else ""


def _parts(node: object) -> Sequence[object]:
    return tuple(getattr(node, "args", ()))


class SympyWriter:
    """For the expressions of one problem."""

    def __init__(self, expressions: Iterable[object]) -> None:
        self.symbols: dict[str, object] = {}
        self._taken = {getattr(symbol, "name", "") for e in expressions for symbol in getattr(e, "free_symbols", ())}

    def statement(self, node: object) -> str:
        try:
            return self._formula(node) if is_formula(node) or _kind(node) in _TRUTHS or isinstance(node, bool) else \
                self._term(node)
        except RecursionError:
            raise LimitError("this SymPy expression is nested too deeply; pass it as text") from None

    def assumptions(self) -> list[str]:
        """The constraints that say all that is assumed of the symbols met so far."""
        return [text for name, symbol in self.symbols.items()
                for text in _assumed(name, getattr(symbol, "assumptions0", {}))]

    def _word(self, word: str) -> str:
        """A spelling of it that is no symbol's name."""
        return next((spelling for spelling in (word, word.title()) if spelling not in self._taken), word.upper())

    def _formula(self, node: object) -> str:
        kind = _kind(node)
        if kind in _RELATIONS:
            return f" {_RELATIONS[kind]} ".join(map(self._term, _parts(node)))
        if kind in _TRUTHS or isinstance(node, bool):
            raise InputError(f"a comparison was already evaluated to {node}; use symbols without assumptions, "
                             "and Eq(a, b) or Ne(a, b) in place of `==` or `!=`")
        if kind not in _CONNECTIVES:
            raise InputError(f"{quoted(str(node))} is not a comparison, or a formula made of comparisons")
        parts = [f"({self._formula(part)})" for part in _parts(node)]
        if kind == "Not":
            return f"¬{parts[0]}"
        if kind == "Equivalent":
            return " ∧ ".join(f"({a} ↔ {b})" for a, b in pairwise(parts))
        if kind == "Xor":
            return reduce(lambda a, b: f"¬({a} ↔ {b})", parts)
        if kind == "ITE":
            return "({0} ∧ {1}) ∨ (¬{0} ∧ {2})".format(*parts)
        return {"And": " ∧ ", "Or": " ∨ ", "Implies": " → "}[kind].join(parts)

    def _term(self, node: object) -> str:
        kind = _kind(node)
        if kind in ("Integer", "Rational", "Zero", "One", "NegativeOne", "Half"):
            return f"({fmpq(fmpz(cast(_Number, node).p), fmpz(cast(_Number, node).q))})"
        if kind == "Float":
            return f"({shortest_decimal(cast(_Number, node)._mpf_, cast(_Number, node)._prec)})"
        if kind in ("Symbol", "Dummy", "Indexed") or (not kind and getattr(node, "is_Symbol", False)):
            name = str(getattr(node, "name", "")).replace(", ", ",")
            if not is_name(name) or self.symbols.setdefault(name, node) != node:
                raise InputError(f"the symbol {quoted(name)} needs a name of its own, of letters, digits and "
                                 "underscores")
            return f"({name})"
        if kind in ("Poly", "PurePoly") and not getattr(cast(_Polynomial, node).domain, "is_FiniteField", False):
            return self._term(cast(_Polynomial, node).as_expr())
        if kind == "Piecewise":
            return self._piecewise(node)
        if kind not in ("Add", "Mul", "Pow", "Abs", "Min", "Max", "sign"):
            raise InputError(f"{quoted(str(node))} is not a polynomial, quotient, root or piece with rational "
                             "coefficients")
        parts = [self._term(part) for part in _parts(node)]
        if kind == "Abs":
            return f"(|{parts[0]}|)"
        if kind == "sign":
            return "{0}({1} > 0, 1, {0}({1} < 0, -1, 0))".format(self._word("if"), parts[0])
        if kind in ("Min", "Max"):
            return f"({self._word(kind.lower())}({', '.join(parts)}))" if len(parts) > 1 else parts[0]
        return "(" + {"Add": " + ", "Mul": "*", "Pow": "^"}[kind].join(parts) + ")"

    def _piecewise(self, node: object) -> str:
        *pieces, (last, otherwise) = map(_parts, _parts(node))
        if _kind(otherwise) != "BooleanTrue":
            raise InputError(f"{quoted(str(node))} may have no value; end it with a piece for `True`")
        for _, test in pieces:
            if _kind(test) not in _RELATIONS and _may_be_undefined(test):  # then `if` is undefined in too many places
                raise InputError(f"the condition {quoted(str(test))} joins comparisons that may be undefined; nest one "
                                 "Piecewise for each of them, or clear its quotients and roots")
        opened = "".join(f"{self._word('if')}({self._formula(test)}, {self._term(value)}, " for value, test in pieces)
        return f"({opened}{self._term(last)}{')' * len(pieces)})"


def _may_be_undefined(node: object) -> bool:
    parts = _parts(node)
    if _kind(node) == "Pow" and getattr(parts[0], "free_symbols", None) and not (
            getattr(parts[1], "is_Integer", False) and getattr(parts[1], "is_nonnegative", False)):
        return True
    return any(map(_may_be_undefined, parts))


def _assumed(name: str, facts: dict[str, bool]) -> list[str]:
    """A variable is real. A fact that these constraints do not imply is refused, not dropped."""
    signs = {-1, 0, 1}
    for fact, holds in facts.items():
        if (own := _SIGNS.get(fact.removeprefix("extended_"))) and holds is not None:
            signs = signs & own if holds else signs - own
    implied = _OF_REALS | (_OF_INTEGERS if facts.get("integer") or signs == {0} else {}) \
        | (_OF_NONPOSITIVES if 1 not in signs else {}) | (_OF_ZERO if signs == {0} else {})
    unread = [f"{fact}={holds}" for fact, holds in sorted(facts.items()) if holds is not None
              and implied.get(fact) != holds and not (signs and fact.removeprefix("extended_") in _SIGNS)]
    if unread:
        raise InputError(f"the symbol {quoted(name)} has assumptions that cannot be used ({', '.join(unread[:4])}): "
                         "a variable is real or an integer, and only its sign can be assumed")
    relation = _SIGN_RELATIONS.get(tuple(sorted(signs)))
    return [f"{name} ∈ Z"] * bool(facts.get("integer")) + [f"({name}) {relation} 0"] * bool(relation)


def shortest_decimal(number: tuple[int, int, int, int], precision: int) -> fmpq:
    """The shortest decimal that rounds to this binary float of mpmath: (sign, mantissa, exponent, its bits)."""
    sign, mantissa, exponent, bits = map(int, number)
    if not mantissa:
        return fmpq(0)
    limits.DIGITS.check_bits(abs(exponent) + max(bits, precision))
    value, half_step = mantissa * fmpq(2) ** exponent, fmpq(2) ** (exponent + bits - max(bits, precision) - 1)
    low, high = value - half_step / (2 if mantissa == 1 else 1), value + half_step
    unit = fmpq(10) ** decimal_exponent(value)
    while True:
        below = (value / unit).floor()
        for whole in sorted([below, below + 1], key=lambda n: (abs(n * unit - value), n % 2)):
            if low < whole * unit < high or (bits < precision and whole * unit in (low, high)):  # ties go to even
                return -whole * unit if sign else whole * unit
        unit /= 10
