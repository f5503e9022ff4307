"""Bound an objective by branch and bound. The boxes' relaxations also show where to look for a better witness."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from flint import fmpq

from ..boxes.reach import BUDGETS, is_small
from ..check.polynomial import ONE
from ..core.rationals import simplest_between
from ..core.work import Work
from ..formats.printing import decimal_text
from .enclosure import Enclosure
from .strategy import Attempt, Bounded, Finding, Ladder

if TYPE_CHECKING:
    from ..boxes.tree import Tree

_NAME = "branch and bound"
_CONES_FIRST = 0.25  # seconds: on a polynomial problem a cone's proof is shorter, and has a dual vector
_EARLY_DELAY, _EARLY_RELUCTANCE = 1.0, 3  # beside a first cone that takes long
_RELUCTANCE, _RICHER_RELUCTANCE, _RICHER_DELAY = 0.5, 2, 0.3
_EXTRA_SECONDS = 3.0  # for each tree, on a problem that is bounded already, where no --timeout grants more
_MOST_BOTTOMLESS_LEAVES = 150  # of a tree that has no bound yet: then splitting does not limit its open variables
_BOTTOMLESS_DOUBT = 5  # leaves of such a tree, with each of which its time counts once more
_POINTS_SHARE, _LIKELY_POINTS_SHARE = 0.15, 1.0  # of the tree's time, for descents from its boxes


def by_early_boxes(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if not enclosure.may_split or enclosure.t.is_constant():
        return []
    work = _search(enclosure, BUDGETS[0], lambda _: enclosure.is_first_cone_done, is_early=True)
    return [Ladder(_EARLY_RELUCTANCE, [Attempt(_NAME, 0, work)], _EARLY_DELAY)]


def by_branch_and_bound(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def attempts(budgets: tuple[int, ...], seconds: float) -> Iterator[Attempt[Finding]]:
        def is_over(used: float) -> bool:
            return enclosure.is_plain and enclosure.is_settled and not enclosure.options.timeout and used > seconds

        return (Attempt(_NAME, 0, _search(enclosure, budget, is_over)) for budget in budgets)

    if not enclosure.may_split:
        return []
    delay = _CONES_FIRST * enclosure.is_plain
    return [Ladder(_RELUCTANCE, attempts(BUDGETS[:1], _EXTRA_SECONDS), delay / _RELUCTANCE),
            Ladder(_RICHER_RELUCTANCE, attempts(BUDGETS[1:], _EXTRA_SECONDS / 3), _RICHER_DELAY)]


def _search(enclosure: Enclosure, budget: int, is_over: Callable[[float], bool], *,
            is_early: bool = False) -> Work[Finding | None]:
    session, objective = enclosure.session, enclosure.objective
    if is_over(0) or (enclosure.is_plain and not is_small(enclosure.case, objective)):
        return None
    from ..boxes.model import Model
    from ..boxes.tree import Ceiling, Tree

    if is_early:
        yield from enclosure.minima.explore()
    tree, used, on_points = Tree(Model(enclosure.case, objective), budget, None), 0.0, [0.0]
    while True:
        before = tree.ceiling and tree.ceiling.level
        if (aim := enclosure.aim(before)) is not None and aim != before:
            tree.ceiling = Ceiling.under(objective, aim)
        is_short_of_time = session.left() < 0.3 + 1.5 * tree.proof_seconds()
        if tree.is_done() or tree.is_full() or is_over(used) or (is_short_of_time and tree.leaves):
            found = _reached(tree, enclosure)
            if found or not tree.is_reopened:
                return found
        used += (seconds := tree.step())
        if tree.is_redundant() or (tree.is_bottomless() and tree.leaves > _MOST_BOTTOMLESS_LEAVES):
            return None
        yield seconds * (1 + tree.is_bottomless() * tree.leaves / _BOTTOMLESS_DOUBT)
        yield from _descents(enclosure, tree, used, on_points)
        if not tree.is_done():
            enclosure.save(_progress(enclosure, tree), lambda: _passing(tree, enclosure), tree.proof_seconds(),
                           urgent=enclosure.best_level() is None)


def _descents(enclosure: Enclosure, tree: Tree, used: float, on_points: list[float]) -> Work[None]:
    for node in tree.fresh:
        assert node.guess
        if on_points[0] <= used * (_LIKELY_POINTS_SHARE if node.guess.is_feasible else _POINTS_SHARE):
            box = [(float(low), float(high)) for low, high in node.box.intervals]
            before = enclosure.ceiling()
            for seconds in enclosure.minima.descend(node.guess.point, box):
                on_points[0] += seconds
                yield seconds
            if enclosure.ceiling() != before:
                enclosure.session.report(enclosure.result())


def _reached(tree: Tree, enclosure: Enclosure) -> Finding | None:
    """The proof of what the tree shows now, if that is better than what is known."""
    from ..boxes.intervals import ABOVE, BELOW
    from ..boxes.tree import Ceiling

    lower, ceiling, known = tree.lower(), tree.ceiling, enclosure.best_level()
    tree.is_reopened = False
    if lower is BELOW:
        return None
    if ceiling is None and lower is ABOVE:
        return tree.argument(None)
    if ceiling is None or lower < ceiling.level:
        room = max(ONE, abs(lower)) / 10**6 if ceiling is None else (ceiling.level - lower) / 100
        ceiling = Ceiling.under(enclosure.objective, simplest_between(lower - room, lower - room / 2))
        if known is not None and ceiling.level <= known:
            return None
    argument = tree.argument(ceiling)
    return argument and (Bounded(ceiling.level, argument) if ceiling.fact in argument.needs else argument)


def _passing(tree: Tree, enclosure: Enclosure) -> Bounded | None:
    """On a copy, so that the clock has no say in how the search goes on."""
    found = _reached(tree.snapshot(), enclosure)
    return found if isinstance(found, Bounded) else None


def _progress(enclosure: Enclosure, tree: Tree) -> str:
    def end(value: fmpq | None, *, up: bool) -> str:
        return "?" if not isinstance(value, fmpq) else decimal_text(enclosure.sign * value, up=up, digits=9)

    sign, name = enclosure.sign, "minimum" if enclosure.sign > 0 else "maximum"
    parts = [end(tree.lower(), up=sign < 0), name, end(enclosure.ceiling(), up=sign > 0)]
    return f"{_NAME}: {' <= '.join(parts[::sign])}, {tree.open_count():,} of {tree.leaves:,} cases open"
