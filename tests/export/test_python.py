"""The Python export."""

import ast
import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
import specimens
from specimens import kind
from support import EVERY_CERTIFICATE, IS_LONG, TREES, parse, run

from wsoscert.check.limits import InvalidProof
from wsoscert.check.polynomial import Poly
from wsoscert.check.proof import check
from wsoscert.export.python import python_script


@pytest.fixture
def verdict(capsys):
    """What a script prints, or its complaint."""
    def run_here(script):
        limits = sys.getrecursionlimit(), sys.get_int_max_str_digits()
        try:
            exec(script, {"__name__": "__main__"})
            return capsys.readouterr().out
        except SystemExit as end:
            return end.code
        finally:
            sys.setrecursionlimit(limits[0])
            sys.set_int_max_str_digits(limits[1])

    return run_here


@pytest.mark.parametrize(("old", "new", "code"), [("", "", 0), ("t1 >= 2", "t1 >= 3", 1)])
def test_the_script_stands_alone(old, new, code):
    script = python_script(kind("v2-quotient")).replace(old, new)
    Path("proof.py").write_text(script, "utf-8")
    done = subprocess.run([sys.executable, "-I", "-S", "-O", "proof.py"], capture_output=True, text=True)
    assert (done.returncode, "NOT proved" in done.stderr) == (code, bool(code))
    assert done.stdout == "proved: x + (1/x) >= 2\n  where x >= 0\n  with terms that need x != 0\n" * (not code)
    ast.parse(script, feature_version=(3, 9))


@pytest.mark.parametrize("name", EVERY_CERTIFICATE)
def test_every_kind_is_accepted(name, verdict):
    assert verdict(python_script(kind(name))).startswith("proved:")


def test_any_statement_and_any_shape_of_proof(verdict):
    for certificate in [specimens.odd_names(), specimens.shared_terms(30), specimens.chain_of_lemmas(1200),
                        specimens.products(20), specimens.chebyshev_squares(100),
                        *map(specimens.random_statement, range(400 if IS_LONG else 20))]:
        assert verdict(python_script(certificate)).startswith("proved:")


def test_false_twins_fail(verdict):
    for name, twin in specimens.false_twins().items():
        with pytest.raises(InvalidProof):
            check(twin)
        assert verdict(python_script(twin)).startswith("NOT proved"), name


@pytest.mark.parametrize(("name", "old", "new", "complaint"), [
    ("lower-bound", "+ 1 >= 0", "+ 2 >= 0", "does not hold"),
    ("lower-bound", "+ 1 >= 0", "+ 1 = 0", "what it is not"),
    ("v2-integers", "INTEGERS = ['n']", "INTEGERS = []", "need not be whole"),
    ("v2-integers", '["integer","n"]', '["integer","1/2*n"]', "need not be whole"),
    ("v2-quotient", "'1', 'x')", "'1', 'x + t1 - t1')", "KeyError('t1')"),
    ("v2-quotient", "('t1', ", "('x', ", "used twice"),
    ("v2-quotient", '["cases",2]', '["cases",1]', "no alternatives"),
    ("v2-quotient", '\n"""\n', '\n["cases",2]\n"""\n', "belongs to no case"),
    ("v2-quotient", '["cases",2]', '["split","x > 0"]\n["cases",2]', "NOT proved"),
    ("v2-bound", '["x",3,1,1]', '["x",3,0,1]', "singular"),
    ("v2-bound", '["x",3,1,1]', '["x",3,1.0,1]', "not a whole")])
def test_false_edits_fail(name, old, new, complaint, verdict):
    script = python_script(kind(name))
    assert script.count(old) == 1
    found = verdict(script.replace(old, new))
    assert found.startswith("NOT proved") and complaint in found


@pytest.mark.parametrize("leaf", [[[], [], 0, [], [], []], [[], [], 1, [], [[-1, []]], []],
                                  [[], [], 1, [], [[1, [], ["1"], [[-1, 0, 1]]]], []], None])
def test_no_forged_proof_shows_a_false_claim(leaf, verdict):
    script = python_script(kind("v2-equation")).replace("'x = y'", "'x > y'")
    forged = re.sub('(?s)PROOF = r""".*?"""', f"PROOF = '{json.dumps(['identity', *leaf]) if leaf else ''}'", script)
    assert re.match("NOT proved: .*(is not positive|has no proof)", verdict(forged))


def test_a_changed_number_in_a_proof_never_shows_a_false_claim(verdict):
    rng, script = random.Random(0), python_script(kind("v2-quotient")).replace("t1 >= 2", "t1 > 2")
    numbers = list(re.compile("[0-9]+").finditer(script, script.index('PROOF = r"""'), script.rindex('"""')))
    for number in rng.sample(numbers, 15):
        changed = script[: number.start()] + str(rng.randint(-2, 6)) + script[number.end() :]
        assert verdict(changed).startswith("NOT proved")


def test_the_report_states_the_users_theorem(verdict):
    certificate = specimens.huge()
    claim, constraint = verdict(python_script(certificate)).removeprefix("proved:").split("where")
    objective, bound = claim.split(">=")
    assert parse(f"minimize {objective}\n{constraint}") == parse(specimens.HUGE_PROBLEM)
    assert parse(bound).polynomial == Poly.constant(certificate.bound)


@pytest.mark.parametrize("language", ["coq", "python", "latex"])
def test_an_invalid_certificate_is_not_exported(language):
    Path("false.json").write_text(json.dumps(json.loads(TREES["v2-bound"].read_text()) | {"bound": "0"}))
    done = run("export", "false.json", "--to", language, "-o", "out")
    assert (done.returncode, done.stdout, Path("out").exists()) == (1, "", False) and "invalid" in done.stderr
    assert run("export", TREES["v2-bound"], "--to", language, "-o", "out").returncode == 0
    assert re.search(r"17/10|\\frac\{17\}\{10\}", Path("out").read_text())
