"""Certificates to and from JSON, as docs/certificate.md specifies. Reading checks form, not truth."""

import json
import os
import re
from contextlib import suppress
from typing import Any

from flint import fmpq, fmpq_mat, fmpz

from ..core import limits
from ..core.certificate import BASES, Block, Certificate, Dual, Proof
from ..core.errors import InputError, InvalidProof
from ..core.polynomial import Poly, is_chebyshev_product
from ..core.problem import Constraint, Problem
from .expression import Names, Reader
from .files import Source, check_writable, read
from .printing import claim_text, constraint_text, polynomial_text, quoted
from .problem_text import read_claim, refuse_ambiguous_names
from .strict_json import fields, items, loads, typed
from .tokens import is_name

VERSION = 1
_RATIONAL = re.compile("-?[0-9]+(?:/0*[1-9][0-9]*)?")


def scaled_names(count: int) -> list[str]:
    return [f"z{i + 1}" for i in range(count)]


def write_certificate(certificate: Certificate) -> str:
    problem, proof = certificate.problem, certificate.proof
    z = scaled_names(len(problem.variables))
    stated: dict[str, Any] = {"variables": problem.variables, "goal": problem.goal}
    if problem.goal == "prove":
        stated["claim"] = claim_text(problem)
    else:
        stated["polynomial"] = polynomial_text(problem.polynomial, problem.variables)
    stated["constraints"] = [constraint_text(c, problem.variables) for c in problem.constraints]
    result: dict[str, Any] = {"empty": True} if certificate.says_empty() else {}
    if certificate.bound is not None:
        result["bound"] = str(certificate.bound)
    parts = {"kind": _compact("identity"), "change": _compact([[str(a), str(b)] for a, b in proof.change]),
             "strict": _compact(proof.strict),
             "blocks": "[" + ",".join("\n   " + _compact(_block_json(block, z)) for block in proof.blocks) + "]",
             "equalities": _compact([{"constraint": j, "multiplier": polynomial_text(multiplier, z)}
                                     for j, multiplier in proof.equalities])}
    if proof.dual:
        parts["dual"] = _compact(_dual_json(proof.dual))
    lines = [f'"format": "wsoscert", "version": {VERSION}', f'"problem": {json.dumps(stated)}',
             *(f'"{key}": {json.dumps(value)}' for key, value in result.items()),
             '"proof": {' + ",".join(f'\n  "{key}": {text}' for key, text in parts.items()) + "}"]
    return "{" + ",\n ".join(lines) + "}\n"


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _block_json(block: Block, z: list[str]) -> dict[str, Any]:
    def text(p: Poly) -> str:
        if len(p.terms) > 1 and is_chebyshev_product(p):
            return "*".join(z[v] if e == 1 else f"T({e}, {z[v]})" for v, e in p.lead())
        return polynomial_text(p, z)

    found: dict[str, Any] = {"weight": block.weight, "basis": [text(p) for p in block.basis]}
    if block.gram is not None:
        found["scale"] = str(block.scale)
        found["gram"] = [list(map(str, row[: i + 1])) for i, row in enumerate(block.gram.tolist())]
    return found


def _dual_json(dual: Dual) -> dict[str, Any]:
    points = {"points": [list(map(str, point)) for point in dual.points]} if dual.basis == "lagrange" else {}
    return {"basis": dual.basis, "degree": dual.degree, "blocks": dual.blocks, **points,
            "vector": list(map(str, dual.vector))}


def check_replaceable(path: str) -> Source | None:
    """Refuse a path that holds anything but one of our certificates, sound or not. Return what it holds."""
    check_writable(path)
    if not os.path.lexists(path):
        return None
    with suppress(InputError):
        if os.path.isfile(path) and isinstance(document := loads(source := read(path), str), dict) \
                and document.get("format") == "wsoscert":
            return source
    raise InputError(f"{path}: this file is not a certificate, so it is left alone; move it, or choose another output")


def read_certificate(source: Source) -> Certificate:
    if not source.text.strip():
        raise InputError(f"{source.name}: the file is empty; expected a certificate")
    document = loads(source, _refuse_float)
    try:
        return _certificate(document)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None


def _refuse_float(text: str) -> None:
    raise InputError(f"{quoted(text)} is not allowed: a certificate writes exact numbers as strings, \"p/q\" or \"p\"")


def _certificate(document: Any) -> Certificate:
    if not isinstance(document, dict) or document.get("format") != "wsoscert":
        raise InputError('this is not a certificate: it lacks "format": "wsoscert"')
    if type(document.get("version")) is not int or document["version"] != VERSION:
        raise InputError(f"unknown certificate version {quoted(document.get('version'))}; "
                         f"this wsoscert reads version {VERSION}")
    problem = _problem(fields(document, "the certificate", ["problem"], None)["problem"])
    result = [] if problem.goal == "prove" else ["empty"] if "empty" in document else ["bound"]
    fields(document, "the certificate", ["format", "version", "problem", "proof", *result])
    if document.get("empty", True) is not True:
        raise InputError("empty must be true")
    bound = _rational(document["bound"], "bound") if "bound" in document else None
    return Certificate(problem, bound, _proof(document["proof"], Names(scaled_names(len(problem.variables)))))


