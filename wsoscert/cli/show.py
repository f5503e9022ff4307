"""`show`."""

from typing import Any

from ..certify.verify import checked, describe, dual_bits
from ..check.certificate import Block, Certificate
from ..check.limits import InvalidProof
from ..explain.bit_bound import BitBound, a_priori_bound
from ..export.identity import Notation, sympy_identity
from ..export.squares import only_identity
from ..formats import files
from ..formats.printing import decimal_text
from .plot import picture, picture_format
from .reports import headline, json_fields
from .terminal import print_json, print_report, say
from .verify import report_invalid


def show_file(certificate: str, plot: str | None, as_json: bool) -> int:
    if plot is not None:
        extension = picture_format(plot)
        files.check_writable(plot, inputs=[certificate])
    source = files.read(certificate)
    try:
        proved = checked(source)
    except InvalidProof as error:
        return report_invalid(certificate, str(error), as_json=as_json)
    result = describe("valid", proved)
    if plot is not None:
        files.write(plot, picture(proved, headline(result), extension))
    (left, right), notation = sympy_identity(proved), Notation(proved)
    blocks = [_block_fields(block, notation) for block in only_identity(proved).blocks]
    sizes, bound = _sizes(proved, len(source.text.encode())), a_priori_bound(proved)
    if as_json:
        print_json(json_fields(result) | {"file": certificate, "identity": {"left": left, "right": right},
                                          "blocks": blocks, "sizes": sizes, "a_priori": _bound_fields(bound),
                                          "plot": plot})
        return 0
    rows = [("proves", f"{result.statement}"), *_size_rows(sizes, proved), ("a priori", _bound_text(bound))]
    print_report("valid", f"{certificate}: {headline(result)}", rows + ([("plot", plot)] if plot else []))
    say(f"\nThe identity left = right; sympy.sympify reads each side:\n\nleft = {left}\nright = {right}")
    for number, block in enumerate(blocks):
        say(f"\nBlock {number} is w * scale * p' S p, with\n{_block_text(block)}")
    return 0


def _block_fields(block: Block, notation: Notation) -> dict[str, Any]:
    assert block.gram is not None
    weight = "*".join(factor for i in block.weight for factor in notation.hypotheses[i])
    return {"weight": weight or "1", "scale": str(block.scale),
            "basis": ["*".join(notation.basis_factors(p)) or "1" for p in block.basis],
            "gram": [list(map(str, row)) for row in block.gram.tolist()]}


def _block_text(block: dict[str, Any]) -> str:
    widths = [max(map(len, column)) if len(column) <= 30 else 0 for column in block["gram"]]
    rows = ",\n       ".join(f"[{', '.join(map(str.rjust, row, widths))}]" for row in block["gram"])
    return f"  w = {block['weight']}\n  scale = {block['scale']}\n  p = [{', '.join(block['basis'])}]\n  S = [{rows}]"


def _sizes(certificate: Certificate, size: int) -> dict[str, int]:
    proof = only_identity(certificate)
    bits = [entry.height_bits() for block in proof.blocks if block.gram is not None for entry in block.gram.entries()]
    return {"bytes": size, "gram_rows": sum(len(block.basis) for block in proof.blocks),
            "gram_bits": int(max(bits, default=0)), **({"dual_entries": len(proof.dual.vector)} if proof.dual else {})}


def _size_rows(sizes: dict[str, int], certificate: Certificate) -> list[tuple[str, str]]:
    proof = only_identity(certificate)
    rows = [("file", f"{sizes['bytes']:,} bytes"),
            ("Gram matrices", f"{len(proof.blocks)}, with {sizes['gram_rows']:,} rows in all, and entries of up to "
                              f"{sizes['gram_bits']:,} bits")]
    if proof.dual:
        rows.append(("dual vector", f"{sizes['dual_entries']:,} integers of up to {dual_bits(proof.dual):,} bits, "
                                    f"in the {proof.dual.basis} basis"))
    return rows


def _bound_fields(bound: BitBound) -> dict[str, Any]:
    fields = {"bits": bound.bits, "result": bound.result, "estimate": bound.is_estimate, "note": bound.note,
              "epsilon": bound.epsilon and str(bound.epsilon)}
    return {key: value for key, value in fields.items() if value is not None}


def _bound_text(bound: BitBound) -> str:
    if bound.epsilon is None:
        return bound.note
    return (f"{'an estimated ' if bound.is_estimate else ''}{bound.bits:,} bits suffice, by {bound.result}\n"
            f"ε = {decimal_text(bound.epsilon, up=False, digits=2)}, measured from below; {bound.note}")
