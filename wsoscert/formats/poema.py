"""Read POEMA JSON, the exchange format of the Polynomial and Moment Optimization database.

A term is [c], [c, exponents] or [c, exponents, variables], with variables counted from 1. Coefficients are read as
the decimals that the file shows.
"""

import re
from collections.abc import Collection
from difflib import get_close_matches

from flint import fmpq

from ..check import limits
from ..check.limits import InputError
from ..check.polynomial import Poly
from ..check.reader import typed
from ..check.statement import Constraint, Problem
from ..core.formulas import as_formula, comparing
from ..core.polynomials import product_of
from .files import Source
from .json_fields import fields, items
from .printing import quoted
from .strict_json import loads
from .tokens import decimal_value, grammar_names

_GOALS = {"inf": "minimize", "min": "minimize", "sup": "maximize", "max": "maximize"}
_SETS = {">=0": ">=", "<=0": "<=", "=0": "=", ">0": ">", "<0": "<"}
_SORTS = dict.fromkeys(["real", "continuous", "float64"], "real") | dict.fromkeys(["binary", "bin", "bool"], "binary") \
    | dict.fromkeys(["integer", "int", "int64"], "integer")
_REMARKS = ("name", "doc", "author", "uuid", "version", "ref", "reference", "url", "comment", "description", "license")
_WHOLE_TYPE = "U?Int(?:8|16|32|64|128)?|BigInt|Integer|Bool"  # Julia's names
_REAL_TYPE = rf"{_WHOLE_TYPE}|Float(?:16|32|64)?|BigFloat|Real|Rational(?:\{{(?:{_WHOLE_TYPE})\}})?"
Fields = dict[str, object]


def read_poema(source: Source) -> Problem:
    document = loads(source, _signed_decimal)
    try:
        return _problem(document)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None


def _signed_decimal(text: str) -> fmpq:
    return -decimal_value(text[1:]) if text.startswith("-") else decimal_value(text)


def _known_fields(value: object, where: str, required: Collection[str], optional: Collection[str]) -> Fields:
    """A field that is not read may be a misspelt one, or change the meaning."""
    for key in typed(value, dict, where):
        if key not in (*required, *optional, *_REMARKS):
            close = get_close_matches(key.lower(), [*required, *optional], 1)
            raise InputError(f"{where} has the unknown field {quoted(key)}; "
                             + (f"did you mean `{close[0]}`?" if close else "remove it, or move its text into `doc`"))
    return fields(value, where, required, None)


def _problem(value: object) -> Problem:
    if isinstance(value, dict) and value.get("format") == "wsoscert":
        raise InputError("this is a certificate, not a problem; check it with `wsoscert verify`")
    kind = fields(value, "a POEMA problem", ["type"], None)["type"]
    if kind != "polynomial":
        raise InputError(f"this POEMA file is of type {quoted(kind)}; only the type `polynomial` can be read")
    document = _known_fields(value, "the problem", ["type"],
                             ["variables", "nvar", "vartypes", "coeftype", "objective", "constraints"])
    if document.get("objective") in (None, []):
        raise InputError('this POEMA file has no objective, so there is nothing to bound; add an "objective"')
    labels, coeftype = _labels(document), document.get("coeftype")
    objective = _known_fields(document["objective"], "objective", ["set", "polynomial"], [])
    if (sense := typed(objective["set"], str, "objective.set")) not in _GOALS:
        raise InputError(f"objective.set must be `inf` or `sup`, not {quoted(objective['set'])}")
    constraints = []
    for item, where in items([] if document.get("constraints") is None else document["constraints"], "constraints"):
        entry = _known_fields(item, where, ["set", "polynomial"], [])
        constraints += _constraints(_polynomial(entry, where, len(labels), coeftype), entry["set"], f"{where}.set")
    sorts = _sorts(document, len(labels))
    constraints += [bound for v, sort in enumerate(sorts) if sort == "binary"
                    for bound in _constraints(Poly.variable(v), [0, 1], "")]
    return Problem(grammar_names(labels), _GOALS[sense], _polynomial(objective, "objective", len(labels), coeftype),
                   tuple(map(as_formula, constraints)), labels=labels,
                   integers=frozenset(v for v, sort in enumerate(sorts) if sort != "real"))


