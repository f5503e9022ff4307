"""From a certificate's dual vector back to its cone, and to the Gram matrices. None of this is trusted."""

from typing import NamedTuple

from flint import fmpq

from ..cone.barrier import pairing
from ..cone.bases import Basis
from ..cone.cone import Cone, Vector
from ..cone.domain import Domain
from ..core import limits
from ..core.certificate import Block, Certificate
from ..core.errors import InputError, InvalidProof
from ..core.polynomial import Monomial
from ..core.problem import Problem
from ..formats.files import Source
from ..solve.arithmetic import Stalled
from ..solve.stored import recover_grams
from .assembly import from_solution, remainder
from .verify import checked


class Stored(NamedTuple):
    """The vector y, in the cone's own coordinates, certifies the target."""

    basis: Basis
    y: Vector
    target: dict[Monomial, fmpq]
    fixed: list[Block]

    @property
    def cone(self) -> Cone:
        return self.basis.cone

    def gap(self) -> fmpq:
        return pairing(self.cone.vector(self.target), self.y)


def stored_dual(certificate: Certificate) -> Stored:
    proof, hypotheses, goal = certificate.proof, certificate.hypotheses(), len(certificate.problem.constraints)
    if proof.dual is None:
        raise InvalidProof("a block has no Gram matrix, and there is no dual vector")
    own, others = proof.blocks[: proof.dual.blocks], proof.blocks[proof.dual.blocks :]
    named = [*proof.strict, *(i for block in proof.blocks for i in block.weight)]
    if len(proof.change) != len(certificate.problem.variables) or not all(scale for _, scale in proof.change) \
            or not all(0 <= i < len(hypotheses) for i in named):
        raise InvalidProof("the change of variables or an index does not fit the problem")
    if any(2 * p.degree() > proof.dual.degree for block in own for p in block.basis):
        raise InvalidProof("a basis exceeds the degree of the dual vector")
    limits.DIGITS.check_bits(max((proof.dual.degree * z.height_bits() for p in proof.dual.points for z in p),
                                 default=0))
    fixed = [block for block in others if goal in block.weight]
    domain = Domain(hypotheses[: goal + any(goal in block.weight for block in own)], proof.change)
    cone = Cone.of_blocks(domain, own, proof.dual.degree)
    if len(proof.dual.vector) != cone.U or not cone.U:
        raise InvalidProof(f"the dual vector has {len(proof.dual.vector)} entries, but its cone needs {cone.U}")
    try:
        basis = Basis(cone, proof.dual.basis, proof.dual.points)
    except ZeroDivisionError:
        raise InvalidProof("the dual vector's basis is singular") from None
    target = cone.coefficients(domain.reduce(remainder(certificate, domain, proof.strict, fixed)))
    return Stored(basis, basis.to_cone(proof.dual.vector), target, fixed)


def with_grams(certificate: Certificate) -> Certificate:
    proof = certificate.proof
    stored = stored_dual(certificate)
    assert proof.dual is not None
    if proof.equalities or [block.gram is None for block in proof.blocks] \
            != [True] * proof.dual.blocks + [False] * len(stored.fixed):
        raise InvalidProof("in a dual-only proof, exactly the cone's blocks lack a Gram matrix, all others hold the "
                           "negated claim, and there are no multipliers")
    try:
        solution = recover_grams(stored.cone, stored.y, stored.target)
    except Stalled:
        raise InvalidProof("the dual vector does not certify the statement") from None
    return from_solution(certificate, solution._replace(dual=proof.dual), proof.strict, stored.fixed)


def resumed(problem: Problem, source: Source) -> tuple[Problem, Certificate, Stored | None]:
    """For --from: the problem over the certificate's variables and constraints, and the vector if it is of use."""
    try:
        old = checked(source)
    except InvalidProof as error:
        raise InputError(f"{source.name}: cannot start from an invalid certificate: {error}") from None
    if set(old.problem.variables) != set(problem.variables) or old.problem.difference(problem, domain_only=True):
        raise InputError(f"{source.name}: this certificate is about another domain; --from needs the same variables "
                         "and the same constraints")
    if old.problem.variables != problem.variables:
        problem = problem.reordered(old.problem.variables)
    problem, goal = problem._replace(constraints=old.problem.constraints), len(old.problem.constraints)
    if any(goal in block.weight and not all(p.is_constant() for p in block.basis) for block in old.proof.blocks):
        return problem, old, None
    try:
        stored = stored_dual(old)
    except InvalidProof:
        return problem, old, None
    return problem, old, stored if len(stored.cone.domain.hypotheses) == goal else None
