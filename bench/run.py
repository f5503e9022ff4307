"""Run wsoscert beside csdp, z3 and triples, and print the tables of docs/benchmarks.md."""

import json
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from statistics import median

import click
import families
import peers
from measure import WSOSCERT, Run, measure, median_run, print_header, print_row

from wsoscert.certify.results import rational
from wsoscert.core.rationals import simplest_between
from wsoscert.formats import files
from wsoscert.formats.problems import read_problem

PROBLEMS = Path(__file__).with_name("problems")
SECTIONS = ("start", "classic", "dense", "chebyshev", "chain", "precision")
PROVER_LIMIT, CSDP_LIMIT, OWN_LIMIT = 10, 30, 300  # seconds
Case = tuple[str, str, list[str]]  # name, problem text, flags


def cases(section: str) -> Iterable[Case]:
    def classic(name: str) -> str:
        return (PROBLEMS / "classic" / f"{name}.txt").read_text()

    if section == "classic":
        return [(path.stem, path.read_text(), []) for path in sorted((PROBLEMS / "classic").iterdir())]
    if section == "dense":
        return [(f"dense {n}", families.dense(n), []) for n in (6, 10, 14, 18, 30)]
    if section == "chebyshev":
        return [(f"Chebyshev {d}", families.chebyshev(d), []) for d in (40, 200, 1000, 2000)]
    if section == "chain":
        return [(f"chain {n}", families.chain(n), ["--tol", "1e-5"]) for n in (10, 100, 1000, 10_000)]
    texts = {name: classic(name) for name in ("disk", "camel", "heart")} | {"dense 10": families.dense(10)}
    return [("dense 18, on a box", families.dense_on_box(18), []),
            *((f"{name} `{flags}`", texts[name], flags.split()) for name, flags in (
                ("disk", "--method exact --tol 1e-30"), ("camel", "--tol 1e-100"), ("heart", "--tol 1e-30"),
                ("heart", "--dual-only"), ("dense 10", "--basis monomial")))]


def cell(run: Run, is_right: bool) -> str:
    return "T" if run.timed_out else f"{run.seconds:.2f}" if is_right else "F"


def bounds(section: str, present: list[str], python: str, folder: Path) -> None:
    print_header("problem", "wsoscert s", "MB", "verify s", "certificate kB", "dual bits", *(f"{p} s" for p in present))
    source, certificate, outgrown = folder / "problem.txt", folder / "cert.json", set[str]()
    for name, text, flags in cases(section):
        source.write_text(text)
        ours = median_run([WSOSCERT, "bound", source, "-o", certificate, "--json", *flags], OWN_LIMIT)
        result = json.loads(ours.output or "{}")
        if result.get("status") != "bounded":
            print_row(name, cell(ours, False))
            continue
        check = median_run([WSOSCERT, "verify", certificate], OWN_LIMIT)
        problem, bound = read_problem(files.read(str(source))), Fraction(result["bound"])
        exact, room = rational(bound), rational(max(Fraction(1), abs(bound)) / 10**6)
        others = []
        for peer in present:
            if peer in outgrown:
                others.append("-")
                continue
            if peer == "csdp":
                run, value = peers.solve_with_csdp(problem, result["degree"], CSDP_LIMIT, folder)
                others.append(cell(run, value is not None and abs(value - bound) < 1e-2 * max(1, abs(bound))))
            else:
                claimed = simplest_between(exact - room, exact - room / 2)
                run = peers.ask(peer, python, problem, claimed, PROVER_LIMIT, folder)
                others.append(cell(run, run.output.split()[-1:] == ["true"]))
            if (run.timed_out or run.seconds > CSDP_LIMIT / 4) and section != "classic":
                outgrown.add(peer)
        print_row(name, cell(ours, True), f"{ours.megabytes:.0f}", cell(check, check.output.startswith("valid")),
                  f"{certificate.stat().st_size / 1000:,.1f}", result.get("dual_bits", "-"), *others)


def start_up(folder: Path) -> None:
    commands = {"`import flint, click, numpy`": [sys.executable, "-c", "import flint, click, numpy"],
                "`wsoscert bound` on the disk": [WSOSCERT, "bound", PROBLEMS / "classic/disk.txt", "-o", folder / "c"]}
    rounds = [[measure(command, OWN_LIMIT).seconds for command in commands.values()] for _ in range(21)]
    print_header("command", "s, the median of 21 runs in turn")
    for name, times in zip(commands, zip(*rounds, strict=True), strict=True):
        print_row(name, f"{sorted(times)[10]:.3f}")


def side_by_side(folder: Path) -> None:
    """Threads must not fight over the cores."""
    (folder / "dense.txt").write_text(families.dense(10))

    def run(number: int) -> float:
        command = [WSOSCERT, "bound", folder / "dense.txt", "--basis", "monomial", "-o", folder / f"{number}.json"]
        return measure(command, OWN_LIMIT).seconds

    print_header("runs of dense 10 `--basis monomial` at once", "s, the median of 5")
    for count in (1, 2):
        with ThreadPoolExecutor(count) as pool:
            print_row(count, f"{median(max(pool.map(run, range(count))) for _ in range(5)):.2f}")


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--peer-python", default=sys.executable, help="The interpreter that has z3 and triples.")
@click.option("--no-peers", is_flag=True, help="Run wsoscert alone.")
def main(sections: tuple[str, ...], peer_python: str, no_peers: bool) -> None:
    """Run the named sections, or all. T is a timeout, F a failure, and - a size beyond its reach."""
    present = [] if no_peers else [peer for peer in peers.installed(peer_python) if peer != "SCIP"]
    for missing in sorted({"csdp", *peers.PROVERS} - set(present)):
        print(f"skipping {missing}")
    with tempfile.TemporaryDirectory() as folder:
        for section in sections or SECTIONS:
            if section == "start":
                start_up(Path(folder))
                side_by_side(Path(folder))
            else:
                bounds(section, [] if section == "precision" else present, peer_python, Path(folder))


if __name__ == "__main__":
    main()
