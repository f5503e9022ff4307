"""The samples do what they say, and so do the examples in the README and the manual."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from support import ROOT, SAMPLES, assert_encloses, parse

import wsoscert

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=lambda p: p.name)


def shell(script):
    if not Path("samples").exists():
        shutil.copytree(SAMPLES, "samples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(["sh", "-c", script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          env=os.environ | {"PATH": path})


def assert_outcome(text, expected):
    word, _, value = expected.partition(" ")
    if word in ("true", "false"):
        assert wsoscert.prove(text).status == {"true": "proved", "false": "refuted"}[word]
    elif value:
        assert_encloses(wsoscert.bound(text), Fraction(value), 1e-13)
    else:
        assert wsoscert.bound(text).status == word


@pytest.mark.parametrize("path", sorted([*SAMPLES.glob("*.txt"), *SAMPLES.glob("*.smt2")]), ids=lambda path: path.name)
def test_samples(path):
    assert_outcome(path, re.search("expect: (.*)", path.read_text())[1])


def test_the_table_of_domains():
    rows = re.findall(r"(?m)^\| [^|]+ \| `(.*?)` \| (.*?) \|", (ROOT / "docs/domains.md").read_text())
    assert len(rows) > 10
    for text, expected in rows:
        assert_outcome(text, expected)


@pages_with("console")
def test_shell_sessions(page):
    """Figures may differ from machine to machine in their last digits; the words may not."""
    def words(text):
        return re.sub(r"-?\b[0-9][0-9.,/]*(e-?[0-9]+)?", "0", text).split()

    for block in blocks(page, "console"):
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
            pattern = ".*".join(re.escape(" ".join(words(part))) for part in shown.split("..."))
            assert re.fullmatch(pattern, " ".join(words(shell(command).stdout))), command


@pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")
def test_coq_accepts_the_olympiad_problem():
    script = "wsoscert prove samples/imo-2001.txt && wsoscert export cert.json --to coq -o imo.v && coqc imo.v"
    assert shell(script).returncode == 0


def test_the_script_for_ci():
    (script,) = blocks(ROOT / "docs/ci.md", "sh")
    assert shell(script).returncode == 0
    assert shell(script.replace("1.001", "0.999")).returncode == 1


def test_the_workflows_commands():
    (workflow,) = blocks(ROOT / "docs/ci.md", "yaml")
    commands = re.findall("run: (wsoscert .*)", workflow)
    Path("problems").mkdir()
    shutil.copy(SAMPLES / "motzkin.txt", "problems")
    assert [shell(command).returncode for command in commands] == [0, 0]


@pages_with("pycon")
def test_python_sessions(page):
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(session) == (0, len(session.examples))


@pages_with("text")
def test_problem_examples(page):
    assert all(parse(block).constraints for block in blocks(page, "text"))


def test_the_example_certificate():
    first, second = blocks(ROOT / "docs/certificate.md", "json")
    assert wsoscert.verify(first, "x^3; x >= 0").bound == 0
    assert wsoscert.verify(second).statement == "abs(x) >= 0\nfor all real x"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-").lower()
                                        for title in re.findall("(?m)^#+ (.*)", target.read_text())]
