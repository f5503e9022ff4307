"""From an identity's dual vector back to its cone, and to the Gram matrices. None of this is trusted."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from ..check import limits
from ..check.certificate import Block, Branch, Certificate, Identity
from ..check.limits import InvalidProof
from ..check.polynomial import ONE, ZERO, Monomial
from ..check.proof import check_identity, chosen, walk
from ..check.statement import Constraint
from ..cone.barrier import pairing
from ..cone.bases import Basis
from ..cone.cone import Cone, Vector
from ..core.argument import named_in
from ..core.cholesky import congruence_hints
from ..formats.certificate_json import version_of
from ..rewrite.domain import Domain
from ..solve.arithmetic import Stalled
from ..solve.stored import recover_grams

_CHEAP_DEGREE = 100  # up to which changing the variables first costs nothing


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


def _goal(certificate: Certificate, hypotheses: Sequence[Constraint]) -> int:
    """The number of the negated claim among a leaf's hypotheses, or of none."""
    if version_of(certificate) == 1 and len(hypotheses) >= len(certificate.problem.constraints):
        return len(certificate.problem.constraints)
    return len(hypotheses) - bool(hypotheses and hypotheses[-1].relation != "=")


def stored_dual(certificate: Certificate, identity: Identity | None = None,
                hypotheses: Sequence[Constraint] = ()) -> Stored:
    """Of a leaf with its hypotheses; by default, of a proof that is one identity."""
    if identity is None:
        root, known = next(walk(certificate))
        if not isinstance(root, Identity):
            raise InvalidProof("this proof has cases")
        identity, hypotheses = root, chosen(root, known)
    dual, goal = identity.dual, _goal(certificate, hypotheses)
    if dual is None:
        raise InvalidProof("a block has no Gram matrix, and there is no dual vector")
    own, others = identity.blocks[: dual.blocks], identity.blocks[dual.blocks :]
    if not all(scale for _, scale in identity.change.values()) or named_in(identity) - set(range(len(hypotheses))):
        raise InvalidProof("the change of variables or an index does not fit the problem")
    if any(2 * p.degree() > dual.degree for block in own for p in block.basis):
        raise InvalidProof("a basis exceeds the degree of the dual vector")
    if all(relation != "=" for _, relation in hypotheses) and len(identity.strict) == 1 and not others \
            and hypotheses[identity.strict[0]].polynomial.degree() > max(dual.degree, _CHEAP_DEGREE):
        raise InvalidProof("the statement exceeds the degree of the dual vector")
    limits.DIGITS.check_bits(max((dual.degree * z.height_bits() for p in dual.points for z in p), default=0))
    fixed = [block for block in others if goal in block.weight]
    change = tuple(identity.change.get(v, (ZERO, ONE)) for v in range(len(certificate.problem.names())))
    domain = Domain(hypotheses[: goal + any(goal in block.weight for block in own)], change)
    cone = Cone.of_blocks(domain, own, dual.degree)
    if len(dual.vector) != cone.U or not cone.U:
        raise InvalidProof(f"the dual vector has {len(dual.vector)} entries, but its cone needs {cone.U}")
    try:
        basis = Basis(cone, dual.basis, dual.points)
    except ZeroDivisionError:
        raise InvalidProof("the dual vector's basis is singular") from None
    target = cone.coefficients(domain.reduce(domain.remainder(hypotheses, identity.strict, fixed)))
    return Stored(basis, basis.to_cone(dual.vector), target, fixed)


def with_grams(certificate: Certificate) -> Certificate:
    return certificate._replace(nodes=tuple(
        _recovered(certificate, node, chosen(node, known))
        if isinstance(node, Identity) and any(block.gram is None for block in node.blocks) else node
        for node, known in walk(certificate)))


def _recovered(certificate: Certificate, identity: Identity, hypotheses: Sequence[Constraint]) -> Identity:
    stored = stored_dual(certificate, identity, hypotheses)
    assert identity.dual is not None
    if identity.equalities or [block.gram is None for block in identity.blocks] \
            != [True] * identity.dual.blocks + [False] * len(stored.fixed):
        raise InvalidProof("in a dual-only proof, exactly the cone's blocks lack a Gram matrix, all others hold the "
                           "negated claim, and there are no multipliers")
    try:
        solution = recover_grams(stored.cone, stored.y, stored.target)
    except Stalled:
        raise InvalidProof("the dual vector does not certify the statement") from None
    found = solution._replace(dual=identity.dual).leaf(hypotheses, identity.strict, stored.fixed)
    return found.identity._replace(hypotheses=identity.hypotheses)


def without_grams(certificate: Certificate) -> Certificate:
    """Each leaf that its dual vector can stand for keeps only the blocks that hold the negated claim."""
    nodes: list[Identity | Branch] = []
    for node, known in walk(certificate):
        nodes.append(node)
        if isinstance(node, Identity) and node.dual:
            hypotheses = chosen(node, known)
            cone = [Block(block.weight, block.basis) for block in node.blocks[: node.dual.blocks]]
            fixed = [b for b in node.blocks[node.dual.blocks :] if _goal(certificate, hypotheses) in b.weight]
            bare = node._replace(blocks=(*cone, *fixed), equalities=())
            with suppress(InvalidProof):
                if len(certificate.nodes) > 1:  # one stubborn leaf must not cost the others their short form
                    check_identity(_recovered(certificate, bare, hypotheses), hypotheses, congruence_hints)
                nodes[-1] = bare
    if all(a is b for a, b in zip(nodes, certificate.nodes, strict=True)):
        raise InvalidProof("no dual vector")
    return certificate._replace(nodes=tuple(nodes))
