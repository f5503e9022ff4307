"""Local search from a batch of starts at once, so that numpy's overhead is paid once for all of them.

Lengths are measured in each name's own unit, and a comparison by the distance to its boundary. So the sizes of the
coefficients do not matter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.work import Work
from .tables import Array
from .terrain import NOISE, Slopes, Terrain

_TINY = 1e-300
_KEPT = 0.02  # of the distance to a strict limit, that one step must leave
_ON_LIMIT = 1e-14  # distance
_FAR = 1e20  # times the size of the start: a member that gets there has run off
HUGE = 1e302  # no coordinate is larger
FEASIBLE = 1e-7  # a miss that rounding may still repair


class End(NamedTuple):
    """Where one member of a swarm stopped."""

    x: Array  # the free names
    floor: float  # the least unit of a name
    chosen: Array  # which comparisons it tried to meet
    miss: float  # how far it is from meeting them; zero if it seems to
    height: float  # the objective's row
    member: int = 0

    def key(self) -> bytes:
        """The same for most ends that differ only by rounding errors."""
        fractions, exponents = np.frexp(np.where(np.abs(self.x) < 1e-9 * self.floor, 0, self.x) * 1.1)
        return fractions.astype(np.float32).tobytes() + exponents.tobytes()

    def rank(self) -> tuple[int, float]:
        """The feasible ends first, by height."""
        return (0, self.height) if self.miss < FEASIBLE and np.isfinite(self.height) else (1, self.miss)


def units_of(X: Array, limits: Array, floors: Array | float) -> Array:
    with np.errstate(invalid="ignore"):
        width = limits[1] - limits[0]
    return np.fmin(np.maximum(np.abs(X), floors), np.where(width > 0, width, np.inf))


def _solved(H: Array, g: Array, is_held: Array, held: Array | float) -> Array:
    """The least of d'Hd/2 + g'd, where some entries of d are given."""
    given = np.where(is_held, held, 0)
    A = np.where(is_held[:, :, None] | is_held[:, None, :], np.eye(g.shape[1]), H)
    try:
        return np.linalg.solve(A, np.where(is_held, given, -g - (H @ given[:, :, None])[:, :, 0])[:, :, None])[:, :, 0]
    except np.linalg.LinAlgError:
        return given


class Swarm:
    """Every array among `state` has one row for each member that is still moving."""

    state: tuple[str, ...] = ("X", "members", "low", "high", "floors", "damping", "chosen")
    lengths = np.array([1, 0.4, 0.1, 0.01])  # of the trial steps
    most_steps = 0

    def __init__(self, terrain: Terrain, X: Array, limits: Array | None = None, floors: Array | float = 1) -> None:
        """`limits` may be narrower than the terrain's, and may differ between members."""
        self.terrain, self.logic, self.steps = terrain, terrain.logic, 0
        self.low, self.high = (side + np.zeros(X.shape) for side in (terrain.limits if limits is None else limits))
        self.X, self.floors = np.clip(X, self.low, self.high), floors + np.zeros((len(X), 1))
        self._far = _FAR * float(np.abs(self.X).max(initial=1))
        self.members = np.arange(len(X))
        self.damping, self.chosen = np.ones(len(X)), np.ones((len(X), terrain.rows - 1), bool)

    def seconds(self) -> float:
        """A forecast for one step."""
        (count, n), rows = self.X.shape, self.terrain.table.count
        return 5e-4 + 3 * self.terrain.seconds(4 * count) + count * n * (rows + 3 * n) * (8e-9 + 1e-11 * n)

    @np.errstate(all="ignore")
    def step(self) -> list[End]:
        """Returns the members that stopped."""
        self.steps += 1
        return self._step()

    def _step(self) -> list[End]:
        raise NotImplementedError

    def _look(self) -> tuple[Array, Array, Array, Slopes, Array, Array]:
        """The rows' values and rounding errors, the units, the slopes, and in the units the Jacobian and its norms."""
        Z = self.terrain.filled(self.X)
        slopes, units = Slopes(self.terrain, Z), units_of(self.X, self.terrain.limits, self.floors)
        J = slopes.jacobian * units[:, None]
        norms = np.abs(J * (self.low < self.high)[:, None]).max(axis=2)
        return self.terrain.values(Z), NOISE * self.terrain.sizes(Z), units, slopes, J, norms

    def _room(self, units: Array) -> tuple[Array, Array]:
        """How far each name may move down and up."""
        down, up = ((end - self.X) / units * np.where(is_open & (end == own), 1 - _KEPT, 1) for end, is_open, own in
                    zip((self.low, self.high), self.terrain.is_open, self.terrain.limits, strict=True))
        return down, up

    def _pressed(self, g: Array, units: Array) -> Array:
        down, up = self._room(units)
        return ((down > -_ON_LIMIT) & (g >= 0)) | ((up < _ON_LIMIT) & (g <= 0))

    def _trials(self, H: Array, g: Array, units: Array, is_held: Array) -> Array:
        """For each member, points along the Newton step, and along one that stops the names which meet a limit."""
        down, up = self._room(units)
        first = second = _solved(H, g, is_held, 0)
        for _ in range(3):
            if not (crosses := (second < down) | (second > up)).any():
                break
            is_held = is_held | crosses
            second = _solved(H, g, is_held, np.clip(second, down, up))
        lengths = self.lengths[:, None]
        steps = np.concatenate([second[:, None] * lengths[:2], first[:, None] * lengths], axis=1)
        steps = np.clip(np.where(np.isfinite(steps), steps, 0), down[:, None], up[:, None])
        X, low, high = self.X[:, None] + steps * units[:, None], self.low[:, None], self.high[:, None]
        near = np.where(self.terrain.is_open, 0, _ON_LIMIT)[:, None, None] * units[:, None]
        return np.where(X - low <= near[0], low, np.where(high - X <= near[1], high, X))

    def _values(self, trials: Array) -> Array:
        values = self.terrain.values(self.terrain.filled(trials.reshape(-1, trials.shape[2])))
        return values.reshape(*trials.shape[:2], -1)

    def _move(self, trials: Array, merits: Array, before: Array) -> tuple[Array, Array]:
        """Go to each member's best trial, if that is better. Returns the new merits, and which took a whole step."""
        merits = np.where(np.isfinite(merits) & (np.abs(trials) < HUGE).all(axis=2), merits, np.inf)
        members, best = np.arange(len(trials)), merits.argmin(axis=1)
        is_better = merits[members, best] < before
        self.X = np.where(is_better[:, None], trials[members, best], self.X)
        length = np.where(is_better, np.concatenate([self.lengths[:2], self.lengths])[best], 0)
        self.damping = np.clip(self.damping * np.select([length >= 1, length > 0.2, length > 0], [0.1, 1, 5], 100),
                               1e-12, 1e12)
        return np.where(is_better, merits[members, best], before), length >= 1

    def _stop(self, stops: Array, X: Array, misses: Array, heights: Array) -> list[End]:
        stops = stops | (self.steps >= self.most_steps) | ~(np.abs(X).max(axis=1) < self._far)
        ends = [End(X[i], self.floors[i, 0], self.chosen[i], misses[i], heights[i], self.members[i])
                for i in np.flatnonzero(stops)]
        for name in self.state if ends else ():
            setattr(self, name, getattr(self, name)[~stops])
        return ends


