"""Reject a false identity before anything is expanded, by evaluating its text at one point modulo a prime.

This may only say no. Whatever it cannot evaluate is left to the checker, and so is whatever it finds no fault in.
"""

import json
import random
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from math import prod
from operator import mul
from typing import NamedTuple

from flint import fmpq, fmpz

from ..check import limits
from ..check.certificate import Identity
from ..check.limits import InputError, InvalidProof, require
from ..check.polynomial import Poly
from ..check.proof import check_identity, chosen, walk
from ..check.reader import NAME, rational, read_document, typed
from ..check.statement import NOUGHT, Constraint
from ..core.limits import room_to_nest
from ..formats.certificate_json import read_certificate
from ..formats.files import Source
from ..formats.loose import Operation, Tree, read_comparison, read_polynomial
from ..formats.respelling import IN_PROBLEM, IN_PROOF, changed
from ..formats.strict_json import loads

Fields = dict[str, object]
_PRIME_BITS = 61  # a false identity of degree d passes with a chance of about d / 2^60
_MANY_NODES = 200  # from here on, the leaves that cost the checker little are not worth a second look
_FEW_FACTORS = 4
_SIGN = re.compile(" ([+-]) ")
_FACTOR = re.compile(rf"([0-9]++(?:/[0-9]++)?)|T\(([0-9]{{1,9}}), ({NAME})\)|({NAME})(?:\^([1-9][0-9]{{0,8}}))?")
_CHEBYSHEV = re.compile(rf"(?<![^ *(\"-])T\([0-9]{{1,4}}, {NAME}\)(?![^ *)\"])")
_RULES_OF_VALUES = ("identity", "scale", "semidefinite")
_RELATION = re.compile(" ([<>]=?|=) ")


def screen(source: Source) -> None:
    """Raise InvalidProof if one of the certificate's identities is certainly false."""
    try:
        fault = _first_fault(typed(loads(source, str), dict, ""))
    except (ValueError, LookupError, ZeroDivisionError, InvalidProof):
        return
    if fault is None:
        return
    hollow = read_certificate(Source(source.name, json.dumps(_hollow(loads(source, float)))))  # finds faults of form
    leaf = hollow.nodes[fault.place]
    assert isinstance(leaf, Identity)
    try:
        check_identity(leaf, [Constraint(NOUGHT, relation) for relation in fault.relations], lambda _: ())
    except InvalidProof as error:
        if error.rule not in _RULES_OF_VALUES:
            raise
    require("identity", not fault.is_false, "the identity does not hold")


class _Fault(NamedTuple):
    """A leaf whose identity is false, or cannot be evaluated. The checker may name an earlier rule that it breaks."""

    place: int
    relations: list[str]  # of its hypotheses
    is_false: bool


class _Field:
    """The integers modulo a random prime. A denominator that it divides raises ValueError."""

    def __init__(self) -> None:
        self.random = random.Random()
        self.prime = 1
        while not fmpz(self.prime).is_probable_prime():
            self.prime = self.random.getrandbits(_PRIME_BITS) | 1 | 1 << _PRIME_BITS
        self.inverse: Callable[[int], int] = cache(lambda n: pow(n, -1, self.prime))

    def of(self, number: fmpq) -> int:
        return int(number.p % self.prime) * self.inverse(int(number.q % self.prime)) % self.prime

    def of_text(self, text: object) -> int:
        """It takes more spellings than the checker does."""
        numerator, _, denominator = typed(text, str, "").partition("/")
        try:
            return int(numerator) * self.inverse(int(denominator or 1))
        except ValueError:  # too long for Python's `int`
            return self.of(rational(text, ""))

    def row(self, texts: object) -> list[int]:
        with suppress(ValueError, TypeError):
            return list(map(int, typed(texts, list, "")))
        return list(map(self.of_text, typed(texts, list, "")))

    def chebyshev(self, k: int, x: int) -> int:
        value, following = 1, x
        for bit in bin(k)[2:]:  # T_2n = 2 T_n^2 - 1, and T_(2n+1) = 2 T_n T_(n+1) - T_1
            odd, even = 2 * value * following - x, 2 * (following if bit == "1" else value) ** 2 - 1
            value, following = (odd % self.prime, even % self.prime)[:: 1 if bit == "1" else -1]
        return value


