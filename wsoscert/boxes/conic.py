"""A small semidefinite program in floats, by Mehrotra's method. It only guesses: its multipliers are checked later.

Minimize c'y where y_0 = 1, rows y >= 0, equalities y = 0, and each block's matrix is semidefinite. The entries of y
are moments of a measure on [-1, 1]^n, so any multipliers give a bound, once their residual is paid for.
"""

from typing import NamedTuple

import numpy as np

from ..solve.lapack import cholesky_solver

Array = np.ndarray
_Moves = tuple[Array, Array, list[Array], Array, list[Array]]
_REFINED_UNDER = 1e-5  # mu; from there on one solve leaves a residual that would cost the bound its last digits
_MOST_STEPS = 45
_TO_BOUNDARY = 0.96  # of the longest step
_NOISE = 4e-16  # relative error of a sum's terms
_RANK = 1e-10  # singular values of the equalities under this are zero
_ROUGH = 0.02  # of what the bound lacks: knowing it better than this changes no decision


class Program(NamedTuple):
    c: Array
    rows: Array
    equalities: Array
    blocks: list[Array]  # of one size each, indexed by (block, entry of y, row, column)
    prices: Array  # of a unit of residual at each entry of y


class Multipliers(NamedTuple):
    rows: Array
    equalities: Array
    blocks: list[Array]


class Answer(NamedTuple):
    bound: float
    multipliers: Multipliers
    y: Array
    steps: int


def residual(program: Program, multipliers: Multipliers) -> Array:
    rest = program.c - multipliers.rows @ program.rows - multipliers.equalities @ program.equalities
    for A, X in zip(program.blocks, multipliers.blocks, strict=True):
        rest = rest - (A.reshape(*A.shape[:2], -1) @ X.reshape(len(X), -1, 1)).sum(axis=0)[:, 0]
    return rest


def bound_from(program: Program, multipliers: Multipliers) -> float:
    rest = residual(program, multipliers)
    size = 1 + multipliers.rows.sum() + np.abs(multipliers.equalities).sum() \
        + sum(np.abs(X).sum() for X in multipliers.blocks)
    return float(rest[0] - np.abs(rest[1:]) @ program.prices[1:] - _NOISE * size * program.prices.sum())


def solve(program: Program, wanted: float) -> Answer:
    """It stops early once the bound is beyond the one wanted, or is seen to stay short of it."""
    c, rows, E, blocks, _ = program
    lift, inverse = np.eye(len(c)), np.zeros((0, len(c) - 1))  # y = lift @ (1, w)
    if len(E):
        U, sizes, V = np.linalg.svd(E[:, 1:])
        rank = int((sizes > _RANK).sum())
        inverse = (U[:, :rank] / sizes[:rank]) @ V[:rank]
        start = np.concatenate([[1], -E[:, 0] @ inverse])
        lift = np.column_stack([start, np.vstack([np.zeros(len(V) - rank), V[rank:].T])])
        if (clash := (E @ start) @ (E @ start)) > _RANK:
            length = 4 * (abs(wanted) + np.abs(c) @ program.prices + 1) / clash
            ray = Multipliers(np.zeros(len(rows)), -length * (E @ start), [np.zeros(A[:, 0].shape) for A in blocks])
            if (bound := bound_from(program, ray)) > wanted:
                return Answer(bound, ray, start, 1)
        c, rows = c @ lift, rows @ lift
        blocks = [(lift.T @ A.reshape(*A.shape[:2], -1)).reshape(len(A), -1, *A.shape[2:]) for A in blocks]
    path = _Path(c, rows, blocks)

    def completed(duals: Array, grams: list[Array]) -> Multipliers:
        partial = Multipliers(duals, np.zeros(len(E)), grams)
        return partial._replace(equalities=inverse @ residual(program, partial)[1:]) if len(E) else partial

    best = -np.inf, path.duals, path.X
    with np.errstate(all="ignore"):
        for steps in range(1, _MOST_STEPS + 1):  # noqa: B007
            try:
                path.advance()
            except np.linalg.LinAlgError:
                break
            lower = path.rest[0] - np.abs(lift[1:, 1:] @ path.rest[1:]) @ program.prices[1:]
            gap = c @ path.w - lower
            if lower > best[0]:
                best = lower, path.duals, path.X
                if lower > wanted and bound_from(program, completed(*best[1:])) > wanted:
                    break
            if not path.mu > 1e-17 or (path.infeasibility < 1e-6 and 0 <= gap < min(_ROUGH * (wanted - lower), 1e-3)):
                break
    multipliers = completed(*best[1:])
    return Answer(bound_from(program, multipliers), multipliers, lift @ path.w, steps)


def _longest(values: Array, moves: Array, factors: list[Array], block_moves: list[Array]) -> float:
    """The step to take, given the inverse Cholesky factors of the matrices that move."""
    worst = (moves / values).min(initial=0)
    for F, D in zip(factors, block_moves, strict=True):
        worst = min(worst, np.linalg.eigvalsh(F @ D @ F.swapaxes(1, 2)).min())
    return 1.0 if worst > -_TO_BOUNDARY else float(-_TO_BOUNDARY / worst)


