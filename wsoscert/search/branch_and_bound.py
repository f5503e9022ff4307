"""Bound an objective by branch and bound. The boxes' relaxations also show where to look for a better witness."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from flint import fmpq

from ..boxes.intervals import ABOVE, BELOW, as_float
from ..boxes.reach import BUDGETS, is_small
from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..core.formulas import opposite_of
from ..core.rationals import simplest_between
from ..core.work import Work, within
from ..formats.printing import decimal_text
from .enclosure import Enclosure
from .goal import Goal
from .strategy import Attempt, Bounded, Finding, Ladder, Strategy

if TYPE_CHECKING:
    from ..boxes.tree import Node, Tree

_NAME = "branch and bound"
# Cones with many blocks take some times their forecasts, and trees do not. Hence these low reluctances.
_RELUCTANCE, _RICHER_RELUCTANCE, _RICHER_DELAY = 0.1, 0.8, 0.3
_WIDE, _WIDE_RELUCTANCE = 12, 0.15  # variables, from which only the richer tree has all products of two limits
_CONES_FIRST = 0.04  # seconds: on a polynomial problem a cone's proof is shorter, and has a dual vector
_BALL_RELUCTANCE, _BALL_DELAY = 0.5, 0.2
_RADII = (2, 32)  # of a ball around the witness, in units of its size
_BALL_SECONDS = 0.4  # for the first radius; the next gets more
_EXTRA_SECONDS = 2.5  # for each tree, on a problem that is bounded already, where no --timeout grants more
_MOST_BOTTOMLESS_LEAVES = 100  # of a tree that has no bound yet: then splitting does not limit its open variables
_BOTTOMLESS_DOUBT = 2  # leaves of such a tree, with each of which its time counts once more
_POINTS_SHARE, _LIKELY_POINTS_SHARE = 0.15, 1.0  # of the tree's time, for descents from its boxes


def by_branch_and_bound(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def attempts(budgets: tuple[int, ...], seconds: float) -> Iterator[Attempt[Finding]]:
        return (Attempt(_NAME, 0, _search(enclosure, b, seconds)) for b in budgets)

    if not enclosure.may_split:
        return []
    delay = _CONES_FIRST * enclosure.is_plain
    richer = _WIDE_RELUCTANCE if enclosure.case.width >= _WIDE else _RICHER_RELUCTANCE
    return [Ladder(_RELUCTANCE, attempts(BUDGETS[:1], _EXTRA_SECONDS), delay / _RELUCTANCE),
            Ladder(richer, attempts(BUDGETS[1:], _EXTRA_SECONDS / 3), _RICHER_DELAY)]


def by_boxes_in_a_ball(strategies: Sequence[Strategy[Goal]]) -> Strategy[Enclosure]:
    """Where intervals leave variables open, prove that the objective is higher outside a ball around the witness."""
    def work(enclosure: Enclosure) -> Work[Finding | None]:
        if (aim := enclosure.aim()) is None or not is_small(enclosure.case, enclosure.objective):
            return None
        if enclosure.is_plain and enclosure.explorer.escapes and enclosure.lower() is None:  # it may have no bound
            return None
        from ..boxes.model import Model
        from ..boxes.tree import Ceiling, Tree

        ceiling = Ceiling.under(enclosure.objective, aim)
        probe = Tree(Model(enclosure.case, enclosure.objective), 0, ceiling)
        yield probe.step()
        variables = [v for v in probe.root.open_variables if v < len(enclosure.problem.variables)]
        point = enclosure.best_point()
        for number, factor in enumerate(_RADII if variables and point else (), 1):
            centre = {v: round(point[v]) for v in variables}
            radius = factor * (1 + max(map(abs, centre.values())))
            inside = Constraint(Poly.constant(radius**2) - Poly.sum(
                (Poly.variable(v) - Poly.constant(a)) ** 2 for v, a in centre.items()), ">=")
            outside = enclosure.under(aim).assuming([opposite_of(inside)])
            goal = Goal(outside, enclosure.session, strategies)
            if proof := (yield from within(number * _BALL_SECONDS, goal.settle(outside))):
                model = Model(enclosure.case.assuming([inside]), enclosure.objective)
                tree = Tree(model, BUDGETS[0], ceiling, (inside, proof))
                return (yield from _grow(enclosure, tree, _EXTRA_SECONDS))
        return None

    def strategy(enclosure: Enclosure) -> list[Ladder[Finding]]:
        attempt = Attempt(f"{_NAME}, in a ball", 0, work(enclosure))
        return [Ladder(_BALL_RELUCTANCE, [attempt], _BALL_DELAY)] if enclosure.may_split else []

    return strategy


def _search(enclosure: Enclosure, budget: int, extra_seconds: float) -> Work[Finding | None]:
    objective = enclosure.objective
    if enclosure.is_plain and not is_small(enclosure.case, objective):
        return None
    from ..boxes.model import Model
    from ..boxes.tree import Tree

    yield from enclosure.first_search()
    return (yield from _grow(enclosure, Tree(Model(enclosure.case, objective), budget, None), extra_seconds))


def _grow(enclosure: Enclosure, tree: Tree, extra_seconds: float) -> Work[Finding | None]:
    from ..boxes.tree import Ceiling

    session, objective, used, on_points = enclosure.session, enclosure.objective, 0.0, 0.0
    while True:
        before = tree.ceiling and tree.ceiling.level
        if (aim := enclosure.aim(before)) is not None and aim != before:
            tree.ceiling = Ceiling.under(objective, aim)
        is_short_of_time = session.left() < 0.3 + 1.5 * tree.proof_seconds()
        is_over = is_short_of_time or enclosure.grudges(used + tree.proof_seconds() / 2, extra_seconds)
        if tree.is_done() or tree.is_full() or (is_over and tree.leaves):
            tree.is_reopened = False
            found = _reached(tree, enclosure)
            if found or not tree.is_reopened or tree.is_full():
                return found
        used += (seconds := tree.step())
        if tree.is_redundant() or (tree.is_bottomless() and tree.leaves > _MOST_BOTTOMLESS_LEAVES):
            return None
        yield seconds * (1 + tree.is_bottomless() * tree.leaves / _BOTTOMLESS_DOUBT)
        for node in tree.fresh:
            if on_points <= used * (_LIKELY_POINTS_SHARE if node.seems_to_beat(tree.ceiling) else _POINTS_SHARE):
                on_points += yield from _descent(enclosure, node)
        if not tree.is_done():
            enclosure.save(_progress(enclosure, tree), lambda: _passing(tree, enclosure), tree.proof_seconds(),
                           urgent=enclosure.best_level() is None)


def _descent(enclosure: Enclosure, node: Node) -> Work[float]:
    """Look for a better witness in the box, from its relaxation's point. Returns the sum of the forecasts."""
    box, before, used = [(as_float(low), as_float(high)) for low, high in node.box.intervals], enclosure.ceiling(), 0.0
    for seconds in enclosure.minima.descend(node.guess and node.guess.point, box):
        used += seconds
        yield seconds
    if enclosure.ceiling() != before:
        enclosure.session.report(enclosure.result())
    return used


def _reached(tree: Tree, enclosure: Enclosure) -> Finding | None:
    """The proof of what the tree shows now, if that is better than what is known."""
    from ..boxes.tree import Ceiling

    lower, ceiling, known = tree.lower(), tree.ceiling, enclosure.best_level()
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
