"""What the tests of processes share: code that runs first in every Python process, and ways to wait for one."""

import os
import sys
import time
from pathlib import Path

import pytest
from support import ROOT

linux = pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")
HANG = "\n# and then hang"
# A search of a problem with that comment runs as usual, and then stays where no signal reaches it.
HANGING = f"""
import dataclasses, os, time
from wsoscert.run import jobs
usual = jobs.run_job
def hanging(job, report):
    result = usual(job, report)
    if {HANG!r} in job.source.text:
        report(dataclasses.replace(result, status="undecided"))
        report("hanging")
        with open("hanging.tmp", "w") as file:
            file.write(str(os.getpid()))
        os.rename("hanging.tmp", "hanging")
        time.sleep(100)
    return result
jobs.run_job = hanging
"""
# What Windows lacks. macOS lacks some of it, and must not fork.
WITHOUT_UNIX = """
import os, select, signal, subprocess, sys
del os.fork, os.sched_getaffinity, os.getloadavg, os.nice, os.sysconf, os.isatty, select.poll, signal.SIGHUP
sys.modules["resource"] = None
class Popen(subprocess.Popen):
    def __init__(self, arguments, stdin, stdout):
        super().__init__(arguments, stdin=stdin, stdout=stdout)
subprocess.Popen = Popen
"""


def starting_with(*codes, folder="site"):
    """An environment in which every Python process runs this code first."""
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "sitecustomize.py").write_text("\n".join(codes))
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(folder).resolve()), str(ROOT)])}


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def hanging_process(folder="."):
    """Its id, once it hangs."""
    mark = Path(folder, "hanging")
    assert eventually(mark.exists)
    pid = int(mark.read_text())
    mark.unlink()
    return pid


def has_ended(pid):
    def is_gone():
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
        except OSError:
            return True

    return eventually(is_gone)
