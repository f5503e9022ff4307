"""Polynomials, statements and numbers as text. What is printed in the problem grammar reads back unchanged."""

from collections.abc import Sequence

from flint import fmpq, fmpz

from ..core.certificate import Certificate
from ..core.polynomial import Monomial, Poly, graded_order, powers_of_s
from ..core.problem import Constraint, Problem


def signed_terms(polynomial: Poly) -> list[tuple[bool, fmpq, Monomial]]:
    """(is negative, size of the coefficient, monomial), in the order of printing."""
    ordered = sorted(polynomial.terms.items(), key=lambda term: graded_order(term[0]), reverse=True)
    return [(c < 0, abs(c), monomial) for monomial, c in ordered]


def join_terms(terms: Sequence[tuple[bool, str]]) -> str:
    text = "".join((" - " if negative else " + ") + term for negative, term in terms)
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def polynomial_text(polynomial: Poly, names: Sequence[str], power: str = "^") -> str:
    def term(c: fmpq, monomial: Monomial) -> str:
        factors = [names[v] if e == 1 else f"{names[v]}{power}{e}" for v, e in monomial]
        return "*".join(factors if c == 1 and factors else [str(c), *factors])

    return join_terms([(negative, term(c, monomial)) for negative, c, monomial in signed_terms(polynomial)])


def curve_text(coordinate: Poly) -> str:
    """A coordinate of a curve, whose variable 0 is s and whose variable 1 is 1/s."""
    terms: dict[Monomial, fmpq] = {
        ((int(k < 0), abs(k)),) if k else (): c for k, c in powers_of_s(coordinate).items()}
    return polynomial_text(Poly(terms), ["s", "(1/s)"])


def constraint_text(constraint: Constraint, names: Sequence[str]) -> str:
    return f"{polynomial_text(constraint.polynomial, names)} {constraint.relation} 0"


def claim_text(problem: Problem, bound: fmpq | None = None) -> str:
    left, relation, right = problem.claim(bound)
    return f"{polynomial_text(left, problem.variables)} {relation} {polynomial_text(right, problem.variables)}"


def _domain_lines(problem: Problem) -> list[str]:
    return ["  " + constraint_text(constraint, problem.variables) for constraint in problem.constraints]


def problem_text(problem: Problem) -> str:
    goal = claim_text(problem) if problem.goal == "prove" else polynomial_text(problem.polynomial, problem.variables)
    return "\n".join([f"{problem.goal} {goal}", *(["subject to"] if problem.constraints else []),
                      *_domain_lines(problem)])


def statement_text(certificate: Certificate) -> str:
    """The theorem that the certificate is about."""
    problem = certificate.problem
    names = ", ".join(problem.variables) or "numbers"
    if certificate.says_empty():
        return "\n".join([f"no real {names} satisfy", *_domain_lines(problem)])
    scope = f"for all real {names}" + (" with" if problem.constraints else "")
    return "\n".join([claim_text(problem, certificate.bound), scope, *_domain_lines(problem)])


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
