"""Timeouts, signals, full disks, closed pipes and crashes."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import families
import pytest
from processes import HANG, HANGING, WITHOUT_UNIX, hanging_process, has_ended, linux, starting_with
from support import CERTIFICATES, DISK, WSOSCERT, run, run_json

import wsoscert
from wsoscert.certify import seal
from wsoscert.cli.main import main
from wsoscert.formats.files import Source
from wsoscert.run.jobs import Job, run_job
from wsoscert.search.session import Options

GOOD = CERTIFICATES["lower-bound"].read_text()
on_any_system = pytest.mark.parametrize("system", ["", WITHOUT_UNIX], ids=["forked", "spawned"])
# The checker is in one FLINT call of many minutes on a certificate of an upper bound.
SLOW_CHECK = """
import flint, os
from wsoscert.certify import verify
usual = verify.check
def check(certificate, hints):
    if certificate.problem.goal == "maximize":
        with open("hanging.tmp", "w") as file:
            file.write(str(os.getpid()))
        os.rename("hanging.tmp", "hanging")
        flint.fmpz(2**216091 - 1).is_probable_prime()
    usual(certificate, hints)
verify.check = check
"""
# The checker asks FLINT for more memory than any machine can address.
GREEDY_CHECK = """
import flint, resource
from wsoscert.certify import verify
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
verify.check = lambda *_: flint.fmpz_mat(2**28, 2**28)
"""


def hanging_search(*flags, system=""):
    Path("disk.txt").write_text(DISK + HANG)
    process = subprocess.Popen([*WSOSCERT, "bound", "disk.txt", "--json", *flags], stdout=subprocess.PIPE, text=True,
                               env=starting_with(system, HANGING))
    return process, hanging_process()


@linux
@pytest.mark.parametrize(("number", "system"), [
    (signal.SIGINT, ""), (signal.SIGTERM, ""), (signal.SIGHUP, ""), (signal.SIGINT, WITHOUT_UNIX)],
    ids=["INT", "TERM", "HUP", "spawned"])
def test_an_interruption_keeps_the_best_certificate(number, system):
    if signal.getsignal(number) == signal.SIG_IGN and number == signal.SIGHUP:
        pytest.skip("under nohup")
    process, worker = hanging_search(system=system)
    process.send_signal(number)
    assert json.loads(process.communicate(timeout=60)[0])["certificate"] == "cert.json"
    assert process.returncode == 130 and has_ended(worker)
    assert wsoscert.verify("cert.json", DISK).status == "valid"


@linux
def test_the_timeout_ends_a_search_that_does_not_listen():
    process, worker = hanging_search("--timeout", "3")
    process.communicate(timeout=60)
    assert process.returncode == 3 and has_ended(worker) and wsoscert.verify("cert.json", DISK).status == "valid"


@linux
def test_a_kill_leaves_the_old_certificate_and_no_process():
    Path("cert.json").write_text(GOOD)
    process, worker = hanging_search()
    process.kill()
    process.communicate(timeout=60)
    assert has_ended(worker) and Path("cert.json").read_text() == GOOD


@linux
@on_any_system
def test_a_dead_search_is_an_error_and_no_verdict(system):
    process, worker = hanging_search(system=system)
    os.kill(worker, signal.SIGKILL)
    assert json.loads(process.communicate(timeout=60)[0])["status"] == "error"
    assert process.returncode == 2 and wsoscert.verify("cert.json", DISK).status == "valid"


@on_any_system
def test_verify_keeps_its_timeout_inside_flint_and_goes_on(system):
    done = run("verify", CERTIFICATES["upper-bound"], CERTIFICATES["lower-bound"], "--timeout", "1.5", "--json",
               env=starting_with(system, SLOW_CHECK))
    assert [json.loads(line)["status"] for line in done.stdout.splitlines()] == ["undecided", "valid"]
    assert done.returncode == 3


@linux
def test_sigterm_ends_verify_inside_flint():
    process = subprocess.Popen([*WSOSCERT, "verify", CERTIFICATES["upper-bound"]], stdout=subprocess.PIPE,
                               env=starting_with(SLOW_CHECK))
    worker = hanging_process()
    process.terminate()
    assert (process.communicate(timeout=30)[0], process.returncode) == (b"", 130) and has_ended(worker)


@pytest.mark.parametrize(("arguments", "system"), [
    (["bound", "-"], ""), (["bound", "-"], WITHOUT_UNIX), (["verify", CERTIFICATES["lower-bound"]], ""),
    (["show", CERTIFICATES["lower-bound"]], "")], ids=["bound", "spawned", "verify", "show"])
def test_flint_running_out_of_memory_leaves_clean_json(arguments, system):
    code, result = run_json(*arguments, stdin=DISK, env=starting_with(GREEDY_CHECK, system))
    assert (code, result["status"]) == (2, "error") and "memory" in result["message"]


def test_without_a_second_process_verify_works_and_a_search_says_why_not():
    env = starting_with("import os\ndef refuse(): raise BlockingIOError(11, 'no more')\nos.fork = refuse")
    assert run("verify", CERTIFICATES["lower-bound"], env=env).returncode == 0
    assert run_json("bound", "-", stdin=DISK, env=env)[1]["message"] == "cannot start a process: no more"


def test_closed_standard_streams_are_not_mistaken_for_pipes():
    Path("disk.txt").write_text(DISK)
    assert run("bound", "disk.txt", preexec_fn=lambda: os.closerange(0, 2)).returncode == 0
    assert wsoscert.verify("cert.json", DISK).status == "valid"


def test_a_timeout_is_undecided_and_keeps_a_bound():
    code, result = run_json("bound", "-", "--tol", "1e-30000", "--timeout", "3", stdin=families.dense(4))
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
