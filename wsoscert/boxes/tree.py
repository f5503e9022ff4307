"""Branch and bound, the lowest box first. The search is in floats; only the leaves of the final tree are exact."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import count
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Choice, Constraint
from ..core.argument import Argument, Leaf, cases, contradiction, lemma
from ..core.case import Case
from ..core.formulas import opposite_of
from ..core.polynomials import UNIT
from ..core.rationals import from_float
from .box import Box, Closed, Proof, parted, unwound
from .branching import Brancher, Cut, Guess, guess_from, value_in_floats
from .conic import Answer, Multipliers, bound_from, solve
from .intervals import ABOVE, BELOW, Number, as_float, is_finite
from .leaves import leaf_of
from .limits import Limit
from .local import MOST_MOMENTS
from .model import Model
from .pieces import limit_by_alternatives, sign_by_pairs
from .propagation import TERM_SECONDS, propagate, shave
from .reach import BUDGETS
from .relaxation import Relaxation, Scene
from .termwise import Unproved
from .tightening import divisors_of_open, tighten

_MOST_BLOCKS = 70_000  # in the proof, by the forecast: that keeps it under 5 MB, and the tree's memory bounded
_MARGIN = 1e-12  # of the objective's variation in a box: rounding needs this much between a bound and the level
_NEAR_MISS = 1e-9  # of the objective's terms
_EASY_LEAVES, _TIGHTENING_PERIOD = 16, 4  # in a larger tree, each limit is tightened once in so many levels
_MUCH_SMALLER = 2  # a relaxation with this many times fewer moments is tried first, for its shorter leaf
_NODE_SECONDS, _SHIFT_SECONDS, _BLOCK_SECONDS = 1e-3, 8e-7, 1.3e-4


class Ceiling(NamedTuple):
    """The fact says that the objective is under the level, or at most that."""

    fact: Constraint
    level: fmpq

    @staticmethod
    def under(objective: Poly, level: fmpq) -> Ceiling:
        return Ceiling(Constraint(Poly.constant(level) - objective, ">"), level)

    def is_beaten_by(self, bound: Number) -> bool:
        return bool(bound >= self.level if self.fact.relation == ">" else bound > self.level)


class _Solved(NamedTuple):
    bound: Number  # ABOVE for an empty box
    budget: int
    multipliers: Multipliers


class Node:
    def __init__(self, box: Box, parent: Node | None) -> None:
        self.box = box
        self.depth: int = parent.depth + 1 if parent else 0
        self.bound: Number = parent.bound if parent else BELOW  # it may be an ancestor's
        self.ceiling: Ceiling | None = None  # the last that was imposed
        self.closure: Proof | None = None
        self.solved: _Solved | None = None
        self.guess: Guess | None = None
        self.open_variables: Sequence[int] = ()  # those that keep something out of its relaxation
        self.children: Sequence[Node] = ()
        self.join: Callable[[Sequence[Argument]], Argument] = lambda arguments: arguments[0]

    def seems_to_beat(self, ceiling: Ceiling | None) -> bool:
        """Whether its guess is a feasible point under the ceiling, as far as floats tell."""
        if not (self.guess and self.guess.is_feasible):
            return False
        value, size = value_in_floats(ceiling.fact.polynomial, self.guess.point) if ceiling else (1.0, 0.0)
        return value >= -_NEAR_MISS * size


class Tree:
    """For the objective on a case. `budget` is the number of moments that a box's relaxation may grow to."""

    def __init__(self, model: Model, budget: int, ceiling: Ceiling | None,
                 premise: tuple[Constraint, Argument] | None = None) -> None:
        """The premise is one of the model's facts, with its proof from the others and the ceiling."""
        self.model, self.budget, self.ceiling, self.premise = model, budget, ceiling, premise
        self.root = Node(Box(model), None)
        self.leaves, self.blocks = 0, 0  # the second is a forecast of the proof's size
        self.stuck: list[Node] = []  # they cannot be split
        self.fresh: list[Node] = []  # the open boxes from the last step
        self.is_reopened = False  # whether the last call of `argument` failed on a leaf
        self._is_richer = self._is_snapshot = False
        self._open: list[tuple[Number, int, Node]] = []
        self._order, self._brancher, self._seconds = count(), Brancher(), 0.0
        self._ceilings = [ceiling] if ceiling else []
        self._exact: dict[Node, tuple[Ceiling | None, Leaf]] = {}

    def lower(self) -> Number:
        """The least bound of a box that is not closed."""
        return min([*(node.bound for node in self.stuck), self._open[0][0] if self._open else ABOVE])

    def open_count(self) -> int:
        return len(self._open) + len(self.stuck)

    def is_done(self) -> bool:
        if not self._open:
            return bool(self.leaves)
        return self.ceiling is not None and self.ceiling.is_beaten_by(self._open[0][0])

    def is_bottomless(self) -> bool:
        return self.lower() is BELOW

    def is_full(self) -> bool:
        return self.blocks > _MOST_BLOCKS

    def is_redundant(self) -> bool:
        """Whether a smaller budget gives the same relaxations."""
        return self.budget > BUDGETS[0] and self.leaves > 2 and not self._is_richer

    def snapshot(self) -> Tree:
        """A view whose `argument` leaves the search as it is."""
        view = copy(self)
        view._is_snapshot, view._exact = True, {}
        return view

    def proof_seconds(self) -> float:
        """A forecast for making the proof exact, and for checking it."""
        return self.blocks * _BLOCK_SECONDS

    def step(self) -> float:
        """Split the lowest box. Returns what that took, by the forecasts."""
        self.fresh, self._seconds, work = [], 0.0, self.model.work
        if self.leaves:
            self._split(heapq.heappop(self._open)[2])
        else:
            self._examine(self.root, partial(_start, self.model.case))
        return self._seconds + (self.model.work - work) * TERM_SECONDS

    def _split(self, node: Node) -> None:
        changes: list[Callable[[Box], None]] = [lambda _: None]
        how = None
        if node.guess and (node.ceiling is self.ceiling or node.ceiling):  # a first ceiling may well be enough
            how = self._brancher.choose(Scene(node.box), node.guess, node.depth)
            if how is None:
                self.stuck.append(node)
                return
        if isinstance(how, Choice):
            changes = [partial(Box.take, choice=how, place=place) for place in range(len(how.alternatives))]
            node.join = partial(cases, how)
        elif how:
            v, is_whole = how.variable, self.model.is_whole[how.variable]
            limit = Limit(self.model.forms[v], how.value, is_upper=True)
            changes = [partial(Box.narrow, j=v, limit=side) for side in (limit, limit.opposite(is_whole=is_whole))]
            node.join = lambda arguments: parted(limit, *arguments, is_whole=is_whole)
        node.children, self.leaves = [Node(node.box.child(), node) for _ in changes], self.leaves - 1
        for child, change in zip(node.children, changes, strict=True):
            child.ceiling = node.ceiling
            self._examine(child, change)
            if isinstance(how, Cut) and node.guess and is_finite(node.bound):
                reached = min(child.bound, self.ceiling.level if self.ceiling else ABOVE)
                self._brancher.learn(how, node.guess, child is node.children[0], as_float(reached - node.bound))
        node.guess = None

    def _examine(self, node: Node, change: Callable[[Box], None]) -> None:
        box, self.leaves = node.box, self.leaves + 1
        self._seconds += _NODE_SECONDS
        try:
            change(box)
            if self.ceiling and node.ceiling is not self.ceiling:
                node.ceiling = self.ceiling
                self._ceilings += [self.ceiling] * (self.ceiling not in self._ceilings[-1:])
                box.impose(self.ceiling.fact)
            propagate(box)
            if node.depth < 2:
                limit_by_alternatives(box)
                shave(box)
            self._tighten(box, divisors_of_open(box))
            if self.leaves > _EASY_LEAVES and node.depth % _TIGHTENING_PERIOD == 0:
                self._tighten(box, range(self.model.width))
        except Closed as closed:
            node.closure, node.bound = closed.proof, ABOVE
        else:
            self._relax(node)
        self.blocks += 4 + 6 * len(box.steps)
        if is_finite(node.bound) or node.bound is BELOW:
            heapq.heappush(self._open, (node.bound, -next(self._order), node))

    def _tighten(self, box: Box, coordinates: Sequence[int]) -> None:
        for j in coordinates:
            for is_upper in (False, True):
                steps = len(box.steps)
                self._seconds += tighten(box, j, BUDGETS[0], is_upper=is_upper)
                self.blocks += (len(box.steps) - steps) * (BUDGETS[0] + 2 * self.model.width)
                propagate(box)

    def _relax(self, node: Node) -> None:
        scene, solved = Scene(node.box), None
        self._seconds += _SHIFT_SECONDS * scene.work
        node.bound, top = max(node.bound, self._end(node.box, is_upper=False)[0]), self._end(node.box, is_upper=True)[0]
        if len(scene.needed) <= MOST_MOMENTS:
            least, rich = Relaxation(scene, 0), Relaxation(scene, self.budget)
            self._is_richer = self._is_richer or len(rich.columns) > len(Relaxation(scene, BUDGETS[0]).columns)
            for relaxation in [least, rich] if len(rich.columns) > _MUCH_SMALLER * len(least.columns) else [rich]:
                solved = relaxation, self._solve(node, relaxation, top)
                if node.solved and (node.solved.bound > top or node.solved.bound is ABOVE):
                    node.bound = ABOVE
                    break
            assert solved
            self.blocks += len(solved[0].columns)  # a leaf has two for each, and half of the nodes are leaves
        if node.bound is not ABOVE:
            node.guess, node.open_variables = guess_from(scene, solved), scene.open_variables
            self.fresh.append(node)

    def _solve(self, node: Node, relaxation: Relaxation, top: Number) -> Answer:
        scene, program = relaxation.scene, relaxation.program
        highest = 1 - 2 * scene.objective.least()  # beyond this, the multipliers show the box empty
        is_bounded = scene.has_objective and bool(scene.objective.terms)
        wanted = as_float((top - scene.middle) / scene.objective.size) + _MARGIN
        answer = solve(program, min(wanted, highest) if is_bounded else highest)
        self._seconds += relaxation.seconds(answer.steps)
        bound: Number = BELOW
        if answer.bound > 0 and bound_from(program._replace(c=0 * program.c), answer.multipliers) > answer.bound / 8:
            bound = ABOVE
        elif is_bounded and answer.bound > -1e100:
            bound = scene.middle + scene.objective.size * from_float(answer.bound - _MARGIN)
        if bound > (node.solved.bound if node.solved else BELOW):
            node.solved, node.bound = _Solved(bound, relaxation.budget, answer.multipliers), max(node.bound, bound)
        return answer

    def _end(self, box: Box, *, is_upper: bool) -> tuple[Number, Limit | None]:
        """An end of the objective's interval."""
        if self.model.objective_place is None:
            return self.model.objective[()], None
        j, slope, constant = self.model.objective_place
        limit = box.limits[j][is_upper == (slope > 0)]
        return limit.value * slope + constant, limit

    def argument(self, ceiling: Ceiling | None) -> Argument | None:
        """That the objective is nowhere under the ceiling, which must be no higher than `lower` and than those that
        were imposed. Without one, that the case is empty. A leaf that cannot be made exact is opened again."""
        parts, waiting = list[tuple[Node, Argument | None]](), [self.root]  # each node comes before its children
        self.is_reopened = False
        while waiting:
            node = waiting.pop()
            try:
                parts.append((node, own := self._leaf(node, ceiling)))
                waiting += () if own else node.children
            except Unproved:
                if self._is_snapshot:
                    return None
                self._reopen(node)
        found: dict[Node, Argument] = {}
        with suppress(Unproved):
            for node, own in () if self.is_reopened else reversed(parts):
                found[node] = unwound(node.box.steps, own or node.join(list(map(found.pop, node.children))))
        return self._under(ceiling, found[self.root]) if self.root in found else None

    def _reopen(self, node: Node) -> None:
        self.is_reopened = True
        node.solved, node.closure, node.bound = None, None, BELOW
        node.guess = guess_from(Scene(node.box), None)
        self._open = [entry for entry in self._open if entry[2] is not node]
        heapq.heapify(self._open)
        heapq.heappush(self._open, (BELOW, -next(self._order), node))

    def _leaf(self, node: Node, ceiling: Ceiling | None) -> Argument | None:
        """The node's own argument, if it has one."""
        if node.closure:
            return node.closure()
        (bottom, low), (top, high) = self._end(node.box, is_upper=False), self._end(node.box, is_upper=True)
        if ceiling and ceiling.is_beaten_by(bottom):
            return _refuted(self.model, low, ceiling)
        if node.solved:
            bound, budget, multipliers = node.solved
            own = None if bound is ABOVE else ceiling if ceiling and bound >= ceiling.level else \
                Ceiling(high.fact, top) if high and bound > top else None
            if own or bound is ABOVE:
                if node not in self._exact or self._exact[node][0] != own:
                    relaxation = Relaxation(Scene(node.box), budget)
                    self._exact[node] = own, leaf_of(relaxation, multipliers, *own or (None, ZERO))
                return self._exact[node][1]
        if not node.children:
            raise Unproved
        return None

    def _under(self, ceiling: Ceiling | None, argument: Argument) -> Argument:
        """The earlier ceilings follow from the last."""
        if self.premise and self.premise[0] in argument.needs:
            argument = lemma(*self.premise, argument)
        for fact, level in self._ceilings:
            if ceiling and fact != ceiling.fact and fact in argument.needs:
                terms = [(ONE, [opposite_of(fact)], UNIT), (level - ceiling.level, [], UNIT)]
                argument = lemma(fact, contradiction([ceiling.fact], terms), argument)
        return argument


def _refuted(model: Model, low: Limit | None, ceiling: Ceiling) -> Argument:
    """That the objective's lower limit contradicts the ceiling."""
    box = Box(model)
    try:
        if low and model.objective_place:
            box.narrow(model.objective_place[0], low)
        box.waiting.clear()
        box.impose(ceiling.fact)
        propagate(box)
    except Closed as closed:
        return unwound(box.steps, closed.proof())
    raise Unproved


def _start(case: Case, box: Box) -> None:
    box.assume([*case.facts, *case.choices])
    sign_by_pairs(box)