class _Path:
    """w starts with a 1. The slacks s and S, and their multipliers, stay inside their cones."""

    def __init__(self, c: Array, rows: Array, blocks: list[Array]) -> None:
        self.c, self.rows, self.blocks = c, rows, blocks
        self.flat = [A.swapaxes(0, 1).reshape(len(c), -1) for A in blocks]
        self.w = np.eye(1, len(c))[0]
        self.s = np.maximum(rows[:, 0], 1)
        self.duals = 1 / self.s
        self.S = [np.zeros(A[:, 0].shape) + np.eye(A.shape[2]) for A in blocks]
        self.X = self.S
        self.count = len(rows) + sum(A.shape[0] * A.shape[2] for A in blocks)
        self.mu, self.infeasibility, self.rest = 1.0, 1.0, c - self._image(self.duals, self.X)

    def _image(self, duals: Array, X: list[Array]) -> Array:
        return sum((flat @ part.ravel() for flat, part in zip(self.flat, X, strict=True)), duals @ self.rows)

    def _matrices(self, w: Array) -> list[Array]:
        return [(w @ flat).reshape(S.shape) for flat, S in zip(self.flat, self.S, strict=True)]

    def _product(self, s: Array, S: list[Array], duals: Array, X: list[Array]) -> float:
        return float(s @ duals + sum(np.vdot(a, b) for a, b in zip(S, X, strict=True))) / self.count

    def advance(self) -> None:
        s, duals, S, X, rows = self.s, self.duals, self.S, self.X, self.rows
        roots = [np.linalg.cholesky(np.concatenate(pair)) for pair in zip(S, X, strict=True)]
        inverses = [np.linalg.inv(L) for L in roots]
        F, G = [R[: len(R) // 2] for R in inverses], [R[len(R) // 2 :] for R in inverses]
        S_inverse = [f.swapaxes(1, 2) @ f for f in F]
        scaled = rows[:, 1:] * np.sqrt(duals / s)[:, None]
        H = scaled.T @ scaled
        for A, f, L in zip(self.blocks, F, roots, strict=True):
            k, m, n, _ = A.shape
            right = (A.reshape(k, m * n, n) @ L[k:]).reshape(A.shape).swapaxes(2, 3).reshape(k, m * n, n)
            B = (right @ f.swapaxes(1, 2)).reshape(k, m, n * n).swapaxes(0, 1).reshape(m, -1)[1:]
            H += B @ B.T
        H.flat[:: len(H) + 1] *= 1 + 1e-14
        solver = cholesky_solver(H) if len(H) else lambda b: b
        lack, lacks = rows @ self.w - s, [a - b for a, b in zip(self._matrices(self.w), S, strict=True)]

        def dual_moves(ds: Array, dS: list[Array], aim: Array, aims: list[Array]) -> tuple[Array, list[Array]]:
            moves = [T - x @ d @ i for T, x, d, i in zip(aims, X, dS, S_inverse, strict=True)]
            return aim - duals * ds / s, [(d + d.swapaxes(1, 2)) / 2 for d in moves]

        def direction(aim: Array, aims: list[Array], rounds: int) -> _Moves:
            """The moves of w, s, S, the rows' multipliers and X. Each round removes what the last left of the rest."""
            dw, ds, dS, (dd, dX) = np.zeros(len(self.w)), lack, lacks, dual_moves(lack, lacks, aim, aims)
            for _ in range(rounds):
                more = np.concatenate([[0], solver((self._image(dd, dX) - self.rest)[1:])])
                more_s, more_S = rows @ more, self._matrices(more)
                dw, ds, dS = dw + more, ds + more_s, _moved(dS, 1, more_S)
                dd, dX = dual_moves(more_s, more_S, dd, dX)
            return dw, ds, dS, dd, dX

        _, ds, dS, dd, dX = direction(-duals, [-x for x in X], 1)
        a, b = _longest(s, ds, F, dS), _longest(duals, dd, G, dX)
        reached = self._product(s + a * ds, _moved(S, a, dS), duals + b * dd, _moved(X, b, dX))
        mu = self.mu * min(reached / self.mu, 1) ** max(1, 3 * min(a, b) ** 2)
        aims = [mu * i - p @ q @ i - x for i, p, q, x in zip(S_inverse, dX, dS, X, strict=True)]
        dw, ds, dS, dd, dX = direction((mu - dd * ds) / s - duals, aims, 3 if mu < _REFINED_UNDER else 1)
        a, b = _longest(s, ds, F, dS), _longest(duals, dd, G, dX)
        if not np.isfinite(dw).all():
            raise np.linalg.LinAlgError
        self.w, self.s, self.S = self.w + a * dw, s + a * ds, _moved(S, a, dS)
        self.duals, self.X = duals + b * dd, _moved(X, b, dX)
        self.mu, self.infeasibility = self._product(self.s, self.S, self.duals, self.X), self.infeasibility * (1 - a)
        self.rest = self.c - self._image(self.duals, self.X)


def _moved(matrices: list[Array], step: float, moves: list[Array]) -> list[Array]:
    return [a + step * b for a, b in zip(matrices, moves, strict=True)]
