"""A second checker, written from docs/certificate.md alone. It shares no code with wsoscert and needs no package.

`verdict(text)` is "valid", "invalid" or "malformed". It is "unknown" where the answer rests on completing a dual-only
identity, or on reading a loosely spelt version-1 file. The limits on size are not applied.

A polynomial is a dict from tuples of exponents to nonzero Fractions.
A formula is (relation, left, right) or (connective, part, part, ...).
A hypothesis is (">=" or ">" or "=", polynomial) or ("choice", lists of hypotheses).
"""

import json
import re
from collections import namedtuple
from fractions import Fraction
from functools import lru_cache
from operator import add

NAME = r"[^\W\d]\w*(?:\[[0-9]+(?:,[0-9]+)*\])*"
FACTOR = re.compile(rf"([0-9]+(?:/[0-9]+)?)|T\(([0-9]{{1,9}}), ({NAME})\)|({NAME})(?:\^([1-9][0-9]{{0,8}}))?")
OPPOSITE = {">=": "<", ">": "<=", "=": "!=", "<=": ">", "<": ">=", "!=": "="}
OPERANDS = {"quotient": 2, "root": 1, "cbrt": 1, "abs": 1, "if": 2, "max": None, "min": None}  # None: two or more

Block = namedtuple("Block", "weight basis scale gram")
Identity = namedtuple("Identity", "hypotheses change strict blocks equalities dual")


class Malformed(Exception):
    pass


class Misspelt(Malformed):
    """A string outside the canonical grammar."""


class Invalid(Exception):
    pass


def require(holds, fault):
    if not holds:
        raise fault


# Polynomials


def constant(value, n):
    return {(0,) * n: Fraction(value)} if value else {}


def power(i, exponent, n):
    return {tuple(exponent if j == i else 0 for j in range(n)): Fraction(1)}


def total(polynomials):
    result = {}
    for p in polynomials:
        for monomial, c in p.items():
            result[monomial] = result[monomial] + c if monomial in result else c
    return {monomial: c for monomial, c in result.items() if c}


def scaled(p, factor):
    return {monomial: c * factor for monomial, c in p.items()} if factor else {}


def negative(p):
    return {monomial: -c for monomial, c in p.items()}


def minus(p, q):
    return total([p, negative(q)])


def times(p, q):
    return total({tuple(map(add, a, b)): c * d for b, d in q.items()} for a, c in p.items())


def product(polynomials, n):
    result = polynomials[0] if polynomials else constant(1, n)
    for p in polynomials[1:]:
        result = times(result, p)
    return result


def chebyshev(order, i, n):
    this, following = constant(1, n), power(i, 1, n)
    for _ in range(order):
        this, following = following, minus(times(scaled(power(i, 1, n), 2), following), this)
    return this


def substituted(p, change, n):
    for i, (a, b) in change.items():
        line, powers = total([constant(a, n), scaled(power(i, 1, n), b)]), [constant(1, n)]
        for _ in range(max((monomial[i] for monomial in p), default=0)):
            powers.append(times(powers[-1], line))
        p = total(times({m[:i] + (0,) + m[i + 1 :]: c}, powers[m[i]]) for m, c in p.items())
    return p


def held(p):
    """The positions of the names in the terms of p."""
    return {i for monomial in p for i, exponent in enumerate(monomial) if exponent}


# Form


def load(text):
    def without_repeats(pairs):
        require(len(dict(pairs)) == len(pairs), Malformed)
        return dict(pairs)

    def short(digits):
        require(len(digits) <= 18, Malformed)
        return int(digits)

    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=short)
    except ValueError:
        raise Malformed from None


def typed(value, kind):
    require(type(value) is kind, Malformed)
    return value


def each(values, kind):
    return [typed(value, kind) for value in typed(values, list)]


def fields(value, needed, optional=""):
    require(set(needed.split()) <= set(typed(value, dict)) <= set(f"{needed} {optional}".split()), Malformed)


