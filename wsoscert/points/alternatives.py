"""Hypotheses as a list of comparisons under a tree of choices, and the cheapest way through that tree."""

from collections.abc import Sequence

import numpy as np

from ..check.statement import Constraint, Hypothesis
from ..core.formulas import allows
from .tables import Array


def _pruned(hypotheses: Sequence[Hypothesis]) -> list[Hypothesis] | None:
    """Without what is constant or repeated; None if one of them is false."""
    kept: list[Hypothesis] = []
    for h in hypotheses:
        if isinstance(h, Constraint):
            if not h.polynomial.is_constant():
                kept.append(h)
            elif not allows(h, h.polynomial[()]):
                return None
            continue
        options = [tuple(option) for option in map(_pruned, h.alternatives) if option is not None]
        if not options:
            return None
        if all(options):
            kept += options[0] if len(options) == 1 else [h._replace(alternatives=tuple(options))]
    return list(dict.fromkeys(kept))


def _totals(costs: Array, owners: Array, count: int) -> Array:
    places = owners + count * np.arange(len(costs))[:, None]
    return np.bincount(places.ravel(), costs.ravel(), count * len(costs)).reshape(len(costs), count).astype(float)


class Alternatives:
    """Alternative 0 is the whole. A cost says how far a comparison is from holding, and is zero where it holds."""

    def __init__(self, hypotheses: Sequence[Hypothesis]) -> None:
        pruned = _pruned(hypotheses)
        self.is_false, self.count = pruned is None, 1
        self.atoms: list[Constraint] = []
        self.levels: list[tuple[Array, Array]] = []  # each choice's own alternative, and the ones that it offers
        owners: list[int] = []
        waiting: list[tuple[int, Sequence[Hypothesis]]] = [(0, pruned or [])]
        while waiting:
            level, waiting, parents, offers = waiting, [], [], []
            for owner, h in ((owner, h) for owner, parts in level for h in parts):
                if isinstance(h, Constraint):
                    self.atoms.append(h)
                    owners.append(owner)
                    continue
                parents.append(owner)
                offers.append(list(range(self.count, self.count + len(h.alternatives))))
                waiting += enumerate(h.alternatives, self.count)
                self.count += len(h.alternatives)
            if offers:
                width = max(map(len, offers))
                self.levels.append((np.array(parents), np.array([o + o[:1] * (width - len(o)) for o in offers])))
        self.owners = np.array(owners, int)
        self.is_equality = np.array([relation == "=" for _, relation in self.atoms], bool)
        self.is_strict = np.array([relation == ">" for _, relation in self.atoms], bool)

    def _cheapest(self, costs: Array, bias: Array | float) -> Array:
        totals = _totals(costs, self.owners, self.count) + bias
        for parents, offers in reversed(self.levels):
            totals += _totals(totals[:, offers].min(axis=2), parents, self.count)
        return totals

    def cost(self, costs: Array) -> Array:
        """Of the cheapest way to meet the hypotheses."""
        if self.is_false:
            return np.full(len(costs), np.inf)
        return self._cheapest(costs, 0)[:, 0] if self.levels else costs.sum(axis=1)

    def chosen(self, costs: Array, bias: Array | float = 0) -> Array:
        """The comparisons on the cheapest way. `bias` is a further cost for each alternative."""
        if not self.levels:
            return np.ones(costs.shape, bool)
        totals, members = self._cheapest(costs, bias), np.arange(len(costs))[:, None]
        is_taken = np.zeros(totals.shape, bool)
        is_taken[:, 0] = True
        for parents, offers in self.levels:
            is_taken[members, offers[np.arange(len(offers)), totals[:, offers].argmin(axis=2)]] = is_taken[:, parents]
        return is_taken[:, self.owners]

    def shortfalls(self, values: Array) -> Array:
        """By how much each value must fall for its comparison to hold, or to be on the verge."""
        return np.where(self.is_equality, values, np.minimum(values, 0))

    def fails(self, values: Array) -> Array:
        return np.where(self.is_equality, values != 0, np.where(self.is_strict, ~(values > 0), ~(values >= 0)))
