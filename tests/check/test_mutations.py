"""Mutate every field of every kind of certificate. A mutant may still be valid, so a second checker is the judge."""

import copy
import json
import random
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import pytest
import second_checker
from support import CERTIFICATES, IS_LONG, TREES, accepted

import wsoscert
from wsoscert.check.limits import InvalidProof
from wsoscert.check.proof import check, walk
from wsoscert.check.statement import Choice
from wsoscert.formats.certificate_json import read_certificate, write_certificate
from wsoscert.formats.files import Source

MUTANTS = 4_600 if IS_LONG else 70  # of each version-1 certificate
ROUNDS = [f"round{i + 1}" for i in range(5 if IS_LONG else 1)]
TREE_MUTANTS = 20_000 if IS_LONG else 1_800  # in each round; no two are alike
# A tree's share of the mutants falls with the cost of checking it. Completing a dual-only one is the dearest.
SHARES = {name: 1 / (path.stat().st_size + 5_000 * ("dual-only" in name)) for name, path in TREES.items()}
MOST_GROWTH = 700  # characters; a valid mutant is mutated further only while it stays cheap to check
ODD_VALUES = [None, True, 0, 1, -1, 2, 1.5, 10**30, "", "0", "1", "-1", "1/0", "z1", "x", [], {}, [[]], [0], ["1"]]
WORDS = [["minimize", "maximize", "prove"], [" >= ", " > ", " <= ", " < ", " = "], [" + ", " - "], ["z1", "z2", "z3"],
         ["monomial", "chebyshev", "lagrange"], ["x", "y"]]
RELATIONS = [">=", ">", "<=", "<", "=", "!="]
CONNECTIVES = ["and", "or", "implies", "iff"]


