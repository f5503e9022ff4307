"""Read POEMA JSON, the exchange format of the Polynomial and Moment Optimization database.

A term is [c], [c, exponents] or [c, exponents, variables], with variables counted from 1. Coefficients are read as
the decimals that the file shows.
"""

from typing import Any

from flint import fmpq

from ..check import limits
from ..check.limits import InputError
from ..check.polynomial import Poly
from ..check.reader import fields, items, typed
from ..check.statement import Constraint, Problem
from ..core.formulas import as_formula, comparing
from ..core.polynomials import product_of
from .files import Source
from .printing import quoted
from .strict_json import loads
from .tokens import decimal_value, grammar_names

_GOALS = {"inf": "minimize", "min": "minimize", "sup": "maximize", "max": "maximize"}
_SETS = {">=0": ">=", "<=0": "<=", "=0": "=", ">0": ">", "<0": "<"}


def read_poema(source: Source) -> Problem:
    document = loads(source, _signed_decimal)
    try:
        return _problem(document)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None


def _signed_decimal(text: str) -> fmpq:
    return -decimal_value(text[1:]) if text.startswith("-") else decimal_value(text)


def _problem(document: Any) -> Problem:
    if isinstance(document, dict) and document.get("format") == "wsoscert":
        raise InputError("this is a certificate, not a problem; check it with `wsoscert verify`")
    kind = fields(document, "a POEMA problem", ["type"], None)["type"]
    if kind != "polynomial":
        raise InputError(f"this POEMA file is of type {quoted(kind)}; only the type `polynomial` can be read")
    if document.get("objective") is None:
        raise InputError('this POEMA file has no objective, so there is nothing to bound; add an "objective"')
    labels = _labels(document)
    objective = fields(document["objective"], "objective", ["set", "polynomial"], None)
    if (sense := typed(objective["set"], str, "objective.set")) not in _GOALS:
        raise InputError(f"objective.set must be `inf` or `sup`, not {quoted(objective['set'])}")
    constraints = []
    for item, where in items(document.get("constraints") or [], "constraints"):
        entry = fields(item, where, ["set", "polynomial"], None)
        constraints += _constraints(_polynomial(entry, where, len(labels)), entry["set"], f"{where}.set")
    return Problem(grammar_names(labels), _GOALS[sense], _polynomial(objective, "objective", len(labels)),
                   tuple(map(as_formula, constraints)), labels=labels)


def _labels(document: dict[str, Any]) -> tuple[str, ...]:
    if "variables" not in document:
        count = typed(fields(document, "a POEMA problem", ["nvar"], None)["nvar"], int, "nvar")
        limits.VARIABLES.check(count)
        return tuple(f"x{i + 1}" for i in range(count))
    labels = tuple(typed(name, str, where) for name, where in items(document["variables"], "variables"))
    limits.VARIABLES.check(len(labels))
    if len(set(labels)) < len(labels) or document.get("nvar", len(labels)) != len(labels):
        raise InputError("variables must be `nvar` distinct names")
    return labels


def _constraints(p: Poly, allowed: Any, where: str) -> list[Constraint]:
    if isinstance(allowed, str):
        allowed = allowed.replace(" ", "")
        if allowed in _SETS:
            return [comparing(p, _SETS[allowed], Poly({}))]
        if allowed[:1] + allowed[-1:] == "[]":
            allowed = [_signed_decimal(end) for end in allowed[1:-1].split(",")]
    if not isinstance(allowed, list) or len(allowed) != 2:
        raise InputError(f"{where} must be `>=0`, `<=0`, `=0` or an interval, not {quoted(allowed)}")
    low, high = (Poly.constant(_coefficient(end, where)) for end in allowed)
    return [Constraint(p - low, ">="), Constraint(high - p, ">=")]


def _coefficient(value: Any, where: str) -> fmpq:
    if isinstance(value, dict) and value.keys() == {"num", "den"} and _coefficient(value["den"], where):
        return _coefficient(value["num"], where) / _coefficient(value["den"], where)
    if type(value) not in (int, fmpq):
        raise InputError(f"{where} must hold a real number, not {quoted(value)}")
    return fmpq(value)


def _polynomial(holder: dict[str, Any], where: str, count: int) -> Poly:
    where += ".polynomial"
    terms = []
    for item, place in items(fields(holder["polynomial"], where, ["terms"], None)["terms"], f"{where}.terms"):
        if not 1 <= len(term := typed(item, list, place)) <= 3:
            raise InputError(f"{place} must be [c], [c, exponents] or [c, exponents, variables]")
        lists = [[typed(number, int, at) for number, at in items(part, place)] for part in term[1:]]
        exponents = lists[0] if lists else []
        variables = lists[1] if len(lists) > 1 else list(range(1, len(exponents) + 1))
        if len(variables) != len(exponents) or min(exponents, default=0) < 0 \
                or not all(1 <= v <= count for v in variables):
            raise InputError(f"{place} must pair exponents of 0 or more with variables from 1 to {count}")
        powers = [Poly.variable(v - 1) ** e for v, e in zip(variables, exponents, strict=True)]
        terms.append(product_of(powers).scaled(_coefficient(term[0], place)))
    return Poly.sum(terms)
