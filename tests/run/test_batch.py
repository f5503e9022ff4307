"""`batch` on local processes."""

import json
from pathlib import Path

import pytest
from processes import HANG, HANGING, WITHOUT_UNIX, starting_with
from support import DISK, run

import wsoscert
from wsoscert.run.batch import certificate_names


@pytest.mark.parametrize("system", ["", WITHOUT_UNIX + "print('a chatty start', flush=sys.argv[0] == '-c', end='',"
                                    " file=sys.stdout if sys.argv[0] == '-c' else sys.stderr)"],
                         ids=["forked", "spawned"])
def test_a_broken_file_costs_only_itself_and_a_rerun_skips(system):
    texts = [f"minimize x^2 - {k}*x + y; y in [0, 1]" if k % 2 else f"prove x^2 + {k}*y^2 >= 0" for k in range(10)]
    for k, text in enumerate([*texts[:5], "minimize (", *texts[5:]]):
        Path(f"p{k}.txt").write_text(text)
    arguments, env = ["batch", *(f"p{k}.txt" for k in range(11)), "--out-dir", "out"], starting_with(system)
    done = run(*arguments, "--jobs", "2", "--json", env=env)
    statuses = {line["file"]: line["status"] for line in map(json.loads, done.stdout.splitlines())}
    assert (done.returncode, len(statuses), statuses.pop("p5.txt")) == (2, 11, "error")
    assert set(statuses.values()) == {"bounded", "proved"} and len(list(Path("out").iterdir())) == 10
    assert all(wsoscert.verify(f"out/{Path(file).stem}.json", Path(file)).status == "valid" for file in statuses)
    assert Path("out/p8.json").read_text() == wsoscert.bound(texts[7]).certificate.text  # whatever ran before it
    Path("p1.txt").write_text("minimize x^2 + 1")
    done = run(*arguments, env=env)
    assert done.stdout.count("(skipped)") == 9 and done.stdout.splitlines()[-1].count("1 bounded") == 1
    assert wsoscert.verify("out/p1.json", "x^2 + 1").status == "valid"


def test_a_timeout_costs_only_its_file():
    Path("open.txt").write_text("prove x >= 0" + HANG)
    Path("disk.txt").write_text(DISK)
    done = run("batch", "open.txt", "disk.txt", "--out-dir", "out", "--timeout", "2", "--jobs", "1",
               env=starting_with(HANGING))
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