def rational(value):
    require(re.fullmatch(r"-?[0-9]+(/0*[1-9][0-9]*)?", typed(value, str)), Malformed)
    return Fraction(*map(int, value.split("/")))


def rationals(values):
    return [rational(value) for value in typed(values, list)]


def read_factor(text, names, known):
    match, n = FACTOR.fullmatch(text), len(names)
    require(match, Misspelt)
    number, order, argument, name, exponent = match.groups()
    if number:
        return constant(rational(number), n)
    require((argument or name) in names[:known], Malformed)
    i = names.index(argument or name)
    return chebyshev(int(order), i, n) if order else power(i, int(exponent or 1), n)


@lru_cache(maxsize=10_000)
def read_polynomial(text, names, known=None):
    """A polynomial in `names`, of which only the first `known` may occur."""
    pieces = re.split(" ([+-]) ", " - " + text[1:] if text.startswith("-") else " + " + text)
    terms = []
    for sign, term in zip(pieces[1::2], pieces[2::2], strict=True):
        value = product([read_factor(factor, names, known) for factor in term.split("*")], len(names))
        terms.append(value if sign == "+" else negative(value))
    return total(terms)


def outer_words(text):
    """The text, cut at each space that no round bracket encloses."""
    words, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == " " and depth == 0:
            words.append("")
        else:
            words[-1] += character
    return words


@lru_cache(maxsize=10_000)
def read_formula(text, names, known=None):
    words = outer_words(text)

    def take():
        require(words, Misspelt)
        return words.pop(0)

    def side():
        spelling = take()
        while words and words[0] in ("+", "-"):
            spelling += f" {take()} {take()}"
        return read_polynomial(spelling, names, known)

    def bracket():
        word = take()
        require(word.endswith(")"), Misspelt)
        return read_formula(word[1:-1], names, known)

    def operand():
        if len(words) > 1 and words[0] == "not" and words[1].startswith("("):
            return (take(), bracket())
        if words and words[0].startswith("("):
            return bracket()
        left, relation = side(), take()
        require(relation in OPPOSITE, Misspelt)
        return (relation, left, side())

    parts, connectives = [operand()], []
    while words:
        connectives.append(take())
        parts.append(operand())
    if not connectives:
        return parts[0]
    require(set(connectives) in ({"and"}, {"or"}) or connectives in (["implies"], ["iff"]), Misspelt)
    return (connectives[0], *parts)


# The statement


def sides(formula):
    if formula[0] in OPPOSITE:
        return list(formula[1:])
    return [side for part in formula[1:] for side in sides(part)]


def translate(formula, truth, conditions=lambda sides: []):
    kind, *parts = formula
    if kind in OPPOSITE:
        relation, g = kind if truth else OPPOSITE[kind], minus(*parts)
        if relation == "!=":
            hypothesis = ("choice", [[(">", g)], [(">", negative(g))]])
        else:
            hypothesis = (relation.replace("<", ">"), negative(g) if "<" in relation else g)
        return [hypothesis, *all_true(conditions(parts))]
    if kind == "not":
        return translate(parts[0], not truth, conditions)
    if kind == "implies":
        return translate(("or", ("not", parts[0]), parts[1]), truth, conditions)
    if kind == "iff":
        return translate(("and", ("implies", *parts), ("implies", *parts[::-1])), truth, conditions)
    lists = [translate(part, truth, conditions) for part in parts]
    return [h for part in lists for h in part] if (kind == "and") == truth else [("choice", lists)]


def all_true(formulas):
    return [h for formula in formulas for h in translate(formula, True)]


