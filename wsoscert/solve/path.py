"""Follow the central path by long primal-dual steps. One iteration serves every precision."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..check.polynomial import ONE, ZERO
from ..cone.cone import Cone, Vector
from ..core.rationals import from_float, log2, power_of_two, to_float
from .arithmetic import Arithmetic, Array, Float64, Multiprecision, Stalled
from .newton import ACCURACY, Direction, Newton, Scaling, diagonal, longest_step, norm
from .operator import Operator, Stacks, inner, transposed

CENTRED = 0.3  # distance from the path at which x is a dual certificate with room for rounding
FEWEST_BITS = 128  # of an arithmetic beyond floats
_MOST_CORRECTIONS = 3
_MOST_BITS = 400_000
_START = 10  # times I for S, in units of the largest coefficient: starting too far inside costs only a step
_SPARE_BITS = 80  # beyond what the system's condition takes
_LEAST_TAU = 1e-6  # the most that one step asks μ to fall by
_FULL_STEP, _WORTHY_GAIN = 1.05, 1.01  # correct until the longest step is this long, or grows by less than this
_MOST_RETREAT = 5.0  # in μ, to land on an aim that was passed
_CAUTION, _BOLDNESS = 0.9, 0.09  # of the way to the boundary; the second is added where full steps are possible
_SHORTEST_STEP = 1e-4


class Point(NamedTuple):
    """An iterate, for the polynomial (s - offset * e) / unit. It is `feasible` once Λ*(S) + level * e equals that."""

    x: Array
    X: Stacks
    S: Stacks
    level: fmpq
    scaling: Scaling
    feasible: bool = False
    dual_feasible: bool = False


class Path:
    """Maximize λ such that s - λ e lies in the cone. The methods speak in the units of s."""

    def __init__(self, cone: Cone, s: Vector, e: Vector, *, subtract_e: bool = False) -> None:
        self.cone = cone
        pivot = max(range(cone.U), key=lambda i: abs(e[i]))
        self.offset = s[pivot] / e[pivot] if subtract_e else ZERO
        s = [a - self.offset * b for a, b in zip(s, e, strict=True)]
        self.unit = power_of_two(log2(max(map(abs, s)) or ONE))
        self.exact_s, self.exact_e = [a / self.unit for a in s], e
        self.iterations = 0
        self._use(Float64())
        with self.arithmetic.active():
            identity = self.operator.identity()
            self.move_to(self.e, identity, [M * _START for M in identity], fmpq(-_START))

    def _use(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        with arithmetic.active():
            self.operator = Operator(self.cone, arithmetic)
            self.s, self.e = arithmetic.array(self.exact_s), arithmetic.array(self.exact_e)

    def move_to(self, x: Array, X: Stacks, S: Stacks, level: fmpq, *flags: bool) -> None:
        """Call inside `arithmetic.active()`. Raises Stalled, and stays, unless X and S are positive definite."""
        adopt = self.arithmetic.adopt
        X, S = [adopt(M) for M in X], [adopt((M + transposed(M)) * 0.5) for M in S]
        x = adopt(x)
        x = x * self.arithmetic.scalar(1 / self.arithmetic.exact((self.e * x).sum()))
        self.point = Point(x, X, S, level, Scaling.of(self.operator, X, S), *flags)

    def resume(self, point: Point) -> None:
        with self.arithmetic.active():
            self.move_to(point.x, point.X, point.S, point.level, point.feasible, point.dual_feasible)

    def take_over(self, other: "Path", level: fmpq) -> None:
        """Start where another path in the same cone stands, at a Gram matrix of s - level * e."""
        if other.arithmetic.bits > self.arithmetic.bits:
            self._use(other.arithmetic)
        point, arithmetic = other.point, self.arithmetic
        with arithmetic.active():
            mass, ratio = arithmetic.exact((self.e * point.x).sum()), arithmetic.scalar(other.unit / self.unit)
            shrink = arithmetic.scalar(1 / mass if mass > 0 else ONE)
            self.move_to(point.x if mass > 0 else self.e, [M * shrink for M in point.X], [M * ratio for M in point.S],
                         (level - self.offset) / self.unit, True, point.dual_feasible)

    def sharpen(self, bits: int = 0) -> None:
        """Go on from the same point in more bits."""
        bits = bits or max(2 * self.arithmetic.bits, self._bits_needed())
        if bits > _MOST_BITS:
            raise Stalled
        from_floats = self.arithmetic.bits == Float64.bits  # then feasibility has to be earned again
        self._use(Multiprecision(bits))
        self.resume(self.point._replace(feasible=self.point.feasible and not from_floats))

    def _bits_needed(self) -> int:
        """The Newton system's condition grows like 1/μ^2."""
        return 64 * ((2 * max(-log2(self.point.scaling.mu), 0) + _SPARE_BITS) // 64 + 1)

    def exact_x(self) -> Vector:
        return [self.arithmetic.exact(entry) for entry in self.point.x]

    def lower(self, point: Point | None = None) -> fmpq:
        return self.offset + self.unit * (point or self.point).level

    def upper(self) -> fmpq:
        with self.arithmetic.active():
            return self.offset + self.unit * self.arithmetic.exact((self.s * self.point.x).sum())

    def mu(self, point: Point | None = None) -> fmpq:
        return self.unit * (point or self.point).scaling.mu

    def gap(self) -> fmpq:
        return max(abs(self.upper() - self.lower()), self.cone.nu * self.mu())

    def is_at(self, aim: fmpq) -> bool:
        return self.point.feasible and self.lower() == aim

    def is_centred(self) -> bool:
        return self.point.feasible and self.point.dual_feasible and self.point.scaling.distance() <= CENTRED

    def step_seconds(self, bits: int = 0) -> float:
        """A forecast of one step's time. Schedules use it in place of a clock, so that runs repeat exactly."""
        bits, U, parts = bits or self.arithmetic.bits, self.cone.U, self.cone.parts
        sizes = np.array([(part.table.size, len(part.rows)) for part in parts], float).T
        system = (sizes[1] ** 2).sum() if self.operator.is_sparse else U * U
        if bits == Float64.bits:
            return float(4e-4 * len(self.operator.groups) + 5e-5 * len(parts) + system * (5e-9 + 1e-11 * U)
                         + (sizes[0] ** 2 * (2e-7 + 2e-9 * sizes[0])).sum())
        return float((6e-4 * len(parts) + system * (6e-6 + (0 if self.operator.is_sparse else 4e-9 * U))
                      + (5e-5 * sizes[0] ** 2 + 2e-6 * sizes[1] ** 2).sum()) * (0.6 + bits / 500))

    def check_seconds(self) -> float:
        """A forecast for rounding and checking a certificate."""
        per_cube = 2e-8 + 4e-11 * self.cone.quotient.degree
        return sum(5e-4 + part.table.size**2 * (2e-5 + per_cube * part.table.size) for part in self.cone.parts)

    def advance(self, aim: fmpq | None = None) -> None:
        """One step. λ does not pass `aim`; once it is there, steps only centre. Raises Stalled."""
        if Float64.bits < self.arithmetic.bits < self._bits_needed():
            self.sharpen(self._bits_needed() * 5 // 4)
        with self.arithmetic.active():
            self._step(None if aim is None else (aim - self.offset) / self.unit)
        self.iterations += 1

    def _step(self, aim: fmpq | None) -> None:
        point, operator, arithmetic = self.point, self.operator, self.arithmetic
        d = point.scaling.d
        newton = Newton(operator, point.scaling, self.e)
        primal = self.s - self.e * arithmetic.scalar(point.level) - operator.adjoint(point.S)
        drift = [a - b for a, b in zip(operator.Lambda(point.x), point.X, strict=True)]
        dual = [arithmetic.floats(M) for M in newton.scaled(drift)]

        def toward(tau: float, correction: Stacks | None = None, accuracy: float = ACCURACY) -> Direction:
            # D o Z = τ I - D^2 - (second order), where A o B = (AB + BA) / 2
            Z = [diagonal(tau / v - v) for v in d]
            if correction:
                Z = [z - (M + transposed(M)) / (v[:, :, None] + v[:, None, :])
                     for z, M, v in zip(Z, correction, d, strict=True)]
            return newton.direction(Z, primal, dual, accuracy)

        def second_order(direction: Direction, share: float = 1.0) -> Stacks:
            return [p @ q * share for p, q in zip(direction.scaled_X, direction.scaled_S, strict=True)]

        def lengths(direction: Direction) -> tuple[float, float]:
            return longest_step(d, direction.scaled_S), longest_step(d, direction.scaled_X)

        arrived = aim is not None and point.level == aim
        tau = 1.0
        first = toward(tau) if arrived else toward(0.0, accuracy=np.inf)
        if not arrived:  # Mehrotra's rule
            a, b = (min(1.0, length) for length in lengths(first))
            predicted = inner([diagonal(v) + a * M for v, M in zip(d, first.scaled_S, strict=True)],
                              [diagonal(v) + b * M for v, M in zip(d, first.scaled_X, strict=True)]) / self.cone.nu
            tau = float(np.clip(max(predicted, 0) ** max(1, 3 * min(a, b) ** 2), _LEAST_TAU, 1))
        trusted = not arrived or min(lengths(first)) > 1
        direction = toward(tau, second_order(first)) if trusted else first
        longest = lengths(direction)
        for _ in range(_MOST_CORRECTIONS if trusted else 0):  # the second-order term again, from the better direction
            if min(longest) > _FULL_STEP:
                break
            again = toward(tau, second_order(direction, min(1.0, *longest)))
            longer = lengths(again)
            if min(longer) < _WORTHY_GAIN * min(longest):
                break
            direction, longest = again, longer
        lands = False
        if aim is not None and (arrived or point.level + direction.level > aim):
            # λ is affine in τ, so choose the τ at which a full step ends on the aim
            centring = newton.direction([diagonal(1 / v) for v in d], primal * 0, [M * 0 for M in dual])
            if centring.level < 0:
                wanted = to_float((aim - point.level - direction.level) / centring.level)
                amount = min(max(wanted, -_CAUTION * tau), _MOST_RETREAT)
                direction, lands = direction.plus(amount, centring), amount == wanted
            elif not arrived:
                direction = toward(1.0)
        self._take(direction, drift, lengths(direction), aim if lands else None, norm(dual))

    def _take(self, direction: Direction, drift: Stacks, longest: tuple[float, float], aim: fmpq | None,
              scaled_drift: float) -> None:
        point = self.point
        caution = _CAUTION + _BOLDNESS * min(1.0, *longest)
        a, b = (min(1.0, caution * length) for length in longest)
        if max(a, b) < _SHORTEST_STEP:
            raise Stalled
        dX = [p + q for p, q in zip(self.operator.Lambda(direction.x), drift, strict=True)]
        level = point.level + from_float(a) * direction.level
        level = aim if aim is not None and (a == 1 or aim == point.level) else \
            self.arithmetic.exact(self.arithmetic.scalar(level))
        self.move_to(point.x + direction.x * b, [M + dM * b for M, dM in zip(point.X, dX, strict=True)],
                     [M + dM * a for M, dM in zip(point.S, direction.S, strict=True)], level,
                     point.feasible or a == 1, point.dual_feasible or b == 1 or scaled_drift < ACCURACY * (1 - b))
