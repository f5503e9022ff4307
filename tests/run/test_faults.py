"""Timeouts, signals, full disks, closed pipes and crashes."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import families
import pytest
from support import CERTIFICATES, DISK, WSOSCERT, run, run_json

import wsoscert
from wsoscert.certify import seal
from wsoscert.cli.main import main
from wsoscert.formats.files import Source
from wsoscert.run.jobs import Job, run_job
from wsoscert.search.session import Options

GOOD = CERTIFICATES["lower-bound"].read_text()
linux = pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")
# The search runs as usual, then hangs where no signal reaches it, as in a long FLINT call.
STUCK = """
import pathlib, time
from wsoscert.cli import start
from wsoscert.search import bound
weigh = bound._weigh
def stuck(*arguments):
    weigh(*arguments)
    pathlib.Path("stuck").touch()
    time.sleep(100)
bound._weigh = stuck
start.run()
"""


def stuck_search(*flags):
    Path("disk.txt").write_text(DISK)
    process = subprocess.Popen([sys.executable, "-c", STUCK, "bound", "disk.txt", "--json", *flags],
                               stdout=subprocess.PIPE, text=True)
    while not Path("stuck").exists():
        assert process.poll() is None
        time.sleep(0.02)
    (worker,) = map(int, Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split())
    time.sleep(0.5)
    return process, worker


def has_ended(pid):
    for _ in range(500):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.02)
    return False


@linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_the_best_certificate(number):
    process, worker = stuck_search()
    process.send_signal(number)
    assert json.loads(process.communicate(timeout=60)[0])["certificate"] == "cert.json"
    assert process.returncode == 130 and has_ended(worker)
    assert wsoscert.verify("cert.json", DISK).status == "valid"


@linux
def test_the_timeout_ends_a_search_that_does_not_listen():
    process, worker = stuck_search("--timeout", "5")
    process.communicate(timeout=60)
    assert has_ended(worker) and wsoscert.verify("cert.json", DISK).status == "valid"


@linux
def test_a_kill_leaves_the_old_certificate_and_no_process():
    Path("cert.json").write_text(GOOD)
    process, worker = stuck_search()
    process.kill()
    process.communicate(timeout=60)
    assert has_ended(worker) and Path("cert.json").read_text() == GOOD


@linux
def test_a_dead_search_is_an_error_and_no_verdict():
    process, worker = stuck_search()
    os.kill(worker, signal.SIGKILL)
    assert json.loads(process.communicate(timeout=60)[0])["status"] == "error"
    assert process.returncode == 2 and wsoscert.verify("cert.json", DISK).status == "valid"


def test_a_timeout_is_undecided_and_keeps_a_bound():
    code, result = run_json("bound", "-", "--tol", "1e-3000", "--timeout", "6", stdin=families.dense(5))
    assert (code, result["status"]) == (3, "undecided") and "--from" in result["message"]
    assert run_json("verify", "cert.json")[1]["bound"] == result["bound"]


def test_a_full_disk_leaves_the_old_certificate():
    Path("cert.json").write_text(GOOD)
    done = run("bound", "-", stdin=DISK, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
               env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"})
    assert done.returncode == 2 and "cannot write" in done.stderr
    assert os.listdir() == ["cert.json"] and Path("cert.json").read_text() == GOOD


@pytest.mark.parametrize(("arguments", "code"), [
    (["show", CERTIFICATES["sparse"]], 0), (["export", CERTIFICATES["sparse"], "--to", "coq"], 0),
    (["verify", CERTIFICATES["lower-bound"], "--at-least", "0"], 1)])
def test_a_closed_pipe_is_quiet_and_keeps_the_verdict(arguments, code):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*WSOSCERT, *arguments], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (code, b"")


@pytest.mark.parametrize("fault", [ZeroDivisionError, MemoryError, RecursionError])
def test_a_crash_in_the_checker_is_no_verdict(fault, monkeypatch, capsys):
    def crash(*_):
        raise fault

    monkeypatch.setattr("wsoscert.certify.verify.check", crash)
    monkeypatch.setattr("wsoscert.cli.verify.apart", lambda function, *arguments, seconds: function(*arguments))
    assert main(["verify", str(CERTIFICATES["lower-bound"])]) == 2
    assert "valid" not in capsys.readouterr().out


def test_a_search_that_lies_gets_no_yes(monkeypatch):
    write = seal.write_certificate
    monkeypatch.setattr(seal, "write_certificate", lambda certificate: write(
        certificate._replace(nodes=(*certificate.nodes[:-1], certificate.nodes[-1]._replace(blocks=())))))
    for text in (DISK, "prove x^2 + y^2 >= x*y"):
        result = run_job(Job("any", Source("problem", text), None, Options(timeout=1)))
        assert (result.status, result.bound, result.certificate) == ("undecided", None, None)