class _Point:
    """The values of polynomials at one point."""

    def __init__(self, field: _Field, names: Mapping[str, int], coordinate: Callable[[int], int], *,
                 is_loose: bool) -> None:
        self.field, self.names, self.coordinate, self.is_loose = field, names, coordinate, is_loose
        self._known, self._factors = dict[str, int](), dict[str, int]()

    def of_text(self, value: object) -> int:
        if (text := typed(value, str, "")) not in self._known:
            try:
                self._known[text] = self._canonical(text)
            except (InputError, KeyError):
                if not self.is_loose:
                    raise
                self._known[text] = self.of_tree(read_polynomial(text, "", self.names))
        return self._known[text]

    def _canonical(self, text: str) -> int:
        pieces, total, known = _SIGN.split(" - " + text[1:] if text[:1] == "-" else " + " + text), 0, self._factors
        for sign, term in zip(pieces[1::2], pieces[2::2], strict=True):
            value = 1 if sign == "+" else -1
            for factor in term.split("*"):
                value = value * (known.get(factor) or known.setdefault(factor, self._factor(factor))) % self.field.prime
            total += value
        return total % self.field.prime

    def _factor(self, text: str) -> int:
        if not (match := _FACTOR.fullmatch(text)):
            raise InputError("not in the canonical spelling")
        if match[1]:
            return self.field.of_text(text)
        limits.DEGREE.check(k := int(match[2] or match[5] or 1))
        x = self.coordinate(self.names[match[3] or match[4]])
        return self.field.chebyshev(k, x) if match[2] else pow(x, k, self.field.prime)

    def of_tree(self, tree: Tree) -> int:
        def value(tree: Tree) -> int:
            if not isinstance(tree, Operation):
                return self.coordinate(tree) if isinstance(tree, int) else self.field.of(tree)
            first, *others = [value(operand) for operand in tree.operands]
            for other in others:
                first = (first + other if tree.kind == "+" else first * other) % self.field.prime
            return first if others else self.field.chebyshev(tree.degree, first) if tree.kind == "T" else \
                pow(first, tree.degree, self.field.prime)

        with room_to_nest():
            return value(tree)

    def of_comparison(self, text: str) -> str:
        """The comparison, with the values of its sides."""
        with suppress(ValueError, KeyError):
            left, relation, right = _RELATION.split(text)
            return f"{self._canonical(left)} {relation} {self._canonical(right)}"
        first, relation, second = read_comparison(text, "", self.names)
        return f"{self.of_tree(first)} {relation} {self.of_tree(second)}"

    def of(self, p: Poly) -> int:
        prime = self.field.prime
        return sum([prod([pow(self.coordinate(v), e, prime) for v, e in monomial], start=self.field.of(c))
                    for monomial, c in p.terms.items()]) % prime


def _first_fault(document: Fields) -> _Fault | None:
    """The checker derives the hypotheses, from a copy without the terms of the identities."""
    field, proof, is_loose = _Field(), typed(document["proof"], dict, ""), document["version"] == 1
    entries = [typed(entry, dict, "") for entry in ([proof] if is_loose else typed(proof["nodes"], list, ""))]
    is_wanted = [_is_wanted(entry, len(entries)) for entry in entries]
    if not any(is_wanted):
        return None
    bare = [entry | {"blocks": [], "equalities": []} if "blocks" in entry else entry for entry in entries]
    x: Callable[[int], int] = cache(lambda _: field.random.randrange(field.prime))
    certificate = read_document(_evaluated(document | {"proof": bare[0] if is_loose else proof | {"nodes": bare}},
                                           field, x))
    z_names = {f"z{v + 1}": v for v in range(len(certificate.problem.names()))}
    unchanged = _Point(field, z_names, x, is_loose=is_loose)
    value_of = cache(unchanged.of)
    for place, (node, known) in enumerate(walk(certificate)):
        if is_wanted[place] and isinstance(node, Identity):
            hypotheses = chosen(node, known)
            relations = [relation for _, relation in hypotheses]
            try:
                moved = {v: (x(v) - field.of(shift)) * field.inverse(field.of(scale)) % field.prime
                         for v, (shift, scale) in node.change.items()}
                z = _Point(field, z_names, _either(moved, x), is_loose=is_loose) if moved else unchanged
                if _residue(entries[place], node.strict, hypotheses, value_of, z):
                    return _Fault(place, relations, True)
            except InputError:  # the reader will say what is wrong with the text
                return None
            except (ValueError, LookupError):
                return _Fault(place, relations, False)
    return None