def ends_of(swarm: Swarm, is_enough: Callable[[End], Work[bool]] | None = None) -> Work[list[End]]:
    """In the order of the starts. If an end is enough, the members that still move are dropped."""
    ends: list[End] = []
    while len(swarm.X):
        yield swarm.seconds()
        for end in swarm.step():
            ends.append(end)
            if is_enough and (yield from is_enough(end)):
                return ends
    return sorted(ends, key=lambda end: end.member)


class Projection(Swarm):
    """Toward the domain, by damped Gauss-Newton steps on the comparisons that fail.

    It aims at a margin inside each inequality. Where that stalls the margins shrink, and those of weak inequalities
    vanish first. At each step the nearest alternative of each choice is taken.
    """

    state = (*Swarm.state, "margins", "stalls", "bias")
    lengths = np.array([1, 2, 0.4, 0.1])  # twice the step meets a double root
    most_steps, most_stalls = 60, 7
    biased_steps = 6

    def __init__(self, terrain: Terrain, X: Array, limits: Array | None = None, floors: Array | float = 1,
                 margins: Array | tuple[float, float] = (0, 1e-3), bias: Array | float = 0) -> None:
        """`margins` are for weak and for strict inequalities. `bias` steers the first choices of alternatives."""
        super().__init__(terrain, X, limits, floors)
        self.margins, self.stalls = margins + np.zeros((len(X), 2)), np.zeros(len(X))
        self.bias, self.damping = bias + np.zeros((len(X), terrain.logic.count)), self.damping / 100

    def _step(self) -> list[End]:
        logic, X = self.logic, self.X
        rows, noise, units, _, J, norms = self._look()
        values, noise, J = rows[:, 1:], noise[:, 1:], J[:, 1:]
        weights = 1 / np.maximum(np.maximum(norms[:, 1:], np.abs(values) / 10), _TINY)
        margins = np.where(logic.is_strict, self.margins[:, 1:], self.margins[:, :1]) * ~logic.is_equality
        margins[:, self.terrain.is_limit & ~logic.is_strict] = 0
        residuals = np.nan_to_num(logic.shortfalls(values * weights - margins), nan=-1e3)
        is_flat = logic.fails(values) & (norms[:, 1:] == 0)
        self.chosen = logic.chosen(residuals**2 + is_flat, self.bias if self.steps <= self.biased_steps else 0)
        misses = self._misses(values, noise, weights)
        residuals *= self.chosen
        is_active = self.chosen & (logic.is_equality | (residuals < 0))
        A = J * np.where(is_active, weights, 0)[:, :, None]
        g, before = (residuals[:, None] @ A)[:, 0], (residuals**2).sum(axis=1)
        H = A.swapaxes(1, 2) @ A + (self.damping * np.sqrt(before) + 1e-13)[:, None, None] * np.eye(X.shape[1])
        trials = self._trials(H, g, units, self._pressed(g, units) & ((g != 0) | (self.low == self.high)))
        there = logic.shortfalls(self._values(trials)[:, :, 1:] * weights[:, None] - margins[:, None])
        after, _ = self._move(trials, np.where(self.chosen[:, None], there**2, 0).sum(axis=2), before)
        is_stalled = ~(after < 0.85 * before)
        self.stalls += is_stalled
        self.margins[is_stalled] *= 0.2
        self.margins[self.stalls >= 3, 0] = 0
        return self._stop((misses == 0) | (self.stalls >= self.most_stalls), X, misses, rows[:, 0])

    def _misses(self, values: Array, noise: Array, weights: Array) -> Array:
        """A strict inequality must hold by far more than the others fail, or it may hold only thanks to that."""
        logic = self.logic
        errors = np.where(self.chosen, np.abs(logic.shortfalls(values)), 0)
        miss = np.nan_to_num((np.maximum(errors - noise, 0) * weights).max(axis=1, initial=0), nan=np.inf)
        is_doubtful = self.chosen & logic.is_strict & ~((values - noise) * weights > 1e4 * miss[:, None])
        return np.where((miss < 1e-12) & ~is_doubtful.any(axis=1), 0, np.maximum(miss, _TINY))


