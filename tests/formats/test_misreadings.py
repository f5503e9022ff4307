"""Text that could mean two things is refused, with the place and the cure. It is never read as something else."""

import random

import pytest
from support import IS_LONG, parse

import wsoscert
from wsoscert.certify.compare import difference
from wsoscert.check.printer import formula_text
from wsoscert.check.reader import formula

STRAY = "may be a stray word"


@pytest.mark.parametrize(("text", "place", "words"), [
    ("prove x >= 5\nx <= 0  y >= 1", "2:11", "one direction"), ("min x\n0 <= x >= 1", "2:8", "one direction"),
    ("min x\nx != y != z", "2:3", "one direction"), ("prove x >= 5\nx >= 0 y >= 1", "2:8", "second comparison"),
    ("min x\n0 <= x <= 1 -1 <= y <= 1", "2:13", "second comparison"), ("min x\nx >= 1 y, z >= 2", "2:8", "a list"),
    ("min x\n0 <= x, y <= r", "2:9", "both sides"), ("min x\n-r <= x, y, z <= r", "2:10", "both sides"),
    ("min x\nx = 1, x = 2 or x = 3", "2:8", "how far"), ("min x\nx < 0 or x > 1\nand y > 0", "3:1", "brackets"),
    ("min x\nx > 0, y < 0 or x < 0, y > 0", "2:8", "how far"), ("min x\nx > 0, y < 0 => z > 0", "2:8", "how far"),
    ("min n\nn < 0 or n > 1 and n in Z", "2:1", "how far"),
    ("prove a > 0 iff b > 0 iff c > 0", "1:23", "brackets"), ("prove not x, y > 0", "1:7", "brackets"),
    ("min x\nx >= 1 if y > 0", "2:8", "if B then A"), ("min x\nx >= 1 for y > 0", "2:8", "implies"),
    ("min t\nt >= x\nfor all x in [0, 1]", "3:1", "every value"), ("prove ∀ x y > 0, x > 0", "1:9", "commas"),
    ("min x\ninteger n, x > 0", "2:14", "whole list"), ("min x\ninteger m, n -x < 1", "2:12", "end a list"),
    ("min 2 x y, z > 0", "1:9", "a list"), ("min n\nx > 0 or n in Z", "2:10", "declaration"),
    ("variables n integer\nmin n", "1:13", "never used"), ("min x\ngiven - x >= 0", "2:1", "word or a variable"),
    ("min 2*or\n0 < 2 or y < 1", "2:7", "variable elsewhere"),
    ("variables sqrt x\nmin sqrt(x)", "2:5", "variable and a function"),
    ("prove 4e1 >= 10*e1^2", "1:7", "`*e1`"), ("min 2e1 + e2", "1:5", "`*e1`"), ("min 2e1x + e1x", "1:5", "`*e1x`"),
    ("min 1_000*x", "1:5", "plain decimal"), ("min 0x10 + x10", "1:5", "plain decimal"), ("min 1.5D-3", "1:8", STRAY),
    ("min max(x, 0,5)", "1:13", "decimal comma"), ("min x\nx = True", "2:5", "not a rational"),
    ("prove θ^2 >= θ*ϑ", "1:7", "one variable or two"), ("prove l^2 >= l*ℓ", "1:7", "one variable or two"),
    ("min x + 𝐱", "1:5", "one variable or two"), ("min x + \u0445", "1:9", "one variable"),
    ("min α + alpha", "1:9", "one variable"), ("min x + x\u1160", "1:9", "U+1160"),
    ("min a\u200bb", "1:6", "invisible"), ("min xⁿ", "1:5", "exponent"), ("min x①", "1:5", "cannot hold"),
    ("min x\nx <= 5 cm", "2:8", STRAY), ("min x\nlet -1 <= x", "2:1", STRAY), ("min x mod y", "1:7", STRAY),
    ("min x;\nvar x >= 0;", "2:1", STRAY), ("min x\nconstraints\n-x <= 1", "2:1", STRAY), ("min Σ x", "1:5", STRAY),
    ("min x\nx >= 0 please\ny >= 0 please", "2:8", STRAY), ("min x\nx >= 1 -- y", "2:8", "comment"),
    ("min x\nx + y <= 1  (2)", "2:13", "label"), ("min x\n(2) x + y <= 1", "2:1", "label"),
    ("min x + x(1)", "1:10", "index"), ("min x\n1. x >= 0\n2. x + y <= 1", "3:1", "marks of a list"),
    ("min x\n- x >= 0\n- y >= 0", "2:1", "marks of a list"), ("min f(x) = x^2\nf >= 1", "2:1", "names the objective"),
    ("min Exp[1]*x", "1:5", "not a polynomial"), ("min sin^2 x", "1:5", "not a polynomial"),
    ("min sqrt2*x", "1:5", "`sqrt(2)`"), ("min √2x", "1:5", "how far"), ("min √x^2", "1:5", "how far"),
    ("min 1/x y", "1:9", "a/(2*x)"), ("min |2|x| - 1|", "1:9", "paired"), ("min x^y", "1:6", "exponent"),
    ("min (-8)^(1/3)", "1:9", "`cbrt`"), ("min max(x)", "1:5", "two or more"),
    (r"min 2\frac{1}{2}", "1:6", "mixed number"), ("min $x^23$", "1:8", "braces"), ("min $ab + bc$", "1:6", "product"),
    (r"min x_{n+1}", "1:7", "index"), (r"min \sum x", "1:5", "not supported")])
