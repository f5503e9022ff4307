"""Check a certificate. The rules are those of docs/certificate.md, under the same names.

The promise: if `check` returns, the certificate's statement is true over the reals.

The argument: a counterexample would satisfy every hypothesis (the constraints and the negated claim). There the
product of the strict hypotheses is positive, every block is nonnegative and every equality's term is zero, so their
sum is positive. But the sum is the zero polynomial. Hence there is no counterexample.
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ..core import limits
from ..core.certificate import Block, Certificate, substitution
from ..core.errors import InvalidProof
from ..core.polynomial import Monomial, Poly, monomial_product
from .definite import is_semidefinite


def require(rule: str, holds: bool, otherwise: str) -> None:
    if not holds:
        raise InvalidProof(otherwise, rule)


def check(certificate: Certificate) -> None:
    """Raise InvalidProof unless the certificate proves its statement. The dual vector plays no part."""
    proof, hypotheses = certificate.proof, certificate.hypotheses()
    require("change-length", len(proof.change) == len(certificate.problem.variables),
            "the change of variables does not have one entry per variable")
    require("change-invertible", all(scale != 0 for _, scale in proof.change), "the change of variables is singular")
    images = substitution(proof.change)
    in_z = [hypothesis.polynomial.compose(images) for hypothesis in hypotheses]

    def product(indices: Sequence[int], rule: str, relations: tuple[str, ...]) -> Poly:
        for i in indices:
            require("index", 0 <= i < len(hypotheses), f"there is no hypothesis {i}")
            require(rule, hypotheses[i].relation in relations,
                    f"hypothesis {i} is not of the form g {' 0 or g '.join(relations)} 0")
        return Poly.product(in_z[i] for i in indices)

    terms = [product(proof.strict, "strict", (">",))]
    terms += [product(block.weight, "weight", (">=", ">")) * sum_of_squares(block) for block in proof.blocks]
    terms += [product([j], "equality", ("=",)) * multiplier for j, multiplier in proof.equalities]
    require("identity", not Poly.sum(terms), "the identity does not hold")
    for number, block in enumerate(proof.blocks):
        assert block.gram is not None
        require("scale", block.scale > 0, f"the scale of block {number} is not positive")
        require("symmetric", block.gram == block.gram.transpose(), f"the Gram matrix of block {number} is asymmetric")
        require("semidefinite", is_semidefinite(block.gram.numer_denom()[0]),
                f"the Gram matrix of block {number} is not positive semidefinite")


def sum_of_squares(block: Block) -> Poly:
    """scale * p' S p. With p = B m for a vector m of monomials, that is scale * m' (B' S B) m."""
    size = len(block.basis)
    require("gram-size", block.gram is not None and block.gram.nrows() == block.gram.ncols() == size,
            "a Gram matrix is missing or does not have one row per basis polynomial")
    assert block.gram is not None
    monomials = list({monomial: None for p in block.basis for monomial in p.terms})
    limits.BLOCK_TERMS.check(len(monomials))
    B, basis_denominator = fmpq_mat(size, len(monomials), [p[m] for p in block.basis for m in monomials]).numer_denom()
    S, gram_denominator = block.gram.numer_denom()
    bits = 2 * max(p.height_bits() for p in block.basis) + basis_denominator.bit_length()
    bits += max(entry.bit_length() for entry in S.entries())
    limits.EXPANDED_DIGITS.check_bits(int(bits) * len(monomials) ** 2)
    expanded: fmpz_mat = B.transpose() * (S * B)
    expanded += expanded.transpose()
    total: dict[Monomial, fmpz] = {}
    for i, row in enumerate(expanded.tolist()):
        row[i] //= 2
        for j in range(i + 1):
            if row[j]:
                monomial = monomial_product(monomials[i], monomials[j])
                total[monomial] = total.get(monomial, 0) + row[j]
        limits.TERMS.check(len(total))
    factor: fmpq = block.scale / (gram_denominator * basis_denominator**2)
    return Poly({monomial: c * factor for monomial, c in total.items()})
