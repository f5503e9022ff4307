"""What `show` tells of a certificate's proof, as JSON fields and as text."""

from collections.abc import Sequence
from typing import TypedDict

from ..check.certificate import Block, Branch, Certificate, Identity
from ..check.polynomial import Poly
from ..check.proof import children, chosen, walk
from ..check.statement import Constraint, hypotheses_of
from ..core.argument import in_x
from ..core.formulas import as_formula, is_plain
from ..export.notation import Images, Notation, Prose
from ..export.outline import Outline, identity_text

_MOST_STEPS = 200  # of an outline
_LONGEST_IN_PLACE = 400  # characters of an identity in an outline
_MOST_ENTRIES_IN_PLACE = 60  # of its Gram matrices; with more it is surely longer
_MOST_APART = 12  # long identities that follow an outline; of more, only the sizes are told
_WIDEST_ALIGNED = 30  # rows of a Gram matrix


class BlockFields(TypedDict):
    weight: str
    scale: str
    basis: list[str]
    gram: list[list[str]]


def proof_fields(certificate: Certificate) -> dict[str, object]:
    """`identity` and `blocks` are those of the first leaf. A proof with cases also has `nodes`."""
    problem, notation, prose = certificate.problem, Notation(certificate.problem), Prose(certificate.problem)
    nodes: list[dict[str, object]] = []
    waiting: list[tuple[int | None, int]] = [(None, 0)]  # (parent, inherited hypotheses)
    for number, (node, known) in enumerate(walk(certificate)):
        parent, inherited = waiting.pop()
        nodes.append({"kind": "identity" if isinstance(node, Identity) else node.kind})
        if parent is not None:
            nodes[-1] |= {"parent": parent, "assumes": [prose.formula(as_formula(h)) for h in known[inherited:]]}
        if isinstance(node, Branch):
            waiting += [(number, len(known))] * len(children(node, known, problem.integers))
        else:
            left, right = notation.sides(node, hypotheses := chosen(node, known))
            nodes[-1] |= {"identity": {"left": left, "right": right}, "blocks": _blocks(node, hypotheses, notation)}
    first = next(node for node in nodes if node["kind"] == "identity")
    definitions = {d.name: prose.apart.get(d.name) or prose.polynomial(Poly.variable(v))
                   for v, d in enumerate(problem.definitions, len(problem.variables))}
    return {"identity": first["identity"], "blocks": first["blocks"], "definitions": definitions or None,
            "nodes": nodes if len(nodes) > 1 else None}


def _blocks(identity: Identity, hypotheses: Sequence[Constraint], notation: Notation) -> list[BlockFields]:
    factors, to_x = [notation.atom(g) for g, _ in hypotheses], in_x(identity.change)
    return [_block(block, factors, to_x, notation) for block in identity.blocks]


def _block(block: Block, hypotheses: Sequence[str], to_x: Images, notation: Notation) -> BlockFields:
    assert block.gram is not None
    return {"weight": "*".join(notation.product(block.weight, hypotheses)) or "1", "scale": str(block.scale),
            "basis": ["*".join(notation.basis_factors(p, to_x)) or "1" for p in block.basis],
            "gram": [list(map(str, row)) for row in block.gram.tolist()]}


def proof_text(certificate: Certificate) -> str:
    problem, root = certificate.problem, certificate.nodes[0]
    if isinstance(root, Branch) or not is_plain(problem):
        return _outline_text(certificate)
    notation, hypotheses = Notation(problem), chosen(root, hypotheses_of(problem, certificate.bound))
    left, right = notation.sides(root, hypotheses)
    return "\n\n".join([f"The identity left = right; sympy.sympify reads each side:\n\nleft = {left}\nright = {right}",
                        *(f"Block {number} is w * scale * p' S p, with\n{_block_text(block)}"
                          for number, block in enumerate(_blocks(root, hypotheses, notation)))])


def _block_text(block: BlockFields) -> str:
    widths = [max(map(len, column)) if len(column) <= _WIDEST_ALIGNED else 0 for column in block["gram"]]
    rows = ",\n       ".join(f"[{', '.join(map(str.rjust, row, widths))}]" for row in block["gram"])
    return f"  w = {block['weight']}\n  scale = {block['scale']}\n  p = [{', '.join(block['basis'])}]\n  S = [{rows}]"


def _outline_text(certificate: Certificate) -> str:
    prose, long = Prose(certificate.problem), list[tuple[Identity, Sequence[str]]]()

    def leaf_text(identity: Identity, labels: Sequence[str]) -> str:
        if sum(len(block.basis) ** 2 for block in identity.blocks) <= _MOST_ENTRIES_IN_PLACE \
                and len(text := identity_text(identity, labels, prose)) <= _LONGEST_IN_PLACE:
            return text
        long.append((identity, labels))
        rows = max((len(block.basis) for block in identity.blocks), default=0)
        size = f"Gram matrices of up to {rows:,} rows" if rows > 1 else \
            f"{1 + len(identity.blocks) + len(identity.equalities):,} terms"
        used = f" for {', '.join(filter(None, labels))}" * any(labels)
        return f"identity {len(long)} holds{used}, with {size}"

    outline = Outline(certificate, prose, _MOST_STEPS)
    parts = ["\n".join("  " * depth + text for depth, text in outline.lines(leaf_text))]
    if len(long) <= _MOST_APART:
        parts += [f"Identity {number}: {identity_text(*leaf, prose)}" for number, leaf in enumerate(long, 1)]
    if len(long) > _MOST_APART or not outline.is_whole:
        parts.append("`show --json` and `export --to latex` give every case and every identity.")
    return "\n\n".join(parts)