def places(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def changed_text(text, rng):
    swaps = [(match.span(), group) for group in WORDS for word in group for match in re.finditer(re.escape(word), text)]
    for match in re.finditer(r"(?<![\w\[])[0-9]+", text):
        n = int(match[0])
        swaps.append((match.span(), [str(n + 1), str(max(n - 1, 0)), str(2 * n), "0"]))
    if not swaps or rng.random() < 0.15:
        return text[1:] if text.startswith("-") else "-" + text
    (start, end), choices = rng.choice(swaps)
    return text[:start] + rng.choice(choices) + text[end:]


def mutate(document, path, rng):
    parent = document
    for key in path[:-1]:
        parent = parent[key]
    key, value, chance = path[-1], parent[path[-1]], rng.random()
    if chance < 0.08:
        del parent[key]
    elif chance < 0.18:
        parent[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    elif chance < 0.25 and isinstance(parent, list):
        parent.insert(rng.randint(0, len(parent)), copy.deepcopy(value))
    elif isinstance(value, str):
        parent[key] = changed_text(value, rng)
    elif isinstance(value, int):
        parent[key] = value + rng.choice([-2, -1, 1, 2])
    elif isinstance(value, list):
        parent[key] = rng.choice([rng.sample(value, len(value)), value[1:], [*value, rng.randint(0, 3)]])
    elif isinstance(value, dict):
        value[rng.choice(["extra", "bound", "empty", "gram"])] = rng.choice(["1", True])


def our_verdict(text):
    try:
        return wsoscert.verify(text).status
    except wsoscert.InputError:
        return "malformed"


def assert_agreement(text, ours, theirs):
    if ours == "valid" and theirs == "unknown":  # dual-only or loosely spelt: judge the completed proof
        completed = json.loads(write_certificate(accepted(text)))
        theirs = second_checker.verdict(json.dumps(json.loads(text) | {"proof": completed["proof"]}))
        theirs = second_checker.verdict(json.dumps(completed)) if theirs == "unknown" else theirs
    # The second checker reads all of the form first; ours may meet a broken rule before a fault of form.
    assert ours == theirs or (theirs in ("malformed", "unknown") and ours != "valid"), text


@pytest.mark.parametrize("name", CERTIFICATES)
def test_both_checkers_agree_on_mutants(name):
    rng, original, seen = random.Random(name), CERTIFICATES[name].read_text(), Counter()
    fields = {}
    for path in places(json.loads(original)):
        fields.setdefault(tuple(key for key in path if isinstance(key, str)), []).append(path)
    for number in range(MUTANTS):
        document = json.loads(original)
        mutate(document, rng.choice(list(fields.values())[number % len(fields)]), rng)
        if rng.random() < 0.2:
            mutate(document, rng.choice(list(places(document))), rng)
        text = json.dumps(document)
        assert_agreement(text, ours := our_verdict(text), second_checker.verdict(text))
        seen[ours] += 1
    assert seen["invalid"] and seen["malformed"]


def second_walk(document):
    statement = second_checker.read_statement(document)
    nodes = [second_checker.read_node(node, statement) for node in document["proof"]["nodes"]]
    return second_checker.walk(nodes, statement)


class Mutant:
    """A sound tree, to be changed once. A move that does not apply to it raises IndexError."""

    def __init__(self, text, known, rng):
        self.document, self.known, self.rng = json.loads(text), known, rng  # known: the hypotheses of each node
        self.problem, self.nodes = self.document["problem"], self.document["proof"]["nodes"]
        self.definitions = self.problem["definitions"]
        self.names = self.problem["variables"] + [definition["name"] for definition in self.definitions]

    def polynomial(self, names=None):
        pick, names = self.rng.choice, names or self.names
        a, b = pick(names), pick(names)
        return pick([a, a, a, f"-{a}", f"{a}*{b}", f"{a} - {b}", f"2*{a} + 1", f"1/2*{a}", f"{a} - 1/2", f"{a}^2",
                     f"T(2, {a})", f"0*{a} + {b}", "0", "1"])

    def formula(self, names=None, depth=2):
        pick, chance = self.rng.choice, self.rng.random()
        if not depth or chance < 0.55:
            return f"{self.polynomial(names)} {pick(RELATIONS)} {pick(['0', self.polynomial(names)])}"
        if chance < 0.65:
            return f"not ({self.formula(names, depth - 1)})"
        word = pick(CONNECTIVES)
        count = pick([2, 3]) if word in ("and", "or") else 2
        return f" {word} ".join(f"({self.formula(names, depth - 1)})" for _ in range(count))

    def definition(self, name, names):
        operation, count = self.rng.choice(list(second_checker.OPERANDS.items()))
        own = {"root": {"index": self.rng.randint(2, 4)}, "if": {"test": self.formula(names, 1)}}.get(operation, {})
        operands = [self.polynomial(names) for _ in range(count or self.rng.randint(2, 3))]
        return {"name": name, "operation": operation, "operands": operands, **own}

    def some_node(self, *kinds):
        return self.rng.choice([i for i, node in enumerate(self.nodes) if not kinds or node["kind"] in kinds])

    def some_formula(self):
        """As (holder, key)."""
        found = [(self.problem["constraints"], i) for i in range(len(self.problem["constraints"]))]
        found += [(holder, key) for holder in (self.problem, *self.definitions) for key in ("claim", "test")
                  if key in holder]
        return self.rng.choice(found + [(node, "on") for node in self.nodes if node["kind"] == "split"])

    def replace_in_formula(self, pattern, choices):
        holder, key = self.some_formula()
        start, end = self.rng.choice(list(re.finditer(pattern, holder[key]))).span()
        holder[key] = holder[key][:start] + self.rng.choice(choices) + holder[key][end:]

    def subtree(self, start):
        end, missing = start, 1
        while missing:
            kind, on = self.nodes[end]["kind"], self.nodes[end].get("on")
            missing += (0 if kind == "identity" else len(self.known[end][on][1]) if kind == "cases" else 2) - 1
            end += 1
        return slice(start, end)

    def make_room(self, first):
        """After the root has gained or lost hypotheses at the number `first`."""
        with suppress(second_checker.Malformed):
            gain = len(second_checker.read_statement(self.document).hypotheses) - len(self.known[0])
            self.nodes[:] = renumbered(self.nodes, first, gain)


def renumbered(nodes, first, shift):
    def moved(i):
        return i + shift * (i >= first)

    return [node | {"hypotheses": list(map(moved, node["hypotheses"]))} if node["kind"] == "identity" else
            node | {"on": moved(node["on"])} if node["kind"] == "cases" else node for node in nodes]


def add_definition(m):
    m.definitions.append(m.definition(m.rng.choice([f"u{len(m.names)}", f"z{m.rng.randint(1, 6)}", "not"]), m.names))
    m.make_room(len(m.known[0]))


def add_constraint(m):
    m.problem["constraints"].insert(0, m.formula())
    m.make_room(0)


def add_guarded_term(m):
    """An `if` whose test is the very condition of an operand, or nearly, and a constraint that needs it."""
    pick, p, inner, outer = m.rng.choice, m.polynomial(), f"u{len(m.names)}", f"u{len(m.names) + 1}"
    own, test = pick([({"operation": "root", "index": 2, "operands": [p]}, f"{p} >= 0"),
                      ({"operation": "quotient", "operands": ["1", p]}, f"{p} != 0")])
    test = pick([test, f"({test})", f"not (not ({test}))", f"0 <= {p}"])
    operands = [inner, pick([inner, m.polynomial()])]
    m.definitions += [{"name": inner, **own}, {"name": outer, "operation": "if", "test": test, "operands": operands}]
    m.problem["constraints"].append(f"{outer} >= 0")


def drop_constraint(m):
    del m.problem["constraints"][0]
    m.make_room(0)


def redefine(m):
    i = m.rng.choice(range(len(m.definitions)))
    earlier = m.names[: len(m.problem["variables"]) + i]
    m.definitions[i] = m.definition(m.definitions[i]["name"], earlier)


def change_operation(m):
    definition = m.rng.choice(m.definitions)
    definition["operation"] = m.rng.choice([name for name, count in second_checker.OPERANDS.items()
                                            if (count or 2) == min(len(definition["operands"]), 2)])
    for key, operation, value in (("index", "root", m.rng.randint(0, 5)), ("test", "if", m.formula(m.names[:1]))):
        definition.pop(key, None)
        definition |= {key: value} if definition["operation"] == operation else {}


def change_operands(m):
    """The new operand or test may use the definition's own name, or a later one."""
    definition = m.rng.choice(m.definitions)
    operands, new = definition["operands"], m.polynomial()
    definition |= m.rng.choice([{"operands": operands[::-1]}, {"operands": [new, *operands[1:]]},
                                {"operands": [*operands, new]}, {"operands": operands[:-1]},
                                {"test": m.formula()} if "test" in definition else {"operands": [*operands[:-1], new]}])


def reuse_name(m):
    m.rng.choice(m.definitions)["name"] = m.rng.choice(m.names)


def rename(m):
    old, new = m.rng.choice(m.names), m.rng.choice(["z1", "z2", "and", "not", "T", "x[1,2]", "é", *m.names])
    for holder in (m.problem, *(node for node in m.nodes if node["kind"] != "identity")):
        for key in holder.keys() - {"kind", "goal"}:
            text = json.dumps(holder[key], ensure_ascii=False)
            holder[key] = json.loads(re.sub(rf"(?<!\w){re.escape(old)}(?![\w(])(?! \()", new, text))


def reorder_names(m):
    m.rng.shuffle(m.rng.choice([m.definitions, m.problem["variables"]]))


def change_integers(m):
    names = m.rng.choice([m.names, m.problem["variables"], m.problem["variables"]])
    m.problem["integers"] = m.rng.choices(names, k=m.rng.randint(0, 3))
    if m.rng.random() < 0.1:
        del m.problem["integers"]


def change_goal(m):
    for holder, key in ((m.problem, "claim"), (m.document, "bound"), (m.document, "empty")):
        holder.pop(key, None)
    objective = m.rng.choice([m.problem.pop("polynomial", m.names[-1]), m.polynomial()])
    m.problem["goal"] = m.rng.choice(["prove", "minimize", "maximize"])
    if m.problem["goal"] == "prove":
        m.problem["claim"] = m.formula()
    else:
        m.problem["polynomial"] = objective
        m.document |= m.rng.choice([{"empty": True}, {"bound": m.rng.choice(["0", "1", "-1/2"])}])


def change_relation(m):
    m.replace_in_formula("[<>!]?=|[<>]", RELATIONS)


def change_connective(m):
    m.replace_in_formula(r"(?<= )(and|or|implies|iff)(?= )", CONNECTIVES)


def change_not(m):
    m.replace_in_formula(r"(not )?(?<!T)\(", ["(", "not ("])


def misspell_formula(m):
    m.replace_in_formula("[ ()]|$", ["", "  ", "(", ")", "\n", " - ", " and ", " not "])


def wrap_formula(m):
    holder, key = m.some_formula()
    old, new, word = holder[key], m.formula(depth=1), m.rng.choice(CONNECTIVES)
    holder[key] = m.rng.choice([f"({old})", f"not ({old})", f"not (not ({old}))", f"({old}) {word} ({new})",
                                f"({new}) {word} ({old})", f"not (({old}) implies ({new}))", f"{old} {word} {new}"])
    m.make_room(len(m.known[0]))


def move_terms(m):
    """The same comparison, but for the conditions that its new terms may need."""
    holder, key = m.some_formula()
    match = m.rng.choice(list(re.finditer(" ([<>!]?=|[<>]) -?", holder[key])))
    name, sign = m.rng.choice(m.names), "-" if match[0].endswith("-") else "+"
    new = m.rng.choice([f" + {name} {match[1]} {name} {sign} ", f" + {name} - {name}{match[0]}"])
    holder[key] = holder[key][: match.start()] + new + holder[key][match.end() :]


def drop_node(m):
    i = m.some_node()
    del m.nodes[m.rng.choice([i, m.subtree(i)])]


def repeat_node(m):
    i = m.some_node()
    at = m.rng.choice([i, len(m.nodes), m.some_node()])
    m.nodes[at:at] = m.rng.choice([[m.nodes[i]], m.nodes[m.subtree(i)]])


def swap_nodes(m):
    i, j = m.some_node(), m.some_node()
    m.nodes[i], m.nodes[j] = m.nodes[j], m.nodes[i]


def graft(m):
    """One subtree in the place of another, such as a child's proof for its sibling or its parent."""
    m.nodes[m.subtree(m.some_node())] = m.nodes[m.subtree(m.some_node())]


def add_branch(m):
    """A needless branch, each of whose children repeats the proof."""
    i, kind = m.some_node(), m.rng.choice(["split", "cases", "integer"])
    known, place = m.known[i], m.subtree(i)
    if kind == "cases":
        on = m.rng.choice([j for j, (form, _) in enumerate(known) if form == "choice"])
        children = known[on][1]
    elif kind == "split":
        formula = second_checker.read_formula(on := m.formula(), tuple(m.names))
        children = [second_checker.translate(formula, truth) for truth in (True, False)]
    else:  # only the rule `integer` can tell this from a valid proof
        on, children = m.polynomial(m.rng.choice([m.problem["integers"], m.names])), [[None], [None]]
    copies = [node for own in children for node in renumbered(m.nodes[place], len(known), len(own))]
    m.nodes[place] = [{"kind": kind, "on": on}, *copies]


def change_branch(m):
    i = m.some_node("split", "cases", "integer")
    kind = m.rng.choice([m.nodes[i]["kind"], m.rng.choice(["split", "cases", "integer"])])
    number = m.rng.randint(-1, len(m.known[i]))
    m.nodes[i] = {"kind": kind, "on": {"split": m.formula(), "cases": number, "integer": m.polynomial()}[kind]}


def count_from_the_end(m):
    """Python would take the negative number for the same hypothesis."""
    node = m.nodes[i := m.some_node("cases", "identity")]
    holder, key = (node, "on") if "on" in node else (node["hypotheses"], m.rng.choice(range(len(node["hypotheses"]))))
    holder[key] -= len(m.known[i])


def borrow_hypothesis(m):
    """Any number, up to those that only a sibling or a deeper node has. If it is added, the identity still holds."""
    i = m.some_node("identity")
    listed, number = m.nodes[i]["hypotheses"], m.rng.randint(0, max(map(len, m.known)))
    at = m.rng.choice([len(listed), m.rng.randint(0, len(listed))])
    listed[at : at + 1] = [m.rng.choice([number, len(m.known[i])])]


def add_terms(m):
    """Terms that add up to zero, so that only the other rules decide."""
    node = m.nodes[m.some_node("identity")]
    j, z = m.rng.randint(-1, len(node["hypotheses"])), f"z{m.rng.randint(1, len(m.names) + 1)}"
    gram = m.rng.choice([[["1"], ["-1", "1"]], [["-1"], ["1", "-1"]], [["0"], ["1", "-2"]], [["0"], ["0", "0"]]])
    node["blocks"] += m.rng.choice([[["1", "0", j]], [["1", z], ["-1", z]], [["0", z]], [],
                                    [{"weight": [j], "basis": [z, z], "scale": "1", "gram": gram}]])
    node |= m.rng.choice([{}, {"equalities": [*node.get("equalities", []), {"constraint": j, "multiplier": "0"}]},
                          {"change": node.get("change", {}) | {z: m.rng.choice([["0", "1"], ["1", "0"], ["1", "2"]])}}])


def change_any_field(m):
    mutate(m.document, m.rng.choice(list(places(m.document))), m.rng)


MOVES = [add_definition, add_constraint, add_guarded_term, drop_constraint, redefine, change_operation, change_operands,
         reuse_name, rename, reorder_names, change_integers, change_goal, change_relation, change_connective,
         change_not, misspell_formula, wrap_formula, move_terms, drop_node, repeat_node, swap_nodes, graft,
         change_branch, count_from_the_end, borrow_hypothesis, *[add_branch, add_terms, change_any_field] * 2]


@lru_cache(maxsize=10_000)
def in_second_form(hypothesis, width):
    if isinstance(hypothesis, Choice):
        return "choice", [[in_second_form(h, width) for h in own] for own in hypothesis.alternatives]
    return hypothesis.relation, {tuple(dict(monomial).get(v, 0) for v in range(width)): Fraction(int(c.p), int(c.q))
                                 for monomial, c in hypothesis.polynomial.terms.items()}


def assert_same_hypotheses(certificate, text):
    """Node by node, as far as the tree goes. This also sees a wrong hypothesis that no identity happens to use."""
    width = len(certificate.problem.names())
    with suppress(InvalidProof, second_checker.Invalid):
        for (_, ours), (_, _, theirs) in zip(walk(certificate), second_walk(json.loads(text)), strict=True):
            assert [in_second_form(mine, width) for mine in ours] == theirs, text


def compared(text):
    """The second checker's verdict. `verify` screens first, which would hide a fault of `check`, so both are asked."""
    theirs = second_checker.verdict(text)
    try:
        certificate = read_certificate(Source("mutant", text))
        assert theirs != "malformed", text
        assert_same_hypotheses(certificate, text)
        check(certificate)
        ours = "valid"
    except InvalidProof:
        ours = "invalid"
    except wsoscert.InputError:
        ours = "malformed"
    if theirs != "unknown":
        assert_agreement(text, ours, theirs)
    if theirs == "unknown" or len(text) % (4 if theirs == "valid" else 16) == 0:  # the screen can only say no
        assert_agreement(text, our_verdict(text), theirs)
    return theirs


@pytest.mark.parametrize("turn", ROUNDS)
@pytest.mark.parametrize("name", TREES)
def test_both_checkers_agree_on_mutant_trees(name, turn):
    rng, original = random.Random(f"{name} {turn}"), json.dumps(json.loads(TREES[name].read_text()))
    parents, known, verdicts = [original], {}, {}
    while len(verdicts) < TREE_MUTANTS * SHARES[name] / sum(SHARES.values()):
        parent = rng.choice([original, rng.choice(parents), rng.choice(parents)])
        if parent not in known:
            known[parent] = [hypotheses for _, _, hypotheses in second_walk(json.loads(parent))]
        mutant = Mutant(parent, known[parent], rng)
        try:
            rng.choice(MOVES)(mutant)
        except IndexError:
            continue
        if (text := json.dumps(mutant.document)) not in verdicts:
            verdicts[text] = compared(text)
            if verdicts[text] == "valid" and len(text) < len(original) + MOST_GROWTH:
                parents.append(text)
    seen = Counter(verdicts.values())
    print(name, dict(seen))  # `pytest -s` shows the mix
    assert min(seen["valid"] + seen["unknown"], seen["invalid"]) > len(verdicts) / 8 and seen["malformed"]
