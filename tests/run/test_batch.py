"""`batch`, on local processes and on a Dask cluster on loopback."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
from support import CERTIFICATES, DISK, WSOSCERT, run

import wsoscert
from wsoscert.formats.files import Source
from wsoscert.run.batch import certificate_names
from wsoscert.run.cluster import rechecked
from wsoscert.run.jobs import Job


@pytest.fixture
def forty():
    """Forty problems, and one broken file among them."""
    texts = [f"minimize x^2 - {k}*x + y; y in [0, 1]" if k % 2 else f"prove x^2 + {k}*y^2 >= 0" for k in range(40)]
    for k, text in enumerate([*texts[:20], "minimize (", *texts[20:]]):
        Path(f"p{k}.txt").write_text(text)
    return [f"p{k}.txt" for k in range(41)]


def assert_forty_certificates(code, lines):
    statuses = {line["file"]: line["status"] for line in map(json.loads, lines)}
    assert (code, len(statuses), statuses.pop("p20.txt")) == (2, 41, "error")
    assert set(statuses.values()) == {"bounded", "proved"} and len(list(Path("out").iterdir())) == 40
    assert all(wsoscert.verify(f"out/{Path(file).stem}.json", Path(file)).status == "valid" for file in statuses)


def test_a_broken_file_costs_only_itself_and_a_rerun_skips(forty):
    done = run("batch", *forty, "--out-dir", "out", "--jobs", "2", "--json")
    assert_forty_certificates(done.returncode, done.stdout.splitlines())
    Path("p1.txt").write_text("minimize x^2 + 1")
    done = run("batch", *forty, "--out-dir", "out")
    assert done.stdout.count("(skipped)") == 39 and done.stdout.splitlines()[-1].count("1 bounded") == 1
    assert wsoscert.verify("out/p1.json", "x^2 + 1").status == "valid"


def test_a_timeout_costs_only_its_file():
    Path("open.txt").write_text("prove (x^2 - 2)^2 + (y - x)^2 > 0")
    Path("disk.txt").write_text(DISK)
    done = run("batch", "open.txt", "disk.txt", "--out-dir", "out", "--timeout", "3", "--jobs", "1")
    assert done.returncode == 3 and [path.name for path in Path("out").iterdir()] == ["disk.json"]


def test_inputs_with_one_stem_get_names_of_their_own():
    paths = ["b/p.txt", "a/p.txt", "p-2.txt", "P.smt2"]
    names = certificate_names(paths)
    assert len({name.lower() for name in names.values()}) == 4 and names["p-2.txt"] == "p-2.json"
    assert names == certificate_names(paths[::-1])


def test_a_file_that_is_no_certificate_is_not_replaced():
    Path("disk.txt").write_text(DISK)
    Path("disk.json").write_text("{}")
    assert run("batch", "disk.txt", "--out-dir", ".").returncode == 2 and Path("disk.json").read_text() == "{}"


def test_a_workers_word_is_not_taken():
    honest, job = wsoscert.bound(DISK), Job("any", Source("disk", DISK))
    other = wsoscert.Certificate.load(CERTIFICATES["upper-bound"])
    assert rechecked(honest, job) == honest
    for lie in ({"bound": honest.bound + 1}, {"certificate": other}, {"certificate": None}, {"status": "empty"}):
        assert rechecked(replace(honest, **lie), job).status == "error"


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler, and its two workers, which run in a folder of their own."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    processes = []

    def start(command, *flags):
        processes.append(subprocess.Popen([sys.executable, "-m", "dask", command, "--scheduler-file", "scheduler.json",
                                           "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address",
                                           "127.0.0.1:0", *flags], cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        while not (folder / "scheduler.json").exists() or "}" not in (folder / "scheduler.json").read_text():
            assert processes[0].poll() is None
            time.sleep(0.1)
        time.sleep(0.1)
        yield json.loads((folder / "scheduler.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_midway(forty, cluster):
    address, workers = cluster
    with subprocess.Popen([*WSOSCERT, "batch", *forty, "--out-dir", "out", "--scheduler", address, "--json"],
                          stdout=subprocess.PIPE, text=True) as batch:
        lines = [batch.stdout.readline() for _ in range(15)]
        workers[0].kill()
        lines += batch.stdout.readlines()
    assert_forty_certificates(batch.returncode, lines)