class Statement:
    """The names, the positions of the integers among them, and the hypotheses of the root."""

    def __init__(self, file):
        problem, version = typed(file["problem"], dict), file["version"]
        goal = problem.get("goal")
        require(goal in ("minimize", "maximize", "prove"), Malformed)
        subject = "claim" if goal == "prove" else "polynomial"
        fields(problem, f"variables goal constraints {subject}" + (" integers definitions" if version == 2 else ""))
        require(("bound" in file) + ("empty" in file) == (goal != "prove"), Malformed)
        require(file.get("empty", True) is True, Malformed)

        variables, definitions = each(problem["variables"], str), each(problem.get("definitions", []), dict)
        self.names = tuple(variables + [typed(definition.get("name"), str) for definition in definitions])
        require(len(set(self.names)) == len(self.names), Malformed)
        require(all(re.fullmatch(NAME, name) for name in self.names), Malformed)
        integers = each(problem.get("integers", []), str)
        require(set(integers) <= set(variables), Malformed)
        self.integers = {variables.index(name) for name in integers}

        self.needs, self.own_conditions = {}, {}
        meanings = [self.define(i, definition) for i, definition in enumerate(definitions, len(variables))]

        def formula(text):
            result = read_formula(typed(text, str), self.names)
            require(version == 2 or (result[0] in OPPOSITE and result[0] != "!="), Malformed)
            require(version == 2 or not text.startswith("("), Misspelt)
            return result

        self.hypotheses = []
        for text in typed(problem["constraints"], list):
            self.hypotheses += translate(formula(text), True, self.conditions)
        if goal == "prove":
            claim = formula(problem["claim"])
            require(version == 2 or claim[0] != "=", Malformed)
            self.hypotheses += translate(claim, False, self.conditions)
        else:
            objective = read_polynomial(typed(problem["polynomial"], str), self.names)
            if "empty" in file:
                self.hypotheses += all_true(self.conditions([objective]))
            else:
                bound = constant(rational(file["bound"]), len(self.names))
                claim = (">=" if goal == "minimize" else "<=", objective, bound)
                self.hypotheses += translate(claim, False, self.conditions)
        self.hypotheses += all_true(meanings)

    def needed(self, polynomials):
        named = {i for p in polynomials for i in held(p) if i in self.needs}
        return named.union(*(self.needs[i] for i in named))

    def conditions(self, polynomials):
        return [condition for i in sorted(self.needed(polynomials)) for condition in self.own_conditions[i]]

    def define(self, i, definition):
        """Notes what the name at position i needs, and its own conditions. Returns its meaning."""
        operation, n = typed(definition.get("operation"), str), len(self.names)
        require(operation in OPERANDS, Malformed)
        fields(definition, "name operation operands " + {"root": "index", "if": "test"}.get(operation, ""))
        operands = [read_polynomial(text, self.names, i) for text in each(definition["operands"], str)]
        require(len(operands) == (OPERANDS[operation] or max(2, len(operands))), Malformed)
        t, e, zero = power(i, 1, n), operands[0], {}
        self.needs[i], self.own_conditions[i] = self.needed(operands), []
        if operation == "quotient":
            d = operands[1]
            self.own_conditions[i] = [("!=", d, zero)]
            return ("or", ("=", d, zero), ("=", times(t, d), e))
        if operation == "root":
            require(typed(definition["index"], int) >= 2, Malformed)
            self.own_conditions[i] = [(">=", e, zero)]
            return ("and", (">=", t, zero), ("or", ("<", e, zero), ("=", power(i, definition["index"], n), e)))
        if operation == "cbrt":
            return ("=", power(i, 3, n), e)
        if operation == "if":
            test = read_formula(typed(definition["test"], str), self.names, i)
            self.needs[i] = self.needed(sides(test))
            branches = list(zip([test, ("not", test)], operands, strict=True))
            for guard, value in branches:
                if left := [condition for condition in self.conditions([value]) if condition != guard]:
                    self.own_conditions[i].append(("implies", guard, ("and", *left)))
            return ("or", *[("and", guard, ("=", t, value)) for guard, value in branches])
        if operation == "abs":
            operands = [e, negative(e)]
        relation = "<=" if operation == "min" else ">="
        return ("and", *[(relation, t, p) for p in operands], ("or", *[("=", t, p) for p in operands]))


