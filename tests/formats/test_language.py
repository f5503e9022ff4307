"""Quotients, roots, pieces, connectives and integers: each spelling against its plainest twin, and against values."""

import re

import pytest
from support import ROOT, parse

import wsoscert
from wsoscert.certify.compare import difference
from wsoscert.check.certificate import Certificate
from wsoscert.check.printer import condition_texts, statement_text
from wsoscert.formats.files import Source
from wsoscert.formats.printing import problem_text
from wsoscert.formats.problems import read_problem

NESBITT = "prove a/(b + c) + b/(c + a) + c/(a + b) >= 3/2; a > 0; b > 0; c > 0"


@pytest.mark.parametrize(("text", "twin"), [
    (r"prove \frac{a}{b+c} + \dfrac b{c+a} + \frac{c}{a+b} \ge \frac32 \\ a, b, c > 0", NESBITT),
    ("for all positive real numbers a, b, c, prove a/(b+c) + b/(c+a) + c/(a+b) ≥ 1.5", NESBITT),
    (r"prove that $\sqrt{ab} \le \frac{a+b}{2}$ for all $a, b \geq 0$.", "prove (a*b)^(1/2) <= a/2 + b/2; a>=0; b>=0"),
    (r"min \left| x_{1} \right| \cdot \left(\alpha^{2} + \sqrt[3]{x_1}\right)", "min abs(x_1)*(α^2 + cbrt(x_1))"),
    ("prove x > sqrt and log = 0", "prove (x > sqrt) and (log = 0)"),
    ("min Sqrt[2] x + Abs[x] + Max[1,2] + Min[x, y]", "min sqrt(2)*x + |x| + 2 + min(x, y)"),
    ("prove ∀ x y : ℝ, 0 < x → 0 < y → Real.sqrt x ^ 2 ≠ y⁻¹", "prove 0 < x implies (0 < y implies sqrt(x)^2 != 1/y)"),
    ("min √x + √(x + 1)/2 + ∛y + math.sqrt(y)", "min x^0.5 + (x + 1)^(1/2)/2 + cbrt(y) + sqrt(y)"),
    ("min ||x| - |y|| + |x||y| + 2|x|", "min abs(abs(x) - abs(y)) + abs(x)*abs(y) + 2*abs(x)"),
    ("prove ¬ a > 0 ∧ b > 0 ∨ c > 0 ⇒ d > 0 ↔ e > 0",
     "prove ((((not (a > 0)) and b > 0) or c > 0) implies d > 0) iff e > 0"),
    ("prove a > 0 && |b| > 0 || |c| > 0 -> d > 0 => e > 0 ==> f > 0 <=> g > 0",
     "prove (((a > 0 and |b| > 0) or |c| > 0) implies (d > 0 implies (e > 0 implies f > 0))) iff g > 0"),
    ("prove IF x > 0, y > 0, THEN x*y > 0 OR z > 0", "prove (x > 0 and y > 0) implies (x*y > 0 or z > 0)"),
    ("prove x, y > 0 implies 0 < x*y = z", "prove (x > 0 and y > 0) implies (0 < x*y and x*y = z)"),
    ("prove x < 0 or\n  x > 1\n  or x in [0, 1]", "prove x < 0 or x > 1 or (0 <= x and x <= 1)"),
    ("prove ∀ (x y : ℝ), (1 : ℝ) / 2 * x < y", "prove x/2 < y"), ("min x\nfor x, y in [0, 1]", "min x; x, y in [0, 1]"),
    ("min x\nx in [0, 5], x <= 1 or x >= 4", "min x; 0 <= x <= 5; not 1 < x < 4"),
    ("prove x not in (0, 1)", "prove x <= 0 or x >= 1"),
    ("min x; x in {0, 2, 5}", "min x; x = 0 or x = 2 or x = 5"),
    ("min b*n; binary b; n ∈ ℤ", "min b*n; integer b, n; 0 <= b <= 1"),
    ("prove m*n != 1 for all integers m, n > 1", "prove m*n != 1; integer m; integer n; m > 1; n > 1"),
    ("integer n\nassume n > 0\nprove n >= 1", "prove n >= 1; n > 0; integer n"),
    ("prove for all x in [0, 1]: x^2 <= x", "prove x^2 <= x; 0 <= x <= 1"),
    ("prove for all x, x > 0 implies x > 1", "prove x > 0 implies x > 1"),
    ("prove x > 0, where x > 1\ngiven y > 0\nfor all z\n-z > 0", "prove x > 0; x > 1; y > 0; z < 0"),
    ("max(x, y)\nmax(x, 1) <= 3", "minimize max(x, y); 3 >= max(x, 1)"), ("max (x - 1)^2", "maximize (x - 1)^2"),
    ("min 2*or + sqrt^2\nor >= 0", "variables sqrt or\nmin 2 or + sqrt*sqrt\nor >= 0"),
    ("prove 2*or + 1 > 0 or x > 0", "variables x or\nprove 2 or + 1 > 0 ∨ x > 0"),
    ("min real + x\ngiven + x >= 0", "variables real given x\nmin x + real\nx + given >= 0")])
