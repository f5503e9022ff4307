"""A second certificate checker, written from docs/certificate.md alone. It shares no code with wsoscert.

A polynomial is a dict from exponent tuples to nonzero coefficients. Powers are expanded in full, with no size limit.
"""

import json
import re
from fractions import Fraction

NAME = r"([^\s*^/+\-(),\[\]]+)(?:\[[0-9]+(?:,[0-9]+)*\])?"
FACTOR = re.compile(
    rf"(?P<number>[0-9]+(?:/[0-9]+)?)|T\((?P<order>[0-9]+), (?P<inner>{NAME})\)|(?P<base>{NAME})(?:\^(?P<k>[0-9]+))?"
)


def need(condition):
    if not condition:
        raise ValueError("malformed")


def typed(value, kind):
    need(type(value) is kind)
    return value


def each(read, value):
    return [read(item) for item in typed(value, list)]


def fields(value, required, optional=""):
    need(set(required.split()) <= set(typed(value, dict)) <= set(f"{required} {optional}".split()))


def unique(pairs):
    need(len(dict(pairs)) == len(pairs))
    return dict(pairs)


def integer(value):
    need(len(str(typed(value, int))) <= 18)
    return value


def natural(digits):
    """Like int, which by default refuses more than 4300 digits."""
    half = len(digits) // 2
    return int(digits) if half < 300 else natural(digits[:-half]) * 10**half + natural(digits[-half:])


def rational(value):
    need(match := re.fullmatch(r"(-?)([0-9]+)(?:/(0*[1-9][0-9]*))?", typed(value, str)))
    return Fraction(natural(match[2]) * (-1 if match[1] else 1), natural(match[3] or "1"))


def rationals(value):
    return each(rational, value)


def is_name(text):
    return bool(match := re.fullmatch(NAME, text)) and match[1].isidentifier()


def combine(pairs):
    """The sum of c * p over the pairs (c, p)."""
    total = {}
    for c, p in pairs:
        for monomial, value in p.items():
            total[monomial] = total.get(monomial, 0) + c * value
    return {monomial: value for monomial, value in total.items() if value}


def times(p, *others):
    for q in others:
        p = combine((c, {tuple(map(sum, zip(e, f, strict=True))): d for f, d in q.items()}) for e, c in p.items())
    return p


def power(p, k, one, chebyshev):
    """p^k, or T(k, p)."""
    low, high = one, p
    for _ in range(k - 1):
        low, high = high, combine([(2, times(p, high)), (-1, low)]) if chebyshev else times(p, high)
    return high if k else one


def expand(terms, values, one):
    """The polynomial of parsed terms, with `values` substituted for the names."""
    return combine((c, times(one, *(power(values[x], k, one, t) for x, k, t in factors))) for c, factors in terms)


def semidefinite(triangle):
    """Eliminate the last row until none is left. A zero pivot needs a zero row."""
    while triangle:
        *triangle, (*last, pivot) = triangle
        if pivot < 0 or (pivot == 0 and any(last)):
            return False
        if pivot:
            triangle = [[s - last[i] * last[j] / pivot for j, s in enumerate(row)] for i, row in enumerate(triangle)]
    return True