class Minimization(Swarm):
    """An augmented Lagrangian, lowered by damped Newton steps. A member that has settled updates its multipliers."""

    state = (*Swarm.state, "y", "stiffness", "penalties", "scale", "error", "waited", "is_settled", "is_still")
    most_steps, most_waited = 120, 8

    def __init__(self, terrain: Terrain, X: Array, limits: Array | None = None, floors: Array | float = 1,
                 stiffness: Array | float = 100) -> None:
        super().__init__(terrain, X, limits, floors)
        self.y, self.penalties = np.zeros(self.chosen.shape), np.zeros(self.chosen.shape)
        self.stiffness, self.scale, self.error = stiffness + np.zeros(len(X)), np.zeros(len(X)), np.full(len(X), np.inf)
        self.waited, self.is_settled, self.is_still = np.zeros(len(X)), np.ones(len(X), bool), np.zeros(len(X), bool)

    def seconds(self) -> float:
        count, n = self.X.shape
        return 1.4 * super().seconds() + count * n * n * (1e-7 + 1e-9 * n)

    def _multipliers(self, values: Array, y: Array, penalties: Array) -> Array:
        moved = y - penalties * values
        return np.where(self.logic.is_equality, moved, np.maximum(moved, 0))

    def _merits(self, rows: Array) -> Array:
        y, penalties = self.y[:, None], self.penalties[:, None]
        m = self._multipliers(rows[:, :, 1:], y, penalties)
        return rows[:, :, 0] + np.where(penalties > 0, (m - y) * (m + y) / (2 * penalties), 0).sum(axis=2)

    def _update(self, rows: Array, noise: Array, norms: Array, slope: Array) -> Array:
        """New multipliers, scales and alternatives for the members that have settled. Returns each member's miss."""
        logic, values, now = self.logic, rows[:, 1:], self.is_settled
        weights = 1 / np.maximum(np.maximum(norms[:, 1:], np.abs(values) / 10), _TINY)
        distances = np.nan_to_num(np.maximum(np.abs(values) - noise[:, 1:], 0) * np.sign(values) * weights, nan=-1e3)
        y = self._multipliers(values, self.y, self.penalties)
        costs = logic.shortfalls(distances) ** 2 + (logic.is_strict & (values <= 0) & (norms[:, 1:] == 0))
        self.chosen = np.where(now[:, None], logic.chosen(costs), self.chosen)
        misses = np.sqrt(np.where(self.chosen, costs, 0).max(axis=1, initial=0))
        error = np.maximum(misses, np.where(y != 0, np.abs(distances), 0).max(axis=1, initial=0))
        self.stiffness *= np.where(now & (error > self.error / 20) & (error > 1e-13) & (self.stiffness < 1e9), 6, 1)
        self.error, self.waited = np.where(now, error, self.error), np.where(now, 0, self.waited + 1)
        self.scale = np.where(now, np.maximum(slope, self.scale / 4), self.scale)
        self.scale[~(self.scale > _TINY)] = 1
        is_held = self.chosen & ~self.terrain.is_limit & (norms[:, 1:] > 0)
        penalties = np.where(is_held, (self.stiffness * self.scale)[:, None] * np.minimum(weights, 1e100) ** 2, 0)
        self.y = np.where(now[:, None], y * is_held, self.y)
        self.penalties = np.where(now[:, None], penalties, self.penalties)
        return misses

    def _step(self) -> list[End]:
        X, (rows, noise, units, slopes, J, norms) = self.X, self._look()
        is_steep = np.abs(J[:, 0]) > 1e8 * np.abs(rows[:, :1])  # as a root is at zero
        slope = np.where(is_steep & self._pressed(J[:, 0], units), 0, np.abs(J[:, 0])).max(axis=1)
        misses = self._update(rows, noise, norms, slope)
        is_done = self.is_settled & ((self.is_still & (self.error < 1e-13)) | (self.stiffness > 1e9))
        m = self._multipliers(rows[:, 1:], self.y, self.penalties)
        weights = np.hstack([np.ones((len(X), 1)), -m]) / self.scale[:, None]
        g = (weights[:, None] @ J)[:, 0]
        A = J[:, 1:] * np.sqrt(np.where(self.logic.is_equality | (m > 0), self.penalties, 0)
                               / self.scale[:, None])[:, :, None]
        H = slopes.hessian(weights) * units[:, None] * units[:, :, None] + A.swapaxes(1, 2) @ A
        is_held = self._pressed(g, units)
        H = np.where(is_held[:, None] | is_held[:, :, None] | ~(np.abs(H) < 1e200), 0, H)
        sizes, axes = np.linalg.eigh(H)
        pull = np.where(is_held, 0, np.abs(g)).max(axis=1)
        sizes = np.abs(sizes)
        sizes += (self.damping * np.minimum(pull, 1) + 1e-15 * sizes.max(axis=1) + _TINY)[:, None]
        trials = self._trials(axes * sizes[:, None] @ axes.swapaxes(1, 2), g, units, is_held)
        before, merits = self._merits(rows[:, None])[:, 0], self._merits(self._values(trials))
        reach = np.abs((trials[:, 0] - X) / units).max(axis=1)
        doubt = noise[:, 0] + (np.abs(m) * noise[:, 1:]).sum(axis=1)
        merits[:, 0] -= np.where(reach < 1e-5, doubt, 0)  # the last steps gain less than the merit can tell
        after, is_whole = self._move(trials, merits, before)
        foretold = -(g * (trials[:, 0] - X) / units).sum(axis=1) * self.scale / 2
        self.is_still = (reach < 1e-9) | ((self.damping > 1e6) & (after == before)) | (np.abs(foretold) < doubt / 1e4)
        is_quadratic = is_whole & (np.abs(before - after - foretold) < 0.05 * foretold + 2 * doubt)
        self.is_settled = self.is_still | is_quadratic | (self.waited >= self.most_waited)
        self.damping = np.where(self.is_settled, np.minimum(self.damping, 1e3), self.damping)
        return self._stop(is_done, X, misses, rows[:, 0])
