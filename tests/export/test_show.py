"""`show`: its identities, its outlines and its pictures."""

import re
from pathlib import Path

import numpy as np
import pytest
import specimens
import sympy
from specimens import X, Y, kind
from support import CERTIFICATES, EVERY_CERTIFICATE, TREES, accepted, parse, run, run_json

import wsoscert
from wsoscert.check.certificate import Branch, Identity
from wsoscert.check.polynomial import Poly
from wsoscert.check.statement import Comparison, Compound
from wsoscert.cli.plot import picture, round_levels
from wsoscert.core.polynomials import UNIT
from wsoscert.explain.details import proof_fields, proof_text
from wsoscert.explain.terrain import terrain_scene
from wsoscert.formats.terms import Terms


@pytest.mark.parametrize("name", EVERY_CERTIFICATE)
def test_sympy_confirms_each_identity(name):
    certificate = kind(name)
    fields = proof_fields(certificate)
    leaves = [node for node in fields["nodes"] or [fields] if "identity" in node]
    assert len(leaves) == sum(isinstance(node, Identity) for node in certificate.nodes)
    for leaf in leaves:
        left, right = map(sympy.sympify, leaf["identity"].values())
        assert sympy.expand(left - right) == 0
        assert right.free_symbols <= set(map(sympy.Symbol, certificate.problem.names()))


def test_large_blocks_stay_over_their_basis():
    result = wsoscert.bound("T(61, x/2 - 1) + x; x in [0, 4]", tol="1e-2", basis="chebyshev")
    left, right = proof_fields(accepted(result.certificate.text))["identity"].values()
    point = {"x": sympy.Rational(2, 3)}
    assert "chebyshevt(31, 1/2*x - 1)" in right and sympy.sympify(left, point) == sympy.sympify(right, point)


@pytest.mark.parametrize("name", ["lower-bound", "dual-only-monomial", "v2-bound", "v2-dual-only"])
def test_show(name):
    code, shown = run_json("show", EVERY_CERTIFICATE[name])
    left, right = map(sympy.sympify, shown["identity"].values())
    grams = sum(sympy.sympify(f"{block['weight']}*{block['scale']}") * (p.T * sympy.Matrix(block["gram"]) * p)[0]
                for block in shown["blocks"] for p in [sympy.Matrix(block["basis"])])
    assert code == 0 and sympy.expand(left - right) == 0 == sympy.expand(left - grams)
    assert shown["dual_bits"] <= shown["a_priori"]["bits"] and ("nodes" in shown) == (name in TREES)
    if name == "lower-bound":
        assert left == sympy.sympify(f"3*x**2 - 6*x*y + y**2 + 2*x - y - ({shown['bound']})")
        text = run("show", CERTIFICATES[name]).stdout
        assert f"right = {shown['identity']['right']}\n" in text
        assert "general theorem on integer certificates" in text and "thm:" not in text


def test_the_nodes_tell_what_each_case_assumes():
    fields = proof_fields(kind("v2-quotient"))
    assert fields["definitions"] == {"t1": "1/x"}
    assert [(node["kind"], node.get("parent"), node.get("assumes")) for node in fields["nodes"]] == [
        ("cases", None, None), ("cases", 0, ["x > 0"]), ("identity", 1, ["x = 0"]),
        ("identity", 1, ["x*(1/x) - 1 = 0"]), ("identity", 0, ["-x > 0"])]


def test_an_outline():
    assert run("show", TREES["v2-quotient"]).stdout.partition("\n\n")[2] == """\
Suppose that the claim fails at a point of the domain. There
  h1 := x >= 0  (given)
  h2 := 2 - x - 1/x > 0  (the claim fails)
  h3: x != 0  (its terms are defined)
  h4: x = 0 or x*(1/x) = 1  (the meaning of 1/x)
Each identity below is absurd there: its first term is positive, and no other is negative.
Lemma: h5 := x > 0, by h3.
  Otherwise h6 := -x > 0. Then h6 + h1 = 0.
Lemma: h7 := x*(1/x) - 1 = 0, by h4.
  Otherwise h8 := x = 0. Then h5 - h8 = 0.
Then h2*h5 + 33*(x - 1)^2 + 32*h1*h2 + 33*h7 = 0.
"""


@pytest.mark.parametrize("name", TREES)
def test_each_identity_of_an_outline_is_true(name):
    certificate, text = kind(name), proof_text(kind(name))
    terms = {term: name for name, term in (proof_fields(certificate)["definitions"] or {}).items()}
    for term in sorted(terms, key=len, reverse=True):
        text = text.replace(term, terms[term])
    defined = dict(re.findall(r"(h\d+) := (.*?) >?=? 0", text))
    identities = re.findall(r"(?m)(?:Then|Identity \d+:) (.*) = 0\.?$", text)
    assert len(identities) == sum(isinstance(node, Identity) for node in certificate.nodes)
    for identity in identities:
        assert not parse(re.sub(r"h\d+", lambda label: f"({defined[label[0]]})", identity)).polynomial


