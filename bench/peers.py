"""Put our problems to other tools. None of them is a dependency: one that is missing is skipped."""

import json
import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from flint import fmpq
from measure import Run, measure, median_run

from wsoscert.check.polynomial import Poly
from wsoscert.check.statement import Choice, Hypothesis, Problem, hypothesis_groups, translated
from wsoscert.core.case import Case
from wsoscert.core.rationals import to_float
from wsoscert.rewrite.domain import Domain
from wsoscert.rewrite.frame import choose_change
from wsoscert.search.claims import plans
from wsoscert.search.session import Options

PROVERS = ("z3", "triples")
MODULES = {"z3": "z3", "triples": "triples", "SCIP": "pyscipopt"}
_SCIP_GRACE = 2  # seconds in which it prints its bound after its own time limit


def installed(python: str) -> list[str]:
    importable = [name for name, module in MODULES.items()
                  if not subprocess.run([python, "-c", f"import {module}"], capture_output=True).returncode]
    return ["csdp"] * bool(shutil.which("csdp")) + importable


def described(problem: Problem, bound: fmpq | None) -> dict[str, object]:
    """A polynomial is a list of [coefficient, [[variable, exponent], ...]]; the defined terms follow the variables."""
    def terms(p: Poly) -> list:
        return [[str(c), monomial] for monomial, c in p.terms.items()]

    def listed(hypotheses: Iterable[Hypothesis]) -> list:
        return [{"any": list(map(listed, h.alternatives))} if isinstance(h, Choice) else [terms(h[0]), h[1]]
                for h in hypotheses]

    conclusion = problem.conclusion(bound)
    return {"variables": len(problem.variables), "integers": sorted(problem.integers),
            "definitions": [[d.operation, list(map(terms, d.operands)), d.degree] for d in problem.definitions],
            "objective": terms(-problem.polynomial if problem.goal == "maximize" else problem.polynomial),
            "constraints": listed(h for formula in problem.constraints for h in translated(formula)),
            "negated": listed(translated(conclusion, False) if conclusion else []),
            "hypotheses": listed(h for group in hypothesis_groups(problem, bound) for h in group)}


def ask(name: str, python: str, problem: Problem | Path, bound: fmpq | None, limit: float, folder: Path,
        tolerance: float = 0) -> Run:
    """A prover is asked about the problem's claim, or about the bound; SCIP is asked for a bound."""
    if isinstance(problem, Problem):
        text = json.dumps(described(problem, bound) | {"seconds": limit, "tolerance": tolerance})
        (problem := folder / "problem.json").write_text(text)
    driver = Path(__file__).with_name("peer_driver.py")
    return measure([python, driver, name, problem], limit + _SCIP_GRACE * (name == "SCIP"))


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
