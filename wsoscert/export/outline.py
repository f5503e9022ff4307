"""A proof with cases as an outline for people.

Where one child of a branch holds nearly all the work, the others become the proof of a lemma, and the outline goes on
at the same depth. So a chain of lemmas stays flat, and the depth grows only with the logarithm of the cases.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from math import inf
from typing import NamedTuple

from ..check.certificate import Branch, Certificate, Identity
from ..check.polynomial import ONE, Poly
from ..check.proof import children, walk
from ..check.statement import (
    Comparison,
    Conditions,
    Constraint,
    Formula,
    Hypothesis,
    hypothesis_groups,
    meaning,
    translated,
)
from ..core.argument import named_in
from ..core.formulas import all_of, any_of, nonzero
from .notation import Prose

_DOMINANT = 4  # a child with this many times the cases of all its siblings makes a lemma of them
LeafText = Callable[[Identity, Sequence[str]], str]  # from an identity and the labels of its hypotheses


@dataclass(eq=False)
class _Fact:
    hypothesis: Hypothesis
    is_used: bool = False


@dataclass(eq=False)
class _Node:
    node: Identity | Branch
    own: list[_Fact]
    uses: dict[int, _Fact]  # by their numbers in an identity; or the choice that a branch is on
    children: list[_Node] = field(default_factory=list)
    cases: int = 1


class _Step(NamedTuple):
    depth: int
    opening: str  # `Lemma:`, `Otherwise`, `Case 1.2:`, or nothing for a node's own line
    node: _Node
    lemma_from: _Node | None = None


def identity_text(identity: Identity, labels: Sequence[str], notation: Prose) -> str:
    first = notation.term(ONE, notation.product(identity.strict, labels))
    return f"{notation.sum([(False, first), *notation.terms(identity, labels)])} = 0"


def _tree(certificate: Certificate) -> _Node:
    facts, nodes = list[_Fact](), list[_Node]()
    waiting: list[tuple[int, _Node | None]] = [(0, None)]
    for node, known in walk(certificate):
        inherited, parent = waiting.pop()
        facts[inherited:] = own = list(map(_Fact, known[inherited:]))
        places = {i: node.hypotheses[i] for i in sorted(named_in(node))} if isinstance(node, Identity) else \
            {0: node.on} if isinstance(node.on, int) else {}
        nodes.append(found := _Node(node, own, {i: facts[place] for i, place in places.items()}))
        for fact in found.uses.values():
            fact.is_used = True
        if parent:
            parent.children.append(found)
        if isinstance(node, Branch):
            waiting += [(len(facts), found)] * len(children(node, known, certificate.problem.integers))
    for found in reversed(nodes):
        found.cases = sum(child.cases for child in found.children) or 1
    return nodes[0]


def _steps(node: _Node, depth: int, path: str) -> Iterator[_Step]:
    is_in_chain = False
    while node.children:
        main = max(reversed(node.children), key=lambda child: child.cases)
        others, rest = [child for child in node.children if child is not main], node.cases - main.cases
        if main.cases < _DOMINANT * rest and not (rest == len(others) and (main.cases > rest or is_in_chain)):
            yield _Step(depth, "", node)
            for k, child in enumerate(node.children, 1):
                yield from _case(child, depth, f"Case {path}{k}:", f"{path}{k}.")
            return
        yield _Step(depth, "Lemma:", main, node)
        for k, child in enumerate(others):
            yield from _case(child, depth + 1, "Or else" if k else "Otherwise", "")
        node, is_in_chain = main, True
    yield _Step(depth, "", node)


def _case(node: _Node, depth: int, opening: str, path: str) -> Iterator[_Step]:
    """A leaf shares the line that opens its case."""
    yield _Step(depth, opening, node)
    if node.children:
        yield from _steps(node, depth + 1, path)


class Outline:
    """With `most_steps`, the deepest steps are folded away, and then if need be those in the middle."""

    def __init__(self, certificate: Certificate, notation: Prose, most_steps: float = inf) -> None:
        self._certificate, self._notation, self._root = certificate, notation, _tree(certificate)
        self._labels: dict[_Fact, str] = {}
        steps = list(_steps(self._root, 0, ""))
        counts, self._deepest = Counter(step.depth for step in steps), 0
        while counts[self._deepest + 1] and sum(counts[k] for k in range(self._deepest + 2)) <= most_steps:
            self._deepest += 1
        if counts[0] > most_steps:
            self._deepest = 1  # what is left of a long chain keeps its short proofs
        self.is_whole = len(steps) <= most_steps
        steps = [step for step in steps if step.depth <= self._deepest]
        half = int(min(len(steps), most_steps)) // 2
        self._parts = [steps] if len(steps) <= most_steps else \
            [steps[:half], list(dropwhile(lambda step: step.depth, steps[-half:]))]
        self._left_out = len(steps) - sum(map(len, self._parts))

    def lines(self, leaf_text: LeafText) -> list[tuple[int, str]]:
        """(depth, text) for each line."""
        problem, origins = self._certificate.problem, self._origins()
        cited = {fact for part in self._parts for step in part for fact in self._cited(step)}
        given = [(1, f"{self._stated(fact)}  ({origin})") for fact, origin in zip(self._root.own, origins, strict=True)
                 if fact in cited]
        opening = "some point satisfies the constraints" if problem.conclusion(self._certificate.bound) is None else \
            "the claim fails at a point of the domain"
        lines = [(0, f"Suppose that {opening}." + " There" * bool(given)), *given,
                 (0, "Each identity below is absurd there: its first term is positive, and no other is negative.")]
        for k, part in enumerate(self._parts):
            lines += [(0, f"... {self._left_out:,} more steps ...")] * k
            lines += [(step.depth, self._line(step, leaf_text)) for step in part]
        return lines

    def _origins(self) -> list[str]:
        problem, notation = self._certificate.problem, self._notation
        *constraints, negated, _ = hypothesis_groups(problem, self._certificate.bound)
        failure = "the claim fails" if problem.conclusion(self._certificate.bound) else "the objective is defined"
        needed = Conditions(problem).of(map(Poly.variable, range(len(problem.names()))))
        conditions = {h for condition in needed for h in translated(condition)}
        return ["given"] * sum(map(len, constraints)) + [
            "its terms are defined" if k and h in conditions else failure for k, h in enumerate(negated)] + [
            f"the meaning of {notation.math(notation.names[v])}"
            for v, definition in enumerate(problem.definitions, len(problem.variables))
            for _ in translated(meaning(Poly.variable(v), definition))]

    @staticmethod
    def _cited(step: _Step) -> list[_Fact]:
        node = step.lemma_from or step.node
        return [] if step.opening and not step.lemma_from and node.children else list(node.uses.values())

    def _label(self, fact: _Fact) -> str:
        return self._labels.setdefault(fact, self._notation.label(len(self._labels) + 1))

    def _stated(self, fact: _Fact) -> str:
        hypothesis, notation = fact.hypothesis, self._notation
        if isinstance(hypothesis, Constraint):
            return notation.math(f"{self._label(fact)} := {notation.constraint(hypothesis)}")
        return f"{notation.math(self._label(fact))}: {notation.math(notation.formula(_readable(hypothesis)))}"

    def _line(self, step: _Step, leaf_text: LeafText) -> str:
        _, opening, node, parent = step
        if opening:
            assumed = [fact for fact in node.own if fact.is_used] or node.own
            opening += f" {' and '.join(map(self._stated, assumed))}"
        if parent:
            folded = f" (by {_counted(parent.cases - node.cases)})" * (step.depth == self._deepest)
            return f"{opening}{self._reason(parent)}{folded}."
        if isinstance(node.node, Identity):
            labels = [self._label(node.uses[i]) if i in node.uses else "" for i in range(len(node.node.hypotheses))]
            return f"{opening}. " * bool(opening) + f"Then {leaf_text(node.node, labels)}."
        if opening:
            return opening + f" ({_counted(node.cases)})" * (step.depth == self._deepest) + "."
        return f"There are {_counted(len(node.children))}{self._reason(node)}."

    def _reason(self, node: _Node) -> str:
        """Why a branch's cases are all that there are."""
        if node.uses:
            return f", by {self._notation.math(self._label(node.uses[0]))}"
        if isinstance(node.node, Branch) and isinstance(node.node.on, Poly):
            names = [self._notation.math(self._notation.names[v]) for v in sorted(node.node.on.variables())]
            return f", as {', '.join(names)} {'are' if names[1:] else 'is'} whole" * bool(names)
        return ""


def _counted(cases: int) -> str:
    return f"{cases:,} case{'s' * (cases > 1)}"


def _readable(hypothesis: Hypothesis) -> Formula:
    """With no negative term on either side, and with `!=` for the choice of a sign."""
    if isinstance(hypothesis, Constraint):
        return _balanced(*hypothesis)
    first = hypothesis.alternatives[0][0]
    if isinstance(first, Constraint) and hypothesis == nonzero(first.polynomial):
        return _balanced(first.polynomial, "!=")
    return any_of(all_of(map(_readable, alternative)) for alternative in hypothesis.alternatives)


def _balanced(g: Poly, relation: str) -> Comparison:
    plus = Poly({m: c for m, c in g.terms.items() if c > 0})
    minus = plus - g
    if plus.is_constant() and not minus.is_constant():
        return Comparison(minus, relation.replace(">", "<"), plus)
    return Comparison(plus, relation, minus)