def test_refusals_name_the_place_and_the_cure(text, place, words):
    with pytest.raises(wsoscert.InputError) as error:
        parse(text)
    assert str(error.value).startswith(f"problem:{place}: ") and words in str(error.value)


@pytest.mark.parametrize(("text", "twin"), [
    ("prove t >= 5\nt <= 0 or t >= 1", "prove t >= 5; not 0 < t < 1"),
    ("prove y >= 5\nx > 0 implies y > 0", "prove y >= 5; x <= 0 or y > 0"),
    ("min x\nassume x >= 1", "min x; x >= 1"), ("min x\nfor x in [0,1]", "min x; 0 <= x <= 1"),
    ("min x\nx >= 0 AND y >= 0", "min x; x >= 0; y >= 0"), ("min Sqrt[2]", "min 2^(1/2)"),
    ("min 2x + 3 x y + 2 alpha beta", "min 2*x + 3*x*y + 2*alpha*beta"), ("min x\n0 <= 2 x <= 1", "min x; 0<=x<=0.5"),
    ("min 2 width height\nwidth, height >= 0", "min 2*width*height; width >= 0; height >= 0"),
    ("min 3 cost^2 - 2 cost", "min 3*cost^2 - 2*cost"), ("min x\nx <= y, y <= z", "min x; x <= y <= z"),
    ("min 𝑥 + x + µ + μ", "min 2*x + 2*μ"), ("min 1e3*e1", "min 1000*e1"), ("min max[1] + x", "min x + max[1]")])
def test_what_is_unmistakable_is_read(text, twin):
    assert difference(parse(text), parse(twin)) is None


