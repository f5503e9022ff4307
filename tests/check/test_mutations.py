"""Mutate every field of every kind of certificate. A mutant may still be valid, so a second checker is the judge."""

import copy
import json
import random
import re
from collections import Counter

import pytest
import second_checker
from support import CERTIFICATES, IS_LONG, accepted

import wsoscert
from wsoscert.formats.certificate_json import write_certificate

MUTANTS = 4_600 if IS_LONG else 150  # of each certificate
ODD_VALUES = [None, True, 0, 1, -1, 2, 1.5, 10**30, "", "0", "1", "-1", "1/0", "z1", "x", [], {}, [[]], [0], ["1"]]
WORDS = [["minimize", "maximize", "prove"], [" >= ", " > ", " <= ", " < ", " = "], [" + ", " - "], ["z1", "z2", "z3"],
         ["monomial", "chebyshev", "lagrange"], ["x", "y"]]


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
        ours, theirs = our_verdict(text), second_checker.verdict(text)
        if ours == "valid" and theirs == "unknown":  # dual-only: judge the completed proof of the same statement
            completed = json.loads(write_certificate(accepted(text)))
            theirs = second_checker.verdict(json.dumps(document | {"proof": completed["proof"]}))
            theirs = second_checker.verdict(json.dumps(completed)) if theirs == "unknown" else theirs
        assert (ours == "valid") == (theirs == "valid"), text
        seen[ours] += 1
    assert seen["invalid"] and seen["malformed"]
