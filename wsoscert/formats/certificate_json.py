"""Certificates to and from JSON. The checker reads them; this adds the dual vectors, and brings the loose spellings of
version 1 to the canonical one."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress

from flint import fmpq, fmpq_poly

from ..check import limits
from ..check.certificate import Block, Branch, Certificate, Dual, Identity
from ..check.limits import InputError, InvalidProof, LimitError
from ..check.polynomial import ONE, ZERO, Poly
from ..check.printer import formula_text, polynomial_text
from ..check.reader import expect, rationals, typed
from ..check.statement import Comparison, Definition, Problem
from ..core.argument import renamed
from ..core.chebyshev import to_chebyshev
from ..core.formulas import is_plain
from ..core.limits import CONE_SIZE
from ..core.polynomials import is_chebyshev_product, leading_monomial, to_dense
from .certificate_form import read_strictly
from .files import Source, check_writable, read
from .json_fields import fields, items
from .printing import quoted
from .respelling import respelt
from .strict_json import loads

BASES = ("monomial", "chebyshev", "lagrange")
_SERIES_PAYS_FROM = 40  # terms
Fields = dict[str, object]


def version_of(certificate: Certificate) -> int:
    return 1 if is_plain(certificate.problem) and len(certificate.nodes) == 1 else 2


def write_certificate(certificate: Certificate) -> str:
    (problem, bound, nodes), version = certificate, version_of(certificate)
    names = problem.names()
    z = [f"z{v + 1}" for v in range(len(names))]
    lines = [f'"format": "wsoscert", "version": {version}', f'"problem": {json.dumps(_problem_json(problem, version))}']
    if problem.goal != "prove":
        lines.append('"empty": true' if bound is None else f'"bound": "{bound}"')
    if version == 1 and isinstance(nodes[0], Identity):
        every = len(problem.constraints) + (problem.conclusion(bound) is not None)
        lines.append(f'"proof": {_single_identity_text(nodes[0], z, every)}')
    else:
        texts = [_compact(_leaf_json(node, z) if isinstance(node, Identity) else _branch_json(node, names))
                 for node in nodes]
        lines.append('"proof": {"kind": "tree", "nodes": [\n  ' + ",\n  ".join(texts) + "]}")
    return "{" + ",\n ".join(lines) + "}\n"


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _problem_json(problem: Problem, version: int) -> Fields:
    names = problem.names()
    stated: Fields = {"variables": problem.variables}
    if version > 1:
        stated["integers"] = [names[v] for v in sorted(problem.integers)]
        stated["definitions"] = [_definition_json(definition, names) for definition in problem.definitions]
    stated["goal"] = problem.goal
    if isinstance(problem.claim, Comparison):
        left, relation, right = problem.claim
        stated["claim"] = f"{_shorter_text(left, names)} {relation} {_shorter_text(right, names)}"
    elif problem.claim:
        stated["claim"] = formula_text(problem.claim, names)
    else:
        stated["polynomial"] = _shorter_text(problem.polynomial, names)
    return stated | {"constraints": [formula_text(constraint, names) for constraint in problem.constraints]}


def _definition_json(definition: Definition, names: Sequence[str]) -> Fields:
    name, operation, operands, index, test = definition
    own: Fields = {"index": index} if index else {"test": formula_text(test, names)} if test else {}
    return {"name": name, "operation": operation, **own, "operands": [polynomial_text(p, names) for p in operands]}


def _single_identity_text(identity: Identity, z: Sequence[str], hypotheses: int) -> str:
    if identity.hypotheses != tuple(range(hypotheses)):
        identity = renamed(identity, identity.hypotheses)
    blocks = ",".join("\n   " + _compact(_block_json(block, z)) for block in identity.blocks)
    parts = {"kind": _compact("identity"),
             "change": _compact([list(map(str, identity.change.get(v, (ZERO, ONE)))) for v in range(len(z))]),
             "strict": _compact(identity.strict), "blocks": f"[{blocks}]",
             "equalities": _compact(_equalities_json(identity, z))}
    if identity.dual:
        parts["dual"] = _compact(_dual_json(identity.dual))
    return "{" + ",".join(f'\n  "{key}": {text}' for key, text in parts.items()) + "}"


def _branch_json(branch: Branch, names: Sequence[str]) -> Fields:
    kind, on = branch
    return {"kind": kind, "on": on if isinstance(on, int) else
            polynomial_text(on, names) if isinstance(on, Poly) else formula_text(on, names)}


def _leaf_json(identity: Identity, z: Sequence[str]) -> Fields:
    def block_json(block: Block) -> object:
        if block.gram is None or len(block.basis) > 1 or not block.gram[0, 0]:
            return _block_json(block, z)
        return [(block.scale * block.gram[0, 0]).str(), _basis_text(block.basis[0], z), *block.weight]

    optional = {"change": {z[v]: list(map(str, pair)) for v, pair in identity.change.items()},
                "equalities": _equalities_json(identity, z), "dual": identity.dual and _dual_json(identity.dual)}
    return {"kind": "identity", "hypotheses": identity.hypotheses, "strict": identity.strict,
            "blocks": list(map(block_json, identity.blocks)), **{key: part for key, part in optional.items() if part}}


def _equalities_json(identity: Identity, z: Sequence[str]) -> list[Fields]:
    return [{"constraint": j, "multiplier": polynomial_text(multiplier, z)} for j, multiplier in identity.equalities]


def _basis_text(p: Poly, z: Sequence[str]) -> str:
    if p.is_constant():
        return p[()].str()
    if len(p.terms) > 1 and is_chebyshev_product(p):
        return "*".join(z[v] if e == 1 else f"T({e}, {z[v]})" for v, e in leading_monomial(p))
    return _shorter_text(p, z)


def _shorter_text(p: Poly, names: Sequence[str]) -> str:
    """In powers; or as a Chebyshev series, whose numbers can be a hundred times shorter at a high degree."""
    def bits(q: fmpq_poly) -> int:
        return sum(c.height_bits() for c in q.coeffs())

    if len(p.terms) < _SERIES_PAYS_FROM or len(p.variables()) > 1 \
            or 2 * bits(series := to_chebyshev(powers := to_dense(p))) > bits(powers):
        return polynomial_text(p, names)
    (v,) = p.variables()
    return polynomial_text(Poly({((k, 1),) if k else (): c for k, c in enumerate(series.coeffs())}),
                           [f"T({k}, {names[v]})" for k in range(series.length())])


def _block_json(block: Block, z: Sequence[str]) -> Fields:
    found: Fields = {"weight": block.weight, "basis": [_basis_text(p, z) for p in block.basis]}
    if block.gram is not None:
        found["scale"] = str(block.scale)
        found["gram"] = [list(map(fmpq.str, row[: i + 1])) for i, row in enumerate(block.gram.tolist())]
    return found


def _dual_json(dual: Dual) -> Fields:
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
    """This checks form, not truth."""
    if not source.text.strip():
        raise InputError(f"{source.name}: the file is empty; expected a certificate")
    document = loads(source, _refuse_float)
    try:
        return _certificate(document)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None


def _refuse_float(text: str) -> None:
    raise InputError(f"{quoted(text)} is not allowed: a certificate writes exact numbers as strings, \"p/q\" or \"p\"")


def _certificate(document: object) -> Certificate:
    try:
        certificate = read_strictly(document)
    except InputError as error:
        if isinstance(error, LimitError) or not isinstance(document, dict) or document.get("version") != 1:
            raise
        certificate = read_strictly(respelt(document))
    top = typed(document, dict, "the certificate")
    expect(top["version"] > 1 or is_plain(certificate.problem),
           "in version 1, each constraint must be one comparison, and the claim one inequality")
    entries = items(top["proof"]["nodes"], "proof.nodes") if top["version"] > 1 else [(top["proof"], "proof")]
    width = len(certificate.problem.names())
    return certificate._replace(nodes=tuple(
        node._replace(dual=_dual(entry, f"{where}.dual", width, len(node.blocks)))
        if isinstance(node, Identity) and isinstance(entry, dict) and "dual" in entry else node
        for node, (entry, where) in zip(certificate.nodes, entries, strict=True)))


def _dual(holder: Mapping[str, object], where: str, width: int, blocks: int) -> Dual:
    basis = typed(fields(holder["dual"], where, ["basis"], None)["basis"], str, f"{where}.basis")
    expect(basis in BASES, f"{where}.basis must be one of {', '.join(BASES)}")
    value = fields(holder["dual"], where, ["basis", "degree", "blocks", "vector", *["points"] * (basis == "lagrange")])
    degree, used = typed(value["degree"], int, f"{where}.degree"), typed(value["blocks"], int, f"{where}.blocks")
    limits.DEGREE.check(degree)
    CONE_SIZE.check(length := len(typed(value["vector"], list, f"{where}.vector")))
    vector = rationals(value["vector"], f"{where}.vector", length)
    expect(all(entry.q == 1 for entry in vector), f"{where}.vector must hold whole numbers")
    points = tuple(tuple(rationals(*item, width)) for item in items(value.get("points", []), f"{where}.points"))
    if degree < 0 or not 0 < used <= blocks or (basis == "lagrange" and len(points) != len(vector)):
        raise InvalidProof(f"{where} does not fit the proof's blocks")
    return Dual(basis, degree, used, tuple(entry.p for entry in vector), points)
