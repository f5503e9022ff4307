"""`--from`: start from the dual vector of an earlier certificate."""

from contextlib import suppress

from ..certify.compare import difference
from ..certify.recovery import stored_dual
from ..certify.verify import checked
from ..check.certificate import Block, Identity
from ..check.limits import InputError, InvalidProof
from ..check.polynomial import ZERO
from ..check.proof import chosen
from ..check.statement import Problem, hypotheses_of
from ..core.argument import Leaf, leaf
from ..core.formulas import is_plain, reordered
from ..core.polynomials import UNIT
from ..core.work import Work
from ..formats.files import Source
from ..solve.interior import follow_inward
from ..solve.path import Path
from ..solve.stored import start_at
from .claims import Claim, Multiplier
from .enclosure import Enclosure, Start
from .goal import Goal
from .relaxations import follow, path_for
from .strategy import Attempt, Bounded, Finding, Ladder


def resumed(problem: Problem, source: Source) -> tuple[Problem, Start]:
    """The problem over the certificate's variables and constraints, and the vector if it is of use."""
    try:
        old = checked(source)
    except InvalidProof as error:
        raise InputError(f"{source.name}: cannot start from an invalid certificate: {error}") from None
    if set(old.problem.variables) != set(problem.variables) or difference(old.problem, problem, domain_only=True):
        raise InputError(f"{source.name}: this certificate is about another domain; --from needs the same variables "
                         "and the same constraints")
    root, goal = old.nodes[0], len(old.problem.constraints)
    if not (is_plain(problem) and is_plain(old.problem)):
        return problem, Start(old, None)
    problem = reordered(problem, old.problem.variables)._replace(constraints=old.problem.constraints)
    with suppress(InvalidProof):
        if isinstance(root, Identity) and root.hypotheses[:goal] == tuple(range(goal)) \
                and all(p.is_constant() for block in root.blocks if goal in block.weight for p in block.basis) \
                and len((stored := stored_dual(old)).cone.domain.hypotheses) == goal:
            return problem, Start(old, stored)
    return problem, Start(old, None)


def from_stored_claim(goal: Goal, start: Start | None) -> list[Ladder[Finding]]:
    if not (start and start.stored):
        return []
    goal.claim = Claim(goal.case, start.stored.cone.domain, goal.session)
    return [Ladder(0, [Attempt("the stored vector", 0, _claim_from(goal.claim, start), True)], 0)]


def _claim_from(claim: Claim, start: Start) -> Work[Leaf | None]:
    (problem, bound, (root,)), stored = start
    assert stored and isinstance(root, Identity)
    yield 0
    if bound is not None and not claim.strict and root.strict == (claim.goal,) and not claim.options.dual_only:
        negated = chosen(root, hypotheses_of(problem, bound))[-1].polynomial
        slack = claim.domain.reduce((negated - claim.hypotheses[-1].polynomial).compose(claim.domain.to_z))
        if slack.is_constant() and slack[()] >= 0:  # the stored bound is good enough
            spare = [Block.square((), UNIT, slack[()])] if slack else []
            return leaf(claim.hypotheses, root._replace(blocks=(*root.blocks, *spare), dual=None))
    cone = stored.cone
    target = cone.coefficients(claim.f)
    if not target or not cone.spans(target):
        return None
    path = Path(cone, cone.vector(target), cone.vector(cone.identity_image()))
    start_at(path, stored.y, stored.gap(), ZERO)
    found = path if path.is_at(ZERO) else (yield from follow_inward(path, claim.f, faces=False))
    return (yield from claim.conclude(found, Multiplier())) if found else None


def by_stored_bound(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def work() -> Work[Bounded | None]:
        assert stored
        yield 0
        path = path_for(stored.cone, enclosure.t, UNIT)
        if path is None:
            return None
        start_at(path, stored.y, stored.gap())
        return (yield from follow(enclosure, path, Multiplier(), "the stored vector", has_interior=True))

    stored = enclosure.stored
    return [Ladder(1, [Attempt("the stored vector", 0, work(), True)])] if enclosure.resumes() else []
