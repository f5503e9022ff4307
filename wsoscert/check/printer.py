"""The statement that the checker judged, as text, with the definitions written back in."""

from collections.abc import Container, Sequence

from flint import fmpq

from .certificate import Certificate
from .polynomial import Monomial, Poly, graded_order
from .statement import Comparison, Conditions, Formula, Problem, sides

_LONGEST_IN_PLACE = 2_000  # characters; shared terms could otherwise make the text exponentially long


def polynomial_text(polynomial: Poly, names: Sequence[str], loose: Container[int] = ()) -> str:
    """A name among `loose` gets brackets unless it is a whole term."""
    def term(c: fmpq, monomial: Monomial) -> str:
        is_whole = c == 1 and [e for _, e in monomial] == [1]
        factors = [(f"({names[v]})" if v in loose and not is_whole else names[v]) + f"^{e}" * (e > 1)
                   for v, e in monomial]
        return "*".join(factors if c == 1 and factors else [str(c), *factors])

    ordered = sorted(polynomial.terms.items(), key=lambda term: graded_order(term[0]), reverse=True)
    text = "".join((" - " if c < 0 else " + ") + term(abs(c), monomial) for monomial, c in ordered)
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def formula_text(formula: Formula, names: Sequence[str], loose: Container[int] = ()) -> str:
    if isinstance(formula, Comparison):
        return f" {formula.relation} ".join(polynomial_text(side, names, loose) for side in sides(formula))
    if formula.connective == "not":
        return f"not ({formula_text(formula.parts[0], names, loose)})"
    return f" {formula.connective} ".join(formula_text(part, names, loose) if isinstance(part, Comparison) else
                                          f"({formula_text(part, names, loose)})" for part in formula.parts)


class Printer:
    """Polynomials and formulas in the user's terms. A definition too long to write in place is listed in `apart`."""

    def __init__(self, problem: Problem) -> None:
        self.names, self.loose, self.apart = list(problem.variables), set[int](), list[str]()
        for name, operation, operands, k, test in problem.definitions:
            texts = [self.formula(test)] if test else []
            texts += map(self.polynomial, operands)
            text = f"{'sqrt' if k == 2 else operation}({', '.join(texts)})"
            if operation == "quotient" or k > 2:
                bracketed = [part if part.isalnum() else f"({part})" for part in texts]
                text = f"{bracketed[0]}^(1/{k})" if k else "/".join(bracketed)
                self.loose.add(len(self.names))
            if len(text) > _LONGEST_IN_PLACE:
                self.apart.append(f"{name} = {text}")
            self.names.append(name if len(text) > _LONGEST_IN_PLACE else text)

    def polynomial(self, polynomial: Poly) -> str:
        return polynomial_text(polynomial, self.names, self.loose)

    def formula(self, formula: Formula) -> str:
        return formula_text(formula, self.names, self.loose)


def condition_texts(problem: Problem) -> list[str]:
    """Where the problem's terms are defined, leaving out what is plainly true, such as 3 >= 0."""
    formulas = [*problem.constraints, *filter(None, [problem.claim])]
    needed = Conditions(problem).of([problem.polynomial, *(side for formula in formulas for side in sides(formula))])
    needed = [c for c in needed if not (isinstance(c, Comparison) and c.left.is_constant() and c.left[()] > 0)]
    return list(dict.fromkeys(map(Printer(problem).formula, needed)))


def statement_text(certificate: Certificate) -> str:
    """The theorem that the certificate is about."""
    problem, printer = certificate.problem, Printer(certificate.problem)
    kinds = {kind: ", ".join(name for v, name in enumerate(problem.variables) if (v in problem.integers) == is_integer)
             for kind, is_integer in (("real", False), ("integer", True))}
    scope = " and ".join(f"{kind} {names}" for kind, names in kinds.items() if names) or "real numbers"
    conclusion = problem.conclusion(certificate.bound)
    lines = [f"no {scope} satisfy"] if conclusion is None else \
        [printer.formula(conclusion), f"for all {scope}" + " with" * bool(problem.constraints)]
    lines += ["  " + printer.formula(constraint) for constraint in problem.constraints]
    everywhere = condition_texts(problem._replace(  # under a connective, another part may decide without the condition
        constraints=tuple(c for c in problem.constraints if isinstance(c, Comparison)),
        claim=problem.claim if isinstance(problem.claim, Comparison) else None))
    lines += [f"where {text}" for text in everywhere + printer.apart]
    return "\n".join(lines + [f"# a comparison that needs it counts only where {text}"
                              for text in condition_texts(problem) if text not in everywhere])