class Certificate:
    """The constructor checks the form and raises ValueError. `holds` checks the rules."""

    def __init__(self, text):
        self.unknown = False
        top = json.loads(text, object_pairs_hook=unique)
        fields(top, "format version problem proof", "bound empty")
        need(top["format"] == "wsoscert" and integer(top["version"]) == 1 and top.get("empty", True) is True)
        self.read_statement(top, typed(top["problem"], dict))
        proof = top["proof"]
        fields(proof, "kind change strict blocks equalities", "dual")
        need(proof["kind"] == "identity")
        self.change, self.strict = each(rationals, proof["change"]), each(integer, proof["strict"])
        self.blocks, self.equalities = each(self.block, proof["blocks"]), each(self.equality, proof["equalities"])
        self.dual_fits = "dual" not in proof or self.read_dual(typed(proof["dual"], dict))

    def read_statement(self, top, problem):
        goal = problem.get("goal")
        need(goal in ("minimize", "maximize", "prove") and len({"bound", "empty"} & set(top)) == (goal != "prove"))
        fields(problem, "variables goal constraints " + ("claim" if goal == "prove" else "polynomial"))
        self.xs = each(lambda name: typed(name, str), problem["variables"])
        need(len(set(self.xs)) == len(self.xs) and all(map(is_name, self.xs)))
        self.zs = [f"z{i + 1}" for i in range(len(self.xs))]
        self.hypotheses = each(self.comparison, problem["constraints"])
        if goal == "prove":
            f, relation = self.comparison(problem["claim"])
            need(relation != "=")
        else:
            f = self.terms(problem["polynomial"], self.xs) + [(-rational(top.get("bound", "0")), [])]
            f, relation = f if goal == "minimize" else self.negated(f), ">="
        if "empty" not in top:
            self.hypotheses.append((self.negated(f), ">" if relation == ">=" else ">="))

    def read_dual(self, dual):
        fields(dual, "basis degree blocks vector" + (" points" if dual.get("basis") == "lagrange" else ""))
        degree, k, vector = integer(dual["degree"]), integer(dual["blocks"]), rationals(dual["vector"])
        need(dual["basis"] in ("monomial", "chebyshev", "lagrange") and all(x.denominator == 1 for x in vector))
        fit = "points" not in dual or [len(p) for p in each(rationals, dual["points"])] == [len(self.xs)] * len(vector)
        return fit and degree >= 0 and 1 <= k <= len(self.blocks)

    def block(self, block):
        full = "gram" in typed(block, dict)
        fields(block, "weight basis scale gram" if full else "weight basis")
        self.unknown |= not full
        need(basis := each(lambda p: self.terms(p, self.zs), block["basis"]))
        scale, gram = rational(block.get("scale", "1")), each(rationals, block.get("gram", []))
        return each(integer, block["weight"]), basis, scale, gram

    def equality(self, entry):
        fields(entry, "constraint multiplier")
        return integer(entry["constraint"]), self.terms(entry["multiplier"], self.zs)

    def comparison(self, text):
        left, relation, right = re.split(" *(>=|<=|>|<|=) *", typed(text, str))  # ValueError unless there is just one
        a, b = (self.terms(side, self.xs) for side in ((right, left) if "<" in relation else (left, right)))
        return a + self.negated(b), relation.replace("<", ">")

    @staticmethod
    def negated(terms):
        return [(-c, factors) for c, factors in terms]

    def terms(self, text, names):
        """Parse into a list of (coefficient, factors), where a factor is (name, k, whether it is T(k, name))."""
        pieces = re.split(" ([+-]) ", " - " + text[1:] if typed(text, str).startswith("-") else " + " + text)
        terms = [(pieces[i], list(map(FACTOR.fullmatch, pieces[i + 1].split("*")))) for i in range(1, len(pieces), 2)]
        if not all(f and (f["number"] or is_name(f["inner"] or f["base"])) for _, term in terms for f in term):
            self.unknown = True
            return []
        parsed = []
        for sign, term in terms:
            c, factors = -1 if sign == "-" else 1, []
            for f in term:
                if f["number"]:
                    c *= rational(f["number"])
                else:
                    need((name := f["inner"] or f["base"]) in names)
                    factors.append((name, natural(f["order"] or f["k"] or "1"), bool(f["order"])))
            parsed.append((c, factors))
        return parsed

    def holds(self):
        n, relations = len(self.xs), dict(enumerate(relation for _, relation in self.hypotheses))
        if not (
            self.dual_fits
            and len(self.change) == n
            and all(len(pair) == 2 and pair[1] for pair in self.change)
            and all(relations.get(i) == ">" for i in self.strict)
            and all(relations.get(j) == "=" for j, _ in self.equalities)
            and all(relations.get(i) in (">", ">=") for weight, *_ in self.blocks for i in weight)
            and all([*map(len, gram)] == [*range(1, len(basis) + 1)] for _, basis, _, gram in self.blocks)
            and all(scale > 0 and semidefinite(gram) for *_, scale, gram in self.blocks)
        ):
            return False
        one = {(0,) * n: 1}
        z = {name: {tuple(int(i == j) for j in range(n)): 1} for i, name in enumerate(self.zs)}
        x = {self.xs[i]: combine([(a, one), (b, z[self.zs[i]])]) for i, (a, b) in enumerate(self.change)}
        g = [expand(terms, x, one) for terms, _ in self.hypotheses]
        parts = [(1, times(one, *(g[i] for i in self.strict)))]
        parts += [(1, times(g[j], expand(multiplier, z, one))) for j, multiplier in self.equalities]
        for weight, basis, scale, gram in self.blocks:
            p = [expand(terms, z, one) for terms in basis]
            rows = [combine((s if i == j else 2 * s, p[j]) for j, s in enumerate(row)) for i, row in enumerate(gram)]
            square = combine((1, times(p[i], row)) for i, row in enumerate(rows))
            parts.append((scale, times(square, *(g[i] for i in weight))))
        return not combine(parts)


def verdict(text: str) -> str:
    """Return "valid", "invalid" or "malformed", or "unknown" if the certificate is dual-only or holds a polynomial
    outside the two forms that wsoscert writes."""
    try:
        certificate = Certificate(text)
    except (ValueError, RecursionError):
        return "malformed"
    if certificate.unknown:
        return "unknown"
    return "valid" if certificate.holds() else "invalid"
