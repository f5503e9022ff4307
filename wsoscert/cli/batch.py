"""`batch`."""

from collections import Counter
from collections.abc import Sequence

from ..check.limits import InputError
from ..core.machine import cores
from ..formats import files
from ..formats.printing import visible
from ..run.batch import Done, run_batch
from ..search.session import read_options
from .flags import SearchFlags
from .reports import headline, json_fields
from .terminal import COLOURS, EXIT_CODES, INTERRUPTED, activity, is_terminal, print_error, print_json, say


def batch_files(paths: Sequence[str], out_dir: str, domains: Sequence[str], jobs: int | None, scheduler: str | None,
                as_json: bool, quiet: bool, flags: SearchFlags) -> int:
    if jobs and scheduler:
        raise InputError("--jobs is for local processes; with --scheduler, the cluster's workers set the pace")
    paths = list(dict.fromkeys(paths))
    files.check_one_stdin(*paths, *domains)
    ended: dict[str, Done] = {}
    with activity(shown=not quiet, total=len(paths)) as state:
        for done in run_batch(paths, out_dir, list(map(files.read, domains)), read_options(**flags),
                              jobs=jobs or cores(), scheduler=scheduler, goes_on=state.goes_on):
            ended[done.file], state.done = done, len(ended) + 1
            if as_json or done.result.status == "error":
                state.clear()
            if done.result.status == "error":
                print_error(_with_name(done), as_json=False)
            if as_json:
                print_json({"file": done.file} | json_fields(done.result) | {
                    "skipped": done.result.status == "valid" or None, "certificate": done.certificate,
                    "seconds": round(done.seconds, 3)})
    if not as_json:
        _print_table([ended[path] for path in paths])
    return INTERRUPTED if state.interrupted else max(EXIT_CODES[done.result.status] for done in ended.values())


def _with_name(done: Done) -> str:
    message = done.result.message or ""
    return message if message.startswith(done.file) else f"{done.file}: {message}"


def _print_table(ended: Sequence[Done]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(title, overflow="fold") for title in ("file", "status", "result", "seconds", "certificate")]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for file, result, certificate, seconds in ended:
        words = headline(result) or (result.message or "").split("\n")[0]
        table.add_row(Text(visible(file)), Text(result.status, COLOURS[EXIT_CODES[result.status]]),
                      Text(visible(words + " (skipped)" * (result.status == "valid"))), f"{seconds:.2f}",
                      Text(visible(certificate or "")))
    if is_terminal():
        Console().print(table)
    else:
        with (console := Console(width=10_000, color_system=None)).capture() as captured:
            console.print(table)
        say("\n".join(line.rstrip() for line in captured.get().splitlines()))
    statuses = Counter(done.result.status for done in ended)
    say(", ".join(f"{count} {status}" for status, count in sorted(statuses.items())))
