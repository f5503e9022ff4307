"""All global minimizers of a large polynomial, as far as descent from many starts shows them."""

import random
from collections.abc import Callable

import numpy as np
from flint import fmpq

from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint
from ..cone.cone import Cone
from ..core.rationals import to_float
from ..core.work import Work
from ..rewrite.frame import implied_ranges
from .crowd import Array, Crowd
from .landscape import FAR
from .witness import Explorer

_STARTS = 128
_HIGHEST_CROWD_DEGREE = 10  # beyond, its powers in short floats lose too many digits
_MOST_GENERATIONS = 6  # more come only while each finds a better end
_CHANGED = 0.4  # of the coordinates of a good end, for the next generation of starts
_LEVEL = 2e-3  # rough heights within this of the lowest may turn out to be the lowest
_APART = 0.1  # rough ends that are closer than this count as one
_MOST_MISSES = 2  # ends that are polished in vain
_SAME_POINT, _SAME_VALUE = 1e-6, fmpq(1, 10**8)  # the second in units of the largest coefficient
_FEASIBLE = 1e-9


class Minimizers:
    """`lowest` holds the points at which the objective is `value`, or very nearly."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.value, self.lowest = explorer, ZERO, list[Array]()
        self._found: list[tuple[fmpq, Array]] = []
        self._rng = random.Random(0)
        domain = explorer.domain
        curved = [g for i in domain.inequalities if (g := domain.reduced[i]).degree() > 1 or len(g.variables()) > 1]
        ranges = implied_ranges(len(domain.change), [Constraint(g, h.relation) for g, h in
                                                     zip(domain.reduced, domain.hypotheses, strict=True)])
        low, high = (np.array([infinite if (end := ranges[v][side]) is None else to_float(end)
                               for v in explorer.variables]) for side, infinite in enumerate((-np.inf, np.inf)))
        self._crowd = Crowd(explorer.objective - Poly.constant(explorer.objective[()]), curved,
                            [h.polynomial for h in domain.equalities], explorer.variables, low, high)

    def points(self) -> Array:
        """One row each, with a column for every variable of the domain."""
        Z = np.zeros((len(self.lowest), len(self.explorer.domain.change)))
        Z[:, self.explorer.variables] = self.lowest
        return Z

    def search(self, cone: Cone | None = None, moments: Array | None = None) -> Work[bool]:
        """From random points, or from samples with these moments. Says whether `lowest` has changed."""
        explorer, before, misses, tried = self.explorer, list(map(id, self.lowest)), 0, list[Array]()
        if explorer.objective.degree() > _HIGHEST_CROWD_DEGREE:
            ends, most_misses = np.array(list(explorer.starts(_STARTS // 4, cone, moments))), _STARTS // 8
        else:
            starts = self._scattered() if cone is None else np.array(list(explorer.starts(_STARTS, cone, moments)))
            ends, most_misses = (yield from self._best_ends(starts)), _MOST_MISSES
        for end in ends:
            if any(np.abs(end - z).max() < _APART for z in [*tried, *(z for _, z in self._found)]):
                continue
            tried.append(end)
            steps, z = explorer.descent.steps, self._polished(end)
            yield (explorer.descent.steps - steps) * explorer.step_seconds
            if (misses := misses + all(z is not other for other in self.lowest)) == most_misses:
                break
        return list(map(id, self.lowest)) != before

    def _scattered(self) -> Array:
        sizes = np.geomspace(0.5 / np.sqrt(len(self.explorer.variables)), 1.5, _STARTS)  # from within a ball to corners
        return self._drawn(_STARTS, lambda: self._rng.gauss(0, 1)) * sizes[:, None]

    def _best_ends(self, starts: Array) -> Work[Array]:
        ends, heights = yield from self._crowd.descend(starts)
        for _ in range(_MOST_GENERATIONS if len(ends) else 0):
            first, (ends, heights) = ends[0], (yield from self._crowd.descend(self._offspring(ends)))
            if (np.abs(ends[heights <= heights[:1] + _LEVEL] - first).max(axis=1) < _APART).any() or not len(ends):
                break
        return ends[heights <= heights[:1] + _LEVEL]

    def _offspring(self, ends: Array) -> Array:
        """The best ends, and copies of them with some coordinates mirrored or taken from another end."""
        kept = ends[: _STARTS // 4]
        parents = kept[np.arange(_STARTS - len(kept)) % len(kept)]
        others = ends[[self._rng.randrange(len(ends)) for _ in parents]]
        chance = self._drawn(len(parents), self._rng.random)
        changed = np.where(chance < _CHANGED / 2, -parents, others)
        return np.vstack([kept, np.where(chance < _CHANGED, changed, parents)])

    def _drawn(self, count: int, draw: Callable[[], float]) -> Array:
        return np.array([[draw() for _ in self.explorer.variables] for _ in range(count)])

    def _polished(self, start: Array) -> Array | None:
        explorer = self.explorer
        with np.errstate(all="ignore"):
            z = explorer.descent.run(start)
            values = explorer.landscape.values(z)
        is_sound = np.isfinite(values).all() and np.abs(z).max() < FAR
        if not is_sound or explorer.descent.violation(values) > _FEASIBLE \
                or any(np.abs(z - other).max() < _SAME_POINT for _, other in self._found):
            return None
        self._found.append((explorer.value(z), z))
        self._found.sort(key=lambda pair: pair[0])
        self.value = self._found[0][0]
        self.lowest = [z for value, z in self._found if value <= self.value + _SAME_VALUE * explorer.unit]
        return z
