"""A shortcut for whole terms such as `- 3/4*x^2*y` or `0.5*T(7, x)`. Most of a large problem is such terms."""

from collections.abc import Sequence

from flint import fmpq, fmpq_poly, fmpz_poly

from ..check import limits
from ..check.polynomial import Monomial, Poly, monomial_degree, monomial_product
from .files import Source
from .names import Names, is_letter
from .tokens import CONNECTIVES, RELATIONS, Token, decimal_value

_TERM_ENDS = {"+", "-", ")", ",", "end", *RELATIONS, *CONNECTIVES}
_AFTER_VARIABLE = {"*", "/", "^", *_TERM_ENDS} - {"-"}  # in `let -x`, the first name is no variable
_MOST_TOKENS, _MOST_DIGITS = 50, 100  # so that a coefficient needs no check on its size
_CHEBYSHEV = ["name", "(", "number", ",", "name", ")"]


class Summands:
    """The terms of one sum. Chebyshev series are added up in FLINT."""

    def __init__(self, source: Source, tokens: Sequence[Token], names: Names) -> None:
        self._source, self._tokens, self._names = source, tokens, names
        self.terms: list[tuple[Monomial, fmpq]] = []
        self._series: dict[tuple[Monomial, int], fmpq_poly] = {}

    def add_plain(self, start: int) -> int:
        """Add the term that starts here, and return the place after it. Or return `start`, if it is not plain."""
        tokens, index, certain = self._tokens, self._names.index, self._names.certain
        numerator: int | fmpq = -1 if tokens[start].kind == "-" else 1
        i, denominator = start + (tokens[start].kind in ("+", "-")), 1
        exponents, chebyshev, operator = dict[int, int](), None, "*"
        while True:
            kind, text, _, _ = tokens[i]
            if kind == "name" and operator == "*":
                if text == "T" and not chebyshev and (chebyshev := self._chebyshev(i)):
                    i += len(_CHEBYSHEV) - 1
                elif text in certain or self._is_variable(i):
                    v, e = index[text], 1
                    if tokens[i + 1].kind == "^" and (e := self._exponent(tokens[i + 2])):
                        i += 2
                    exponents[v] = exponents.get(v, 0) + e
                else:
                    return start
            elif kind != "number" or len(text) > _MOST_DIGITS or "e" in text or "E" in text:
                return start
            elif operator == "*":
                numerator *= int(text) if text.isdigit() else decimal_value(text)
            elif not text.isdigit() or not (denominator := denominator * int(text)):
                return start
            operator = tokens[i + 1].kind
            if operator not in ("*", "/") or i > start + _MOST_TOKENS:
                break
            i += 2
        if operator not in _TERM_ENDS:
            return start
        monomial, c = tuple(sorted(exponents.items())), fmpq(numerator)
        c = c / denominator if denominator > 1 else c
        limits.DEGREE.check(monomial_degree(monomial) + (chebyshev[1] if chebyshev else 0))
        if chebyshev:
            v, k = chebyshev
            self._series[monomial, v] = self._series.get((monomial, v), 0) + c * fmpq_poly(fmpz_poly.chebyshev_t(k))
            limits.TERMS.check(len(self._series) * (k // 2 + 1))
        else:
            self.terms.append((monomial, c))
        return i + 1

    def total(self) -> Poly:
        for (monomial, v), series in self._series.items():
            self.terms += [(monomial_product(monomial, ((v, e),) if e else ()), c)
                           for e, c in enumerate(series.coeffs()) if c]
        total = Poly.collect(self.terms)
        if len(self.terms) > 1:
            limits.TERMS.check(len(total.terms))
            limits.DIGITS.check_bits(total.height_bits())
        return total

    def _is_variable(self, i: int) -> bool:
        token, following = self._tokens[i], self._tokens[i + 1].kind
        if found := following in _AFTER_VARIABLE or (following == "-" and is_letter(token.text)):
            self._names.variable(self._source, token)
        return found

    def _exponent(self, token: Token) -> int:
        """0 for one that needs the full reader."""
        is_short = token.kind == "number" and len(token.text) < 5 and token.text.isdigit()
        return int(token.text) if is_short and not (token.text[1:] and self._names.is_latex(self._source, token)) else 0

    def _chebyshev(self, i: int) -> tuple[int, int] | None:
        """(v, k) for T(k, x_v)."""
        call = self._tokens[i : i + len(_CHEBYSHEV)]
        if [token.kind for token in call] != _CHEBYSHEV or not call[2].text.isdigit() or len(call[2].text) > 4:
            return None
        return self._names.variable(self._source, call[4]), int(call[2].text)
