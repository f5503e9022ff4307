"""Local search with integer variables, on top of any local search with real ones."""

from collections.abc import Callable

import numpy as np

from ..core.work import Work
from .sampling import Sampler
from .swarms import FEASIBLE, End
from .tables import Array

Move = Callable[[Array, Array], Work[list[End]]]  # from starts and limits, an end for each start
_NEIGHBOURS = 48  # other values of the integers to try at once; twenty times as many if nothing else has to move
_STAGES = 4  # in which the integers of a relaxed solution get fixed


def searched(sampler: Sampler, move: Move, X: Array, limits: Array, rounds: int) -> Work[list[End]]:
    """Ends whose integers are whole. Up to `rounds` times, the neighbours of the best are tried."""
    if not sampler.terrain.is_integer.any():
        return (yield from move(X, limits))
    ends = yield from _dive(sampler, move, X, limits)
    for _ in range(rounds):
        best = min(ends, key=End.rank)
        ends += yield from _fixed(sampler, move, _neighbours(sampler, best.x, limits), limits)
        if min(map(End.rank, ends)) >= best.rank():
            break
    return ends


def _fixed(sampler: Sampler, move: Move, X: Array, limits: Array, is_fixed: Array | None = None) -> Work[list[End]]:
    """Move with the integers rounded and held: all of them, or those that are marked."""
    is_fixed = sampler.terrain.is_integer if is_fixed is None else is_fixed
    X = sampler.inside(np.clip(np.where(is_fixed, np.round(X), X), *limits))
    return move(X, np.array([np.where(is_fixed, X, side) for side in limits]))


def _dive(sampler: Sampler, move: Move, starts: Array, limits: Array) -> Work[list[End]]:
    """Solve with the integers as reals, and fix them by stages, first those that are nearly whole."""
    is_integer, dice = sampler.terrain.is_integer, sampler.dice
    ends, count = (yield from move(starts, limits)), int(is_integer.sum())
    stages, is_fixed = min(_STAGES, count), np.zeros(starts.shape, bool)
    for stage in range(1, stages + 1):
        X = np.array([end.x for end in ends])
        doubt = np.where(is_integer, np.abs(X - np.round(X)), np.inf)
        order = np.where(is_fixed, -1, (doubt + FEASIBLE) * dice.uniform(*X.shape))
        is_fixed = order.argsort(kind="stable").argsort() < count * stage / stages
        X = X + is_fixed * (dice.uniform(*X.shape) - 0.5) * dice.among((0, 1), len(X), 1)
        if stage < stages and (doubt[is_fixed] > FEASIBLE).any():
            ends = yield from _fixed(sampler, move, X, limits, is_fixed)
    return (yield from _fixed(sampler, move, np.vstack([X, starts[: len(X) // 3]]), limits))


def _neighbours(sampler: Sampler, x: Array, limits: Array) -> Array:
    """With a few integers changed a little."""
    is_integer, dice = sampler.terrain.is_integer, sampler.dice
    count = _NEIGHBOURS * (20 if is_integer.all() else 1)
    X, members = np.tile(x, (count, 1)), np.arange(count)
    for share in (1, 0.7, 0.4, 0.2):
        places = dice.among(np.flatnonzero(is_integer), count)
        steps = np.where(x[places] <= limits[0, places], 1,
                         np.where(x[places] >= limits[1, places], -1, dice.among((-1, 1), count)))
        X[members, places] += steps * dice.among((1, 1, 1, 1, 2, 3), count) * (dice.uniform(count) < share)
    return np.array(list({row.tobytes(): row for row in np.clip(X, *limits)}.values()))
