"""Imports point down the floors of docs/architecture.md, and the trusted part stays small."""

import ast
import re
import sys
from importlib.util import resolve_name

import pytest
from support import ROOT

FLOORS = ["core", "formats", "check", "cone", "solve", "tasks", "api", "cli"]
MODULES = [path for path in sorted((ROOT / "wsoscert").rglob("*.py")) if not path.name.startswith("__")]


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
    assert used and ours <= ({"core", "check"} if name == "check" else set(FLOORS[: FLOORS.index(name) + 1]))
    assert name not in ("core", "formats", "check") or libraries == {"flint"}
    assert name == "cli" or not libraries & {"click", "rich", "matplotlib"}


def test_every_module_is_on_a_floor():
    assert {floor(path) for path in MODULES} == set(FLOORS)


def test_the_trusted_line_counts_in_the_docs_hold():
    rows = re.findall(r"(?m)^\| [^|]+ \| (`[^|]+) \| ([\d,]+) \|$", (ROOT / "docs/trust.md").read_text())
    counts = [sum(len(path.read_text().splitlines()) for pattern in re.findall("`(.*?)`", files)
                  for path in (ROOT / "wsoscert").glob(pattern)) for files, _ in rows]
    assert counts[0] < 500
    assert [-(-count // 50) * 50 for count in counts] == [int(lines.replace(",", "")) for _, lines in rows]
