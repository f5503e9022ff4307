"""Nothing that a cluster's worker says is believed."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from support import DISK, SAMPLES

from wsoscert.certify.results import Result
from wsoscert.formats.files import Source
from wsoscert.run.jobs import Job, run_job
from wsoscert.run.recheck import rechecked
from wsoscert.search.session import Options

TEXTS = {"disk": DISK, "top": DISK.replace("minimize", "maximize"), "true": "prove x^2 + 1 > 0",
         "false": "prove x^2 - 1 > 0", "root": "prove (x^2 - 2)^2 > 0", "line": "minimize x",
         "half": "minimize x; x >= 0", "empty": "minimize x; x^2 <= -1", "vacuous": "prove x >= 1; x^2 <= -1",
         "far": "minimize x + y; x >= 3; y >= 3",
         "circle": "minimize x + y; x^2 + y^2 = 3", "cut": (SAMPLES / "max-cut.txt").read_text()}


def job(name):
    return Job("any", Source(name, TEXTS[name]), options=Options(degree=2 if name == "cut" else None))


@cache
def honest(name):
    return run_job(job(name))


@pytest.mark.parametrize("name", sorted(set(TEXTS) - {"cut"}))
def test_an_honest_answer_stands(name):
    sent = honest(name)
    found = rechecked(sent, job(name))
    assert found == replace(sent, degree=found.degree, gap=sent.witness and sent.gap, best_at_degree=None)


@pytest.mark.parametrize(("name", "other"), [
    ("disk", "top"), ("true", "false"), ("true", "root"), ("half", "line"), ("half", "empty"), ("false", "true"),
    ("half", "false"), ("true", "line"), ("false", "vacuous")])
def test_the_answer_to_another_problem_is_refused(name, other):
    relabelled = replace(honest(other), goal=honest(name).goal, statement=honest(name).statement)
    assert rechecked(relabelled, job(name)).message.startswith("the worker's answer was refused")


@pytest.mark.parametrize(("name", "lie"), [
    *(("disk", lambda r, status=status: {"status": status}) for status in ("empty", "proved", "valid", "unbounded")),
    ("disk", lambda r: {"bound": r.bound + 1}), ("disk", lambda r: {"certificate": None}),
    ("disk", lambda r: {"certificate": None, "status": "undecided"}), ("disk", lambda r: {"goal": "maximize"}),
    ("disk", lambda r: {"witness": replace(r.witness, value=r.bound)}),
    ("disk", lambda r: {"witness": replace(r.witness, point={"x": 9, "y": 9})}),
    ("disk", lambda r: {"witness": replace(r.witness, exact=None)}),
    ("disk", lambda r: {"witness": honest("far").witness}),
    ("true", lambda r: {"status": "refuted"}), ("true", lambda r: {"status": "refuted", "certificate": None}),
    ("true", lambda r: {"counterexample": honest("false").counterexample}),
    ("false", lambda r: {"counterexample": replace(r.counterexample, left=Fraction(-99))}),
    ("root", lambda r: {"counterexample": replace(r.counterexample, root="x = 1")}),
    ("line", lambda r: {"curve": {"x": "s"}}), ("line", lambda r: {"exact_curve": None})])
def test_a_lie_is_refused(name, lie):
    found = rechecked(replace(honest(name), **lie(honest(name))), job(name))
    assert found == Result("error", message=found.message) and "refused" in found.message


def test_what_describes_an_answer_is_worked_out_again():
    lies = {"statement": "0 >= 1", "vacuous": True, "conditions": ("x > 0",), "cases": 9, "tight": True}
    for name in ("true", "false", "line"):
        assert rechecked(replace(honest(name), **lies), job(name)) == rechecked(honest(name), job(name))
    assert rechecked(replace(honest("vacuous"), vacuous=None), job("vacuous")).vacuous
    cut = rechecked(replace(honest("cut"), tight=True, gap=Fraction(0)), job("cut"))
    assert (cut.status, cut.tight) == ("bounded", False) and cut.gap >= cut.bound - 4 > 0.5
    alone = rechecked(replace(honest("disk"), witness=None), job("disk"))
    assert (alone.tight, alone.gap) == (False, None)


def test_a_skipped_file_is_checked_against_the_certificate_on_this_disk():
    right, wrong = (job("disk")._replace(kept=Source(name, honest(name).certificate.text)) for name in ("disk", "top"))
    skipped = run_job(right)
    assert (skipped.status, rechecked(skipped, right), rechecked(skipped, wrong).status) == ("valid", skipped, "error")
    assert rechecked(replace(skipped, certificate=honest("disk").certificate), wrong).status == "error"
