"""Read a certificate in its canonical spelling, as docs/certificate.md specifies it.

This refuses what it cannot read, and passes over fields that it does not need. The printer shows what it read.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import TypeVar

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from . import limits
from .certificate import Block, Branch, Certificate, Identity
from .limits import InputError, require
from .polynomial import ONE, Monomial, Poly, monomial_product
from .statement import NOUGHT, Comparison, Compound, Definition, Formula, Problem

Kind = TypeVar("Kind")
NAME = r"[^\W\d]\w*+(?:\[[0-9]+(?:,[0-9]+)*\])*+"
_RATIONAL = "[0-9]++(?:/0*+[1-9][0-9]*+)?+"
_SIGNED, _SIGN = re.compile(f"-?{_RATIONAL}"), re.compile(" ([+-]) ")
_FACTOR = re.compile(rf"({_RATIONAL})|T\(([0-9]{{1,9}}), ({NAME})\)|({NAME})(?:\^([1-9][0-9]{{0,8}}))?")
_POLYNOMIAL = r"-?(?:T\([0-9]+, [^ ()]+\)|[^ ()]| [+-] )++"
_COMPARISON = re.compile(f"({_POLYNOMIAL}) (>=|>|<=|<|=|!=) ({_POLYNOMIAL})")
_KINDS = {dict: "an object", list: "a list", str: "a string", int: "a whole number"}
GOALS = ("minimize", "maximize", "prove")
ARITIES = {"quotient": 2, "root": 1, "cbrt": 1, "abs": 1, "min": 0, "max": 0, "if": 2}  # 0: two or more


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise InputError(otherwise)


def unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError(f"a key is repeated among {[key for key, _ in pairs][:20]}")
    return found


def typed(value: object, kind: type[Kind], where: str = "a value") -> Kind:
    if type(value) is not kind:
        raise InputError(f"{where} must be {_KINDS[kind]}")
    return value


def rational(text: object, where: str = "a number") -> fmpq:
    if type(text) is not str or not _SIGNED.fullmatch(text):
        raise InputError(f'{where} must be an exact number in a string, "p/q" or "p"')
    limits.DIGITS.check(max(map(len, text.split("/"))))
    return fmpq(text)


def rationals(value: object, where: str, length: int) -> list[fmpq]:
    texts = typed(value, list, where)
    require("length", len(texts) == length, f"{where} has {len(texts)} entries, not {length}")
    return [rational(text, where) for text in texts]


def polynomial(value: object, where: str, names: Mapping[str, int]) -> Poly:
    """Terms such as `3/4*x^2*T(3, y)`, joined by ` + ` and ` - `."""
    text, terms = typed(value, str, where), list[tuple[Monomial, Monomial, fmpq]]()
    pieces = _SIGN.split(" - " + text[1:] if text.startswith("-") else " + " + text)
    for sign, term in zip(pieces[1::2], pieces[2::2], strict=True):
        powers: Monomial = ()
        orders: Monomial = ()  # (variable, k) for each T(k, variable)
        c, degree = ONE if sign == "+" else -ONE, 0
        for factor in term.split("*"):
            if not (match := _FACTOR.fullmatch(factor)):
                raise InputError(f"{where} is not a polynomial in the canonical spelling")
            if match[1]:
                c *= rational(factor, where)
                continue
            k, name = int(match[2] or match[5] or 1), match[3] or match[4]
            expect(name in names, f"{where}: `{factor[:40]}` is not among the declared names")
            limits.EXPONENT.check(k)
            limits.DEGREE.check(degree := degree + k)
            pair = ((names[name], k),) if k else ()
            powers, orders = (powers, orders + pair) if match[2] else (monomial_product(powers, pair), orders)
        terms.append((powers, orders, c))
    while any(orders for _, orders, _ in terms):  # expand the last T of each term, adding up in FLINT
        series: dict[tuple[Monomial, Monomial, int], fmpq_poly] = {}
        for powers, orders, c in terms:
            (v, k), rest = orders[-1] if orders else (0, 0), orders[:-1]
            series[powers, rest, v] = series.get((powers, rest, v), 0) + c * fmpq_poly(fmpz_poly.chebyshev_t(k))
            limits.TERMS.check(len(series) * (k // 2 + 1))
        terms = [(monomial_product(powers, ((v, e),) if e else ()), orders, c)
                 for (powers, orders, v), p in series.items() for e, c in enumerate(p.coeffs()) if c]
    return Poly.collect((powers, c) for powers, _, c in terms)


def formula(value: object, where: str, names: Mapping[str, int]) -> Formula:
    """Operands joined by one kind of connective. An operand is a comparison, `(formula)` or `not (formula)`."""
    text = typed(value, str, where)

    def operand(start: int, depth: int) -> tuple[Formula, int]:
        if match := _COMPARISON.match(text, start):
            left, right = (polynomial(side, where, names) for side in match.group(1, 3))
            return Comparison(left, match[2], right), match.end()
        expect(text.startswith(("(", "not ("), start), f"{where} is not a formula in the canonical spelling")
        inner, end = joined(text.index("(", start) + 1, depth + 1)
        expect(text.startswith(")", end), f"{where} lacks a closing bracket")
        return inner if text[start] == "(" else Compound("not", (inner,)), end + 1

    def joined(start: int, depth: int) -> tuple[Formula, int]:
        limits.FORMULA_DEPTH.check(depth)
        first, end = operand(start, depth)
        word, parts = next((w for w in ("and", "or", "implies", "iff") if text.startswith(f" {w} ", end)), ""), [first]
        while word and text.startswith(f" {word} ", end) and (len(parts) < 2 or word in ("and", "or")):
            part, end = operand(end + len(word) + 2, depth)
            parts.append(part)
        return Compound(word, tuple(parts)) if word else first, end

    found, end = joined(0, 0)
    expect(end == len(text), f"{where} is not a formula in the canonical spelling")
    return found


def declared(value: object, names: dict[str, int], where: str = "a name") -> str:
    name = typed(value, str, where)
    expect(re.fullmatch(NAME, name) and name not in names, f"{where}: the names must be distinct and well spelt")
    names[name] = len(names)
    return name


def _definition(value: object, names: dict[str, int]) -> Definition:
    """Its name is declared last, so that it can only use the earlier ones."""
    entry = typed(value, dict)
    operation = typed(entry["operation"], str)
    operands = tuple(polynomial(text, "an operand", names) for text in typed(entry["operands"], list))
    k = typed(entry["index"], int) if operation == "root" else 0
    expect(len(operands) == (ARITIES[operation] or max(len(operands), 2)), "a wrong number of operands")
    expect(operation != "root" or 2 <= k <= limits.ROOT_INDEX.most, "a root's index is out of range")
    test = formula(entry["test"], "a test", names) if operation == "if" else None
    return Definition(declared(entry["name"], names), operation, operands, k, test)


def _problem(value: object, names: dict[str, int]) -> Problem:
    entry = typed(value, dict)
    expect((goal := entry["goal"]) in GOALS, "unknown goal")
    variables = tuple(declared(name, names) for name in typed(entry["variables"], list))
    integers = frozenset(names[typed(name, str)] for name in typed(entry.get("integers", []), list))
    definitions = tuple(_definition(item, names) for item in typed(entry.get("definitions", []), list))
    constraints = tuple(formula(text, "a constraint", names) for text in typed(entry["constraints"], list))
    claim = formula(entry["claim"], "the claim", names) if goal == "prove" else None
    objective = NOUGHT if claim else polynomial(entry["polynomial"], "the objective", names)
    return Problem(variables, goal, objective, constraints, claim, definitions, integers)


def _indices(value: object) -> tuple[int, ...]:
    return tuple([typed(index, int) for index in typed(value, list)])


def _block(value: object, in_z: Callable[[str], Poly]) -> Block:
    if isinstance(value, list):
        return Block.square(_indices(value[2:]), in_z(typed(value[1], str)), rational(value[0]))
    entry = typed(value, dict)
    weight, basis = _indices(entry["weight"]), tuple([in_z(typed(text, str)) for text in typed(entry["basis"], list)])
    if "gram" not in entry:
        return Block(weight, basis)
    lower = [rationals(row, "a row of a Gram matrix", i + 1) for i, row in enumerate(typed(entry["gram"], list))]
    gram = fmpq_mat([row + [below[i] for below in lower[i + 1 :]] for i, row in enumerate(lower)])
    return Block(weight, basis, gram, rational(entry["scale"]))


def _node(value: object, names: Mapping[str, int], z: Mapping[str, int],
          in_z: Callable[[str], Poly]) -> Identity | Branch:
    entry = typed(value, dict)
    if (kind := typed(entry["kind"], str)) != "identity":
        read = {"split": formula, "integer": polynomial, "cases": lambda on, where, _: typed(on, int, where)}[kind]
        return Branch(kind, read(entry["on"], "a branch", names))
    change = {z[name]: (a, b) for name, pair in typed(entry.get("change", {}), dict).items()
              for a, b in [rationals(pair, "a change of variables", 2)]}
    equalities = [(typed(typed(term, dict)["constraint"], int), in_z(typed(term["multiplier"], str)))
                  for term in typed(entry.get("equalities", []), list)]
    blocks = [_block(item, in_z) for item in typed(entry["blocks"], list)]
    return Identity(change, _indices(entry["strict"]), tuple(blocks), tuple(equalities), None,
                    _indices(entry["hypotheses"]))


def read_document(value: object) -> Certificate:
    """From parsed JSON. A missing field raises LookupError."""
    document, names = typed(value, dict), dict[str, int]()
    expect(document["format"] == "wsoscert" and document["version"] in (1, 2), "unknown format or version")
    problem, proof = _problem(document["problem"], names), typed(document["proof"], dict)
    bound = None if problem.claim or "empty" in document else rational(document["bound"])
    z = {f"z{v + 1}": v for v in names.values()}
    if document["version"] == 1:  # a tree of one leaf, which has every hypothesis
        change, count = typed(proof["change"], list), len(problem.constraints) + ("empty" not in document)
        require("length", len(change) == len(z), "the change of variables does not have one entry per variable")
        proof = {"nodes": [proof | {"change": dict(zip(z, change, strict=False)), "hypotheses": list(range(count))}]}
    in_z = cache(partial(polynomial, where="a polynomial of the proof", names=z))
    return Certificate(problem, bound, tuple(_node(node, names, z, in_z) for node in typed(proof["nodes"], list)))
