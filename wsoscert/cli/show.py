"""`show`."""

from typing import NamedTuple

from ..certify.results import Result
from ..certify.verify import checked, describe, dual_bits
from ..check.certificate import Certificate, Identity
from ..check.limits import InvalidProof
from ..explain.bit_bound import RESULTS_IN_WORDS, BitBound, a_priori_bound
from ..explain.details import proof_fields, proof_text
from ..formats import files
from ..formats.files import Source
from ..formats.printing import decimal_text
from ..run.child import apart
from .plot import picture, picture_format
from .reports import headline, json_fields
from .terminal import print_json, print_report, say
from .verify import report_invalid


class _Shown(NamedTuple):
    result: Result
    picture: bytes
    fields: dict[str, object]  # for --json; the rest is for people
    rows: list[tuple[str, str]]
    text: str


def show_file(certificate: str, plot: str | None, as_json: bool) -> int:
    extension = None
    if plot is not None:
        extension = picture_format(plot)
        files.check_writable(plot, inputs=[certificate])
    try:
        shown = apart(_shown, files.read(certificate), extension, as_json)
    except InvalidProof as error:
        return report_invalid(certificate, str(error), as_json=as_json)
    if plot is not None:
        files.write(plot, shown.picture)
    if as_json:
        print_json(json_fields(shown.result) | {"file": certificate, **shown.fields, "plot": plot})
    else:
        rows = shown.rows + ([("plot", plot)] if plot else [])
        print_report("valid", f"{certificate}: {headline(shown.result)}", rows)
        say(f"\n{shown.text}")
    return 0


def _shown(source: Source, extension: str | None, as_json: bool) -> _Shown:
    proved = checked(source)
    result, bound = describe("valid", proved), a_priori_bound(proved)
    drawn = picture(proved, headline(result), extension) if extension else b""
    sizes, rows = _sizes(proved, len(source.text.encode()))
    if as_json:
        return _Shown(result, drawn, proof_fields(proved) | {"sizes": sizes, "a_priori": _bound_fields(bound)}, [], "")
    which = "\nin the case whose dual vector has the longest entries" * bool(bound.bits and len(proved.nodes) > 1)
    rows = [("proves", f"{result.statement}"), *rows, ("a priori", _bound_text(bound) + which)]
    return _Shown(result, drawn, {}, rows, proof_text(proved))


def _sizes(certificate: Certificate, size: int) -> tuple[dict[str, int], list[tuple[str, str]]]:
    """As fields, and as rows. They are totals over the cases."""
    leaves = [node for node in certificate.nodes if isinstance(node, Identity)]
    grams = [block.gram for leaf in leaves for block in leaf.blocks if block.gram is not None]
    sizes = {"bytes": size, "gram_rows": sum(gram.nrows() for gram in grams),
             "gram_bits": int(max((entry.height_bits() for gram in grams for entry in gram.entries()), default=0))}
    rows = [("file", f"{size:,} bytes"), *[("cases", f"{len(leaves):,}")] * (len(leaves) > 1),
            ("Gram matrices", f"{len(grams):,}, with {sizes['gram_rows']:,} rows in all, and entries of up to "
                              f"{sizes['gram_bits']:,} bits")]
    if duals := [leaf.dual for leaf in leaves if leaf.dual]:
        sizes["dual_entries"] = sum(len(dual.vector) for dual in duals)
        entries = (f"{sizes['dual_entries']:,} integers of up to {max(map(dual_bits, duals)):,} bits, "
                   f"in the {' or '.join(sorted({dual.basis for dual in duals}))} basis")
        rows.append(("dual vector", entries) if len(duals) == 1 else
                    ("dual vectors", f"{len(duals):,}, with {entries}"))
    return sizes, rows


def _bound_fields(bound: BitBound) -> dict[str, object]:
    fields = {"bits": bound.bits, "result": bound.result, "estimate": bound.is_estimate, "note": bound.note,
              "epsilon": bound.epsilon and str(bound.epsilon)}
    return {key: value for key, value in fields.items() if value is not None}


def _bound_text(bound: BitBound) -> str:
    if bound.epsilon is None or bound.result is None:
        return bound.note
    return (f"{'an estimated ' if bound.is_estimate else ''}{bound.bits:,} bits suffice, by Davis and Papp's "
            f"{RESULTS_IN_WORDS[bound.result]}\n"
            f"ε = {decimal_text(bound.epsilon, up=False, digits=2)}, measured from below; {bound.note}")
