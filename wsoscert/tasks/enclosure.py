"""The state of one `bound` run: the best certified bound, the best witness, and the result that they add up to.

Inside, everything is a minimization: `maximize P` is `minimize -P`.
"""

from collections.abc import Callable
from dataclasses import replace

from flint import fmpq

from ..check.points import check_feasible
from ..cone.cone import Cone
from ..cone.domain import Domain
from ..core.certificate import Certificate
from ..core.errors import InvalidProof
from ..core.problem import Problem
from ..core.rationals import round_up
from ..formats.printing import decimal_text, problem_text
from ..solve.optimize import Optimum
from ..solve.path import Path
from .assembly import from_solution, sealed, unproved
from .claims import Multiplier
from .landscape import Array
from .results import Result, Witness, fraction, rational
from .session import Session
from .witness import Explorer

_NO_BOUND = ("no bound was found, and there may be none; try a longer --timeout, a higher --degree, or limits on "
             "variables that have none")


class Enclosure:
    def __init__(self, problem: Problem, domain: Domain, session: Session) -> None:
        self.problem, self.domain, self.session = problem, domain, session
        self.sign = 1 if problem.goal == "minimize" else -1
        self.t = domain.reduce(problem.polynomial.scaled(self.sign).compose(domain.to_z))
        self.explorer = Explorer(domain, self.t)
        self.tolerance = session.options.tolerance
        self.iterations = 0
        self._final: tuple[Result, fmpq | None] | None = None  # with a proved ceiling for its cone
        self._passing: Result | None = None  # saved on the way, in case the run is stopped
        self._next_save = 1.5

    def statement(self, c: fmpq) -> Certificate:
        return unproved(self.problem, self.sign * c)

    def level(self, result: Result) -> fmpq:
        assert result.bound is not None
        return self.sign * rational(result.bound)

    def lower(self) -> fmpq | None:
        return self._final and self.level(self._final[0])

    def ceiling(self, path: Path | None = None) -> fmpq | None:
        if path is not None:
            with path.arithmetic.active():
                moments = path.arithmetic.floats(path.point.x)
            self.explore(12, path.upper() + path.gap() / 100, path.cone, moments)
        return self.explorer.best and self.explorer.best[0]

    def explore(self, count: int, expected: fmpq | None = None, cone: Cone | None = None,
                moments: Array | None = None) -> None:
        """Descend from several starts, or until a point is as low as expected."""
        explorer = self.explorer

        def is_low(value: fmpq | None) -> bool:
            return expected is not None and value is not None and value <= expected + self.tolerance(expected) / 10

        if is_low(self.ceiling()):
            return
        found: list[tuple[fmpq, int, Array]] = []
        for z in explorer.minima(explorer.starts(count, cone, moments)):
            found.append((explorer.value(z), len(found), z))
            if is_low(found[-1][0]):
                break
        for value, _, z in sorted(found)[:3]:
            if explorer.best is None or value < explorer.best[0] + explorer.unit / 10**12:
                explorer.settle(z, self.tolerance(value) / 30)

    def certificate(self, optimum: Optimum, multiplier: Multiplier) -> Certificate:
        goal = len(self.problem.constraints)
        return from_solution(self.statement(optimum.c), optimum.solution, [goal], multiplier.blocks(goal))

    def accept(self, certificate: Certificate, upper: fmpq | None = None) -> None:
        """Keep the certificate if it improves the answer, and the checker agrees."""
        assert certificate.bound is not None
        c = self.sign * certificate.bound
        if self._final:
            lower = self.level(self._final[0])
            if c <= lower or (self._converged(*self._final) and c < lower + self.tolerance(c) / 100):
                if upper is not None and upper >= lower and not self._converged(*self._final):
                    self._final = self._final[0], upper  # as good as this cone's optimum, too
                return
        try:
            self._final = sealed("bounded", certificate, self.session.options.dual_only), upper
        except InvalidProof:
            return
        self.session.report(self.result())

    def save(self, path_state: str, make: Callable[[], Certificate | None], cost: float, urgent: bool = False) -> None:
        """Now and then, certify a bound that is not final. It counts only if no final one is as good.

        `cost` is a forecast of the seconds that this takes.
        """
        session = self.session
        session.report(path_state)
        began, last_chance = session.elapsed(), not self._passing and session.left(essential=True) < 1 + 4 * cost
        if began < (0.1 if urgent else 0.3 if last_chance else max(self._next_save, 15 * cost)):
            return
        certificate = make()
        known = [self.level(result) for result in (self._passing, self._final and self._final[0]) if result]
        bound = certificate and certificate.bound
        if certificate and bound is not None and all(self.sign * bound > level for level in known):
            try:
                self._passing = sealed("undecided", certificate, False)
            except InvalidProof:
                return
            session.report(self.result())
        if certificate:
            self._next_save = max(1.5 * began, began + 20 * (session.elapsed() - began))

    def _gap(self, result: Result, upper: fmpq | None) -> fmpq | None:
        ceilings = [value for value in (upper, self.ceiling()) if value is not None]
        return min(ceilings) - self.level(result) if ceilings else None

    def _converged(self, result: Result, upper: fmpq | None) -> bool:
        gap = self._gap(result, upper)
        return gap is not None and gap <= self.tolerance(self.level(result))

    def is_closed(self) -> bool:
        """Whether nothing is left to gain, judging by the witness or else by a point that is nearly feasible."""
        if not self._final or not self._converged(*self._final):
            return False
        lower, estimate = self.level(self._final[0]), self.explorer.estimate
        return self._converged(self._final[0], None) or (
            estimate is not None and estimate - lower <= self.tolerance(lower) + self.explorer.unit / 10**13)

    def result(self) -> Result:
        witness = self._witness()
        candidates = [pair for pair in (self._final, self._passing and (self._passing, None)) if pair]
        if not candidates:
            obstacle = f" ({self.session.obstacle})" if self.session.obstacle else ""
            return Result("undecided", witness=witness, goal=self.problem.goal, statement=problem_text(self.problem),
                          message=_NO_BOUND + obstacle)
        result, upper = candidates[0] if self._converged(*candidates[0]) else \
            max(candidates, key=lambda pair: self.level(pair[0]))
        gap, tolerance = self._gap(result, upper), self.tolerance(self.level(result))
        result = replace(result, witness=witness, iterations=self.iterations, tight=self._converged(result, None),
                         gap=None if gap is None else fraction(max(gap, min(round_up(gap), tolerance))
                                                               if gap <= tolerance else round_up(gap)))
        if self._converged(result, upper):
            return replace(result, status="bounded")
        return replace(result, status="undecided", message=(
            f"the bound is proved, but not shown to be within {decimal_text(tolerance, up=True, digits=2)} of the "
            "best; try a larger --tol, or go on with --from and a longer --timeout"))

    def _witness(self) -> Witness | None:
        if self.explorer.best is None:
            return None
        point = self.domain.point(self.explorer.best[1])
        check_feasible(self.problem.constraints, point)
        names = self.problem.labels or self.problem.variables
        return Witness(dict(zip(names, map(fraction, point), strict=True)), fraction(self.problem.polynomial(point)))
