"""Points to start from: spread over many sizes, and often simple, equal or on a limit, as extreme points are."""

import random

import numpy as np

from ..core.rationals import to_float
from ..rewrite.frame import implied_ranges
from .swarms import HUGE, End
from .tables import Array
from .terrain import NOISE, Terrain

_SPREADS = (0.5, 1, 1, 2, 2, 4, 10)  # of the logarithm of a distance from zero or from a limit
_SHARES = (0, 0, 0, 0.3, 0.7, 1)  # of a point's coordinates that get some special value
_SMALL = (0, 0, 1, 1, 1, 2, 2, 3, 4, 0.5)
_LEAST_COST = 0.01  # of a comparison that fails, however narrowly
_SHORT = 40  # terms in a hypothesis that is worth reading ranges from


class Dice:
    """Seeded, and quicker to import than numpy's own."""

    def __init__(self) -> None:
        self._source = random.Random(0)

    def uniform(self, *shape: int) -> Array:
        return (np.frombuffer(self._source.randbytes(4 * int(np.prod(shape))), "<u4").reshape(shape) + 0.5) / 2**32

    def bell(self, *shape: int) -> Array:
        """The logistic distribution, with a variance near one."""
        u = self.uniform(*shape)
        return np.log(u / (1 - u)) / 2

    def among(self, options: tuple[float, ...] | Array, *shape: int) -> Array:
        return np.asarray(options)[(self.uniform(*shape) * len(options)).astype(int)]


class Sampler:
    def __init__(self, terrain: Terrain) -> None:
        self.terrain, self.dice, logic = terrain, Dice(), terrain.logic
        facts = [fact for fact, owner in zip(logic.atoms, logic.owners, strict=True)
                 if not owner and len(fact.polynomial.terms) <= _SHORT]
        ranges = implied_ranges(terrain.width, facts)
        frame = np.array([[endless if (end := ranges[v][side]) is None else to_float(end) for v in terrain.free]
                          for side, endless in enumerate((-np.inf, np.inf))])
        self.frame = np.clip(frame, *terrain.limits)  # roughly, the box around the domain

    @np.errstate(all="ignore")
    def points(self, count: int) -> Array:
        """Values of the free names."""
        dice, (low, high), shape = self.dice, self.frame, (count, len(self.terrain.free))
        width, spreads = high - low, dice.among(_SPREADS, count, 1)
        distance = np.exp(spreads * (dice.bell(*shape) + dice.bell(count, 1) / 2))
        distance = np.where(self._some(*shape), dice.among(_SMALL, *shape), distance)
        is_up = dice.uniform(*shape) < 0.5
        near = np.where(np.isfinite(low) & (is_up | np.isinf(high)), low + distance, high - distance)
        X = np.where(is_up, distance, -distance)
        X = np.where((low > X) | (high < X), near, X)
        is_even = (np.isfinite(width) & (dice.uniform(count, 1) < 0.6)) | (low > X) | (high < X)
        X = np.where(is_even, low + width * np.where(self._some(*shape), is_up, dice.uniform(*shape)), X)
        twin = X[:, :1] * (1 + dice.among((0, 1e-3, 1e-1), count, 1) * dice.bell(*shape))
        X = np.where(self._some(*shape) & (dice.uniform(count, 1) < 0.4) & (low <= twin) & (twin <= high), twin, X)
        return self.inside(np.where(self.terrain.is_integer, np.round(X), X))

    def _some(self, count: int, width: int) -> Array:
        return self.dice.uniform(count, width) < self.dice.among(_SHARES, count, 1)

    @np.errstate(all="ignore")
    def inside(self, X: Array) -> Array:
        """Within the limits and off the strict ones, with the pieces computed."""
        terrain = self.terrain
        low, high = terrain.limits
        room = np.where(terrain.is_open, np.minimum(high - low, np.maximum(np.abs(terrain.limits), 1)) / 1000, 0)
        X = np.where(low >= X, low + room[0], np.where(high <= X, high - room[1], X))
        return np.clip(np.nan_to_num(terrain.filled(X, pieces=True)[:, terrain.free]), -HUGE, HUGE)

    @np.errstate(all="ignore")
    def _costs(self, X: Array) -> tuple[Array, Array]:
        terrain = self.terrain
        Z = terrain.filled(X)
        values, sizes = terrain.values(Z), terrain.sizes(Z)
        shares = values[:, 1:] / (sizes[:, 1:] + 1e-300)
        shares[np.abs(shares) < NOISE] = 0
        return (np.nan_to_num(values[:, 0], nan=np.inf, posinf=np.inf, neginf=np.inf),
                np.where(terrain.logic.fails(shares), np.fmin(np.abs(shares), 1) + _LEAST_COST, 0))

    def judged(self, X: Array) -> tuple[Array, Array]:
        """The objective's row, and a measure of infeasibility that is zero where all seems to hold."""
        heights, costs = self._costs(X)
        return heights, self.terrain.logic.cost(costs)

    def as_ends(self, X: Array) -> list[End]:
        """The points as they are."""
        (heights, costs), logic = self._costs(X), self.terrain.logic
        return list(map(End, X, [1] * len(X), logic.chosen(costs), logic.cost(costs), heights))
