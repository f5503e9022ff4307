"""Calls from a program's own threads, and the second process of `prove`."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

from flint import ctx
from processes import starting_with
from support import CERTIFICATES, DISK, parse, run_json
from threadpoolctl import threadpool_info, threadpool_limits

import wsoscert
from wsoscert.core.limits import room_to_nest
from wsoscert.run import calls
from wsoscert.run.jobs import Job
from wsoscert.run.supervise import supervised

# The first process never gets to its counterexample.
SLOW_PROOF = """
import time
from wsoscert.core import machine, threads
from wsoscert.search import prove
machine.idle_cores, threads.threads, prove.prove = lambda **_: {idle}, lambda: 2, lambda *_: time.sleep(100)
"""


def test_overlapping_calls_do_not_share_flints_precision(monkeypatch):
    inside, finished, seen, usual = threading.Event(), threading.Event(), [], calls.run_job

    def paused(job):
        with ctx.workprec(7):
            inside.set()
            assert finished.wait(100)
            seen.append(ctx.prec)
        return usual(job)

    alone = wsoscert.bound(DISK)
    monkeypatch.setattr(calls, "run_job", paused)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(wsoscert.bound, DISK)
        try:
            assert inside.wait(30)
            second, verdict = wsoscert.bound(DISK), wsoscert.verify(CERTIFICATES["dual-only-monomial"])
        finally:
            finished.set()
    assert (first.result(), second, verdict.status, seen, ctx.prec) == (alone, alone, "valid", [7], 53)


def test_a_call_neither_heeds_nor_changes_the_callers_settings(monkeypatch):
    def settings():
        return ctx.prec, {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    seen, usual = [], calls.run_job
    monkeypatch.setattr(calls, "run_job", lambda job: seen.append(settings()) or usual(job))
    wsoscert.bound(DISK)
    with ctx.workprec(7), threadpool_limits(2, "blas"):
        before = settings()
        wsoscert.bound(DISK)
        assert settings() == before and seen[1][0] == 53 and seen[1][1] <= {1}


def test_readers_that_overlap_keep_their_room():
    before, first, second = sys.getrecursionlimit(), room_to_nest(), room_to_nest()
    first.__enter__()
    raised = sys.getrecursionlimit()
    with second:
        first.__exit__(None, None, None)
        assert sys.getrecursionlimit() == raised > before
    assert sys.getrecursionlimit() == before


def test_a_parsed_problem_travels_to_the_worker():
    assert supervised(Job("prove", parse("prove sqrt(x) >= 1 or x <= 0"))).status == "refuted"


def test_a_second_process_finds_the_same_counterexample_if_a_core_is_idle():
    claim = "prove x^2 + y^2 >= 3*x*y"
    code, result = run_json("prove", "-", stdin=claim, env=starting_with(SLOW_PROOF.format(idle=1)))
    point = {name: str(value) for name, value in wsoscert.prove(claim).counterexample.point.items()}
    assert (code, result["counterexample"]["point"]) == (1, point)
    busy = starting_with(SLOW_PROOF.format(idle=0), folder="busy")
    assert run_json("prove", "-", "--timeout", "2", stdin=claim, env=busy)[0] == 3
