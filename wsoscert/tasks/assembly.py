"""Turn what a search found into a certificate, and have the checker accept the very text that will be written."""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from ..check.proof import sum_of_squares
from ..cone.domain import Domain
from ..cone.quotient import Quotient
from ..core.certificate import Block, Certificate, Dual, Proof
from ..core.errors import InvalidProof
from ..core.polynomial import ONE, Poly
from ..core.problem import Problem
from ..formats.certificate_json import write_certificate
from ..formats.files import Source
from ..solve.rounding import Solution
from . import results
from .verify import checked, describe


def remainder(statement: Certificate, domain: Domain, strict: Sequence[int], blocks: Sequence[Block]) -> Poly:
    """What the other terms of the identity must add up to, given these."""
    in_z = [g for g, _ in domain.hypotheses]
    in_z += [g.compose(domain.to_z) for g, _ in statement.hypotheses()[len(in_z) :]]
    return -Poly.sum([Poly.product(in_z[i] for i in strict),
                      *(Poly.product(in_z[i] for i in block.weight) * sum_of_squares(block) for block in blocks)])


def completed(statement: Certificate, domain: Domain, quotient: Quotient | None, strict: Sequence[int],
              blocks: Sequence[Block], dual: Dual | None = None) -> Certificate:
    """The statement with a proof from an identity that holds modulo the equalities."""
    more: list[Block] = []
    multipliers: list[tuple[int, Poly]] = []
    if domain.linear or domain.equalities:
        rest = remainder(statement, domain, strict, blocks)
        more, multipliers = domain.lift(rest, quotient.multipliers(domain.reduce(rest)) if quotient else [])
    return statement._replace(proof=Proof(domain.change, tuple(strict), (*blocks, *more), tuple(multipliers), dual))


def from_solution(statement: Certificate, solution: Solution, strict: Sequence[int], fixed: Sequence[Block] = (),
                  factor: fmpq = ONE) -> Certificate:
    cone = solution.cone
    blocks = [part.block(gram, solution.scale * factor) for part, gram in zip(cone.parts, solution.grams, strict=True)]
    return completed(statement, cone.domain, cone.quotient, strict, [*blocks, *fixed], solution.dual)


def sealed(status: str, certificate: Certificate, dual_only: bool) -> results.Result:
    """The only way from a search to a result with a certificate. Raises InvalidProof."""
    note = None
    if dual_only:
        try:
            return sealed(status, _dual_only(certificate), False)
        except InvalidProof:
            note = "this proof has no dual vector that stands for it, so the certificate keeps its Gram matrices"
    text = write_certificate(certificate)
    accepted = checked(Source("the new certificate", text))
    if accepted.problem != certificate.problem._replace(labels=()) or accepted.bound != certificate.bound:
        raise InvalidProof("the certificate does not read back as it was written")
    result, dual = describe(status, accepted), certificate.proof.dual
    return replace(result, certificate=results.Certificate(text), message=note,
                   degree=dual.degree if dual else result.degree)


def _dual_only(certificate: Certificate) -> Certificate:
    """Keep the blocks that hold the negated claim. The equalities' terms follow from the rest."""
    proof, goal = certificate.proof, len(certificate.problem.constraints)
    if proof.dual is None:
        raise InvalidProof("no dual vector")
    cone = [Block(block.weight, block.basis) for block in proof.blocks[: proof.dual.blocks]]
    fixed = [block for block in proof.blocks[proof.dual.blocks :] if goal in block.weight]
    return certificate._replace(proof=proof._replace(blocks=(*cone, *fixed), equalities=()))


def unproved(problem: Problem, bound: fmpq | None = None) -> Certificate:
    """A statement that still waits for its proof."""
    return Certificate(problem, bound, Proof((), (), ()))