@lru_cache(maxsize=100)
def _statement(text):
    return Statement(json.loads(text))


def read_statement(file):
    """Files that differ only in their proofs share the work."""
    return _statement(json.dumps(file | {"proof": None}))


# The form of the proof


def read_block(block, z, version):
    if version == 2 and type(block) is list:
        require(len(block) >= 2, Malformed)
        block = {"scale": block[0], "basis": [block[1]], "weight": block[2:], "gram": [["1"]]}
    fields(block, "weight basis scale gram" if "gram" in typed(block, dict) else "weight basis")
    weight, basis = each(block["weight"], int), [read_polynomial(text, z) for text in each(block["basis"], str)]
    require(basis, Malformed)
    if "gram" not in block:
        return Block(weight, basis, None, None)
    return Block(weight, basis, rational(block["scale"]), [rationals(row) for row in typed(block["gram"], list)])


def read_dual(dual):
    fields(dual, "basis degree blocks vector" + (" points" if typed(dual, dict).get("basis") == "lagrange" else ""))
    require(dual["basis"] in ("monomial", "chebyshev", "lagrange"), Malformed)
    each([dual["degree"], dual["blocks"]], int)
    require(all(entry.denominator == 1 for entry in rationals(dual["vector"])), Malformed)
    for point in typed(dual.get("points", []), list):
        rationals(point)
    return dual


def read_identity(node, statement, version):
    z = tuple(f"z{i + 1}" for i in range(len(statement.names)))
    if version == 1:
        fields(node, "kind change strict blocks equalities", "dual")
        hypotheses = list(range(len(statement.hypotheses)))
        change = dict(enumerate(map(rationals, typed(node["change"], list))))
    else:
        fields(node, "kind hypotheses strict blocks", "change equalities dual")
        hypotheses = each(node["hypotheses"], int)
        require(set(typed(node.get("change", {}), dict)) <= set(z), Malformed)
        change = {z.index(name): rationals(pair) for name, pair in node.get("change", {}).items()}
    require(node["kind"] == "identity", Malformed)
    equalities = []
    for entry in typed(node.get("equalities", []), list):
        fields(entry, "constraint multiplier")
        equalities.append((typed(entry["constraint"], int), read_polynomial(typed(entry["multiplier"], str), z)))
    blocks = [read_block(block, z, version) for block in typed(node["blocks"], list)]
    dual = read_dual(node["dual"]) if "dual" in node else None
    return Identity(hypotheses, change, each(node["strict"], int), blocks, equalities, dual)


def read_node(node, statement):
    kind = typed(node, dict).get("kind")
    if kind == "identity":
        return kind, read_identity(node, statement, 2)
    require(kind in ("split", "cases", "integer"), Malformed)
    fields(node, "kind on")
    if kind == "cases":
        return kind, typed(node["on"], int)
    return kind, (read_formula if kind == "split" else read_polynomial)(typed(node["on"], str), statement.names)


# The rules


def pick(hypotheses, numbers, forms):
    require(all(0 <= i < len(hypotheses) and hypotheses[i][0] in forms for i in numbers), Invalid)
    return [hypotheses[i] for i in numbers]


def is_semidefinite(triangle):
    """Eliminates from the last row up. A zero pivot is allowed only in a row of zeros."""
    rows = [list(row) for row in triangle]
    while rows:
        *column, pivot = rows.pop()
        if pivot < 0 or (pivot == 0 and any(column)):
            return False
        for row, entry in zip(rows, column, strict=True):
            if entry:
                ratio = entry / pivot
                row[:] = [value - ratio * other for value, other in zip(row, column, strict=False)]
    return True


def quadratic_form(block):
    rows = []
    for i, (p, row) in enumerate(zip(block.basis, block.gram, strict=True)):
        rows.append(times(p, total(scaled(block.basis[j], s if i == j else 2 * s) for j, s in enumerate(row))))
    return scaled(total(rows), block.scale)


