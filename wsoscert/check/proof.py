"""Check a certificate. The rules are those of docs/certificate.md, under the same names.

The promise: if `check` returns, the certificate's statement is true.

The argument: a counterexample would satisfy every hypothesis of the root. The children of each branch cover all
possibilities, so it would satisfy every hypothesis of some leaf. There the product of the strict hypotheses is
positive, every block is nonnegative and every equality's term is zero, so their sum is positive. But the sum is the
zero polynomial. Hence there is no counterexample.
"""

from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_mat, fmpz_poly

from . import limits
from .certificate import Block, Branch, Certificate, Identity, substitution
from .definite import Hints, is_semidefinite
from .limits import InvalidProof, require
from .polynomial import ONE, ZERO, Poly, monomial_product, sum_of_products
from .statement import Choice, Constraint, Hypothesis, hypotheses_of, translated


def check(certificate: Certificate, hints: Hints = lambda _: ()) -> None:
    """Raise InvalidProof unless the certificate proves its statement."""
    for node, known in walk(certificate):
        if isinstance(node, Identity):
            check_identity(node, chosen(node, known), hints)


def walk(certificate: Certificate) -> Iterator[tuple[Identity | Branch, list[Hypothesis]]]:
    """Each node with its hypotheses. The list is good until the next node."""
    known: list[Hypothesis] = []
    waiting: list[tuple[int, Sequence[Hypothesis]]] = [(0, hypotheses_of(certificate.problem, certificate.bound))]
    for node in certificate.nodes:
        require("tree", bool(waiting), "a node belongs to no case")
        inherited, own = waiting.pop()
        known[inherited:] = own
        yield node, known
        if isinstance(node, Branch):
            waiting += [(len(known), case) for case in reversed(children(node, known, certificate.problem.integers))]
    require("tree", not waiting, "a case has no proof")


def children(branch: Branch, known: list[Hypothesis], integers: frozenset[int]) -> Sequence[Sequence[Hypothesis]]:
    """What each child of the branch may assume."""
    on = branch.on
    if isinstance(on, int):
        choice = _numbered(known, on)
        if not isinstance(choice, Choice):
            raise InvalidProof(f"hypothesis {on} has no alternatives", "cases")
        return choice.alternatives
    if isinstance(on, Poly):
        require("integer", on.is_whole(integers), "an integer split needs whole coefficients and integer variables")
        return [Constraint(-on, ">=")], [Constraint(on - Poly.constant(1), ">=")]
    return translated(on, True), translated(on, False)


def _numbered(known: Sequence[Hypothesis], i: int) -> Hypothesis:
    require("index", 0 <= i < len(known), f"there is no hypothesis {i}")
    return known[i]


def chosen(identity: Identity, known: list[Hypothesis]) -> list[Constraint]:
    found = [hypothesis for i in identity.hypotheses if isinstance(hypothesis := _numbered(known, i), Constraint)]
    require("comparison", len(found) == len(identity.hypotheses), "an identity names a hypothesis with alternatives")
    return found


def check_identity(identity: Identity, hypotheses: Sequence[Constraint], hints: Hints) -> None:
    change, strict, blocks, equalities, _, _ = identity
    require("change-invertible", all(b != 0 for _, b in change.values()), "the change is singular")
    weights = set().union(*[block.weight for block in blocks])
    for i in (*strict, *weights, *(j for j, _ in equalities)):
        _numbered(hypotheses, i)
    require("strict", all(hypotheses[i].relation == ">" for i in strict), "a strict factor is not of the form g > 0")
    require("weight", all(hypotheses[i].relation in (">=", ">") for i in weights), "a weight is not an inequality")
    require("equality", all(hypotheses[j].relation == "=" for j, _ in equalities), "a multiple is not of an equality")
    images = substitution(change)
    g = [polynomial.compose(images) for polynomial, _ in hypotheses]
    terms = [(ONE, [g[i] for i in strict]), *((ONE, [g[j], multiplier]) for j, multiplier in equalities)]
    terms += [(c, [g[i] for i in sorted(b.weight)] + squares) for b in blocks for c, squares in [sum_of_squares(b)]]
    require("identity", not sum_of_products(terms), "the identity does not hold")
    for number, (_, _, S, scale) in enumerate(blocks):
        require("scale", scale > 0, f"the scale of block {number} is not positive")
        require("semidefinite", S is not None and is_semidefinite(S.numer_denom()[0], hints),
                f"the Gram matrix of block {number} is not positive semidefinite")


def sum_of_squares(block: Block) -> tuple[fmpq, list[Poly]]:
    """scale * p' S p, as a number and factors. With p = B m for a vector m of monomials, p' S p is m' (B' S B) m."""
    _, basis, S, scale = block
    if S is None or not S.nrows() == S.ncols() == len(basis):
        raise InvalidProof("a Gram matrix is missing or does not have one row per basis polynomial", "gram-size")
    if len(basis) == 1:
        return scale * S[0, 0], [*basis, *basis]
    m = list({monomial: None for p in basis for monomial in p.terms})
    limits.BLOCK_TERMS.check(len(m))
    B = fmpq_mat(len(basis), len(m), [p.terms.get(monomial, ZERO) for p in basis for monomial in m])
    limits.EXPANDED_DIGITS.check_bits((_bits(S) + 2 * _bits(B)) * len(basis) * len(m))
    if len(m) > 2 * len(basis):  # B' S B would be the larger matrix, so multiply p by S p
        return scale, [sum_of_products((ONE, [p, Poly(dict(zip(m, row, strict=True)))])
                                       for p, row in zip(basis, (S * B).tolist(), strict=True))]
    rows = (B.transpose() * (S * B)).tolist()
    return scale, [Poly.collect([(monomial_product(m[j], m[i]), row[j] + rows[j][i] if j < i else row[j])
                                 for i, row in enumerate(rows) for j in range(i + 1)])]


def _bits(matrix: fmpq_mat) -> int:
    whole, denominator = matrix.numer_denom()
    return int(denominator.bit_length() + fmpz_poly(whole.entries()).height_bits())
