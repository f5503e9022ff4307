"""Refuse a malformed certificate, and say where the fault is. This can only say no.

The checker's reader takes what it needs and passes over the rest, so the fields and their counts are tested here first.
Where that reader then refuses a value, a second and closer walk finds its place.
"""

from collections.abc import Callable, Mapping

from flint import fmpz

from ..check import limits, reader
from ..check.certificate import Certificate
from ..check.limits import InputError, InvalidProof, LimitError
from ..check.reader import expect, typed
from .json_fields import fields, items

_OWN_FIELDS = {"root": ["index"], "if": ["test"]}


def read_strictly(document: object) -> Certificate:
    """From parsed JSON. This checks form, not truth, and passes over the dual vectors."""
    _Walk(document, is_close=False)
    try:
        return reader.read_document(document)
    except (InputError, InvalidProof) as error:
        if not isinstance(error, LimitError):
            _Walk(document, is_close=True)
        raise


class _Walk:
    def __init__(self, value: object, *, is_close: bool) -> None:
        expect(isinstance(value, dict) and value.get("format") == "wsoscert",
               'this is not a certificate: it lacks "format": "wsoscert"')
        document = fields(value, "the certificate", ["version"], None)
        self.is_close, self.names, self.version = is_close, dict[str, int](), typed(document["version"], int, "version")
        expect(self.version in (1, 2),
               f"unknown certificate version {self.version}; this wsoscert reads versions 1 and 2")
        goal = self.problem(document.get("problem"))
        result = [] if goal == "prove" else ["empty"] if "empty" in document else ["bound"]
        fields(document, "the certificate", ["format", "version", "problem", "proof", *result])
        expect(document.get("empty", True) is True, "empty must be true")
        reader.rational(document.get("bound", "0"), "bound")
        self.z = {f"z{v + 1}": v for v in self.names.values()}
        kind = fields(document["proof"], "proof", ["kind"], None)["kind"]
        expect(kind == ("tree" if self.version > 1 else "identity"), "unknown proof kind")
        if self.version == 1:
            self.identity(document["proof"], "proof")
            return
        nodes = items(fields(document["proof"], "proof", ["kind", "nodes"])["nodes"], "proof.nodes")
        limits.NODES.check(len(nodes))
        for item in nodes:
            self.node(*item)

    def text(self, read: Callable[[object, str, Mapping[str, int]], object], value: object, where: str,
             names: Mapping[str, int] | None = None) -> None:
        if self.is_close:
            read(value, where, self.names if names is None else names)

    def indices(self, value: object, where: str) -> None:
        for index in typed(value, list, where) if self.is_close else ():
            typed(index, int, where)

    def problem(self, value: object) -> str:
        """Returns the goal."""
        goal = typed(fields(value, "problem", ["goal"], None)["goal"], str, "problem.goal")
        own = ["claim" if goal == "prove" else "polynomial", *(["integers", "definitions"] if self.version > 1 else [])]
        expect(goal in reader.GOALS, "problem.goal must be minimize, maximize or prove")
        entry = fields(value, "problem", ["variables", "goal", "constraints", *own])
        limits.VARIABLES.check(len(variables := items(entry["variables"], "problem.variables")))
        for name, where in variables:
            reader.declared(name, self.names, where)
        for name, where in items(entry.get("integers", []), "problem.integers"):
            expect(typed(name, str, where) in self.names, "problem.integers must be among problem.variables")
        limits.DEFINITIONS.check(len(definitions := items(entry.get("definitions", []), "problem.definitions")))
        for item in definitions:
            self.definition(*item)
        for item in items(entry["constraints"], "problem.constraints"):
            self.text(reader.formula, *item)
        self.text(reader.formula if goal == "prove" else reader.polynomial, entry[own[0]], f"problem.{own[0]}")
        return goal

    def definition(self, value: object, where: str) -> None:
        operation = typed(fields(value, where, ["operation"], None)["operation"], str, f"{where}.operation")
        expect(operation in reader.ARITIES, f"{where}.operation must be one of {', '.join(reader.ARITIES)}")
        entry = fields(value, where, ["name", "operation", "operands", *_OWN_FIELDS.get(operation, [])])
        for item in (operands := items(entry["operands"], f"{where}.operands")):
            self.text(reader.polynomial, *item)
        expect(len(operands) == (reader.ARITIES[operation] or max(len(operands), 2)),
               f"{where} has a wrong number of operands")
        limits.ROOT_INDEX.check(k := typed(entry.get("index", 2), int, f"{where}.index"))
        expect(k >= 2, f"{where}.index must be 2 or more")
        if operation == "if":
            self.text(reader.formula, entry["test"], f"{where}.test")
        reader.declared(entry["name"], self.names, where)

    def node(self, value: object, where: str) -> None:
        kind = typed(fields(value, where, ["kind"], None)["kind"], str, f"{where}.kind")
        if kind == "identity":
            return self.identity(value, where)
        expect(kind in ("split", "cases", "integer"), f"{where} is of an unknown kind")
        on = fields(value, where, ["kind", "on"])["on"]
        if kind == "cases":
            return self.indices([on], f"{where}.on")
        self.text(reader.formula if kind == "split" else reader.polynomial, on, f"{where}.on")

    def identity(self, value: object, where: str) -> None:
        listed = ["change", "equalities"]  # optional from version 2 on
        entry = fields(value, where, ["kind", "strict", "blocks", *(["hypotheses"] if self.version > 1 else listed)],
                       ["dual", *listed])
        change, place = entry.get("change", {}), f"{where}.change"
        pairs = fields(change, place, [], self.z).values() if self.version > 1 else typed(change, list, place)
        for pair in pairs if self.is_close else ():
            reader.rationals(pair, place, 2)
        for item, place in items(entry.get("equalities", []), f"{where}.equalities"):
            term = fields(item, place, ["constraint", "multiplier"])
            self.indices([term["constraint"]], place)
            self.text(reader.polynomial, term["multiplier"], place, self.z)
        for i, block in enumerate(typed(entry["blocks"], list, f"{where}.blocks")):
            if not (self.version > 1 and isinstance(block, list) and len(block) >= 2):
                self.block(block, f"{where}.blocks[{i}]")
            elif self.is_close:
                reader.rational(block[0], place := f"{where}.blocks[{i}]")
                self.text(reader.polynomial, block[1], place, self.z)
                self.indices(block[2:], place)
        for name in ("strict", "hypotheses"):
            self.indices(entry.get(name, []), f"{where}.{name}")

    def block(self, value: object, where: str) -> None:
        is_full = "gram" in typed(value, dict, where)
        entry = fields(value, where, ["weight", "basis", *(["scale", "gram"] if is_full else [])])
        limits.BLOCK_SIZE.check(len(basis := typed(entry["basis"], list, f"{where}.basis")))
        expect(basis, f"{where}.basis is empty")
        _limit_denominators(typed(entry.get("gram", []), list, f"{where}.gram"))
        if self.is_close:
            self.indices(entry["weight"], f"{where}.weight")
            for item in items(basis, f"{where}.basis"):
                self.text(reader.polynomial, *item, self.z)
            for i, item in enumerate(items(entry.get("gram", []), f"{where}.gram")):
                reader.rationals(*item, i + 1)
            reader.rational(entry.get("scale", "1"), f"{where}.scale")


def _limit_denominators(gram: list[object]) -> None:
    """The checker brings a matrix to a common denominator."""
    texts = {text.partition("/")[2] for row in gram if isinstance(row, list)
             for text in row if isinstance(text, str) and "/" in text}
    common = fmpz(1)
    for text in (text for text in texts if text.isascii() and text.isdigit() and text.strip("0")):
        limits.DIGITS.check(len(text))
        limits.DIGITS.check_bits(int((common := common.lcm(fmpz(text))).bit_length()))
    limits.EXPANDED_DIGITS.check_bits(len(gram) ** 2 * int(common.bit_length()))
