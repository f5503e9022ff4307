"""`bound` and `prove`."""

import os
import time
from collections.abc import Sequence

from ..certify.results import Result
from ..check.limits import InputError
from ..formats import files
from ..formats.certificate_json import check_replaceable
from ..formats.problems import is_smtlib
from ..run.jobs import SIDES, Job
from ..run.supervise import side_by_side, supervised
from ..search.session import read_options
from .flags import SearchFlags
from .reports import SMT_ANSWERS, headline, json_fields, safe_decimal, search_rows
from .terminal import EXIT_CODES, INTERRUPTED, activity, print_json, print_report, say

_DEFAULT_OUTPUT = "cert.json"


def solve(command: str, file: str, domains: Sequence[str], start: str | None, output: str | None, as_json: bool,
          quiet: bool, flags: SearchFlags) -> int:
    began = time.monotonic()
    if output == "-" and as_json:
        raise InputError("`-o -` and --json both want standard output; write the certificate to a file")
    files.check_one_stdin(file, *domains, start)
    source = files.read(file)
    job = Job(command, source, list(map(files.read, domains)), read_options(start=files.read_all(start)[0], **flags))
    if output is None:
        check_replaceable(output := _DEFAULT_OUTPUT)
    files.check_writable(output, inputs=[file, *domains])
    with activity(shown=not quiet) as state:
        result = supervised(job, state.goes_on)
        written = _keep(result, output)
    _raise_any_error([result], [written])
    answer = SMT_ANSWERS.get(result.status, "unknown") if is_smtlib(source) else None
    if as_json:
        print_json(json_fields(result) | {"answer": answer, "certificate": written, "seconds": _since(began)})
    else:
        _print(result, answer, output)
    return INTERRUPTED if state.interrupted else EXIT_CODES[result.status]


def solve_range(file: str, domains: Sequence[str], start: str | None, output: str | None, as_json: bool, quiet: bool,
                flags: SearchFlags) -> int:
    """Both ends at once, so that each has the whole time limit and neither waits for the other."""
    began = time.monotonic()
    if start is not None:
        raise InputError("--from resumes one bound; give it without --range")
    files.check_one_stdin(file, *domains)
    job = Job("bound", files.read(file), list(map(files.read, domains)), read_options(**flags))
    outputs = _range_outputs(_DEFAULT_OUTPUT if output is None else output, inputs=[file, *domains])
    with activity(shown=not quiet) as state:
        ended = {position: (result, _keep(result, outputs[position])) for position, result, _ in
                 side_by_side([job._replace(command=side) for side in SIDES], len(SIDES), state.goes_on)}
    results, written = [ended[0][0], ended[1][0]], [ended[0][1], ended[1][1]]
    _raise_any_error(results, written)
    status = max((result.status for result in results), key=lambda status: (EXIT_CODES[status], status == "empty"))
    if as_json:
        ends = {name: {key: value for key, value in (json_fields(result) | {"certificate": path}).items()
                       if value is not None}
                for name, result, path in zip(("minimum", "maximum"), results, written, strict=True)}
        print_json({"status": status, **ends, "seconds": _since(began)})
    else:
        print_report(status, _range_headline(*results), [])
        for result, path in zip(results, outputs, strict=True):
            say("")
            _print(result, None, path)
    return INTERRUPTED if state.interrupted else EXIT_CODES[status]


def _range_outputs(output: str, inputs: Sequence[str]) -> list[str]:
    if output == "-":
        raise InputError("--range writes two certificates, so `-o` needs a file's name")
    if output.endswith(("/", os.sep)) or (os.path.exists(output) and not os.path.isfile(output)):  # such as /dev/null
        files.check_writable(output)
        return [output, output]
    stem, extension = os.path.splitext(output)
    paths = [f"{stem}.min{extension}", f"{stem}.max{extension}"]
    for path in paths:
        files.check_writable(path, inputs)
        check_replaceable(path)
    return paths


def _range_headline(lowest: Result, highest: Result) -> str:
    if empty := next((result for result in (lowest, highest) if result.status == "empty"), None):
        return headline(empty)
    low, high = (infinity if result.bound is None else safe_decimal(result, result.bound)
                 for result, infinity in ((lowest, "-inf"), (highest, "inf")))
    return f"the objective lies in [{low}, {high}]"


def _keep(result: Result, output: str) -> str | None:
    """Write the certificate, and say where. What a failed run leaves replaces nothing."""
    if not result.certificate or (result.status == "error" and (output == "-" or os.path.exists(output))):
        return None
    files.write(output, result.certificate.text)
    return output


def _raise_any_error(results: Sequence[Result], written: Sequence[str | None]) -> None:
    for result in results:
        if result.status == "error":
            raise InputError("\n".join([f"{result.message}",
                                        *(f"the best certificate so far is in {path}" for path in written if path)]))


def _since(began: float) -> float:
    return round(time.monotonic() - began, 3)


def _print(result: Result, answer: str | None, output: str) -> None:
    rows, title = search_rows(result), headline(result)
    if result.certificate:
        dual = f", {result.dual_bits}-bit dual vector" if result.dual_bits else ""
        rows.append(("certificate", f"{'standard output' if output == '-' else output} (degree {result.degree}{dual})"))
    if answer:
        say(answer, err=output == "-")
        title = {"unsat": "the assertions have no solution", "sat": "the assertions have a solution"}.get(answer, title)
        rows = [("model" if label == "fails at" else label, text) for label, text in rows if "side" not in label]
        if result.statement:  # without its first two lines, which hold the claim 0 >= 1
            rows[0] = "assertions", "\n".join(line.strip() for line in rows[0][1].split("\n")[2:]) or "none"
    print_report(result.status, title, rows, err=output == "-")
