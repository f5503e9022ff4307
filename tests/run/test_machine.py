"""Cores, memory and threads, in containers and on busy machines."""

import os
import resource
import subprocess
import sys
import threading
from pathlib import Path

import families
import numpy as np
import pytest
from processes import linux
from support import CERTIFICATES, DISK, run

from wsoscert.core import cgroups, machine, threads

GIB = 2**30
UNSET = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}


def fake_process(groups, mounts, files):
    """A /proc/self, and the groups that it names."""
    table = "".join(f"3{i} 2 0:3{i} {root} {Path.cwd()}/{place} rw shared:1 - {kind}\n"
                    for i, (root, place, kind) in enumerate(mounts))
    for path, text in {"self/cgroup": groups, "self/mountinfo": table, **files}.items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(f"{text}\n")
    return "self"


@pytest.mark.parametrize(("groups", "mounts", "files", "memory", "cpu"), [
    ("0::/pod/box/job", [("/", r"c\040g", "cgroup2 cgroup2 rw")],
     {"c g/pod/memory.max": 2 * GIB, "c g/pod/box/memory.max": 8 * GIB, "c g/pod/box/job/memory.max": "max",
      "c g/pod/box/cpu.max": "250000 100000", "c g/pod/box/job/cpu.max": "max 100000", "c g/other/memory.max": 1},
     2 * GIB, 2.5),
    ("4:memory:/docker/a/job\n3:cpuset:/\n2:cpu,cpuacct:/docker/a/job\n0::/",
     [("/docker/a", "m", "cgroup cgroup rw,memory"), ("/docker/a", "c", "cgroup cgroup rw,cpu,cpuacct")],
     {"m/memory.limit_in_bytes": 2**63 - 4096, "m/job/memory.limit_in_bytes": GIB, "c/cpu.cfs_quota_us": -1,
      "c/cpu.cfs_period_us": 100000, "c/job/cpu.cfs_quota_us": 25000, "c/job/cpu.cfs_period_us": 50000}, GIB, 0.5),
    ("4:memory:/", [("/", "m", "cgroup cgroup rw,memory")],
     {"m/memory.limit_in_bytes": 4 * GIB, "m/memory.stat": f"rss 5\nhierarchical_memory_limit {GIB}"}, GIB, None),
    ("0::/../../away", [("/", "g", "cgroup2 cgroup2 rw")], {"g/memory.max": GIB, "g/away/memory.max": 1}, GIB, None),
    ("", [], {}, None, None)], ids=["version 2", "version 1", "hidden parent", "outside the namespace", "none"])
def test_the_tightest_limit_of_nested_groups_counts(groups, mounts, files, memory, cpu):
    process = fake_process(groups, mounts, files)
    assert (cgroups.memory_limit(process), cgroups.cpu_limit(process)) == (memory, cpu)


@pytest.mark.parametrize(("quota", "cores"), [(None, 64), (2.5, 2), (0.5, 1), (100, 64)])
def test_the_quota_limits_the_cores_and_the_group_the_memory(quota, cores, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "cpu_limit", lambda: quota)
    monkeypatch.setattr(machine, "memory_limit", lambda: GIB // 4)
    assert (machine.cores.__wrapped__(), machine.available_memory()) == (cores, GIB // 4)


@linux
def test_the_affinity_limits_the_threads():
    one = {min(os.sched_getaffinity(0))}
    assert subprocess.check_output([sys.executable, "-c", "from wsoscert.core.threads import threads as t; print(t())"],
                                   env=UNSET, preexec_fn=lambda: os.sched_setaffinity(0, one)) == b"1\n"


@pytest.mark.parametrize(("settings", "count"), [
    ({}, 8), ({"OMP_NUM_THREADS": "3,2"}, 3), ({"OPENBLAS_NUM_THREADS": "12", "OMP_NUM_THREADS": "3"}, 12),
    ({"MKL_NUM_THREADS": "99"}, 16), ({"OPENBLAS_NUM_THREADS": "0", "OMP_NUM_THREADS": "many"}, 8)])
def test_the_users_settings_count(settings, count, monkeypatch):
    monkeypatch.setattr(os, "environ", UNSET | settings)
    monkeypatch.setattr(threads, "cores", lambda: 16)
    assert threads.threads() == count


@pytest.mark.parametrize(("running", "count"), [(1, 4), (3, 2), (4, 1), (9, 1)])
def test_work_is_spread_over_the_idle_cores_only(running, count, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    monkeypatch.setattr(machine, "cores", lambda: 4)
    monkeypatch.setattr(machine, "_running", lambda: running)
    monkeypatch.setattr(threads, "threads", lambda: 4)
    meeting, done = threading.Barrier(count, timeout=30), {}

    def work(piece):
        meeting.wait()
        done[piece] = threading.get_ident(), np.geterr()["over"]

    with np.errstate(over="raise"):
        threads.in_parallel(work, range(12))
    assert sorted(done) == list(range(12)) and [state for _, state in set(done.values())] == ["raise"] * count
    with pytest.raises(ZeroDivisionError):
        threads.in_parallel(lambda piece: 1 / piece, [3, 2, 1, 0])


@linux
def test_a_run_ends_where_no_thread_can_start():
    def forbid_threads():  # each would need a stack larger than the address space
        resource.setrlimit(resource.RLIMIT_STACK, (64 * GIB, 64 * GIB))
        resource.setrlimit(resource.RLIMIT_AS, (32 * GIB, 32 * GIB))

    script = ("from wsoscert.core import threads as t; t.threads = t.idle_cores = lambda: 4; t.use_threads(4); "
              "t.in_parallel(print, 'ab'); print(t.ctx.threads)")
    for limit, printed in ((None, b"4"), (forbid_threads, b"1")):
        assert subprocess.check_output([sys.executable, "-c", script], preexec_fn=limit, timeout=60)[-2:-1] == printed
    for arguments in (["bound", "-"], ["verify", CERTIFICATES["dual-only-monomial"]]):
        assert run(*arguments, stdin=DISK, env=UNSET, preexec_fn=forbid_threads).returncode == 0


def test_the_certificate_does_not_depend_on_the_threads():
    texts = {run("bound", "-", "-o", "-", "--basis", "monomial", stdin=families.dense(8), env=UNSET | settings).stdout
             for settings in ({"OPENBLAS_NUM_THREADS": "1"}, {"OPENBLAS_NUM_THREADS": "2"})}
    assert len(texts) == 1 and texts.pop().startswith("{")
