"""What several test files share."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

from wsoscert.certify.seal import sealed
from wsoscert.certify.verify import checked
from wsoscert.check.polynomial import ONE, ZERO, Poly
from wsoscert.cone.plan import Plan
from wsoscert.core.case import Case
from wsoscert.formats.files import Source
from wsoscert.formats.problems import read_problem
from wsoscert.rewrite.domain import Domain
from wsoscert.search.goal import Goal
from wsoscert.search.race import first_of
from wsoscert.search.session import Options, Session

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
EVERY_CERTIFICATE = {path.stem: path for path in sorted((ROOT / "tests/certificates").glob("*.json"))}
TREES = {name: path for name, path in EVERY_CERTIFICATE.items() if name.startswith("v2-")}
CERTIFICATES = {name: path for name, path in EVERY_CERTIFICATE.items() if name not in TREES}  # of version 1
WSOSCERT = [sys.executable, "-m", "wsoscert"]
IS_LONG = os.environ.get("WSOSCERT_FUZZ") == "long"

DISK = (SAMPLES / "disk.txt").read_text()
DISK_MINIMUM = Fraction("-1.707686803074531376728743346185075317025638")


def run(*arguments, stdin="", **options):
    """The command line, in a process of its own."""
    return subprocess.run([*WSOSCERT, *map(str, arguments)], input=stdin, capture_output=True, text=True, timeout=120,
                          **options)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    return done.returncode, json.loads(done.stdout)


def parse(text):
    return read_problem(Source("problem", text))


def accepted(text):
    """The certificate as data, with all its Gram matrices."""
    return checked(Source("certificate", text))


def plain_cone(text, degree, basis="auto"):
    """(cone, objective), with no change of variables."""
    problem = parse(text)
    domain = Domain(Case.of(problem).facts, ((ZERO, ONE),) * len(problem.variables))
    targets = [problem.polynomial, Poly.constant(1)]
    return Plan(domain, targets, degree, basis=basis, prunes=False).build(), problem.polynomial


def assert_encloses(result, minimum, known_to=0):
    """The bound is at most the minimum and within the default tolerance of it, and the witness is not below it."""
    sign = -1 if result.goal == "maximize" else 1
    scale = max(1, abs(minimum))
    assert result.status == "bounded"
    assert -known_to * scale <= sign * (minimum - result.bound) <= (Fraction(1001, 10**12) + known_to) * scale
    assert result.witness is None or sign * (result.witness.value - minimum) >= -known_to * scale


def random_polynomial(rng, names, degree, terms=4):
    def term():
        return "*".join([f"({rng.choice([-3, -2, -1, 1, 2, 3])})", *rng.choices(names, k=rng.randint(0, degree))])

    return "(" + " + ".join(term() for _ in range(terms)) + ")"


def outcome(work, seconds=float("inf")):
    """What a search returns, or None once its forecasts pass this many seconds."""
    try:
        while (seconds := seconds - next(work)) >= 0:
            pass
    except StopIteration as end:
        return end.value
    return None


def found_by(text, *strategies, seconds=20):
    """The first finding of these strategies alone. The budget is in forecasts, so a slow machine changes nothing."""
    problem = parse(text)
    goal = Goal(Case.of(problem), Session(Options(timeout=600), lambda _: None), strategies, problem)
    return outcome(first_of(goal.ladders(), goal.session), seconds)


def proof_of(text, argument):
    """The argument as a certificate that the checker has accepted; it raises otherwise."""
    assert argument is not None
    return sealed("proved", parse(text), None, argument, False)
