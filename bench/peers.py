"""Put our problems to other tools. None of them is a dependency: one that is missing is skipped."""

import json
import re
import shutil
import subprocess
from pathlib import Path

from flint import fmpq
from measure import Run, measure, median_run

from wsoscert.check.polynomial import Poly
from wsoscert.check.statement import Problem
from wsoscert.core.case import Case
from wsoscert.core.formulas import comparing
from wsoscert.core.rationals import to_float
from wsoscert.rewrite.domain import Domain
from wsoscert.rewrite.frame import choose_change
from wsoscert.search.claims import plans
from wsoscert.search.session import Options

PROVERS = ("z3", "triples")


def installed(python: str) -> list[str]:
    importable = [name for name in PROVERS
                  if not subprocess.run([python, "-c", f"import {name}"], capture_output=True).returncode]
    return ["csdp"] * bool(shutil.which("csdp")) + importable


def ask_prover(name: str, python: str, problem: Problem, bound: fmpq | None, limit: float, folder: Path) -> Run:
    comparisons = [*Case.of(problem).facts, comparing(*problem.conclusion(bound))]
    (folder / "claim.json").write_text(json.dumps([[[[str(c), m] for m, c in g.terms.items()], relation]
                                                   for g, relation in comparisons]))
    return measure([python, Path(__file__).with_name("peer_driver.py"), name, folder / "claim.json"], limit)


def solve_with_csdp(problem: Problem, degree: int, limit: float, folder: Path) -> tuple[Run, float | None]:
    """The time of csdp alone on the relaxation that wsoscert builds, and the minimum that it reports."""
    text, constant, unit = sdpa_relaxation(problem, degree)
    (folder / "relaxation.dat-s").write_text(text)
    run = median_run(["csdp", "relaxation.dat-s"], limit, str(folder))
    found = re.search(r"Primal objective value: (\S+)", run.output)
    return run, constant + unit * float(found[1]) if found else None


def sdpa_relaxation(problem: Problem, degree: int) -> tuple[str, float, float]:
    """(text, a, b): the bound is a + b times the largest -Λ*(S)_0 with all other terms of Λ*(S) fixed."""
    facts = Case.of(problem).facts
    domain = Domain(facts, choose_change(len(problem.variables), problem.polynomial, facts))
    t = domain.reduce(problem.polynomial.compose(domain.to_z))
    cone = next(plans(domain, [t, Poly.constant(1)], Options(degree=degree))).build()
    target = cone.coefficients(t)
    number = {term: i for i, term in enumerate(sorted(cone.terms, key=bool))}  # the constant term is matrix 0
    unit = max(abs(c) for term, c in target.items() if term)
    lines = [str(cone.U - 1), str(len(cone.parts)), " ".join(str(part.shape.size()) for part in cone.parts),
             " ".join(repr(to_float(target.get(term, fmpq(0)) / unit)) for term in number if term)]
    for block, part in enumerate(cone.parts, 1):
        rows = [[(number[term], to_float(c if term else -c)) for term, c in row.items()] for row in part.rows]
        table, entries = part.table, dict[tuple[int, int, int], float]()
        for a, b, k, share in zip(table.a.tolist(), table.b.tolist(), table.k.tolist(), table.share, strict=True):
            for matrix, c in rows[k]:
                entries[matrix, a, b] = entries.get((matrix, a, b), 0.0) + float(share * c)
        lines += [f"{matrix} {block} {a + 1} {b + 1} {c!r}" for (matrix, a, b), c in entries.items() if c]
    return "\n".join(lines) + "\n", to_float(target.get((), fmpq(0))), to_float(unit)
