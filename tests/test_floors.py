"""Imports point down the rooms of docs/architecture.md with no circle, and the trusted room stands alone."""

import ast
import shutil
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from support import CERTIFICATES, ROOT

FLOORS = ["check", "core", "formats", "rewrite", "deduce", "cone", "solve", "cells", "certify", "points", "boxes",
          "search", "export", "explain", "run", "api", "cli"]
MODULES = [path for path in sorted((ROOT / "wsoscert").rglob("*.py")) if path.parent != ROOT / "wsoscert"
           or not path.name.startswith("__")]


def floor(path):
    return path.relative_to(ROOT / "wsoscert").parts[0].removesuffix(".py")


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("name", FLOORS)
def test_imports_point_down(name):
    used = {tuple(module.split(".")[:2]) for path in MODULES if floor(path) == name for module in imports(path)}
    ours = {parts[1] for parts in used if parts[0] == "wsoscert"} - {"__version__"}
    libraries = {parts[0] for parts in used} - {"wsoscert", *sys.stdlib_module_names}
    assert used and ours <= set(FLOORS[: FLOORS.index(name) + 1])
    assert name not in ("check", "formats") or libraries == {"flint"}
    assert name == "cli" or not libraries & {"click", "rich", "matplotlib"}


def test_every_module_is_on_a_floor():
    assert {floor(path) for path in MODULES} == set(FLOORS)


def test_no_file_is_on_a_circle_of_imports():
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in MODULES}
    graph = {name: {module for used in imports(path) for module in (used, used.rpartition(".")[0]) if module in modules}
             for name, path in modules.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_no_room_holds_more_than_a_fifth():
    lines = Counter()
    for path in MODULES:
        lines[floor(path)] += len(path.read_text().splitlines())
    assert 5 * max(lines.values()) <= lines.total()


@pytest.mark.parametrize(("bound", "code"), [("-38189/22363", 0), ("-17/10", 1)])
def test_the_checker_stands_alone(bound, code, tmp_path):
    shutil.copytree(ROOT / "wsoscert/check", "check")
    (tmp_path / "cert.json").write_text(CERTIFICATES["lower-bound"].read_text().replace("-38189/22363", bound))
    done = subprocess.run([sys.executable, "-m", "check", "cert.json"], capture_output=True, text=True)
    assert (done.returncode, done.stdout.startswith("valid")) == (code, not code)
