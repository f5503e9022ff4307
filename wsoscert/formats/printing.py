"""Polynomials, statements and numbers as text. What is printed in the problem grammar reads back unchanged."""

from collections.abc import Sequence

from flint import fmpq, fmpz

from ..check.points import powers_of_s
from ..check.polynomial import Monomial, Poly, graded_order
from ..check.printer import Printer, polynomial_text
from ..check.statement import Problem
from .vocabulary import KEYWORDS, unclear_names


def signed_terms(polynomial: Poly) -> list[tuple[bool, fmpq, Monomial]]:
    """(is negative, size of the coefficient, monomial), in the order of printing."""
    ordered = sorted(polynomial.terms.items(), key=lambda term: graded_order(term[0]), reverse=True)
    return [(c < 0, abs(c), monomial) for monomial, c in ordered]


def join_terms(terms: Sequence[tuple[bool, str]]) -> str:
    text = "".join((" - " if negative else " + ") + term for negative, term in terms)
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def curve_text(coordinate: Poly) -> str:
    """A coordinate of a curve, whose variable 0 is s and whose variable 1 is 1/s."""
    terms: dict[Monomial, fmpq] = {
        ((int(k < 0), abs(k)),) if k else (): c for k, c in powers_of_s(coordinate).items()}
    return polynomial_text(Poly(terms), ["s", "(1/s)"])


def problem_text(problem: Problem) -> str:
    """The problem as it was understood."""
    printer = Printer(problem)
    goal = printer.formula(problem.claim) if problem.claim else printer.polynomial(problem.polynomial)
    lines = [f"integer {', '.join(problem.variables[v] for v in sorted(problem.integers))}"] * bool(problem.integers)
    lines += map(printer.formula, problem.constraints)
    names = dict.fromkeys([*problem.variables, *(text.partition(" ")[0] for text in printer.apart)])
    if any(name.lower() in KEYWORDS for name in names) or any(unclear_names(names)):
        goal += f"\nvariables {', '.join(names)}"
    return "\n".join([f"{problem.goal} {goal}", *["subject to"] * bool(lines), *(f"  {line}" for line in lines),
                      *(f"where {text}" for text in printer.apart)])


def decimal_exponent(value: fmpq) -> int:
    """floor(log10 |value|), for a nonzero value."""
    exponent = len(str(abs(value.p))) - len(str(value.q))
    return exponent - 1 if abs(value) < fmpq(10) ** exponent else exponent


def decimal_text(value: fmpq, *, up: bool, digits: int = 12) -> str:
    """A decimal of at most this many significant digits, rounded up or down."""
    if not value:
        return "0"
    shift = digits - 1 - decimal_exponent(value)
    scaled = value * fmpq(10) ** shift
    whole: fmpz = scaled.ceil() if up else scaled.floor()
    sign, figures = "-" if whole < 0 else "", str(abs(whole))
    exponent = len(figures) - 1 - shift
    figures = figures.rstrip("0")
    if not -5 <= exponent < max(digits, 6):
        return f"{sign}{figures[0]}{'.' if figures[1:] else ''}{figures[1:]}e{exponent}"
    if exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{figures}"
    return f"{sign}{figures.ljust(exponent + 1, '0')[: exponent + 1]}.{figures[exponent + 1 :]}".rstrip(".")


def visible(text: str) -> str:
    """Users' text, with the characters that a terminal would obey spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object, most: int = 40) -> str:
    text = value if isinstance(value, str) else repr(value)
    return f"`{visible(text[:most])}{'...' if len(text) > most else ''}`".replace("\n", "\\n")
