"""A certificate is a tree. So a large part that an argument uses twice becomes a clause, proved once."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ..check.statement import Choice, Constraint, Hypothesis, translated
from ..core.argument import Argument, Fork, cases, integer_split, split
from ..core.formulas import all_of, as_formula
from .products import denial, single

_LEAST_SAVING = 12  # nodes; a proof reads better with a few repeated than with one more clause
_ENTRIES = 4  # of Gram matrices, that take as much room as a node


def clash(hypotheses: Sequence[Hypothesis]) -> Argument:
    """They contradict what the checker derives from the negation of their conjunction."""
    if len(hypotheses) > 1:
        (negation,) = translated(all_of(map(as_formula, hypotheses)), False)
        assert isinstance(negation, Choice)
        return cases(negation, [clash([hypothesis]) for hypothesis in hypotheses])
    (only,) = hypotheses
    if isinstance(only, Constraint):
        return denial(only, [single(only)])
    return cases(only, [clash(alternative) for alternative in only.alternatives])


def _children_first(argument: Argument) -> tuple[list[Argument], Counter[Argument]]:
    order: list[Argument] = []
    uses = Counter[Argument]()
    waiting = [(argument, False)]
    while waiting:
        part, is_done = waiting.pop()
        if is_done:
            order.append(part)
            continue
        uses[part] += 1
        if uses[part] == 1:
            waiting.append((part, True))
            waiting += [(child, False) for _, child in part.children] if isinstance(part, Fork) else []
    return order, uses


def _rebuilt(fork: Fork, children: Sequence[Argument]) -> Argument:
    if all(new is old for new, (_, old) in zip(children, fork.children, strict=True)):
        return fork
    if isinstance(fork.on, Choice):
        return cases(fork.on, children)
    return split(fork.on, *children) if isinstance(fork.on, tuple) else integer_split(fork.on, *children)


def with_clauses(argument: Argument, given: Iterable[Hypothesis]) -> Argument:
    """The same argument from the given hypotheses, but with a tree that is about as small as its graph."""
    order, uses = _children_first(argument)
    root, new, sizes = frozenset(given), dict[Argument, Argument](), dict[Argument, int]()
    clauses: list[tuple[list[Hypothesis], Argument]] = []
    for part in order:
        if isinstance(part, Fork):
            children = [child for _, child in part.children]
            new[part], sizes[part] = _rebuilt(part, [new[c] for c in children]), 1 + sum(sizes[c] for c in children)
        else:
            new[part], sizes[part] = part, 1 + sum(len(b.basis) ** 2 for b in part.identity.blocks) // _ENTRIES
        assumed = part.needs - root
        if assumed and (uses[part] - 1) * sizes[part] > _LEAST_SAVING + (uses[part] + 1) * 2 * len(assumed):
            clauses.append((sorted(assumed, key=repr), new[part]))
            new[part], sizes[part] = clash(clauses[-1][0]), 2 * len(assumed)
    whole = new[argument]
    for hypotheses, proof in reversed(clauses):
        whole = split(all_of(map(as_formula, hypotheses)), proof, whole)
    return whole
