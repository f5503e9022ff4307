"""The span of some polynomials: which coefficients are independent, and how to write a member as a combination."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat, nmod_mat

from ..check.polynomial import ZERO, Monomial, graded_order
from ..core.machine import require_memory

Key = tuple[int, ...]
Generator = tuple[Key, dict[Monomial, fmpq]]
_PRIME = 2**61 - 1


class Span:
    """Most terms have a generator to themselves. Only the others need linear algebra, with ranks found mod p."""

    def __init__(self, generators: Sequence[Generator]) -> None:
        self._alone: dict[Monomial, tuple[Key, fmpq]] = {}
        for key, row in generators:
            if len(row) == 1:
                ((term, c),) = row.items()
                self._alone.setdefault(term, (key, c))
        shared = [(key, row) for key, row in generators if not self._alone.keys() >= row.keys()]
        terms = sorted({term for _, row in shared for term in row if term not in self._alone}, key=graded_order)
        require_memory(24 * len(terms) * len(shared), f"the cone's {len(terms):,} coupled terms")
        shared.sort(key=lambda generator: len(generator[1]))
        self._chosen = [shared[i] for i in _pivots(_residues(shared, terms).transpose())]
        self._terms = [terms[i] for i in _pivots(_residues(self._chosen, terms))]
        self.independent = {*self._alone, *self._terms}

    def combination(self, target: dict[Monomial, fmpq]) -> dict[Key, fmpq] | None:
        """Amounts of the generators that add up to the target, or None if there are none."""
        amounts: dict[Key, fmpq] = {}
        left = dict(target)
        if any(target.get(term) for term in self._terms):
            place = {term: i for i, term in enumerate(self._terms)}
            matrix = fmpq_mat(len(place), len(place))
            for j, (_, row) in enumerate(self._chosen):
                for term in row.keys() & place.keys():
                    matrix[place[term], j] = row[term]
            solution = matrix.solve(fmpq_mat([[target.get(term, ZERO)] for term in place]))
            for (key, row), amount in zip(self._chosen, solution.entries(), strict=True):
                amounts[key] = amount
                for term, c in row.items():
                    left[term] = left.get(term, ZERO) - amount * c
        for term, c in left.items():
            if c and term not in self._alone:
                return None
            if c:
                amounts[self._alone[term][0]] = c / self._alone[term][1]
        return amounts


def _residues(generators: Sequence[Generator], terms: Sequence[Monomial]) -> nmod_mat:
    place = {term: j for j, term in enumerate(terms)}
    matrix = nmod_mat(len(generators), len(terms), _PRIME)
    for i, (_, row) in enumerate(generators):
        for term, c in row.items():
            if term in place and c.q % _PRIME:
                matrix[i, place[term]] = int(c.p % _PRIME) * pow(int(c.q % _PRIME), -1, _PRIME) % _PRIME
    return matrix


def _pivots(matrix: nmod_mat) -> list[int]:
    """The columns that do not depend on those before them."""
    if not matrix.nrows() or not matrix.ncols():
        return []
    echelon, rank = matrix.rref()
    columns, j = [], 0
    for i in range(rank):
        while not int(echelon[i, j]):
            j += 1
        columns.append(j)
    return columns
