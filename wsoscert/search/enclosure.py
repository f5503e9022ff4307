"""The state of one `bound` run: the best certified bound, the best witness, and the result that they add up to.

Inside, everything is a minimization: `maximize P` is `minimize -P`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from ..boxes.reach import is_small
from ..certify import evidence
from ..certify.recovery import Stored
from ..certify.results import Result, Witness, fraction, rational
from ..certify.seal import resealed, sealed
from ..check.certificate import Certificate, Identity
from ..check.limits import InputError, InvalidProof
from ..check.points import Point
from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint, Problem
from ..cone.cone import Cone
from ..cone.plan import box_pairs, enclosed_variables
from ..core.argument import Argument, Leaf
from ..core.case import Case
from ..core.errors import TooLarge
from ..core.formulas import is_plain
from ..core.polynomials import UNIT, content
from ..core.rationals import from_float, round_up, simplest_between, to_float
from ..core.work import Work
from ..formats.printing import decimal_text, problem_text
from ..points.landscape import Array
from ..points.witness import Explorer
from ..rewrite.domain import Domain
from ..rewrite.frame import choose_change
from ..rewrite.resolution import Resolution
from ..solve.optimize import Optimum
from ..solve.path import Path
from .claims import Claim, Multiplier, lowest_degree, plans
from .session import Session
from .strategy import Attempt, Bounded, Finding, Strategy
from .univariate import near_minima

if TYPE_CHECKING:
    from ..points.minima import Minima

_QUICK_ROOTS_BELOW, _EXACT_ROOTS_BELOW = 42, 121  # degrees up to which root isolation takes a moment, and a second
_NO_BOUND = ("no bound was found, and there may be none; try a longer --timeout, a higher --degree, or limits on "
             "variables that have none")


class Start(NamedTuple):
    """The certificate of `--from`, and its dual vector if that is of use."""

    certificate: Certificate
    stored: Stored | None


class Enclosure:
    """The subject of a strategy for `bound`. `domain` holds the facts of `case`, and t is the objective there."""

    def __init__(self, problem: Problem, session: Session, start: Start | None = None) -> None:
        self.problem, self.session, self.options = problem, session, session.options
        self.is_plain, self.stored = is_plain(problem), start and start.stored
        self.may_split = not self.options.wants_one_identity(self.is_plain)
        self._resolution = Resolution(Case.of(problem)) if self.may_split and not self.is_plain else None
        self.case = self._resolution.case if self._resolution else Case.of(problem)
        self.sign = 1 if problem.goal == "minimize" else -1
        self.objective = problem.polynomial.scaled(self.sign)
        self.domain = self.stored.cone.domain if self.stored else \
            Domain(self.case.facts, choose_change(self.case.width, problem.polynomial, self.case.facts))
        self.t = self.domain.reduce(self.objective.compose(self.domain.to_z))
        if self.options.degree is not None and self.options.degree < self.t.degree():
            raise InputError(f"--degree {self.options.degree} is below the polynomial's degree, {self.t.degree()}")
        self.explorer = Explorer(self.domain, self.t)
        self.is_enclosed = enclosed_variables(self.domain) >= set(self.explorer.variables)
        self.plain_plans = plans(self.domain, [self.t, UNIT], self.options)
        self.is_refused = False  # whether even the first cone is too large
        self.is_first_cone_done = False
        self.begun: dict[Strategy[Enclosure], Attempt[Finding]] = {}  # in the first stage, to go on in the second
        self._has_searched = False
        self.is_settled = False  # whether a bound has come within the tolerance of its cone's optimum
        self.finer: fmpq | None = None  # a tolerance that the search aims for, beyond what the answer needs
        self._offered: object = None  # the explorer's best point, when it was last looked at
        self._checked: tuple[Point, Witness | None] | None = None
        self._final: tuple[Result, fmpq | None] | None = None  # with a proved ceiling for its cone
        self._is_own_cone = False  # whether that cone is the one of the result's degree
        self._passing: Result | None = None  # saved on the way, in case the run is stopped
        self._next_save = 1.5
        session.report(self.result())
        if start:
            self._keep(start.certificate)

    @cached_property
    def minima(self) -> "Minima":
        """The explorer knows only the facts of the case. This knows the whole problem."""
        from ..points.minima import Minima

        return Minima(self.problem)

    def grudges(self, used: float, share: float) -> bool:
        """Whether an extra way to close the gap has had its share: a cone's optimum is an answer already."""
        return self.is_plain and self.is_settled and not self.options.timeout and used > share

    def first_search(self) -> Work[None]:
        """Have `minima` look for witnesses, unless it has."""
        if not self._has_searched:
            self._has_searched = True
            if (yield from self.minima.explore()):
                self.session.report(self.result())

    def tolerance(self, value: fmpq) -> fmpq:
        return self.finer or self.options.tolerance(value)

    def tighten(self, finer: fmpq) -> None:
        """Get ready to search again, from the lowest cone."""
        self.finer, self.is_first_cone_done = finer, False
        self.plain_plans = plans(self.domain, [self.t, UNIT], self.options)

    def _keep(self, old: Certificate) -> None:
        dual = old.nodes[0].dual if isinstance(old.nodes[0], Identity) else None
        if old.bound is not None and old.problem == self.problem._replace(labels=()) \
                and self.options.basis in ("auto", dual and dual.basis):
            self._final = resealed("bounded", old, self.options.dual_only), None
            self.session.report(self.result())

    def resumes(self) -> bool:
        """Whether the first attempt is to go on from the stored vector."""
        return self.stored is not None and not self.t.is_constant() \
            and self.options.degree in (None, self.stored.cone.quotient.degree)

    def prepare(self, *, is_first: bool) -> bool:
        """Look for witnesses before a stage, and say whether the stage is worth starting."""
        # On an interval, descent in the Chebyshev basis finds the minimum sooner than exact roots of high degree do.
        quick = _QUICK_ROOTS_BELOW if box_pairs(self.domain) else _EXACT_ROOTS_BELOW
        if is_first:
            self._exact_witness(range(0 if self.finer else quick))
            return True
        if (self.is_refused and not self.may_split) or (self.stored and self.result().status == "bounded"):
            return False
        if self.may_split and len(self.explorer.variables) > 1 and is_small(self.case, self.objective):
            list(self.first_search())
        if not (point := self._best_point()) or point.equations or not self._has_searched:
            self.explore(16, self.lower())
        self._exact_witness(range(quick, _EXACT_ROOTS_BELOW))
        self.session.report(self.result())
        return not self.is_closed()

    def _exact_witness(self, degrees: range) -> None:
        if len(self.explorer.variables) == 1 and lowest_degree(self.domain, self.t) in degrees:
            (v,) = self.explorer.variables
            for point in near_minima(self.t, self.domain.reduced, v, self.tolerance(ZERO) / 30):
                self.explorer.offer({v: point})

    def last_word(self) -> Result:
        if self.session.obstacle and self.is_refused and self.result().bound is None:
            raise TooLarge(self.session.obstacle)
        return self.result()

    def under(self, c: fmpq) -> Case:
        """Where the objective is under c."""
        return self.case._replace(claim=Constraint(Poly.constant(c) - self.objective, ">"))

    def claim(self, c: fmpq | None) -> Claim:
        """That the objective is at least c; without c, that the domain is empty."""
        return Claim(self.case if c is None else self.under(c), self.domain, self.session)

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
        if not self.is_plain and self.explorer.best and self.explorer.best is not self._offered:
            self._offered = self.explorer.best
            self.minima.offer(self.domain.point(self.explorer.best[1])[: len(self.problem.variables)])
        own, other = self.explorer.best if self.is_plain else None, self.minima.best if self._has_minima() else None
        if own and other and other.point.equations and own[0] <= other.value + self.tolerance(other.value) / 10:
            return own[0]  # a rational point is of more use to the reader
        return min((best[0] for best in (own, other) if best), default=None)

    def _has_minima(self) -> bool:
        return "minima" in vars(self)

    def estimate(self) -> fmpq | None:
        """The least value at a point that is only nearly feasible."""
        rough = self.minima.estimate if self._has_minima() else None
        found = [self.explorer.estimate if self.is_plain else None,
                 from_float(rough) if rough is not None and abs(rough) < float("inf") else None]
        return min((value for value in found if value is not None), default=None)

    def best_point(self) -> list[float]:
        """The witness in floats, for each variable. It is empty if there is none."""
        point = self._best_point()
        if point is None or point.equations:
            return self.minima.best.floats if point and self.minima.best else []
        return [to_float(p[()]) for p in point.coordinates]

    def aim(self, before: fmpq | None = None) -> fmpq | None:
        """A short level that would close the gap, and is likely to be a bound. An earlier aim stays while it is fit."""
        ceiling, estimate = self.ceiling(), self.estimate()
        top = estimate if ceiling is None else ceiling
        if top is None:
            return before
        tolerance = self.tolerance(top)
        if ceiling is not None and (step := whole_step(self.objective, self.case.integers)) and step > tolerance:
            aim = self.objective[()] + step * ((ceiling - self.objective[()]) / step).floor()
        elif before is not None and before <= top - tolerance / 4:
            return before
        else:
            aim = simplest_between(top - tolerance * fmpq(9, 10), top - tolerance / 2)
        return aim if before is None else min(aim, before)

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

    def bounded(self, optimum: Optimum, multiplier: Multiplier) -> Bounded:
        goal, hypotheses = len(self.case.facts), self.under(optimum.c).comparisons()
        return Bounded(optimum.c, optimum.solution.leaf(hypotheses, [goal], multiplier.blocks(goal)), optimum.upper)

    def sealed(self, status: str, level: fmpq | None, argument: Argument, dual_only: bool = False) -> Result:
        """Of an argument for the case under the level, or for the case itself. Raises InvalidProof."""
        whole = self._resolution.back(argument) if self._resolution else argument
        return sealed(status, self.problem, None if level is None else self.sign * level, whole, dual_only)

    def accept(self, found: Bounded) -> None:
        """Keep the bound if it improves the answer, and the checker agrees."""
        c, argument, upper = found
        lower = self.lower()
        if self._final and lower is not None and (c <= lower or (
                self._converged(*self._final) and c < lower + self.tolerance(c) / 100 and upper is not None)):
            if upper is not None and upper >= lower and not self._converged(*self._final):
                self._final = self._final[0], upper  # as good as this cone's optimum, too
                dual = argument.identity.dual if isinstance(argument, Leaf) else None
                self._is_own_cone = (self._final[0].cases, self._final[0].degree) == (1, dual and dual.degree)
        else:
            try:
                self._final = self.sealed("bounded", c, argument, self.options.dual_only), upper
            except InvalidProof:
                return
            self._is_own_cone = self.is_plain and self.options.method != "exact"
        self.is_settled |= upper is not None and upper - c <= self.options.tolerance(c)
        self.session.report(self.result())

    def best_level(self) -> fmpq | None:
        """Of the bounds so far, those saved on the way among them."""
        return max((self.level(result) for result in (self._passing, self._final and self._final[0]) if result),
                   default=None)

    def save(self, path_state: str, make: Callable[[], Bounded | None], cost: float, urgent: bool = False) -> None:
        """Now and then, certify a bound that is not final. It counts only if no final one is as good.

        `cost` is a forecast of the seconds that this takes.
        """
        session = self.session
        session.report(path_state)
        began, last_chance = session.elapsed(), not self._passing and session.left(essential=True) < 1 + 4 * cost
        if began < (0.1 if urgent else 0.3 if last_chance else max(self._next_save, 15 * cost)):
            return
        found = make()
        if found and ((known := self.best_level()) is None or found.level > known):
            try:
                self._passing = self.sealed("undecided", found.level, found.argument)
            except InvalidProof:
                return
            session.report(self.result())
        if found:
            self._next_save = max(1.5 * began, began + 20 * (session.elapsed() - began))

    def _gap(self, result: Result, upper: fmpq | None) -> fmpq | None:
        ceilings = [value for value in (upper, self.ceiling()) if value is not None]
        return min(ceilings) - self.level(result) if ceilings else None

    def _converged(self, result: Result, upper: fmpq | None) -> bool:
        gap = self._gap(result, upper)
        return gap is not None and gap <= self.options.tolerance(self.level(result))

    def is_closed(self) -> bool:
        """Whether nothing is left to gain, judging by the witness or else by a point that is nearly feasible."""
        lower, ceiling, estimate = self.lower(), self.ceiling(), self.estimate()
        if lower is None:
            return False
        if ceiling is not None and ceiling - lower <= self.tolerance(lower):
            return True
        if estimate is None or not self.is_plain:  # a bound well above the estimate shows that point infeasible
            return estimate is not None and abs(estimate - lower) <= self.tolerance(lower)
        noise = ZERO if self.finer else self.explorer.unit / 10**13
        return self.is_settled and estimate - lower <= self.tolerance(lower) + noise

    def result(self) -> Result:
        witness = self._witness()
        candidates = [pair for pair in (self._final, self._passing and (self._passing, None)) if pair]
        if not candidates:
            obstacle = f" ({self.session.obstacle})" if self.session.obstacle else ""
            return Result("undecided", witness=witness, goal=self.problem.goal, statement=self._statement,
                          message=_NO_BOUND + obstacle)
        result, upper = max(candidates, key=lambda pair: self.level(pair[0]))
        if self._converged(*candidates[0]) and (self._converged(candidates[0][0], None) or not self.may_split):
            result, upper = candidates[0]
        level, tight = self.level(result), self._converged(result, None)
        gap, tolerance = self._gap(result, upper), self.options.tolerance(level)
        is_best = upper is not None and upper - level <= tolerance and self._is_own_cone
        result = replace(result, witness=witness, iterations=self.session.iterations, tight=tight,
                         best_at_degree=is_best or None,
                         gap=None if gap is None else fraction(max(gap, min(round_up(gap), tolerance))
                                                               if gap <= tolerance else round_up(gap)))
        if self._converged(result, upper):
            return replace(result, status="bounded")
        within = decimal_text(tolerance, up=True, digits=2)
        short = f"the bound is proved, but not shown to be within {within} of the best"
        if self.is_settled or not self.is_plain:
            return replace(result, status="bounded", message=f"{short}; a longer --timeout may close the gap")
        return replace(result, status="undecided",
                       message=f"{short}; try a larger --tol, or go on with --from and a longer --timeout")

    def _best_point(self) -> Point | None:
        if (ceiling := self.ceiling()) is None:
            return None
        if self.is_plain and self.explorer.best and self.explorer.best[0] == ceiling:
            return evidence.rational_point(self.domain.point(self.explorer.best[1]))
        return self.minima.best and self.minima.best.point

    @cached_property
    def _statement(self) -> str:
        return problem_text(self.problem)

    def _witness(self) -> Witness | None:
        if (point := self._best_point()) is None:
            return None
        if not self._checked or self._checked[0] != point:
            try:
                self._checked = point, evidence.witness(self.problem, point)
            except InvalidProof:
                self._checked = point, None
        return self._checked[1]


def whole_step(objective: Poly, integers: frozenset[int]) -> fmpq | None:
    """The step between the values of an objective that has only integer variables."""
    return content(c for m, c in objective.terms.items() if m) if objective.variables() <= integers else None
