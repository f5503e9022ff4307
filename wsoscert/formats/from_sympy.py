"""Write SymPy expressions in the problem grammar. Only their trees are read, so SymPy is never imported here."""

from typing import Any

from flint import fmpq, fmpz

from ..check.limits import InputError
from .printing import quoted
from .tokens import is_name

_RELATIONS = {">=": ">=", ">": ">", "<=": "<=", "<": "<", "==": "="}
_SIGNS = {"is_positive": "{} > 0", "is_negative": "{} < 0", "is_nonnegative": "{} >= 0", "is_nonpositive": "{} <= 0",
          "is_nonzero": "{}^2 > 0"}


def sympy_statement(expression: Any, names: dict[str, Any]) -> str:
    """A polynomial, a comparison, or a conjunction. Notes each symbol in `names`."""
    if getattr(expression, "is_Relational", False) and expression.rel_op in _RELATIONS:
        return f"{_text(expression.lhs, names)} {_RELATIONS[expression.rel_op]} {_text(expression.rhs, names)}"
    kind = type(expression).__name__
    if kind == "And":
        return ";\n".join(sympy_statement(part, names) for part in expression.args)
    if kind in ("BooleanTrue", "BooleanFalse", "bool"):
        raise InputError(f"a comparison was already evaluated to {expression}; use symbols without assumptions, "
                         "and Eq(a, b) for an equality")
    return _text(expression.as_expr() if getattr(expression, "is_Poly", False) else expression, names)


def assumed_constraints(names: dict[str, Any]) -> list[str]:
    """What the symbols' assumptions say about their signs. Any other restriction is refused, not dropped."""
    constraints = []
    for name, symbol in names.items():
        if symbol.is_algebraic or symbol.is_transcendental or symbol.is_irrational or symbol.is_real is False \
                or symbol.is_integer is False:
            raise InputError(f"the symbol {quoted(name)} has an assumption that cannot be used: variables are real, "
                             "and only their signs can be assumed")
        constraints += [form.format(name) for flag, form in _SIGNS.items() if getattr(symbol, flag)][:1]
    return constraints


def _text(node: Any, names: dict[str, Any]) -> str:
    if getattr(node, "is_Rational", False):
        return f"({fmpq(fmpz(node.p), fmpz(node.q))})"
    if getattr(node, "is_Float", False):
        return f"({node})"  # the decimal that SymPy prints
    if getattr(node, "is_Symbol", False) or getattr(node, "is_Indexed", False):
        name = str(node).replace(" ", "") if node.is_Indexed else node.name
        if not is_name(name) or names.setdefault(name, node) != node:
            raise InputError(f"the symbol {quoted(name)} needs a name of its own, of letters, digits and underscores")
        return f"({name})"
    if getattr(node, "is_Pow", False) and not node.exp.is_Integer:
        raise InputError(f"{quoted(str(node))} is not a polynomial with rational coefficients; "
                         "for a root, add a variable r with r**2 = ... and r >= 0")
    for flag, operator in (("is_Add", " + "), ("is_Mul", "*"), ("is_Pow", "^")):
        if getattr(node, flag, False):
            return "(" + operator.join(_text(part, names) for part in node.args) + ")"
    raise InputError(f"{quoted(str(node))} is not a polynomial with rational coefficients")
