"""Read a certificate in its canonical spelling, section by section as docs/certificate.md specifies it."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TypeVar

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_poly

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
_ARITIES = {"quotient": 2, "root": 1, "cbrt": 1, "abs": 1, "min": 0, "max": 0, "if": 2}  # 0: two or more


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise InputError(otherwise)


def unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError(f"a key is repeated among {[key for key, _ in pairs][:20]}")
    return found


def typed(value: object, kind: type[Kind], where: str) -> Kind:
    if type(value) is not kind:
        raise InputError(f"{where} must be {_KINDS[kind]}")
    return value


def fields(value: object, where: str, required: Collection[str],
           optional: Collection[str] | None = ()) -> dict[str, object]:
    """An object with these fields; `optional=None` allows any others."""
    found = typed(value, dict, where)
    for key in (*required, *found):
        if key not in found or not (optional is None or key in required or key in optional):
            raise InputError(f"{where} {'has the unknown' if key in found else 'lacks the'} field `{key[:40]}`")
    return found


def items(value: object, where: str) -> list[tuple[object, str]]:
    """A list's entries, each with its place."""
    return [(item, f"{where}[{i}]") for i, item in enumerate(typed(value, list, where))]


def rational(text: object, where: str) -> fmpq:
    if type(text) is not str or not _SIGNED.fullmatch(text):
        raise InputError(f'{where} must be an exact number in a string, "p/q" or "p"')
    limits.DIGITS.check(max(map(len, text.split("/"))))
    return fmpq(text)


def rationals(value: object, where: str, length: int) -> list[fmpq]:
    texts = typed(value, list, where)
    require("length", len(texts) == length, f"{where} has {len(texts)} entries, not {length}")
    return [rational(text, where) for text in texts]


def _indices(value: object, where: str) -> tuple[int, ...]:
    return tuple([typed(index, int, where) for index in typed(value, list, where)])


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


def _declare(value: object, where: str, names: dict[str, int]) -> str:
    name = typed(value, str, where)
    expect(re.fullmatch(NAME, name) and name not in names, f"{where}: the names must be distinct and well spelt")
    names[name] = len(names)
    return name


def _definition(value: object, where: str, names: dict[str, int]) -> Definition:
    """Its name is declared last, so that it can only use the earlier ones."""
    operation = typed(fields(value, where, ["operation"], None)["operation"], str, f"{where}.operation")
    expect(operation in _ARITIES, f"{where}.operation must be one of {', '.join(_ARITIES)}")
    own = {"root": ["index"], "if": ["test"]}.get(operation, [])
    entry = fields(value, where, ["name", "operation", "operands", *own])
    operands = tuple(polynomial(*item, names) for item in items(entry["operands"], f"{where}.operands"))
    expect(len(operands) == (_ARITIES[operation] or max(len(operands), 2)), f"{where} has a wrong number of operands")
    limits.ROOT_INDEX.check(k := typed(entry.get("index", 0), int, f"{where}.index"))
    expect(k >= 2 or operation != "root", f"{where}.index must be 2 or more")
    test = formula(entry["test"], f"{where}.test", names) if operation == "if" else None
    return Definition(_declare(entry["name"], where, names), operation, operands, k, test)


def _problem(value: object, version: int, names: dict[str, int]) -> Problem:
    goal = typed(fields(value, "problem", ["goal"], None)["goal"], str, "problem.goal")
    expect(goal in ("minimize", "maximize", "prove"), "problem.goal must be minimize, maximize or prove")
    own = ["claim" if goal == "prove" else "polynomial", *(["integers", "definitions"] if version > 1 else [])]
    entry = fields(value, "problem", ["variables", "goal", "constraints", *own])
    variables = tuple(_declare(*item, names) for item in items(entry["variables"], "problem.variables"))
    limits.VARIABLES.check(len(variables))
    integers = [typed(name, str, where) for name, where in items(entry.get("integers", []), "problem.integers")]
    expect(set(integers) <= names.keys(), "problem.integers must be among problem.variables")
    limits.DEFINITIONS.check(len(listed := items(entry.get("definitions", []), "problem.definitions")))
    definitions = tuple(_definition(*item, names) for item in listed)
    constraints = tuple(formula(*item, names) for item in items(entry["constraints"], "problem.constraints"))
    claim = formula(entry["claim"], "problem.claim", names) if goal == "prove" else None
    objective = NOUGHT if claim else polynomial(entry["polynomial"], "problem.polynomial", names)
    return Problem(variables, goal, objective, constraints, claim, definitions, frozenset(names[n] for n in integers))


