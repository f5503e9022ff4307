"""`bound` and `prove`."""

import os
import time
from typing import Any

from ..certify.results import Result
from ..check.limits import InputError
from ..formats import files
from ..formats.certificate_json import check_replaceable
from ..formats.problems import is_smtlib
from ..run.child import supervised
from ..search.session import Job, read_options
from .reports import SMT_ANSWERS, headline, json_fields, search_rows
from .terminal import EXIT_CODES, INTERRUPTED, activity, print_json, print_report, say

_DEFAULT_OUTPUT = "cert.json"


def solve(command: str, file: str, domain: str | None, start: str | None, output: str | None, as_json: bool,
          quiet: bool, **options: Any) -> int:
    began = time.monotonic()
    if output == "-" and as_json:
        raise InputError("`-o -` and --json both want standard output; write the certificate to a file")
    source, domain_source, stored = files.read_all(file, domain, start)
    assert source
    job = Job(command, source, domain_source, read_options(start=stored, **options))
    if output is None:
        check_replaceable(output := _DEFAULT_OUTPUT)
    files.check_writable(output, inputs=[file, domain])
    with activity(shown=not quiet) as state:
        result = supervised(job, fork=True, goes_on=state.goes_on)
        failed = result.status == "error"
        keeps = result.certificate and not (failed and (output == "-" or os.path.exists(output)))
        if result.certificate and keeps:
            files.write(output, result.certificate.text)
    if failed:
        raise InputError(f"{result.message}" + (f"\nthe best certificate so far is in {output}" if keeps else ""))
    answer = SMT_ANSWERS.get(result.status, "unknown") if is_smtlib(source) else None
    if as_json:
        print_json(json_fields(result) | {"answer": answer, "certificate": output if keeps else None,
                                          "seconds": round(time.monotonic() - began, 3)})
    else:
        _print(result, answer, output)
    return INTERRUPTED if state.interrupted else EXIT_CODES[result.status]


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
