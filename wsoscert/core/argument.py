"""A proof under construction. It names hypotheses by value, so its parts can be moved, shared and substituted into.

Each argument shows that the hypotheses in its `needs` contradict each other. The functions that build one leave out
a branch whose child does not use what the branch gave it. `numbered` turns an argument into a certificate's nodes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from flint import fmpq

from ..check.certificate import Block, Branch, Identity
from ..check.limits import InvalidProof
from ..check.polynomial import Poly
from ..check.statement import Choice, Comparison, Constraint, Formula, Hypothesis, translated
from .formulas import mapped_choice, mapped_formula
from .limits import room_to_nest
from .polynomials import UNIT, renumbered


@dataclass(frozen=True, eq=False)
class Leaf:
    hypotheses: tuple[Constraint, ...]
    identity: Identity  # its numbers count in `hypotheses`
    needs: frozenset[Hypothesis] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Fork:
    kind: str  # as in a certificate: split, cases or integer
    on: Formula | Choice | Poly
    children: tuple[tuple[Sequence[Hypothesis], Argument], ...]  # each with what it may assume
    needs: frozenset[Hypothesis] = field(repr=False)


Argument = Leaf | Fork
Term = tuple[fmpq, Sequence[Constraint], Poly]  # (c, inequalities, p) stands for c * (their product) * p^2


def named_in(identity: Identity) -> set[int]:
    return {*identity.strict, *(i for block in identity.blocks for i in block.weight),
            *(j for j, _ in identity.equalities)}


def renamed(identity: Identity, places: Mapping[int, int] | Sequence[int]) -> Identity:
    """With hypothesis places[i] for each hypothesis i. A dual vector depends on the whole list, and is lost."""
    return Identity(identity.change, tuple(places[i] for i in identity.strict),
                    tuple(b._replace(weight=tuple([places[i] for i in b.weight])) for b in identity.blocks),
                    tuple((places[j], multiplier) for j, multiplier in identity.equalities))


def leaf(hypotheses: Sequence[Constraint], identity: Identity) -> Leaf:
    if identity.dual is None and len(used := sorted(named_in(identity))) < len(hypotheses):
        hypotheses, identity = [hypotheses[i] for i in used], renamed(identity, {i: k for k, i in enumerate(used)})
    return Leaf(tuple(hypotheses), identity, frozenset(hypotheses))


def contradiction(strict: Sequence[Constraint], terms: Iterable[Term] = (),
                  multiples: Iterable[tuple[Constraint, Poly]] = ()) -> Leaf:
    """0 = (the product of `strict`) + (the terms) + (each equality times its multiplier)."""
    places: dict[Constraint, int] = {}

    def numbers(hypotheses: Iterable[Constraint]) -> tuple[int, ...]:
        return tuple([places.setdefault(hypothesis, len(places)) for hypothesis in hypotheses])

    identity = Identity({}, numbers(strict), tuple(Block.square(numbers(w), p, c) for c, w, p in terms if c and p),
                        tuple((numbers([h])[0], multiplier) for h, multiplier in multiples if multiplier))
    return Leaf(tuple(places), identity, frozenset(places))


def absurdity(positive: Sequence[Constraint], factor: fmpq, terms: Iterable[Term],
              multiples: Iterable[tuple[Constraint, Poly]] = ()) -> Leaf:
    """As `contradiction`, with a positive factor on the strict product."""
    return contradiction(positive, [(c / factor, w, p) for c, w, p in terms],
                         [(h, multiplier.scaled(1 / factor)) for h, multiplier in multiples])


def _fork(kind: str, on: Formula | Choice | Poly, assumed: Sequence[Sequence[Hypothesis]],
          arguments: Sequence[Argument]) -> Argument:
    children = tuple(zip(assumed, arguments, strict=True))
    needs: set[Hypothesis] = {on} if isinstance(on, Choice) else set()
    for own, argument in children:
        if argument.needs.isdisjoint(own):
            return argument
        needs |= argument.needs.difference(own)
    return Fork(kind, on, children, frozenset(needs))


def split(formula: Formula, holds: Argument, fails: Argument) -> Argument:
    return _fork("split", formula, [translated(formula, True), translated(formula, False)], [holds, fails])


def cases(choice: Choice, arguments: Sequence[Argument]) -> Argument:
    return _fork("cases", choice, choice.alternatives, arguments)


def integer_split(p: Poly, low: Argument, high: Argument) -> Argument:
    """`low` may assume -p >= 0, and `high` p - 1 >= 0."""
    return _fork("integer", p, [[Constraint(-p, ">=")], [Constraint(p - UNIT, ">=")]], [low, high])


def lemma(fact: Constraint, proof: Argument, rest: Argument) -> Argument:
    """`proof` may assume the negation of the fact, and `rest` the fact."""
    if fact.relation == "=":
        return split(Comparison(fact.polynomial, "!="), proof, rest)
    return split(Comparison(fact.polynomial, "<" if fact.relation == ">=" else "<="), proof, rest)


def in_x(change: Mapping[int, tuple[fmpq, fmpq]]) -> dict[int, Poly]:
    """z = (x - shift) / scale, for `Poly.compose`."""
    return {v: Poly({(): -shift / scale, ((v, 1),): 1 / scale})
            for v, (shift, scale) in change.items() if shift or scale != 1}


def substituted(argument: Argument, images: Mapping[int, Poly]) -> Argument:
    """The same argument with polynomials put in for variables, in its hypotheses too."""
    def identity(old: Identity) -> Identity:
        to_x = in_x(old.change)
        return _with_polynomials(old, cache(lambda p: image(p.compose(to_x))))._replace(change={})

    image = cache(lambda p: p.compose(images))
    return _mapped(argument, image, identity)


def permuted(argument: Argument, places: Mapping[int, int]) -> Argument:
    """The same argument with variable places[v] for each variable v."""
    if all(u == v for u, v in places.items()):
        return argument
    image = cache(lambda p: renumbered(p, places))
    return _mapped(argument, image, lambda old: _with_polynomials(old, image)._replace(
        change={places[v]: pair for v, pair in old.change.items()}))


def _with_polynomials(identity: Identity, image: Callable[[Poly], Poly]) -> Identity:
    blocks = tuple([block if block.basis[0] is UNIT and len(block.basis) == 1 else
                    block._replace(basis=tuple(map(image, block.basis))) for block in identity.blocks])
    return Identity(identity.change, identity.strict, blocks, tuple((j, image(p)) for j, p in identity.equalities))


def _mapped(argument: Argument, image: Callable[[Poly], Poly], identity: Callable[[Identity], Identity]) -> Argument:
    @cache
    def moved(part: Argument) -> Argument:
        if isinstance(part, Leaf):
            hypotheses = tuple(Constraint(image(g), relation) for g, relation in part.hypotheses)
            return Leaf(hypotheses, identity(part.identity), frozenset(hypotheses))
        children = [moved(child) for _, child in part.children]
        if isinstance(part.on, Choice):
            return cases(mapped_choice(part.on, image), children)
        if isinstance(part.on, Poly):
            return integer_split(image(part.on), *children)
        return split(mapped_formula(part.on, image), *children)

    with room_to_nest():
        return moved(argument)


def numbered(argument: Argument, root: Sequence[Hypothesis]) -> tuple[Identity | Branch, ...]:
    """The nodes of a certificate whose root has these hypotheses. Raises InvalidProof if it needs others."""
    if isinstance(argument, Leaf) and argument.hypotheses == tuple(root):  # some may be equal, and keep their places
        return (argument.identity._replace(hypotheses=tuple(range(len(root)))),)
    if not argument.needs <= set(root):
        raise InvalidProof("the argument uses a hypothesis that it does not have")
    nodes: list[Identity | Branch] = []
    known: list[Hypothesis] = []
    places: dict[Hypothesis, int] = {}
    waiting: list[tuple[int, Sequence[Hypothesis], Argument]] = [(0, root, argument)]
    while waiting:
        inherited, own, part = waiting.pop()
        for place in range(inherited, len(known)):
            if places.get(known[place]) == place:
                del places[known[place]]
        known[inherited:] = own
        for place, hypothesis in enumerate(own, inherited):
            places.setdefault(hypothesis, place)
        if isinstance(part, Leaf):
            nodes.append(part.identity._replace(hypotheses=tuple(places[h] for h in part.hypotheses)))
        else:
            nodes.append(Branch(part.kind, places[part.on] if isinstance(part.on, Choice) else part.on))
            waiting += [(len(known), *child) for child in reversed(part.children)]
    return tuple(nodes)
