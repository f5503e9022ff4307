"""Run wsoscert beside csdp, z3 and triples, and print the tables of docs/benchmarks.md."""

import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import click
import families
import peers
from measure import Run, measure, median_run, print_header, print_row

from wsoscert.certify.results import rational
from wsoscert.core.rationals import simplest_between
from wsoscert.formats import files
from wsoscert.formats.problems import read_problem

PROBLEMS = Path(__file__).with_name("problems")
WSOSCERT = Path(sys.executable).with_name("wsoscert")
SECTIONS = ("start", "classic", "dense", "chebyshev", "chain", "precision", "claims")
PROVER_LIMIT, CSDP_LIMIT, CLAIM_LIMIT, OWN_LIMIT = 30, 120, 20, 300  # seconds
Case = tuple[str, str, list[str]]  # name, problem text, flags


def cases(section: str) -> Iterable[Case]:
    def classic(name: str) -> str:
        return (PROBLEMS / "classic" / f"{name}.txt").read_text()

    if section == "classic":
        return [(path.stem, path.read_text(), []) for path in sorted((PROBLEMS / "classic").iterdir())]
    if section == "dense":
        return [(f"dense {n}", families.dense(n), ["--degree", "4"]) for n in (6, 10, 14, 18)]
    if section == "chebyshev":
        return [(f"Chebyshev {d}", families.chebyshev(d), []) for d in (40, 200, 1000)]
    if section == "chain":
        return [(f"chain {n}", families.chain(n), ["--tol", "1e-5"]) for n in (10, 100, 1000)]
    return [(f"{name} `{flags}`", classic(name), flags.split()) for name, flags in (
        ("disk", "--method exact --tol 1e-30"), ("camel", "--tol 1e-100"), ("heart", "--tol 1e-30"),
        ("heart", "--dual-only"))]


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
                run = peers.ask_prover(peer, python, problem, claimed, PROVER_LIMIT, folder)
                others.append(cell(run, run.output.split()[-1:] == ["true"]))
            if run.timed_out and section != "classic":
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


def claims(provers: list[str], python: str, folder: Path) -> None:
    """Each claim, and then a count for each tool."""
    counts = {tool: Counter[str]() for tool in ("wsoscert", *provers)}
    print_header("claim", "truth", *(f"{tool} s" for tool in counts))
    for path in sorted((PROBLEMS / "claims").iterdir()):
        (truth,) = re.findall(r"# expect: (\w+)", path.read_text())
        ours = measure([WSOSCERT, "prove", path, "-o", folder / "cert.json"], CLAIM_LIMIT)
        runs = [ours._replace(output={"proved": "true", "refuted": "false"}.get(ours.output.split(":")[0], ""))]
        problem = read_problem(files.read(str(path)))
        runs += [peers.ask_prover(peer, python, problem, None, CLAIM_LIMIT, folder) for peer in provers]
        answers = ["".join(run.output.split()[-1:]) for run in runs]
        for (tool, count), run, answer in zip(counts.items(), runs, answers, strict=True):
            relaxed = tool == "triples" and problem.claim.relation in ("<", ">")  # it was given a weaker claim
            count[truth if answer == truth else "wrong" if answer in ("true", "false") and not relaxed else "open"] += 1
            count["fastest"] += answer == truth and all(
                run.seconds <= other.seconds for other, a in zip(runs, answers, strict=True) if a == truth)
        print_row(path.stem, truth, *(cell(run, answer == truth) for run, answer in zip(runs, answers, strict=True)))
    print_header("tool", "proved", "refuted", "open", "wrong", "fastest on")
    for tool, count in counts.items():
        print_row(tool, *(count[key] for key in ("true", "false", "open", "wrong", "fastest")))


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--peer-python", default=sys.executable, help="The interpreter that has z3 and triples.")
@click.option("--no-peers", is_flag=True, help="Run wsoscert alone.")
def main(sections: tuple[str, ...], peer_python: str, no_peers: bool) -> None:
    """Run the named sections, or all. T is a timeout, F a failure, and - a size beyond an earlier timeout."""
    present = [] if no_peers else peers.installed(peer_python)
    for missing in sorted({"csdp", *peers.PROVERS} - set(present)):
        print(f"skipping {missing}")
    with tempfile.TemporaryDirectory() as folder:
        for section in sections or SECTIONS:
            if section == "start":
                start_up(Path(folder))
            elif section == "claims":
                claims([peer for peer in present if peer in peers.PROVERS], peer_python, Path(folder))
            else:
                bounds(section, [] if section == "precision" else present, peer_python, Path(folder))


if __name__ == "__main__":
    main()