def _sorts(document: Fields, count: int) -> list[str]:
    listed = items(document.get("vartypes", ["real"] * count), "vartypes")
    if len(listed) != count:
        raise InputError(f"vartypes must have one entry for each of the {count} variables")
    for item, where in listed:
        if str(item).lower() not in _SORTS:
            raise InputError(f"{where} must be `real`, `integer` or `binary`, not {quoted(item)}")
    return [_SORTS[str(item).lower()] for item, _ in listed]


def _labels(document: Fields) -> tuple[str, ...]:
    if "variables" not in document:
        count = typed(fields(document, "a POEMA problem", ["nvar"], None)["nvar"], int, "nvar")
        limits.VARIABLES.check(count)
        return tuple(f"x{i + 1}" for i in range(count))
    labels = tuple(typed(name, str, where) for name, where in items(document["variables"], "variables"))
    limits.VARIABLES.check(len(labels))
    if len(set(labels)) < len(labels) or typed(document.get("nvar", len(labels)), int, "nvar") != len(labels):
        raise InputError("variables must be `nvar` distinct names")
    return labels


def _constraints(p: Poly, allowed: object, where: str) -> list[Constraint]:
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


def _coefficient(value: object, where: str) -> fmpq:
    if isinstance(value, dict) and value.keys() == {"num", "den"} and _coefficient(value["den"], where):
        return _coefficient(value["num"], where) / _coefficient(value["den"], where)
    if not isinstance(value, int | fmpq) or isinstance(value, bool):
        raise InputError(f"{where} must hold a real number, not {quoted(value)}")
    return fmpq(value)


def _polynomial(holder: Fields, where: str, count: int, coeftype: object) -> Poly:
    where += ".polynomial"
    entry = _known_fields(holder["polynomial"], where, ["terms"], ["coeftype", "nvar", "nterm", "degree"])
    coeftype, listed = entry.get("coeftype", coeftype or "Real"), items(entry["terms"], f"{where}.terms")
    if not re.fullmatch(_REAL_TYPE, str(coeftype)):
        raise InputError(f"{where}: the coeftype {quoted(coeftype)} is not supported; it must be one of real numbers, "
                         "such as `Int64`, `Rational{Int64}` or `Float64`")
    for key, amount in (("nvar", count), ("nterm", len(listed))):
        if entry.get(key, amount) != amount:
            raise InputError(f"{where}.{key} must be {amount}, to fit the rest of the file")
    terms, is_whole = [], re.fullmatch(_WHOLE_TYPE, str(coeftype))
    for item, place in listed:
        if not 1 <= len(term := typed(item, list, place)) <= 3:
            raise InputError(f"{place} must be [c], [c, exponents] or [c, exponents, variables]")
        lists = [[typed(number, int, at) for number, at in items(part, place)] for part in term[1:]]
        exponents = lists[0] if lists else []
        variables = lists[1] if len(lists) > 1 else list(range(1, len(exponents) + 1))
        if len(variables) != len(exponents) or min(exponents, default=0) < 0 \
                or not all(1 <= v <= count for v in variables):
            raise InputError(f"{place} must pair exponents of 0 or more with variables from 1 to {count}")
        powers = [Poly.variable(v - 1) ** e for v, e in zip(variables, exponents, strict=True)]
        if (c := _coefficient(term[0], place)).q != 1 and is_whole:
            raise InputError(f"{place}: the coefficient must be whole, as the coeftype is {quoted(coeftype)}")
        terms.append(product_of(powers).scaled(c))
    if (total := Poly.sum(terms)).degree() > typed(entry.get("degree", total.degree()), int, f"{where}.degree"):
        raise InputError(f"{where}.degree must be {total.degree()}, to fit its terms")
    return total
