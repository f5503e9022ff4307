"""Whether a case is one for boxes. This is asked of every case, so it is quick and imports little."""

from collections.abc import Iterator

from ..check.polynomial import Poly
from ..core.case import Case
from ..core.formulas import atoms
from .local import HIGHEST_DEGREE, MOST_MOMENTS, divisors, packed

BUDGETS = (30, 240)  # extra moments in a relaxation: many quick boxes win more often than few strong ones
_MOST_VARIABLES, _MOST_CHOICES, _MOST_TERMS = 120, 60, 6000


def _polynomials(case: Case) -> Iterator[Poly]:
    return (g for g, _ in atoms([*case.comparisons(), *case.choices]))


def is_small(case: Case, objective: Poly) -> bool:
    polynomials = [objective, *_polynomials(case)]
    if len(case.choices) > _MOST_CHOICES or sum(len(p.terms) for p in polynomials) > _MOST_TERMS \
            or len(set().union(*(p.variables() for p in polynomials))) > _MOST_VARIABLES \
            or max(p.degree() for p in polynomials) > HIGHEST_DEGREE:
        return False
    return len(divisors((packed(m) for p in polynomials for m in p.terms), MOST_MOMENTS)) <= MOST_MOMENTS