class Speller:
    """Random statements, each as (a loose spelling, the plainest one)."""

    NAMES = ("x", "y", "z", "α", "x_1", "width")

    def __init__(self, rng):
        self.rng = rng

    def pick(self, *choices):
        return self.rng.choice(choices)

    def atom(self, depth):
        if not depth or self.rng.random() < 0.6:
            name = self.pick(*self.NAMES)
            return self.pick(*{"α": ["α", r"\alpha"], "x_1": ["x_1", "x₁", "x_{1}"]}.get(name, [name])), name
        (a, p), (b, q) = self.sum(depth - 1), self.sum(depth - 1)
        form, plain = self.pick(
            (["(@)", r"\left( @ \right)"], "(@)"), (["cbrt(@)", "∛(@)", r"\sqrt[3]{@}"], "cbrt(@)"),
            (["sqrt(@)", "(√(@))", "Sqrt[@]", "Real.sqrt (@)", r"\sqrt{@}", "((@)^0.5)"], "sqrt(@)"),
            (["|@|", "abs(@)", "Abs[@]", r"\left| @ \right|"], "abs(@)"), (["min(@, &)", "Min[@, &]"], "min(@, &)"),
            (["((@)/(&))", r"\frac{@}{&}", "((@) ÷ (&))"], "((@)/(&))"))
        return self.pick(*form).replace("@", a).replace("&", b), plain.replace("@", p).replace("&", q)

    def product(self, depth):
        loose, plain = self.pick(("", ""), ("", ""), ("2", "2"), ("0.5", "1/2"), ("½", "1/2"), ("3e0", "3"))
        for _ in range(self.pick(1, 1, 2)):
            a, p = self.atom(depth)
            if self.rng.random() < 0.25:
                a, p = a + self.pick("^2", "**2", " ^ 2", "^{2}", "²"), p + "^2"
            loose += self.pick("*", " * ", " ", "·", r" \cdot ") * bool(loose) + a
            plain += "*" * bool(plain) + p
        return loose, plain

    def sum(self, depth):
        loose, plain = self.product(depth)
        if self.rng.random() < 0.2:
            loose, plain = self.pick("-", "−") + loose, "-" + plain
        if self.rng.random() < 0.4:
            (a, p), sign = self.pick(self.product(depth), ("1", "1")), self.pick("+", "-")
            loose, plain = loose + self.pick(f" {sign} ", sign) + a, f"{plain} {sign} {p}"
        return loose, plain

    def comparison(self):
        (a, p), (b, q) = self.sum(1), self.pick(self.sum(0), ("0", "0"), ("1", "1"), ("-2", "-2"))
        spellings = self.pick(["<=", "≤", r"\le", "=<"], [">=", "≥", r"\geq"], ["<"], [">"], ["=", "=="],
                              ["!=", "≠", r"\ne", "<>"])
        sign = self.pick(*spellings)
        return self.pick(*[(f"{a} {sign} {b}", f"{p} {spellings[0]} {q}")] * 4,
                         (f"-1 <= {a} < 1", f"(-1 <= {p} and {p} < 1)"),
                         (f"{a} {self.pick('in', '∈')} [0, 1)", f"(0 <= {p} and {p} < 1)"),
                         (f"{a} in {{0, 2}}", f"({p} = 0 or {p} = 2)"),
                         (f"x, y {sign} 1", f"(x {spellings[0]} 1 and y {spellings[0]} 1)"))

    def formula(self, depth):
        if not depth or self.rng.random() < 0.6:
            return self.comparison()
        (a, p), (b, q) = (self.formula(depth - 1) for _ in range(2))
        a, b = (f"({part})" if depth > 1 else part for part in (a, b))
        words = self.pick(["and", "AND", "∧", "&&", r"\land"], ["or", "Or", "∨", "||"], ["iff", "↔", "<=>"],
                          ["implies", "→", "⇒", "->", "=>", "==>", r"\implies"])
        return self.pick(*[(f"{a} {self.pick(*words)} {b}", f"({p}) {words[0]} ({q})")] * 4,
                         (f"{self.pick('not', 'NOT', '¬')} {a}", f"not ({p})"),
                         (f"if {a} then {b}", f"({p}) implies ({q})"))

    def constraint(self):
        a, p = self.formula(self.pick(1, 1, 2))
        return self.pick(*[(a, p)] * 6, (f"{self.pick('assume', 'given', 'where', 'Subject to')} {a}", p),
                         ("integer x, z", "integer x; integer z"), ("binary y", "integer y; 0 <= y; y <= 1"))

    def problem(self):
        goal, (a, p) = self.pick(("prove", self.formula(1)), ("minimize", self.sum(1)), ("maximize", self.sum(1)))
        lines = [(f"{goal} {a}", f"{goal} {p}"), *(self.constraint() for _ in range(self.pick(1, 2, 3)))]
        return "\n".join(a for a, _ in lines), "; ".join(p for _, p in lines)


STRAY_WORDS = ["please", "is", "let", "var", "times", "unless", "xor", "mod", "cm", "the", "exists", "Subject", "end"]


def test_stray_words_and_lost_line_breaks_never_change_a_statement():
    rng, read, refused = random.Random(0), 0, 0
    for _ in range(rounds := 30_000 if IS_LONG else 300):
        text, plain = Speller(rng).problem()
        try:
            meant = parse(plain)
        except wsoscert.InputError:  # such as a division by zero
            continue
        for stated in filter(None, [meant.claim, *meant.constraints]):
            names = meant.names()
            assert formula(formula_text(stated, names), "", {name: v for v, name in enumerate(names)}) == stated
        space = rng.choice([i for i, letter in enumerate(text) if letter in " \n"] + [len(text)])
        line_end = rng.choice([i for i, letter in enumerate(text) if letter == "\n"])
        for variant in (text, f"{text[:space]} {rng.choice(STRAY_WORDS)}{text[space:]}",
                        text[:line_end] + " " + text[line_end + 1 :]):
            try:
                found = parse(variant)
            except wsoscert.InputError:
                refused += variant != text
                continue
            read += variant == text
            assert difference(found, meant) is None, variant
    assert read > rounds * 0.6 and refused > rounds
