"""Around the paper's algorithms, still in rationals: a first interior point, and short certificates at the end."""

from collections.abc import Iterator, Mapping
from math import prod

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..cone.barrier import Barrier, column, dot
from ..cone.bases import Basis
from ..cone.cone import Cone
from ..cone.table import element, in_family
from ..core.polynomials import largest_coefficient
from ..core.rationals import log2, power_of_two
from .rounding import Solution, coarsest_rounding, is_valid, repaired

_MOST_HALVINGS = 40  # of a cube, to fit it into the domain


def interval_start(cone: Cone) -> list[fmpq] | None:
    """On [-1, 1] the gradient certificate of 1 is (ν, 0, ..., 0) in the Chebyshev basis. The caller tests it."""
    if len(cone.domain.variables()) != 1:
        return None
    return [cone.nu * in_family("chebyshev", element(cone.family, term)).get((), ZERO) for term in cone.terms]


def box_moments(cone: Cone, centre: Mapping[int, fmpq]) -> Iterator[list[fmpq]]:
    """The moments of ever smaller cubes around the centre. Those of a cube inside the domain are interior."""
    for halvings in range(_MOST_HALVINGS):
        h = power_of_two(-halvings)

        def mean(v: int, e: int, h: fmpq = h) -> fmpq:
            a = centre.get(v, ZERO)
            return ((a + h) ** (e + 1) - (a - h) ** (e + 1)) / (2 * h * (e + 1))

        yield [sum((prod((mean(*pair) for pair in m), start=c) for m, c in element(cone.family, term).terms.items()),
                   ZERO) for term in cone.terms]


def exact_solution(barrier: Barrier, basis: Basis, x: fmpq_mat, target: dict[Monomial, fmpq]) -> Solution:
    """S(x, s) rounded as coarsely as keeps it semidefinite, and x as coarsely as keeps it a certificate."""
    S = barrier.gram(x, barrier.polynomial(target))
    unit = power_of_two(log2(largest_coefficient(Poly(target)) or ONE))
    bits = max(log2(sum(M[i, i] for i in range(M.nrows())) * unit) for M in (gram.inv() for gram in S))
    while True:
        scale = unit * power_of_two(-bits)
        integers = (fmpz_mat([[(entry / scale).round() for entry in row] for row in gram.tolist()]) for gram in S)
        solution = repaired(barrier.cone, integers, scale, target)
        if is_valid(solution):
            break
        bits += 3

    def certifies(rounded: list[fmpz], _: fmpq) -> bool:
        # thm:x-ycert:  ν - tr(XS)^2 / tr((XS)^2) < 1
        products = [X * gram for X, gram in zip(barrier.Lambda(column(rounded)), S, strict=True)]
        trace = sum(M[i, i] for M in products for i in range(M.nrows()))
        square = sum(dot(column(M.entries()), column(M.transpose().entries())) for M in products)
        return bool(trace > 0 and trace**2 > (barrier.nu - fmpq(9, 10)) * square)

    numerators = x.numer_denom()[0].entries()
    rounded = coarsest_rounding(x.entries(), certifies, max(int(n.bit_length()) for n in numerators) + 8)
    return solution._replace(dual=basis.dual(rounded or numerators))