def test_spellings_of_one_statement(text, twin):
    assert difference(parse(text), parse(twin)) is None


@pytest.mark.parametrize(("term", "value"), [("8^(2/3)", "4"), ("4^-0.5", "1/2"), ("cbrt(-27/8)", "-3/2"),
                                             (r"\sqrt[5]{-32}", "-2"), ("|1 - 3|*min(2, -1, 5)", "-2"),
                                             ("√9/3", "1"), ("4^1/2", "2"), ("-2^-2", "-1/4")])
def test_exact_constants(term, value):
    assert problem_text(parse(term)) == f"minimize {value}"


@pytest.mark.parametrize(("text", "conditions"), [
    ("prove x/x = 1", ["x != 0"]), ("prove 1/x - 1/x >= 0", ["x != 0"]), ("minimize 0*sqrt(x) + y", ["x >= 0"]),
    ("minimize (1/x)^0", ["x != 0"]), ("minimize y^(2 + 0*(1/x))", ["x != 0"]), ("minimize cbrt(x) + |x|", []),
    ("minimize y; 1/x in (-inf, inf)", ["x != 0"]), ("minimize y; y in {0, 1 + 0*(1/x)}", ["x != 0"]),
    ("minimize x^(-3/2)", ["x >= 0", "sqrt(x)^3 != 0"]), ("minimize |y + 1/x - 1/x|", ["x != 0"]),
    ("minimize if(y > 0, 0*(1/x), 1)", ["y > 0 implies x != 0"])])
def test_nothing_cancels_before_its_condition_is_recorded(text, conditions):
    assert [each.replace("(x != 0 and x != 0)", "x != 0") for each in condition_texts(parse(text))] == conditions


@pytest.mark.parametrize("text", [
    NESBITT, "minimize -x/y - (x + 1)^(2/3) + 2/|x|\ninteger n\n-x*y >= n or not x <= -2",
    "prove if(x > 0 or y > 0, x, -1/y) >= 0 iff min(x, y) < 0\nx != 0\n-y > 0 implies x > 1",
    "variables x y xy pi or\nminimize xy*pi - or\nor - x >= y"])
def test_what_is_printed_reads_back(text):
    problem = parse(text)
    assert difference(parse(problem_text(problem)), problem) is None


def test_a_verified_statement_reads_back():
    problem = parse("prove |x| + n >= y or x < 0\ninteger n\n-n <= 0\n-x > y or y = 0")
    assert difference(parse("prove " + statement_text(Certificate(problem, None, ()))), problem) is None


def test_every_domain_file_counts():
    domains = [Source("first", "1/x > 1 or y > 0"), Source("second", "integer y\nsqrt(y) < 3")]
    twin = parse("prove 0 >= 1; |x| < y; 1/x > 1 or y > 0; integer y; sqrt(y) < 3")
    script = "(declare-const x Real)(declare-const y Real)(assert (< (abs x) y))"
    for text in ("prove 0 >= 1; |x| < y", script):
        assert difference(read_problem(Source("problem", text), domains), twin) is None
    with pytest.raises(wsoscert.InputError, match="^third:1:4: "):
        read_problem(Source("problem", "minimize x"), [*domains, Source("third", "x <")])


def test_the_manuals_examples_of_undefined_terms():
    rows = re.findall(r"(?m)^\| `(prove .*?)` \| (proved|refuted)", (ROOT / "docs/problem-files.md").read_text())
    assert len(rows) > 3 and [wsoscert.prove(text).status for text, _ in rows] == [status for _, status in rows]