class _ProofReader:
    def __init__(self, version: int, names: Mapping[str, int]) -> None:
        self.version, self.names, self.z = version, names, {f"z{v + 1}": v for v in names.values()}
        self._seen: dict[str, Poly] = {}

    def in_z(self, value: object, where: str) -> Poly:
        if (text := typed(value, str, where)) not in self._seen:
            self._seen[text] = polynomial(text, where, self.z)
        return self._seen[text]

    def block(self, value: object, where: str) -> Block:
        if self.version > 1 and isinstance(value, list) and len(value) >= 2:
            return Block.square(_indices(value[2:], where), self.in_z(value[1], where), rational(value[0], where))
        explicit = "gram" in typed(value, dict, where)
        entry = fields(value, where, ["weight", "basis", *(["scale", "gram"] if explicit else [])])
        weight, texts = _indices(entry["weight"], f"{where}.weight"), items(entry["basis"], f"{where}.basis")
        limits.BLOCK_SIZE.check(len(texts))
        expect(texts, f"{where}.basis is empty")
        block = Block(weight, tuple([self.in_z(*item) for item in texts]))
        return Block(weight, block.basis, _gram(entry["gram"], f"{where}.gram"),
                     rational(entry["scale"], f"{where}.scale")) if explicit else block

    def identity(self, value: object, where: str, every: Sequence[int] = ()) -> Identity:
        listed, z = ["change", "equalities"], self.z  # optional from version 2 on
        entry = fields(value, where, ["kind", "strict", "blocks", *(["hypotheses"] if self.version > 1 else listed)],
                       ["dual", *listed])
        if self.version > 1:
            pairs = {z[name]: pair for name, pair in fields(entry.get("change", {}), f"{where}.change", [], z).items()}
        else:
            pairs = dict(enumerate(typed(entry["change"], list, f"{where}.change")))
            require("length", len(pairs) == len(z), "the change of variables does not have one entry per variable")
        change = {v: (a, b) for v, pair in pairs.items() for a, b in [rationals(pair, f"{where}.change", 2)]}
        equalities = [(typed(term["constraint"], int, place), self.in_z(term["multiplier"], place))
                      for item, place in items(entry.get("equalities", []), f"{where}.equalities")
                      for term in [fields(item, place, ["constraint", "multiplier"])]]
        blocks = [self.block(*item) for item in items(entry["blocks"], f"{where}.blocks")]
        return Identity(change, _indices(entry["strict"], f"{where}.strict"), tuple(blocks), tuple(equalities), None,
                        _indices(entry.get("hypotheses", list(every)), f"{where}.hypotheses"))

    def node(self, value: object, where: str) -> Identity | Branch:
        kind = typed(fields(value, where, ["kind"], None)["kind"], str, f"{where}.kind")
        if kind == "identity":
            return self.identity(value, where)
        expect(kind in ("split", "cases", "integer"), f"{where} is of an unknown kind")
        on, where = fields(value, where, ["kind", "on"])["on"], f"{where}.on"
        return Branch(kind, typed(on, int, where) if kind == "cases" else
                      formula(on, where, self.names) if kind == "split" else polynomial(on, where, self.names))


def _gram(value: object, where: str) -> fmpq_mat:
    lower, common = [rationals(*item, i + 1) for i, item in enumerate(items(value, where))], fmpz(1)
    for denominator in {number.q for row in lower for number in row}:
        limits.DIGITS.check_bits(int((common := common.lcm(denominator)).bit_length()))
    limits.EXPANDED_DIGITS.check_bits(len(lower) ** 2 * int(common.bit_length()))
    return fmpq_mat([row + [below[i] for below in lower[i + 1 :]] for i, row in enumerate(lower)])


def read_document(value: object) -> Certificate:
    """From parsed JSON. This checks form, not truth, and passes over the dual vectors."""
    expect(isinstance(value, dict) and value.get("format") == "wsoscert",
           'this is not a certificate: it lacks "format": "wsoscert"')
    document, names = fields(value, "the certificate", ["version"], None), dict[str, int]()
    version = typed(document["version"], int, "version")
    expect(version in (1, 2), f"unknown certificate version {version}; this wsoscert reads versions 1 and 2")
    problem = _problem(document.get("problem"), version, names)
    result = [] if problem.goal == "prove" else ["empty"] if "empty" in document else ["bound"]
    fields(document, "the certificate", ["format", "version", "problem", "proof", *result])
    expect(document.get("empty", True) is True, "empty must be true")
    bound = rational(document["bound"], "bound") if "bound" in document else None
    reader, kind = _ProofReader(version, names), fields(document["proof"], "proof", ["kind"], None)["kind"]
    expect(kind == ("tree" if version > 1 else "identity"), "unknown proof kind")
    if version == 1:
        every = range(len(problem.constraints) + (result != ["empty"]))
        return Certificate(problem, bound, (reader.identity(document["proof"], "proof", every),))
    nodes = items(fields(document["proof"], "proof", ["kind", "nodes"])["nodes"], "proof.nodes")
    limits.NODES.check(len(nodes))
    return Certificate(problem, bound, tuple(reader.node(*item) for item in nodes))
