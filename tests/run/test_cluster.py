"""`batch --scheduler`, against a real Dask cluster on loopback."""

import gc
import json
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from processes import HANG, HANGING, eventually, hanging_process, has_ended, linux, starting_with
from support import DISK, WSOSCERT

import wsoscert
from wsoscert.cli.main import main

distributed = pytest.importorskip("distributed")
pytestmark = linux


class Cluster(ExitStack):
    """A scheduler and its workers, in a folder of their own."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.env = folder, starting_with(HANGING, folder=folder / "site")
        self.scheduler = self._start("scheduler", "--port", "0")
        self.worker = self.start_worker()
        file = folder / "scheduler.json"
        assert eventually(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = self.enter_context(distributed.Client(self.address, set_as_default=False))
        self.client.wait_for_workers(1, 60)

    def _start(self, command, *flags):
        process = self.enter_context(subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{command}", "--scheduler-file", "scheduler.json", "--host",
             "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", *flags],
            cwd=self.folder, stderr=subprocess.DEVNULL, env=self.env))
        self.callback(process.kill)
        return process

    def start_worker(self):
        return self._start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")

    def batch(self, **texts):
        for name, text in texts.items():
            Path(name).write_text(text)
        return subprocess.Popen([*WSOSCERT, "batch", *texts, "--out-dir", "out", "--scheduler", self.address, "--json"],
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def outcomes(batch):
    return {line["file"]: line for line in map(json.loads, batch.communicate(timeout=100)[0].splitlines())}


def error_of(address, capsys):
    Path("disk.txt").write_text(DISK)
    assert main(["batch", "disk.txt", "--out-dir", "out", "--scheduler", address]) == 2
    gc.collect()  # Dask deadlocks if it collects a failed client while it starts the next
    return capsys.readouterr().err


def test_ctrl_c_keeps_the_best_certificate_and_frees_the_worker(cluster):
    batch = cluster.batch(first=DISK + HANG, second=DISK + HANG)
    search = hanging_process(cluster.folder)
    batch.send_signal(signal.SIGINT)
    lines = outcomes(batch)
    (kept,) = (line["certificate"] for line in lines.values() if "bound" in line)
    assert (batch.returncode, [line["message"] for line in lines.values()]) == (130, ["interrupted"] * 2)
    assert wsoscert.verify(kept, DISK).status == "valid" and has_ended(search)


def test_a_client_that_vanishes_frees_the_worker(cluster):
    with cluster.batch(only=DISK + HANG) as batch:
        search = hanging_process(cluster.folder)
        batch.kill()
    assert has_ended(search)


def test_every_kind_of_answer_comes_back_though_a_worker_is_lost(cluster):
    texts = {"bounded": DISK, "proved": "prove x^2 >= 0", "refuted": "prove (x^2 - 2)^2 > 0", "unbounded": "minimize x",
             "error": "minimize ("}
    batch = cluster.batch(**texts)
    first = json.loads(batch.stdout.readline())
    cluster.worker.kill()
    cluster.worker = cluster.start_worker()
    lines = [first, *map(json.loads, batch.stdout)]
    assert {line["file"]: line["status"] for line in lines} == {status: status for status in texts}
    assert batch.wait() == 2 and sorted(path.stem for path in Path("out").iterdir()) == ["bounded", "proved"]


@pytest.mark.parametrize(("place", "spoil", "mend", "words"), [
    ("worker", "sys.ours.__version__ = '0.9'", f"sys.ours.__version__ = {wsoscert.__version__!r}", "wsoscert 0.9, not"),
    ("scheduler", "sys.modules['wsoscert'] = None", "sys.modules['wsoscert'] = sys.ours",
     "cannot load wsoscert")], ids=["old", "missing"])
def test_a_cluster_without_our_version_is_named(cluster, capsys, place, spoil, mend, words):
    there = cluster.client.run if place == "worker" else cluster.client.run_on_scheduler
    there(eval, f"exec({'import sys, wsoscert; sys.ours = wsoscert; ' + spoil!r})")
    try:
        message = error_of(cluster.address, capsys)
    finally:
        there(eval, f"exec({'import sys; ' + mend!r})")
    assert f"the {place} at tcp://127.0.0.1" in message and words in message


def test_tls_faults_are_named(cluster, capsys, monkeypatch):
    import dask

    monkeypatch.setattr("wsoscert.run.cluster._ANSWER_SECONDS", 1)
    secure = cluster.address.replace("tcp:", "tls:")
    for address, settings in [(secure, {}), (cluster.address, {"require-encryption": True}),
                              (secure, {"tls.ca-file": "disk.txt", "tls.client.cert": "disk.txt"})]:
        with dask.config.set({f"distributed.comm.{key}": value for key, value in settings.items()}):
            assert error_of(address, capsys).startswith(f"error: cannot make a TLS connection to {address}")


def test_a_scheduler_that_refuses_our_dask_is_named(cluster, capsys):
    patch = "import distributed.versions as v; v.usual = v.error_message; " \
            "v.error_message = lambda *_: {'warning': '', 'error': 'msgpack differs'}"
    cluster.client.run_on_scheduler(eval, f"exec({patch!r})")
    try:
        message = error_of(cluster.address, capsys)
    finally:
        cluster.client.run_on_scheduler(eval, "exec('import distributed.versions as v; v.error_message = v.usual')")
    assert "msgpack differs" in message and "install the same versions" in message


def test_losing_the_scheduler_is_an_error_without_a_traceback(cluster):
    """This ends the cluster, so it comes last."""
    batch = cluster.batch(only=DISK + HANG)
    hanging_process(cluster.folder)
    cluster.scheduler.kill()
    printed, errors = batch.communicate(timeout=100)
    assert (batch.returncode, json.loads(printed)["status"], len(errors.splitlines())) == (2, "error", 1)