def _problem(value: Any) -> Problem:
    goal = fields(value, "problem", ["goal"], None)["goal"]
    if goal not in ("minimize", "maximize", "prove"):
        raise InputError("problem.goal must be minimize, maximize or prove")
    fields(value, "problem", ["variables", "goal", "claim" if goal == "prove" else "polynomial", "constraints"])
    variables = tuple(typed(name, str, where) for name, where in items(value["variables"], "problem.variables"))
    limits.VARIABLES.check(len(variables))
    if len(set(variables)) < len(variables) or not all(map(is_name, variables)):
        raise InputError("problem.variables must be distinct names")
    names = Names(variables)
    constraints = []
    for text, where in items(value["constraints"], "problem.constraints"):
        reader = _reader(text, where, names)
        comparison, *more = reader.whole(Reader.comparisons)
        if more:
            raise InputError(f"{where} must be one comparison")
        constraints.append(Constraint.comparing(*comparison))
    if goal == "prove":
        left, relation, right = read_claim(_reader(value["claim"], "problem.claim", names))
    else:
        left, relation, right = _polynomial(value["polynomial"], "problem.polynomial", names), "", Poly({})
    refuse_ambiguous_names(names)
    return Problem(variables, goal, left, tuple(constraints), relation, right)


def _proof(value: Any, z: Names) -> Proof:
    if fields(value, "proof", ["kind"], None)["kind"] != "identity":
        raise InputError(f"unknown proof kind {quoted(value['kind'])}")
    fields(value, "proof", ["kind", "change", "strict", "blocks", "equalities"], ["dual"])
    change = []
    for entry, where in items(value["change"], "proof.change"):
        shift, scale = _rationals(entry, where, 2)
        change.append((shift, scale))
    equalities = []
    for entry, where in items(value["equalities"], "proof.equalities"):
        fields(entry, where, ["constraint", "multiplier"])
        equalities.append((typed(entry["constraint"], int, f"{where}.constraint"),
                           _polynomial(entry["multiplier"], f"{where}.multiplier", z)))
    known: dict[str, Poly] = {}
    blocks = tuple(_block(entry, where, z, known) for entry, where in items(value["blocks"], "proof.blocks"))
    dual = _dual(value["dual"], len(z.index), len(blocks)) if "dual" in value else None
    return Proof(tuple(change), _indices(value["strict"], "proof.strict"), blocks, tuple(equalities), dual)


def _block(value: Any, where: str, z: Names, known: dict[str, Poly]) -> Block:
    explicit = "gram" in typed(value, dict, where)
    fields(value, where, ["weight", "basis", *(["scale", "gram"] if explicit else [])])
    weight, texts = _indices(value["weight"], f"{where}.weight"), items(value["basis"], f"{where}.basis")
    limits.BLOCK_SIZE.check(len(texts))
    if not texts:
        raise InputError(f"{where}.basis is empty")
    for text, place in texts:
        if typed(text, str, place) not in known:
            known[text] = _polynomial(text, place, z)
    basis = tuple(known[text] for text, _ in texts)
    if not explicit:
        return Block(weight, basis)
    rows = items(value["gram"], f"{where}.gram")
    limits.BLOCK_SIZE.check(len(rows))
    lower = [_rationals(row, place, i + 1) for i, (row, place) in enumerate(rows)]
    common = fmpz(1)
    for denominator in {entry.q for row in lower for entry in row}:
        common = common.lcm(denominator)
        limits.DIGITS.check_bits(int(common.bit_length()))
    limits.EXPANDED_DIGITS.check_bits(len(rows) ** 2 * int(common.bit_length()))
    gram = fmpq_mat([row + [below[i] for below in lower[i + 1 :]] for i, row in enumerate(lower)])
    return Block(weight, basis, gram, _rational(value["scale"], f"{where}.scale"))


def _dual(value: Any, variables: int, blocks: int) -> Dual:
    basis = fields(value, "proof.dual", ["basis"], None)["basis"]
    if basis not in BASES:
        raise InputError(f"proof.dual.basis must be one of {', '.join(BASES)}")
    fields(value, "proof.dual", ["basis", "degree", "blocks", "vector", *(["points"] if basis == "lagrange" else [])])
    degree, used = typed(value["degree"], int, "proof.dual.degree"), typed(value["blocks"], int, "proof.dual.blocks")
    limits.DEGREE.check(degree)
    limits.CONE_SIZE.check(len(typed(value["vector"], list, "proof.dual.vector")))
    vector = _rationals(value["vector"], "proof.dual.vector")
    if any(entry.q != 1 for entry in vector):
        raise InputError("proof.dual.vector must hold whole numbers")
    points = tuple(tuple(_rationals(point, where, variables))
                   for point, where in items(value.get("points", []), "proof.dual.points"))
    if degree < 0 or not 0 < used <= blocks or (basis == "lagrange" and len(points) != len(vector)):
        raise InvalidProof("proof.dual does not fit the proof's blocks")
    return Dual(basis, degree, used, tuple(entry.p for entry in vector), points)


def _reader(text: Any, where: str, names: Names) -> Reader:
    if "#" in typed(text, str, where):
        raise InputError(f"{where} must not hold a comment")
    return Reader.of(text, where, names)


def _polynomial(text: Any, where: str, names: Names) -> Poly:
    return _reader(text, where, names).whole(Reader.sum)


def _indices(value: Any, where: str) -> tuple[int, ...]:
    limits.DEGREE.check(len(typed(value, list, where)))
    return tuple(typed(index, int, place) for index, place in items(value, where))


def _rational(text: Any, where: str) -> fmpq:
    if type(text) is not str or not _RATIONAL.fullmatch(text):
        raise InputError(f'{where} must be an exact number in a string, "p/q" or "p", not {quoted(text)}')
    numerator, _, denominator = text.partition("/")
    if len(text) > limits.DIGITS.most:
        limits.DIGITS.check(max(len(numerator), len(denominator)))
    return fmpq(fmpz(numerator), fmpz(denominator)) if denominator else fmpq(fmpz(numerator))


def _rationals(value: Any, where: str, length: int | None = None) -> list[fmpq]:
    if length not in (None, len(typed(value, list, where))):
        raise InvalidProof(f"{where} has {len(value)} entries, not {length}")
    return [_rational(text, where) for text in value]