def check_dual(identity, n):
    dual = identity.dual
    require(dual["degree"] >= 0 and 1 <= dual["blocks"] <= len(identity.blocks), Invalid)
    if "points" in dual:
        require([len(point) for point in dual["points"]] == [n] * len(dual["vector"]), Invalid)


def check_dual_only(identity):
    require(identity.dual and not identity.equalities, Invalid)
    k = identity.dual["blocks"]
    cone, others = identity.blocks[:k], identity.blocks[k:]
    require(all(block.gram is None for block in cone), Invalid)
    require(all(block.gram is not None and len(identity.hypotheses) - 1 in block.weight for block in others), Invalid)
    require(all(2 * sum(m) <= identity.dual["degree"] for block in cone for p in block.basis for m in p), Invalid)


def check_identity(identity, hypotheses, n):
    """Raises Invalid if a rule is broken. Returns False for a dual-only identity, which stays undecided."""
    require(all(len(pair) == 2 and pair[1] != 0 for pair in identity.change.values()), Invalid)
    hypotheses = pick(hypotheses, identity.hypotheses, (">", ">=", "="))
    pick(hypotheses, identity.strict, (">",))
    pick(hypotheses, [j for j, _ in identity.equalities], ("=",))
    for block in identity.blocks:
        pick(hypotheses, block.weight, (">", ">="))
        if block.gram is not None:
            require([len(row) for row in block.gram] == list(range(1, len(block.basis) + 1)), Invalid)
            require(block.scale > 0 and is_semidefinite(block.gram), Invalid)
    if identity.dual:
        check_dual(identity, n)
    if any(block.gram is None for block in identity.blocks):
        check_dual_only(identity)
        return False
    g = [substituted(p, identity.change, n) for _, p in hypotheses]
    terms = [product([g[i] for i in identity.strict], n)]
    terms += [product([quadratic_form(block), *(g[i] for i in block.weight)], n) for block in identity.blocks]
    terms += [times(g[j], multiplier) for j, multiplier in identity.equalities]
    require(not total(terms), Invalid)
    return True


def children(kind, on, hypotheses, statement):
    if kind == "split":
        return [translate(on, True), translate(on, False)]
    if kind == "cases":
        return pick(hypotheses, [on], ("choice",))[0][1]
    require(held(on) <= statement.integers and all(c.denominator == 1 for c in on.values()), Invalid)
    return [[(">=", negative(on))], [(">=", minus(on, constant(1, len(statement.names))))]]


def walk(nodes, statement):
    """Each node as (kind, content, hypotheses)."""
    waiting = [statement.hypotheses]
    for kind, content in nodes:
        require(waiting, Invalid)
        hypotheses = waiting.pop()
        yield kind, content, hypotheses
        if kind != "identity":
            waiting += [hypotheses + own for own in reversed(children(kind, content, hypotheses, statement))]
    require(not waiting, Invalid)


def check(file):
    """Returns whether the proof is complete, and raises if the file is malformed or invalid."""
    statement, proof = read_statement(file), file["proof"]
    if file["version"] == 1:
        identity = read_identity(proof, statement, 1)
        require(len(identity.change) == len(statement.names), Invalid)
        return check_identity(identity, statement.hypotheses, len(statement.names))
    fields(proof, "kind nodes")
    require(proof["kind"] == "tree", Malformed)
    nodes = [read_node(node, statement) for node in typed(proof["nodes"], list)]
    leaves = [(content, hypotheses) for kind, content, hypotheses in walk(nodes, statement) if kind == "identity"]
    return False not in {check_identity(*leaf, len(statement.names)) for leaf in leaves}


def verdict(text):
    try:
        file = load(text)
        fields(file, "format version problem proof", "bound empty")
        require(file["format"] == "wsoscert" and typed(file["version"], int) in (1, 2), Malformed)
        return "valid" if check(file) else "unknown"
    except Misspelt:
        return "unknown" if file["version"] == 1 else "malformed"
    except Malformed:
        return "malformed"
    except Invalid:
        return "invalid"
