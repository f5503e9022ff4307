"""Choose few comparisons from many: those that together already exclude every one of a sample of points."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..check.statement import Constraint
from ..core.polynomials import largest_coefficient
from ..core.rationals import to_float
from .box import Box, is_range

_SAMPLES = 2_000
_SEEDS = 6  # comparisons from which a choice is grown
_DECADES = 3  # above and below 1, in which the distance from a variable's only end is sampled
_NOISE, _NEAR = 1e-12, 1e-5  # of the terms' sizes: what counts as zero, and what does in an equality
SECONDS_PER_FACTOR = 2e-5
Floats = NDArray[np.float64]


def _sample(box: Box, v: int, random: np.random.Generator) -> Floats:
    """Denser near the ends, where a comparison that nearly fails has its last solutions."""
    low, high = (side * to_float(known[0].value) if (known := box.ends.get((v, side))) else None for side in (1, -1))
    if low is not None and high is not None:
        return low + (high - low) * random.beta(0.3, 0.3, _SAMPLES).clip(1e-9, 1 - 1e-9)
    sizes: Floats = 10 ** random.triangular(-_DECADES, 0, _DECADES, _SAMPLES)
    return low + sizes if low is not None else high - sizes if high is not None else \
        sizes * random.choice([-1.0, 1.0], _SAMPLES)


def _values(fact: Constraint, points: dict[int, Floats]) -> Floats:
    """With 0 for each that counts as zero."""
    g, noise = fact.polynomial, _NEAR if fact.relation == "=" else _NOISE
    total, size, unit = np.zeros(_SAMPLES), np.zeros(_SAMPLES), largest_coefficient(g)
    for m, c in g.terms.items():
        term = np.full(_SAMPLES, to_float(c / unit))
        for v, e in m:
            term *= points[v] if e == 1 else np.abs(points[v]) ** e * np.sign(points[v]) ** (e % 2)
        total, size = total + term, size + np.abs(term)
    return np.where(np.abs(total) > noise * size, total, 0.0)


def likely_cores(facts: Sequence[Constraint], box: Box) -> list[list[Constraint]]:
    """Parts of the facts that seem contradictory, the smallest first, and the whole. None does if the whole does not.

    Each has the ranges of its variables.
    """
    variables = {fact: fact.polynomial.variables() for fact in facts}
    random = np.random.default_rng(0)
    points = {v: _sample(box, v, random) for v in sorted(set().union(*variables.values()))}
    with np.errstate(all="ignore"):
        values = {fact: _values(fact, points) for fact in facts if not is_range(fact)}
    if all(fact.relation != "=" for fact in facts) and np.all([value > 0 for value in values.values()], axis=0).any():
        return []
    # an equality is two inequalities, of which one often suffices
    halves = [(fact, t * value >= 0) for fact, value in values.items() for t in (1, -1)[: 1 + (fact.relation == "=")]]
    cores: dict[frozenset[Constraint], set[int]] = {}
    for seed, alive in sorted(halves, key=lambda half: int(half[1].sum()))[:_SEEDS]:
        chosen, used = {seed}, set(variables[seed])
        while alive.any():
            left = [(int((alive & allowed).sum()), fact, allowed) for fact, allowed in halves if fact not in chosen]
            left = [entry for entry in left if entry[0] < alive.sum()]
            if not left:
                break
            _, fact, allowed = min(left, key=lambda entry: (entry[0] + 1) * 4 ** len(variables[entry[1]] - used))
            alive, chosen, used = alive & allowed, chosen | {fact}, used | variables[fact]
        else:
            cores[frozenset(chosen)] = used
        cores[frozenset(fact for fact in values if variables[fact] <= used)] = used
    cores[frozenset(values)] = set(points)
    return [[fact for fact in facts if fact in core or (is_range(fact) and variables[fact] <= used)]
            for core, used in sorted(cores.items(), key=lambda entry: (len(entry[1]), len(entry[0])))]
