"""`--method exact`: run the paper's algorithms on the lowest cone, or on the one of the given degree."""

from collections.abc import Iterator

from flint import fmpq, fmpq_mat

from ..certify.recovery import Stored
from ..check.limits import InputError
from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Constraint
from ..cone.barrier import Barrier, column
from ..cone.bases import Basis
from ..cone.cone import Cone
from ..cone.plan import Plan
from ..core.argument import Leaf
from ..core.polynomials import largest_coefficient
from ..core.rationals import log2
from ..core.work import Work
from ..formats.printing import decimal_text
from ..points.witness import Explorer
from ..rewrite.domain import Domain
from ..solve import paper
from ..solve.optimize import Optimum
from ..solve.rational import box_moments, exact_solution, interval_start
from ..solve.rounding import Solution
from .claims import Claim, Multiplier, lowest_degree
from .enclosure import Enclosure
from .goal import Goal
from .session import Options, Session
from .strategy import Attempt, Bounded, Finding, Ladder

_UNFIT = "--method exact needs a bounded domain with an interior, as the paper does; use --method auto"
_STEP = 1e-3  # the schedule has nothing to weigh these steps against


class _Run:
    def __init__(self, domain: Domain, t: Poly, options: Options, stored: Stored | None = None) -> None:
        if t.variables() - set(domain.variables()):
            raise InputError(_UNFIT)
        if stored and stored.cone.spans(stored.cone.coefficients(t)):
            cone = stored.cone
        else:
            degree = lowest_degree(domain, t) if options.degree is None else options.degree
            cone, stored = Plan(domain, [t, Poly.constant(1)], degree, basis=options.basis, prunes=False).build(), None
        if not cone.spans(cone.coefficients(t)):
            raise InputError(f"the cone of degree {cone.quotient.degree} lacks this polynomial; raise --degree")
        self.basis = Basis(cone, cone.family if options.basis == "auto" else options.basis)
        self.cone, self.polynomial, self.stored = cone, t, stored
        self.barrier = Barrier(cone, self.basis.matrix())
        self.t, self.one = (self.barrier.polynomial(cone.coefficients(p)) for p in (t, Poly.constant(1)))

    def _in_basis(self, y: list[fmpq]) -> fmpq_mat:
        return self.barrier.C.solve(column(y))

    def iterates(self, session: Session) -> Iterator[paper.Iterate | None]:
        """None while it is still initializing."""
        barrier, t, one = self.barrier, self.t, self.one
        start = self._stored_start()
        if start is None:
            closed_form = interval_start(self.cone)
            x = closed_form and self._in_basis(closed_form)
            if not (closed_form and barrier.is_interior(x) and barrier.gradient(x) == -one):
                for number, iterate in enumerate(paper.initialization(barrier, one, self._interior_point())):
                    session.report(f"the paper's initialization: step {number}")
                    if log2(iterate.c) > 200 + 20 * self.cone.quotient.degree:  # 1 is not inside the cone
                        raise InputError(_UNFIT)
                    yield None
                x = paper.recentred(barrier, one, iterate.c * iterate.x)
            start = paper.first_bound(barrier, t, one, x)
        yield from paper.lower_bounds(barrier, t, one, *start)

    def _stored_start(self) -> tuple[fmpq_mat, fmpq] | None:
        """Damped Newton steps from the stored vector to the gradient certificate of a bound that it certifies."""
        if self.stored is None:
            return None
        barrier, x = self.barrier, self._in_basis(self.stored.y)
        c = paper.upper_bound(self.t, self.one, x) - self.stored.gap() / (self.one.transpose() * x)[0, 0]
        s = self.t - c * self.one
        x *= barrier.nu / (s.transpose() * x)[0, 0]
        for _ in range(30):
            distance = paper.distance_squared(barrier, x, s)
            if distance <= paper.RADIUS**2 or distance >= 1:
                return (x, c) if distance < 1 else None
            step = paper.newton_step(barrier.hessian(x), x, s) - x
            _, x = paper.round_point(barrier, x + step / 2, ZERO)
        return None

    def _interior_point(self) -> fmpq_mat:
        for centre in _centres(self.cone):
            for y in box_moments(self.cone, centre):
                if self.barrier.is_interior(x := self._in_basis(y)):
                    return x
        raise InputError(_UNFIT)

    def gap(self, iterate: paper.Iterate) -> fmpq:
        return paper.upper_bound(self.t, self.one, iterate.x) - iterate.c

    def solution(self, iterate: paper.Iterate, c: fmpq) -> Solution:
        target = self.cone.coefficients(self.polynomial - Poly.constant(c))
        return exact_solution(self.barrier, self.basis, iterate.x, target)


def _centres(cone: Cone) -> Iterator[dict[int, fmpq]]:
    """The origin; then a point that is well inside every inequality."""
    domain = cone.domain
    inequalities = [domain.reduced[i] for i in domain.inequalities]
    if all(g[()] > 0 for g in inequalities):
        yield {}
    for margin in (fmpq(1, 10**k) for k in (1, 2, 4, 7)):
        shrunk = [Constraint(g - Poly.constant(margin * largest_coefficient(g)), ">=") for g in inequalities]
        explorer = Explorer(Domain(shrunk, ((ZERO, ONE),) * len(domain.change)), Poly({}))
        for z in explorer.minima(explorer.starts(8)):
            explorer.settle(z, ONE)
            if explorer.best:
                yield explorer.best[1]
                return


def by_exact_bound(enclosure: Enclosure) -> list[Ladder[Finding]]:
    attempt = Attempt("the paper's algorithms", 0, _bound_exactly(enclosure), True)
    return [] if enclosure.t.is_constant() else [Ladder(1, [attempt])]


def by_exact_proof(goal: Goal) -> list[Ladder[Finding]]:
    return [Ladder(1, [Attempt("the paper's algorithms", 0, _prove_exactly(goal.claim, goal.session), True)])]


def _bound_exactly(enclosure: Enclosure) -> Work[Bounded | None]:
    yield 0
    run = _Run(enclosure.domain, enclosure.t, enclosure.options, enclosure.stored)
    for iterate in run.iterates(enclosure.session):
        enclosure.session.iterations += 1
        yield _STEP
        if iterate is None:
            continue

        def reached(iterate: paper.Iterate = iterate) -> Bounded:
            return enclosure.bounded(Optimum(iterate.c, run.solution(iterate, iterate.c)), Multiplier())

        gap = run.gap(iterate)
        if gap <= enclosure.tolerance(iterate.c):
            enclosure.explore(12, iterate.c + gap)
            return reached()._replace(upper=iterate.c + gap)
        state = f"step {enclosure.session.iterations}, gap {decimal_text(gap, up=True, digits=2)}"
        enclosure.save(f"the paper's main loop: {state}", reached, 0)
    return None


def _prove_exactly(claim: Claim, session: Session) -> Work[Leaf | None]:
    """Raise the bound on f until it is positive. A claim with minimum 0 is out of this method's reach."""
    yield 0
    run = _Run(claim.domain, claim.f, claim.options)
    for iterate in run.iterates(session):
        session.iterations += 1
        yield _STEP
        if iterate and iterate.c > 0:  # f - c is in the cone
            weight = Multiplier().blocks(claim.goal, 1 / iterate.c, constant=True)
            return run.solution(iterate, iterate.c).leaf(claim.hypotheses, [], weight, 1 / iterate.c)
        if iterate and (iterate.c + run.gap(iterate) < 0 or log2(run.gap(iterate)) < -300 - 2 * claim.f.height_bits()):
            break
    return None