def test_a_long_chain_of_lemmas_is_flat_and_cut_short():
    lines = proof_text(specimens.chain_of_lemmas(1200)).splitlines()
    assert len(lines) < 220 and not any(line.startswith("   ") for line in lines)
    (left_out,) = re.findall(r"\.\.\. ([0-9,]+) more steps", "\n".join(lines))
    shown = sum(line.lstrip().startswith(("Lemma", "Otherwise", "Then")) for line in lines)
    assert int(left_out.replace(",", "")) + shown == 2 * 1200 + 1


def test_a_large_tree_is_folded():
    text = proof_text(specimens.bisection(9))
    assert len(text.splitlines()) < 220 and sum(map(int, re.findall(r"\((\d+) cases\)", text))) == 2**9


@pytest.mark.parametrize(("name", "extension", "mark"), [
    ("upper-bound", "pdf", b"%PDF"), ("names", "svg", b"slice through the"),
    ("equalities", "svg", b"linear equalities"), ("roots", "svg", b"margin"),
    ("v2-bound", "svg", b"3 cases, of which 3"), ("v2-dual-only", "svg", b"borders")])
def test_plots(name, extension, mark):
    assert mark in picture(kind(name), "title", extension)


def test_the_plot_is_written():
    assert run("show", TREES["v2-quotient"], "--plot", "a.png").returncode == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_cases_lie_where_the_proof_splits():
    scene = terrain_scene(specimens.bisection(4))
    x, y = np.meshgrid(*scene.axes, indexing="ij")
    assert np.array_equal(scene.inside, (abs(x) <= 1) & (abs(y) <= 1)) and np.allclose(scene.values, x * x + y * y)
    boxes = (4 * np.minimum(np.floor(2 * x), 1) + np.minimum(np.floor(2 * y), 1))[scene.inside]
    assert len(set(zip(boxes, scene.cases[scene.inside], strict=True))) == len(set(scene.cases[scene.inside])) == 16


def test_a_lemma_that_restates_the_claim_hides_no_case():
    inner = specimens.bisection(2)
    restated = Branch("split", Comparison(X * X + Y * Y, ">="))
    nodes = [restated, specimens.leaf((4, 5), (0,), (1,)), *inner.nodes]
    scene = terrain_scene(specimens.checked(inner.problem, nodes))
    assert len(set(scene.cases[scene.inside])) == 4


def test_an_empty_domain_has_no_plot():
    done = run("show", TREES["v2-empty"], "--plot", "a.png")
    assert (done.returncode, Path("a.png").exists()) == (2, False) and "nothing to plot" in done.stderr


def test_a_scene_has_each_term_where_it_is_defined():
    terms = Terms()
    piece = terms.choose(Comparison(X, ">", Y), terms.root(X, 4), terms.cbrt(X))
    f = terms.quotient(piece, terms.absolute(Y) + UNIT) + terms.extreme("min", [X, Y]) + terms.root(Y + UNIT, 2)
    constraint = Compound("or", (Comparison(X, "<", -UNIT), Comparison(X * X + Y * Y, "<=", Poly.constant(2))))
    problem = terms.problem(["x", "y"], "prove", Comparison(f, ">="), [constraint])
    scene = terrain_scene(kind("v2-kleene")._replace(problem=problem))
    x, y = np.meshgrid(*scene.axes, indexing="ij")
    with np.errstate(invalid="ignore"):
        expected = np.where(x > y, x**0.25, np.cbrt(x)) / (abs(y) + 1) + np.minimum(x, y) + np.sqrt(y + 1)
    assert np.array_equal(scene.inside, np.isfinite(expected) & ((x < -1) | (x * x + y * y <= 2)))
    assert scene.inside.any() and np.allclose(scene.values[scene.inside], expected[scene.inside])


def test_the_best_point_of_a_scene():
    scene = terrain_scene(kind("v2-bound"))  # x^3 - 3 x y + y^2 is least at (3/2, 9/4)
    assert np.allclose([*scene.lowest, scene.lowest_value], [1.5, 2.25, -27 / 16], atol=1e-3)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-7, 0), (1e9, 0), (1, 1000)])
def test_the_colour_bar_has_round_ticks(scale, shift):
    values = shift + scale * np.random.default_rng(0).normal(size=10_000) ** 3
    levels = round_levels(values)
    assert levels[0] <= values.min() and values.max() <= levels[-1] and len(levels) > 10
    assert all(float(f"{level - shift:.1e}") == pytest.approx(level - shift, rel=1e-9) for level in levels)
