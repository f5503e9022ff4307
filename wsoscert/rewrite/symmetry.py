"""Order the variables of a symmetric case: one proof serves for all the orders that a symmetry carries it to."""

from collections.abc import Mapping, Sequence
from itertools import islice, pairwise, permutations

from ..check.polynomial import ONE, Poly
from ..check.statement import Comparison, Constraint
from ..core.argument import Argument, contradiction, lemma, permuted, split
from ..core.case import Case
from ..core.formulas import normalized, opposite_of
from ..core.polynomials import UNIT, ratio_of, renumbered
from .knowledge import both_ways

Order = tuple[int, ...]  # variables, the largest first
Symmetry = Mapping[int, int]
_MOST_VARIABLES = 5  # to order; each of the orders gets its own copy of a proof


def symmetries(case: Case) -> list[Symmetry]:
    """The permutations of the variables that map the comparisons to themselves. The names of definitions follow."""
    variables = [v for v in case.variables() if v not in case.named]
    facts = sorted(case.comparisons(), key=lambda fact: len(fact.polynomial.terms))
    own = set(map(normalized, facts))
    defining = {v: fact for fact in case.facts if fact.relation == "="
                and (v := max(fact.polynomial.variables(), default=-1)) in case.named}
    found: list[Symmetry] = [{v: v for v in range(case.width)}]
    for images in islice(permutations(variables), 1, None if len(variables) <= _MOST_VARIABLES else 1):
        places = {v: v for v in range(case.width)} | dict(zip(variables, images, strict=True))
        for v, equality in sorted(defining.items()):
            places[v] = next((u for u, other in defining.items() if _is_image(equality, other, places | {v: u})), v)
        if len(set(places.values())) == case.width and all(normalized(_moved(fact, places)) in own for fact in facts):
            found.append(places)
    return found


def _moved(fact: Constraint, places: Symmetry) -> Constraint:
    return Constraint(renumbered(fact.polynomial, places), fact.relation)


def _is_image(fact: Constraint, other: Constraint, places: Symmetry) -> bool:
    used = fact.polynomial.variables()
    return len({places[v] for v in used}) == len(used) and normalized(_moved(fact, places)) == normalized(other)


class Orders:
    """A rewrite to several cases: one for each kind of order. `back` takes an argument for each."""

    def __init__(self, case: Case, group: Sequence[Symmetry]) -> None:
        self._case, self._own = case, {normalized(fact): fact for fact in case.comparisons()}
        self._moving = sorted({v for places in group for v, u in places.items() if u != v} - case.named)
        self._origins: dict[Order, tuple[int, Symmetry]] = {}
        self.cases: list[Case] = []
        for order in permutations(self._moving):
            if order not in self._origins:
                self._origins |= {tuple(places[v] for v in order): (len(self.cases), places) for places in group}
                self.cases.append(case._replace(choices=()).assuming(_at_least(*pair) for pair in pairwise(order)))

    def back(self, arguments: Sequence[Argument]) -> Argument:
        def sorting(order: Order, place: int, waiting: Sequence[int]) -> Argument:
            """Insertion sort. The variable at this place is no smaller than those after it, and may have to rise."""
            if place > 0:
                upper, lower = order[place - 1 : place + 1]
                risen = sorting((*order[: place - 1], lower, upper, *order[place + 1 :]), place - 1, waiting)
                fact, other = _at_least(upper, lower), _at_least(lower, upper)
                weakened = contradiction([opposite_of(other)], [(ONE, [opposite_of(fact)], UNIT)])
                return split(Comparison(*fact), sorting(order, 0, waiting), lemma(other, weakened, risen))
            if waiting:
                return sorting((*order, waiting[0]), len(order), waiting[1:])
            number, places = self._origins[order]
            return self._rescaled(permuted(arguments[number], places))

        return sorting((), 0, self._moving)

    def _rescaled(self, argument: Argument) -> Argument:
        """An image may need a multiple of a comparison."""
        given = set(self._own.values())
        for fact in sorted((h for h in argument.needs if isinstance(h, Constraint) and h not in given), key=repr):
            if own := self._own.get(normalized(fact)):
                argument = lemma(fact, _as_multiple(fact, own), argument)
        return argument


def _as_multiple(fact: Constraint, own: Constraint) -> Argument:
    c = ratio_of(fact.polynomial, own.polynomial)
    if fact.relation == "=":
        return both_ways(fact, lambda side, sign: contradiction([side], [], [(own, Poly.constant(-sign * c))]))
    if fact.relation == ">":
        return contradiction([own], [(1 / c, [opposite_of(fact)], UNIT)])
    return contradiction([opposite_of(fact)], [(c, [own], UNIT)])


def _at_least(u: int, v: int) -> Constraint:
    return Constraint(Poly.variable(u) - Poly.variable(v), ">=")
