"""Run folders of problems with known answers beside the peers, and print and plot how many each tool settles."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click
import peers
from measure import WSOSCERT, measure, print_header, print_row

from wsoscert.formats import files
from wsoscert.formats.problems import read_problem

TRUTHS = {"unsat": "true", "sat": "false", "proved": "true", "refuted": "false"}
GRACE = 3  # seconds past its own time limit in which a tool that has one may still write its bound
EXPECTED_ERROR = 2e-6  # relative; some expected values come from a floating-point solver


class Set(NamedTuple):
    folder: Path
    limit: float  # seconds
    every: int = 1  # the peers get one problem in so many
    tolerance: float = 1e-6  # relative, for bounds

    def paths(self) -> list[Path]:
        return sorted(path for path in self.folder.iterdir() if path.suffix in (".txt", ".smt2"))


class Row(NamedTuple):
    tool: str
    outcome: str  # settled, open or wrong
    seconds: float
    verify: float = 0.0
    kilobytes: float = 0.0


def read_set(text: str) -> Set:
    folder, limit, *options = text.split(":")
    given = dict(option.split("=") for option in options)
    return Set(Path(folder), float(limit), int(given.get("every", 1)), float(given.get("tol", 1e-6)))


def expected(path: Path) -> str | float:
    """true or false, or the minimum; of a maximum, its negative."""
    word, number = re.findall(r"(?:[#;] expect:|:status) (\w+) ?([-+.\d/e]*)", path.read_text())[0]
    return float(Fraction(number)) * (-1 if word == "maximum" else 1) if number else TRUTHS.get(word, word)


def judged(answer: str, truth: str | float, tolerance: float) -> str:
    if isinstance(truth, str):
        return "settled" if answer == truth else "wrong" if answer in ("true", "false") else "open"
    try:
        gap = (truth - float(Fraction(answer))) / (abs(truth) or 1)
    except (ValueError, OverflowError):
        return "open"
    return "wrong" if gap < -tolerance - EXPECTED_ERROR else "settled" if gap <= tolerance else "open"


def rows(path: Path, kind: Set, tools: list[str], python: str, folder: Path) -> Iterator[Row]:
    truth, certificate = expected(path), folder / f"{kind.folder.name}-{path.stem}.json"
    problem = read_problem(files.read(str(path)))
    gap = 0 if isinstance(truth, str) else kind.tolerance * (abs(truth) or 1) / 2
    command = ["prove"] if problem.goal == "prove" else ["bound", *["--tol", f"{gap:.1e}"] * bool(gap)]
    run = measure([WSOSCERT, *command, path, "-o", certificate, "--json", "--timeout", kind.limit], kind.limit + GRACE)
    result = json.loads(run.output or "{}")
    answer = str(Fraction(result["bound"]) * (-1 if problem.goal == "maximize" else 1)) if "bound" in result else \
        TRUTHS.get(result.get("status"), result.get("status", "")) if run.seconds <= kind.limit else ""
    ours = Row("wsoscert", judged(answer, truth, kind.tolerance), run.seconds)
    if "certificate" in result:
        check = measure([WSOSCERT, "verify", certificate, "--problem", path], 10 * kind.limit)
        ours = ours._replace(outcome=ours.outcome if check.output.startswith("valid") else "wrong",
                             verify=check.seconds, kilobytes=certificate.stat().st_size / 1000)
    yield ours
    for peer in tools:
        if peer in (["z3"] if path.suffix == ".smt2" else peers.PROVERS if problem.goal == "prove" else ["SCIP"]):
            given = path if path.suffix == ".smt2" else problem
            with tempfile.TemporaryDirectory() as own:
                run = peers.ask(peer, python, given, None, kind.limit, Path(own), gap)
            outcome = judged("".join(run.output.split()[-1:]), truth, kind.tolerance)
            yield Row(peer, "open" if peer == "triples" and outcome == "wrong" else outcome, run.seconds)  # > as >=


def summary(name: str, results: list[list[Row]]) -> None:
    for tool in dict.fromkeys(row.tool for result in results for row in result):
        own = [row for result in results for row in result if row.tool == tool]
        print_row(name, tool, f"{sum(row.outcome == 'settled' for row in own)} of {len(own)}",
                  sum(row.outcome == "wrong" for row in own), f"{median(row.seconds for row in own):.2f}",
                  *((f"{max(row.kilobytes for row in own):,.0f}", sum(row.verify > row.seconds for row in own))
                    if tool == "wsoscert" else ("", "")))


def plot(compared: dict[Set, list[list[Row]]], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    columns = min(len(compared), 3)
    figure = Figure((3.6 * columns, 2.8 * -(-len(compared) // columns)), layout="constrained")
    for place, (kind, results) in enumerate(compared.items(), 1):
        axes = figure.add_subplot(-(-len(compared) // columns), columns, place, xscale="log", xlabel="seconds",
                                  ylabel="settled", title=f"{kind.folder.name}, {len(results)} problems")
        for colour, tool in enumerate(("wsoscert", *peers.MODULES)):
            if times := sorted(row.seconds for result in results for row in result if row[:2] == (tool, "settled")):
                axes.step([0.05, *times, kind.limit + GRACE], [*range(len(times) + 1), len(times)], f"C{colour}",
                          where="post", label=tool)
        axes.set(xlim=(0.05, kind.limit + GRACE), ylim=(0, 1.02 * len(results)))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(loc="lower right")
    figure.savefig(path, dpi=90)


@click.command()
@click.argument("sets", nargs=-1, required=True, type=read_set)
@click.option("--peer-python", default=sys.executable, help="The interpreter that has the peers.")
@click.option("--no-peers", is_flag=True, help="Run wsoscert alone.")
@click.option("--keep", type=click.Path(path_type=Path), help="A folder for the certificates.")
@click.option("--plot", "picture", type=click.Path(path_type=Path), help="Draw problems settled against time.")
def main(sets: tuple[Set, ...], peer_python: str, no_peers: bool, keep: Path | None, picture: Path | None) -> None:
    """Each of SETS is FOLDER:SECONDS[:every=K][:tol=T]. Problems run side by side, each on a core of its own.

    A file gives its answer as `# expect: true`, `# expect: minimum 1.5`, or SMT-LIB's `:status`.
    """
    present, cores = [] if no_peers else peers.installed(peer_python), list(os.sched_getaffinity(0))
    tables: dict[Set, list[list[Row]]] = {}
    with tempfile.TemporaryDirectory() as folder, \
            ThreadPoolExecutor(len(cores), initializer=lambda: os.sched_setaffinity(0, [cores.pop()])) as pool:
        def run(kind: Set, number: int, path: Path) -> list[Row]:
            found = list(rows(path, kind, present * (number % kind.every == 0), peer_python, keep or Path(folder)))
            print(json.dumps([kind.folder.name, path.name, found]), file=sys.stderr)
            return found

        running = {kind: [pool.submit(run, kind, *pair) for pair in enumerate(kind.paths())] for kind in sets}
        print_header("set", "tool", "settled", "wrong", "median s", "largest kB", "verify slower")
        for kind, futures in running.items():
            results, name = [future.result() for future in futures], f"{kind.folder.name}, {kind.limit:g} s"
            if kind.every > 1:
                summary(name, [result[:1] for result in results])
            tables[kind] = results[:: kind.every]
            summary(name if kind.every == 1 else f"one in {kind.every} of them", tables[kind])
    if picture:
        plot(tables, picture)


if __name__ == "__main__":
    main()