def _evaluated(document: Fields, field: _Field, x: Callable[[int], int]) -> object:
    """With values for what is costly to expand in the problem. Only definitions make its hypotheses depend on more."""
    problem = typed(document["problem"], dict, "")
    names = {typed(name, str, ""): v for v, name in enumerate(typed(problem["variables"], list, ""))}
    point = _Point(field, names, x, is_loose=document["version"] == 1)

    def value(text: str, where: str) -> str:
        if not point.is_loose:
            return _CHEBYSHEV.sub(lambda match: str(point.of_text(match[0])), text)
        return str(point.of_text(text)) if where == "problem.polynomial" else point.of_comparison(text)

    found: object = document
    for path in () if problem.get("definitions") else IN_PROBLEM:
        found = changed(found, path, value)
    return found


def _is_wanted(node: Fields, nodes: int) -> bool:
    """Whether it is a leaf with all its Gram matrices, and worth a look."""
    blocks = typed(node.get("blocks", []), list, "")
    return "blocks" in node and (nodes < _MANY_NODES or not _is_light(node)) \
        and not any(isinstance(block, dict) and "gram" not in block for block in blocks)


def _is_light(leaf: Fields) -> bool:
    """Whether it only adds up products of a few hypotheses and monomials."""
    blocks = typed(leaf["blocks"], list, "")
    if "change" in leaf or len(typed(leaf["strict"], list, "")) > _FEW_FACTORS \
            or not all(isinstance(block, list) and 2 <= len(block) <= 2 + _FEW_FACTORS for block in blocks):
        return False
    squared = "".join([str(block[1]) for block in blocks])
    return " " not in squared and "T(" not in str(leaf.get("equalities"))


def _either(moved: Mapping[int, int], x: Callable[[int], int]) -> Callable[[int], int]:
    return lambda v: moved[v] if v in moved else x(v)


def _residue(leaf: Fields, strict: Sequence[int], hypotheses: Sequence[Constraint], value_of: Callable[[Poly], int],
             z: _Point) -> int:
    """The value of the sum that must vanish. A hypothesis that may not stand where it does raises KeyError."""
    field, values = z.field, [value_of(g) for g, _ in hypotheses]
    positive, weights, zero = ({i: values[i] for i, (_, relation) in enumerate(hypotheses) if relation in relations}
                               for relations in ((">",), (">", ">="), ("=",)))

    def product(factors: Mapping[int, int], indices: Sequence[object], value: int) -> int:
        for i in indices:
            value = value * factors[typed(i, int, "")] % field.prime
        return value

    total = product(positive, strict, 1)
    for entry in typed(leaf.get("equalities", []), list, ""):
        total += product(zero, [typed(entry, dict, "")["constraint"]], z.of_text(entry["multiplier"]))
    for block in typed(leaf["blocks"], list, ""):
        if isinstance(block, list):
            total += product(weights, block[2:], field.of_text(block[0]) * z.of_text(block[1]) ** 2)
            continue
        gram = typed(typed(block, dict, "")["gram"], list, "")
        p, square = [z.of_text(text) for text in typed(block["basis"], list, "")], 0
        for i, (factor, row) in enumerate(zip(p, map(field.row, gram), strict=True)):
            square += factor * (2 * sum(map(mul, row, p)) - row[i] * factor)
        total += product(weights, typed(block["weight"], list, ""), field.of_text(block["scale"]) * square)
    return total % field.prime


def _hollow(document: object) -> object:
    """A copy that is cheap to read, with 1 for the costly polynomials."""
    if typed(document, dict, "")["version"] == 1:
        for path in (*IN_PROBLEM, *IN_PROOF):
            is_comparison = path[-1] in ("claim", "constraints")
            document = changed(document, path, partial(_fixed, "1 >= 0" if is_comparison else "1"))
        return document
    return json.loads(_CHEBYSHEV.sub("1", json.dumps(document, ensure_ascii=False)))


def _fixed(replacement: str, *_: str) -> str:
    return replacement
