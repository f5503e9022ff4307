"""`bound`: the lowest relaxation first; then, while the enclosure is wide, stronger ones and other ways."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from flint import fmpq

from ..check.points import check_unbounded
from ..cone.cone import Cone
from ..cone.domain import Domain
from ..cone.frame import choose_change
from ..cone.plan import Plan, box_pairs
from ..core.certificate import Certificate
from ..core.errors import InputError, InvalidProof, TooLarge
from ..core.polynomial import ONE, ZERO, Monomial, Poly
from ..core.problem import Problem
from ..core.rationals import simplest_between
from ..formats.printing import curve_text, decimal_text, problem_text
from ..solve.finish import Work
from ..solve.interior import find_interior
from ..solve.optimize import Optimum, maximize
from ..solve.path import Path
from .assembly import sealed, unproved
from .claims import Claim, Multiplier, lowest_degree, plan_name, plans
from .enclosure import Enclosure
from .results import Result
from .schedule import Attempt, Ladder, race
from .session import Session

if TYPE_CHECKING:
    from .recovery import Stored

_EXACT_ROOTS_BELOW = 121  # degree
_SIMPLE_BITS = 24


def bound(problem: Problem, session: Session) -> Result:
    options, stored, old = session.options, None, None
    if options.start:
        from .recovery import resumed

        problem, old, stored = resumed(problem, options.start)
    change = stored.cone.domain.change if stored else \
        choose_change(len(problem.variables), problem.polynomial, problem.constraints)
    enclosure = Enclosure(problem, Domain(problem.constraints, change), session)
    if options.degree is not None and options.degree < enclosure.t.degree():
        raise InputError(f"--degree {options.degree} is below the polynomial's degree, {enclosure.t.degree()}")
    session.report(enclosure.result())
    if old and old.bound is not None and old.problem == problem._replace(labels=()) \
            and options.basis in ("auto", old.proof.dual and old.proof.dual.basis):
        enclosure.accept(old)
    return _Search(enclosure, stored).run()


class _Search:
    def __init__(self, enclosure: Enclosure, stored: "Stored | None") -> None:
        self.enclosure, self.stored = enclosure, stored
        self.domain, self.t, self.session = enclosure.domain, enclosure.t, enclosure.session
        self.options = self.session.options
        self.variables = self.domain.variables(self.t)
        self._plain = plans(self.domain, [self.t, Poly.constant(1)], self.options)
        self._refused = False  # whether even the first cone is too large
        # On an interval, descent in the Chebyshev basis finds the minimum sooner than exact roots of high degree do.
        self._quick_degrees = range(42 if box_pairs(self.domain) else _EXACT_ROOTS_BELOW)

    def run(self) -> Result:
        enclosure = self.enclosure
        for stage in (self._first_stage, self._second_stage):
            for outcome in race(stage(), self.session):
                if isinstance(outcome, Result):
                    return outcome
                if enclosure.is_closed():
                    return enclosure.result()
        if self.session.obstacle and enclosure.result().bound is None and self._refused:
            raise TooLarge(self.session.obstacle)
        return enclosure.result()

    def _exact_witness(self, degrees: range) -> None:
        if len(self.variables) != 1 or lowest_degree(self.domain, self.t) not in degrees:
            return
        from .univariate import near_minima

        (v,), accuracy = self.variables, self.enclosure.tolerance(ZERO) / 30
        for point in near_minima(self.t, self.domain.reduced, v, accuracy):
            self.enclosure.explorer.offer({v: point})

    def _first_stage(self) -> list[Ladder[Any]]:
        self._exact_witness(self._quick_degrees)
        if self.t.is_constant():
            self.enclosure.explore(8, self.t[()])
            claim = Claim(self.enclosure.statement(self.t[()]), self.domain, self.options)
            return [Ladder(1, self._accepting(claim.ladders()[0].attempts, self.t[()]), 0)]
        if self.options.method == "exact":
            from .exact import bound_exactly

            return [Ladder(1, [Attempt("the paper's algorithms", 0, bound_exactly(self.enclosure, self.stored), True)])]
        if self.stored and self.options.degree in (None, self.stored.cone.quotient.degree):
            return [Ladder(1, [Attempt("the stored vector", 0, self._from_stored(self.stored), True)])]
        first = next(self._plain)
        lowest = self._relaxation(first, Multiplier(), "sum of squares")._replace(essential=True)
        ladders: list[Ladder[Any]] = [Ladder(1, [lowest], 0)]
        if not first.enclosed:
            ladders.append(Ladder(1, [Attempt("a curve to infinity", 0, self._unbounded(200))], 0.03))
        if len(self.variables) == 1 and self.enclosure.ceiling() is not None and not self.domain.equalities \
                and self.options.degree is None:
            ladders.append(Ladder(5, self._under_witness(lambda claim: claim.explicit_ladder().attempts), 0.2))
        return ladders

    def _second_stage(self) -> list[Ladder[Any]]:
        enclosure, fixed = self.enclosure, self.options.degree is not None
        if self.options.method == "exact" or self._refused:
            return []
        if self.stored and enclosure.result().status == "bounded":
            return []
        enclosure.explore(16, enclosure.lower())
        self._exact_witness(range(self._quick_degrees.stop, _EXACT_ROOTS_BELOW))
        self.session.report(enclosure.result())
        if enclosure.is_closed():
            return []
        targets, enclosed = [self.t, Poly.constant(1)], Plan(self.domain, [self.t], 2).enclosed
        ladders: list[Ladder[Any]] = []
        if not self.t.is_constant():
            with_products = plans(self.domain, targets, self.options, products=True)
            ladders += [Ladder(1, (self._relaxation(plan, Multiplier(), "sum of squares") for plan in self._plain)),
                        Ladder(1.5, (self._relaxation(plan, Multiplier(), "products of constraints")
                                     for plan in with_products))]
        if not enclosed:
            ladders += [Ladder(1, [Attempt("a curve to infinity", 0, self._unbounded(20_000))])]
            ladders += [] if fixed else [Ladder(2, self._multiplied())]
        if not fixed or enclosure.lower() is None:
            ladders += [Ladder(4, [Attempt("a better witness", 0, self._more_witnesses())])]
            ladders += [Ladder(3 if enclosure.lower() is None else 8, self._under_witness(attempts)) for attempts in (
                lambda claim: claim.negations(claim.no_unit, False), lambda claim: claim.negations(claim.no_unit, True),
                lambda claim: claim.negations(claim.powers, False))]
            ladders += [Ladder(4, self._under_witness(attempts, exactly=True)) for attempts in (
                lambda claim: claim.negations(claim.powers, False), lambda claim: claim.negations(claim.powers, True),
                Claim.unconstrained)]
        if enclosure.ceiling() is None:
            doubt = 0.5 if enclosure.explorer.estimate is None else 3
            empty = Claim(unproved(enclosure.problem), self.domain, self.options)
            ladders += [Ladder(ladder.reluctance * doubt, (Attempt(a.name, a.forecast, self._empty(a.work), a.essential)
                                                           for a in ladder.attempts), ladder.delay)
                        for ladder in empty.ladders()]
        return ladders

    def _relaxation(self, plan: Plan, multiplier: Multiplier, what: str) -> Attempt[bool]:
        def work() -> Work[bool]:
            yield 0
            try:
                cone = plan.build()
            except TooLarge:
                self._refused = self.enclosure.iterations == 0
                raise
            return (yield from self._optimize(cone, multiplier, name, plan.enclosed))

        name = plan_name(plan, what)
        return Attempt(name, plan.seconds(), work())

    def _multiplied(self) -> Iterator[Attempt[bool]]:
        for k in range(1, 5) if len(self.variables) <= 30 and not self.t.is_constant() else ():
            multiplier = Multiplier.of(self.variables, k)
            targets = [multiplier.polynomial * self.t, multiplier.polynomial]
            plan = Plan(self.domain, targets, lowest_degree(self.domain, *targets), products=True,
                        basis=self.options.basis)
            yield self._relaxation(plan, multiplier, "a multiplier")

    def _optimize(self, cone: Cone, multiplier: Multiplier, name: str, enclosed: bool) -> Work[bool]:
        """The best c with multiplier * (t - c) in the cone, or in the face that holds all such polynomials."""
        m, enclosure = multiplier.polynomial, self.enclosure
        path = _path(cone, m * self.t, m)
        if path is None or (yield from self._follow(path, multiplier, name, has_interior=enclosed)) or enclosed:
            return True
        if enclosure.explorer.estimate is None:
            enclosure.explore(8)
        known = [value for value in (enclosure.ceiling(), enclosure.explorer.estimate) if value is not None]
        for depth in (1, 1000) if known and not enclosure.explorer.escapes else ():
            room = depth * max(ONE, abs(min(known)))
            c = simplest_between(min(known) - 2 * room, min(known) - room)
            inside = yield from find_interior(cone, m * (self.t - Poly.constant(c)))
            path = inside and _path(inside.cone, m * self.t, m)
            if inside and path:
                path.take_over(inside, c)
                yield from self._follow(path, multiplier, name, has_interior=True)
                break
        return True

    def _follow(self, path: Path, multiplier: Multiplier, name: str, *, has_interior: bool) -> Work[bool]:
        enclosure, m = self.enclosure, multiplier.polynomial
        s, e = (Poly(path.cone.coefficients(p)) for p in (m * self.t, m))

        def target(c: fmpq) -> dict[Monomial, fmpq]:
            return (s - e.scaled(c)).terms

        guide = _Guide(enclosure, multiplier, name)
        optimum = yield from maximize(path, target, guide, self.options.basis, has_interior=has_interior)
        if optimum:
            enclosure.accept(enclosure.certificate(optimum, multiplier), optimum.upper)
        return optimum is not None

    def _from_stored(self, stored: "Stored") -> Work[bool]:
        from ..solve.stored import start_at

        yield 0
        path = _path(stored.cone, self.t, Poly.constant(1))
        if path:
            start_at(path, stored.y, stored.gap())
            yield from self._follow(path, Multiplier(), "the stored vector", has_interior=True)
        return True

    def _under_witness(self, attempts: Callable[[Claim], Iterable[Attempt[Certificate]]], *,
                       exactly: bool = False) -> Iterator[Attempt[bool]]:
        """Fix c just under the witness, or at it if it is simple enough to be the minimum, and prove t >= c."""
        ceiling = self.enclosure.ceiling()
        if ceiling is None or self.t.is_constant() or (exactly and ceiling.height_bits() > _SIMPLE_BITS):
            return
        tolerance = self.enclosure.tolerance(ceiling)
        c = ceiling if exactly else simplest_between(ceiling - tolerance * fmpq(9, 10), ceiling - tolerance / 2)
        claim = Claim(self.enclosure.statement(c), self.domain, self.options)
        yield from self._accepting(attempts(claim))

    def _accepting(self, attempts: Iterable[Attempt[Certificate]],
                   upper: fmpq | None = None) -> Iterator[Attempt[bool]]:
        def accept(work: Work[Certificate | None]) -> Work[bool]:
            if certificate := (yield from work):
                self.enclosure.accept(certificate, upper)
            return True

        return (Attempt(a.name, a.forecast, accept(a.work), a.essential) for a in attempts)

    def _more_witnesses(self) -> Work[bool | None]:
        explorer = self.enclosure.explorer
        for _ in range(12):
            steps = explorer.descent.steps
            self.enclosure.explore(8, self.enclosure.lower())
            if self.enclosure.is_closed():
                return True
            yield (8 + explorer.descent.steps - steps) * (3e-4 + 6e-7 * explorer.landscape.terms)
        return None

    def _unbounded(self, tries: int) -> Work[Result | None]:
        from .curves import find_curve
        from .simplify import simplified_curve

        yield 0
        problem = self.enclosure.problem
        if self.enclosure.lower() is not None:
            return None
        self.enclosure.explore(4)
        curve = yield from find_curve(self.enclosure.explorer, tries, lambda: self.enclosure.lower() is None)
        if not curve:
            return None
        curve = simplified_curve(problem, curve, partial(check_unbounded, problem))
        return Result("unbounded", goal=problem.goal, statement=problem_text(problem),
                      curve=dict(zip(problem.labels or problem.variables, map(curve_text, curve), strict=True)))

    def _empty(self, work: Work[Certificate | None]) -> Work[Result | None]:
        certificate = yield from work
        try:
            return certificate and replace(sealed("empty", certificate, self.options.dual_only),
                                           iterations=self.enclosure.iterations)
        except InvalidProof:
            return None


def _path(cone: Cone, s: Poly, e: Poly) -> Path | None:
    coefficients = [cone.coefficients(p) for p in (s, e)]
    if not cone.U or not coefficients[1] or not all(map(cone.spans, coefficients)):
        return None
    return Path(cone, *map(cone.vector, coefficients), subtract_e=True)


class _Guide:
    def __init__(self, enclosure: Enclosure, multiplier: Multiplier, name: str) -> None:
        self.enclosure, self.multiplier, self.name = enclosure, multiplier, name
        self.tolerance, self.ceiling = enclosure.tolerance, enclosure.ceiling

    def passing(self, path: Path, snapshot: Callable[[], Optimum | None], urgent: bool) -> None:
        def certificate() -> Certificate | None:
            optimum = snapshot()
            return optimum and self.enclosure.certificate(optimum, self.multiplier)

        self.enclosure.iterations += not urgent
        gap = decimal_text(path.gap(), up=True, digits=2)
        self.enclosure.save(f"{self.name}: step {path.iterations}, gap {gap}, {path.arithmetic.bits} bits",
                            certificate, path.check_seconds(), urgent)
