"""The command line, as scripts and people meet it."""

import json
import os
import pty
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from processes import HANG, HANGING, starting_with
from support import CERTIFICATES, DISK, DISK_MINIMUM, SAMPLES, WSOSCERT, run, run_json

LOWER, UPPER = CERTIFICATES["lower-bound"], CERTIFICATES["upper-bound"]


def test_bound_then_verify():
    done = run("bound", SAMPLES / "disk.txt")
    assert (done.returncode, done.stderr) == (0, "")
    low, middle, high = done.stdout.splitlines()[0].removeprefix("bounded: ").split(" <= ")
    assert middle == "minimum" and Fraction(low) <= DISK_MINIMUM <= Fraction(high)
    done = run("verify", "cert.json", "--problem", SAMPLES / "disk.txt")
    assert done.returncode == 0 and "3*x^2 - 6*x*y + y^2 + 2*x - y >= -" in done.stdout


def test_the_same_input_gives_the_same_bytes():
    texts = {run("bound", SAMPLES / "camel.txt", "-o", "-", env=os.environ | {"PYTHONHASHSEED": seed}).stdout
             for seed in "12"}
    assert len(texts) == 1 and json.loads(texts.pop())["format"] == "wsoscert"


def test_a_domain_file_and_standard_input():
    code, result = run_json("bound", "-", "--domain", SAMPLES / "simplex.domain", stdin="maximize x*y*z")
    assert code == 0 and 0 <= Fraction(result["bound"]) - Fraction(1, 27) <= 1e-9
    assert run("verify", "cert.json", "--problem", SAMPLES / "product.txt").returncode == 1
    assert run("verify", "-", "--problem", SAMPLES / "product.txt", "--domain", SAMPLES / "simplex.domain",
               stdin=Path("cert.json").read_text()).returncode == 0


@pytest.mark.parametrize(("certificate", "flag", "value", "code"), [
    (LOWER, "--at-least", "-1.71", 0), (LOWER, "--at-least", "-38189/22363", 0), (LOWER, "--at-least", "-1.7", 1),
    (LOWER, "--at-most", "5", 1), (UPPER, "--at-most", "1.001", 0), (UPPER, "--at-most", "1", 1),
    (CERTIFICATES["multiplier"], "--at-least", "0", 1), (LOWER, "--at-least", "x", 2)])
def test_thresholds(certificate, flag, value, code):
    assert run("verify", certificate, flag, value).returncode == code


def test_several_certificates_give_the_largest_code():
    Path("false.json").write_text(LOWER.read_text().replace("-38189", "-38188"))
    done = run("verify", "missing.json", "false.json", LOWER, "--json")
    assert [json.loads(line)["status"] for line in done.stdout.splitlines()] == ["error", "invalid", "valid"]
    assert done.returncode == 2


@pytest.mark.parametrize(("arguments", "stdin", "words"), [
    (["bound", "missing.txt"], "", "missing.txt"), (["bound", "-"], "", "empty"), (["bound", "."], "", "cannot read"),
    (["bound", "-"], "minimize x +* 2", "<stdin>:1:13"), (["bound", "-", "-o", "no/cert.json"], DISK, "folder"),
    (["bound", "-", "--tol", "0"], DISK, "--tol"), (["bound", "-", "--degree", "1"], DISK, "--degree"),
    (["bound", "-", "--timeout", "nan"], DISK, "--timeout"), (["bound", "--frobnicate"], "", "--frobnicate"),
    (["prove", "-"], DISK, "wsoscert bound"), (["bound", LOWER], "", "wsoscert verify"),
    (["verify", "-"], DISK, "not valid JSON"), (["show", LOWER, "--plot", "a.gif"], "", ".png")])
def test_bad_input_gets_its_cause_and_no_traceback(arguments, stdin, words):
    done = run(*arguments, "--json", stdin=stdin)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr
    assert json.loads(done.stdout)["status"] == "error" and not Path("cert.json").exists()


def test_the_users_files_are_not_lost():
    Path("cert.json").write_text("my notes")
    assert run("bound", "-", stdin=DISK).returncode == 2
    assert Path("cert.json").read_text() == "my notes"
    Path("problem.txt").write_text(DISK)
    assert run("bound", "problem.txt", "-o", "problem.txt").returncode == 2
    assert Path("problem.txt").read_text() == DISK
    Path("cert.json").write_text(LOWER.read_text())
    assert [run("bound", "-", stdin=text).returncode for text in ("minimize (", "minimize x")] == [2, 1]
    assert Path("cert.json").read_text() == LOWER.read_text()


@pytest.mark.parametrize(("assertion", "answer", "code"), [("(< (* x x) 0)", "unsat", 0), ("(> x 1)", "sat", 1)])
def test_smtlib_answers_come_first(assertion, answer, code):
    Path("a.smt2").write_text(f"(declare-const x Real)(assert {assertion})(check-sat)")
    done = run("prove", "a.smt2")
    assert (done.stdout.splitlines()[0], done.returncode) == (answer, code)


def on_a_terminal(*arguments, env=os.environ):
    master, terminal = pty.openpty()
    process = subprocess.Popen([*WSOSCERT, *arguments], stdout=terminal, stderr=terminal,
                               env=env | {"TERM": "xterm", "COLUMNS": "150"})
    os.close(terminal)
    shown = b""
    with open(master, "rb", buffering=0) as screen, pytest.raises(OSError):  # at the end of the output
        while True:
            shown += screen.read(4096)
    process.wait()
    return shown.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="reads a terminal as Linux ends it")
def test_progress_shows_on_a_terminal_unless_quiet():
    Path("open.txt").write_text("prove x >= 0" + HANG)
    env = starting_with(HANGING)
    assert "0:00:0" in on_a_terminal("prove", "open.txt", "--timeout", "0.5", env=env)
    assert "0:00:0" not in on_a_terminal("prove", "open.txt", "--timeout", "0.5", "--quiet", env=env)


@pytest.mark.skipif(sys.platform != "linux", reason="reads a terminal as Linux ends it")
def test_users_text_stays_text_on_a_terminal():
    Path("a.smt2").write_text("(declare-const |[bold]\x1b]0;x| Real)(assert (> |[bold]\x1b]0;x| 0))")
    shown = on_a_terminal("prove", "a.smt2")
    assert r"[bold]\x1b]0;x" in shown and "\x1b]0" not in shown


def test_verify_imports_no_numpy_and_no_search():
    done = subprocess.run([sys.executable, "-X", "importtime", *WSOSCERT[1:], "verify", LOWER], capture_output=True,
                          text=True)
    assert done.returncode == 0 and "wsoscert.check.proof" in done.stderr
    assert not any(name in done.stderr for name in ("numpy", "wsoscert.solve", "wsoscert.cone"))


@pytest.mark.parametrize(("package", "arguments"), [
    ("matplotlib", ["show", LOWER, "--plot", "a.png"]),
    ("distributed", ["batch", LOWER, "--out-dir", ".", "--scheduler", "-"])])
def test_a_missing_extra_says_how_to_install_it(package, arguments):
    Path(f"{package}.py").write_text("raise ImportError")
    done = run(*arguments)
    assert done.returncode == 2 and "pip install" in done.stderr


def test_shell_completion():
    completing = {"_WSOSCERT_COMPLETE": "bash_complete", "COMP_WORDS": "wsoscert bound --dua", "COMP_CWORD": "2"}
    assert run(env=os.environ | completing).stdout == "plain,--dual-only\n"
