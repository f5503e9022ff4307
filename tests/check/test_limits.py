"""Each stated limit refuses its input by name. That the suite ends at all shows that it does so before the work."""

import json

import pytest
from support import CERTIFICATES, ROOT, parse, run

import wsoscert
from wsoscert.certify.verify import checked
from wsoscert.check import limits
from wsoscert.core import limits as other_limits
from wsoscert.core.limits import FILE_SIZE
from wsoscert.formats.files import Source


@pytest.mark.parametrize(("text", "limit"), [
    ("9^9^9^9*x", "exponent size"), ("(a+b+c+d+e+f+g+h)^900", "expanded terms"), ("1e999999999*x", "exponent size"),
    ("T(999999999, x)", "degree"), ("(" * 10**6 + "x" + ")" * 10**6, "nesting depth"), ("x^10001", "degree"),
    ("x^6000*x^6000", "degree"), ("1" * 100_001, "digits"), ("(10^60000)^2", "digits"),
    ("2^" * 5000 + "2", "nesting depth"),
    ('{"a":' + "[" * 10**6, "nesting depth"), ("|" * 5000 + "x" + "|" * 5000, "nesting depth"),
    ("sqrt(" * 1999 + "x^99999" + ")" * 1999, "degree"), ("x^(1/10001)", "a root's index"),
    (" + ".join(f"1/(x + {k})" for k in range(10_001)), "definitions"),
    ("prove " + "not " * 201 + "x > 0", "nesting depth of a formula"),
    ("prove " + "x > 0 implies " * 10_000 + "x > 1", "nesting depth of a formula"),
    ("prove " + "(x > 0 iff " * 50 + "x > 1" + ")" * 50, "comparisons in a formula")], ids=lambda value: value[:22])
def test_problems(text, limit):
    with pytest.raises(wsoscert.InputError, match=f"over the limit on {limit}"):
        parse(text)


def test_what_users_really_bring_is_within_the_limits():
    assert parse("(" * 1500 + "1e400*x^1000" + ")" * 1500).polynomial.degree() == 1000


def test_the_deepest_formula_can_be_stated_in_a_certificate():
    result = wsoscert.prove("not " * 200 + "x^2 >= 0")
    assert wsoscert.verify(result.certificate).status == "valid"


@pytest.mark.parametrize(("field", "value", "limit"), [
    ("basis", ["z1^99999999"] * 3, "exponent size"), ("basis", ["1"] * 2001, "cone size"),
    ("scale", "1" * 100_001, "digits"), ("weight", [0] * 20_000, "degree"),
    ("basis", ["(z1 + z2 + 1)^100", "1", "z1"], "cone size"), ("weight", [0] * 4000, "expanded terms"),
    ("basis", ["9" * 45_000 + "*T(120, z1)*T(120, z2)", "1", "z1"], "expanded digits")], ids=lambda v: str(v)[:22])
def test_certificates(field, value, limit):
    """Unscreened, as these identities are false too."""
    document = json.loads(CERTIFICATES["lower-bound"].read_text())
    document["proof"]["blocks"][0][field] = value
    with pytest.raises(wsoscert.InputError, match=f"over the limit on {limit}"):
        checked(Source("certificate", json.dumps(document)), is_new=True)


@pytest.mark.parametrize(("changes", "nodes", "limit"), [
    ({"definitions": [{}] * 10_001}, 1, "definitions"), ({}, 1_000_001, "nodes in a proof"),
    ({"definitions": [{"name": "t", "operation": "root", "index": 10_001, "operands": ["x"]}]}, 1, "a root's index"),
    ({"claim": "(" * 10**5 + "x > 0" + ")" * 10**5}, 1, "nesting depth of a formula"),
    ({"claim": "x > 0 iff (" * 50 + "x > 0" + ")" * 50}, 1, "comparisons in a formula")], ids=lambda v: str(v)[:22])
def test_certificates_with_cases(changes, nodes, limit):
    problem = {"variables": ["x"], "integers": [], "definitions": [], "goal": "prove", "claim": "x > 0",
               "constraints": []} | changes
    document = {"format": "wsoscert", "version": 2, "problem": problem,
                "proof": {"kind": "tree", "nodes": [{"kind": "cases", "on": 0}] if nodes == 1 else [0] * nodes}}
    with pytest.raises(wsoscert.InputError, match=f"over the limit on {limit}"):
        wsoscert.verify(json.dumps(document))


def test_a_file_that_is_too_large(tmp_path):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(FILE_SIZE.most + 1)
    done = run("bound", "large")
    assert done.returncode == 2 and "limit on file size" in done.stderr


def test_a_cone_that_cannot_fit_is_refused_with_its_size():
    names = [f"x{i}" for i in range(60)]
    done = run("bound", "-", stdin=f"minimize ({' + '.join(names)})^2 + x1^8\n{'^2 + '.join(names)}^2 <= 1")
    assert done.returncode == 2
    assert all(words in done.stderr for words in ("limit on cone size", "dimensions", "GiB", "try"))


def test_the_docs_list_every_limit():
    docs = (ROOT / "docs/trust.md").read_text()
    stated = [limit for limit in (vars(limits) | vars(other_limits)).values() if isinstance(limit, limits.Limit)]
    assert len(stated) > 10
    assert [limit for limit in stated if f"| {limit.name} | {limit.most:,} |" not in docs] == []
