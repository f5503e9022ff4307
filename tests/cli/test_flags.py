"""Repeated flags, and `--range`."""

import json
import os
from fractions import Fraction
from pathlib import Path

import click
import pytest
from support import CERTIFICATES, run, run_json

from wsoscert.cli.main import main
from wsoscert.cli.main import wsoscert as group

LOWER, UPPER = CERTIFICATES["lower-bound"], CERTIFICATES["upper-bound"]
CUMULATIVE = {"--domain", "--at-least", "--at-most"}
SINGLE = [(name, flag) for name, command in group.commands.items() for flag in command.params
          if isinstance(flag, click.Option) and not flag.is_flag and not CUMULATIVE & set(flag.opts)]


@pytest.mark.parametrize(("certificate", "flag", "values", "code"), [
    (LOWER, "--at-least", ["100", "-10"], 1), (LOWER, "--at-least", ["-10", "100"], 1),
    (UPPER, "--at-most", ["0", "10"], 1), (UPPER, "--at-most", ["2", "10"], 0), (UPPER, "--at-most", ["x", "10"], 2)])
def test_every_threshold_counts(certificate, flag, values, code):
    assert run("verify", certificate, *(word for value in values for word in (flag, value))).returncode == code


def test_every_domain_counts():
    for name, text in {"p.txt": "minimize x + y", "a": "x >= 1", "b": "y >= 2"}.items():
        Path(name).write_text(text)
    domains = "--domain", "a", "--domain", "b"
    for arguments in (["bound"], ["batch", "--out-dir", "out"]):
        assert 0 <= 3 - Fraction(run_json(*arguments, "p.txt", *domains)[1]["bound"]) < 1e-8
    codes = [run("verify", "cert.json", "--problem", "p.txt", *flags).returncode for flags in (domains, domains[2:])]
    assert codes == [0, 1]


@pytest.mark.parametrize(("command", "flag"), SINGLE, ids=[f"{name} {flag.opts[0]}" for name, flag in SINGLE])
def test_any_other_flag_must_agree_with_itself(command, flag, capsys):
    first, second, *_ = getattr(flag.type, "choices", "12")
    assert main([command, "file", flag.opts[0], first, flag.opts[-1], second]) == 2
    assert "give it once" in capsys.readouterr().err


def test_a_repeat_that_agrees_is_harmless():
    assert run("bound", "-", "-o", "a.json", "--output", "a.json", stdin="minimize x^2").returncode == 0


def test_a_range_has_two_certificates_that_verify_against_its_problem():
    Path("p.txt").write_text("maximize x^3 - 3*x; x in [-2, 3]")
    code, result = run_json("bound", "p.txt", "--range", "-o", "cubic.json")
    low, high = (result[end] for end in ("minimum", "maximum"))
    assert (code, result["status"], low["tight"], high["tight"]) == (0, "bounded", True, True)
    assert 0 <= -2 - Fraction(low["bound"]) < 1e-7 and 0 <= Fraction(high["bound"]) - 18 < 1e-7
    both = [low["certificate"], high["certificate"]]
    assert both == ["cubic.min.json", "cubic.max.json"]
    for arguments, code in [([*both[::-1], "--at-least", "-2.1", "--at-most", "18.1"], 0), (both[:1] * 2, 1),
                            ([*both, "--at-least", "-1.9"], 1), ([*both, "--at-most", "17.9"], 1), ([LOWER, UPPER], 1)]:
        assert run("verify", "--range", "--problem", "p.txt", *arguments).returncode == code


def test_a_range_with_one_end():
    done = run("bound", "-", "--range", stdin="minimize x^2")
    assert (done.returncode, os.listdir()) == (1, ["cert.min.json"])
    assert done.stdout.splitlines()[0].startswith("unbounded: the objective lies in [") and ", inf]\n" in done.stdout


@pytest.mark.parametrize(("arguments", "words"), [
    (["bound", "p.txt", "-o", "-"], "two certificates"), (["bound", "p.txt", "--from", "a"], "--from"),
    (["bound", "p.txt", "-o", "notes"], "notes.max: this file is not a certificate"),
    (["bound", "p.txt"], "wsoscert prove"), (["verify", LOWER], "--problem"),
    (["verify", LOWER, "--problem", "p.txt"], "has a claim")])
def test_what_a_range_refuses(arguments, words):
    Path("p.txt").write_text("prove x >= 0")
    Path("notes.max").write_text("mine")
    done = run(*arguments, "--range", "--json")
    assert done.returncode == 2 and words in json.loads(done.stdout)["message"]
    assert sorted(os.listdir()) == ["notes.max", "p.txt"]
