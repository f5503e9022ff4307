"""First approximations, in floats, of series A and B with f = A^2 + w B^2, where f is positive on a range.

The weight w is the product of the distances to the range's finite ends.
"""

import numpy as np

from ..cone.series import Family
from ..core.work import Work
from .arithmetic import Array, Stalled, finite

_MOST_WILSON_STEPS = 60  # each halves the distance of the roots from the circle, until the end is quadratic
_SETTLED, _NOISY = 1e-15, 1e-12  # relative residuals: as good as floats get, and where rounding may stop the progress
_MOST_ABERTH_STEPS = 150
_ROOT_ACCURACY = 1e-9  # of a step; the next one is cubically smaller
_FLOATS_AT_ONCE = 2**18
_SKEW = 0.7  # radians, so that the first roots are not symmetric


def by_wilson(f: Array) -> Work[tuple[Array, Array]]:
    """For a Chebyshev series of degree 2m on [-1, 1]: f(cos θ) = |h(e^iθ)|^2, and e^(-imθ) h = A + i sin(θ) B.

    Newton's method for h converges from a constant (Wilson, 1969).
    """
    n, m = len(f) - 1, len(f) // 2
    wanted, h = np.concatenate([f[:1], f[1:] / 2]), np.zeros(n + 1)
    h[0], before = np.sqrt(np.abs(f).sum()), np.inf
    for _ in range(_MOST_WILSON_STEPS):
        yield n * (7e-6 + 1e-9 * n)
        with np.errstate(all="ignore"):
            residual = finite(wanted - np.correlate(h, h, "full")[n:])
            size = np.abs(residual).max() / f[0]
            if size < _SETTLED or before / 2 < size < _NOISY:
                break
            h, before = h + _symmetric_quotient(h, residual), size
    A, B = h[m:] + h[m::-1], (h[m:] - h[m::-1])[1:]  # B in the polynomials of the second kind, U_k = T_(k+1)' / (k + 1)
    A[0] /= 2
    return A, Family(True).derivative(np.append(0, B / np.arange(1, m + 1)))[:-1]


def _symmetric_quotient(h: Array, r: Array) -> Array:
    """The x with h(w) x(1/w) + x(w) h(1/w) = r, in n^2 steps: each of Schur and Cohn's reductions lowers the degree."""
    n, r = len(h) - 1, r.copy()
    reflections, x = np.zeros(n + 1), np.zeros(n + 1)
    for k in range(n, 0, -1):
        reflections[k] = h[k] / h[0]
        h = h[:k] - reflections[k] * h[k:0:-1]
        x[k] = r[k] / h[0]
        r[k:0:-1] -= x[k] * h
    x[0] = r[0] / (2 * h[0])
    for k in range(1, n + 1):
        x[: k + 1] -= reflections[k] * x[k::-1]
    return x


def by_roots(family: Family, f: Array, low: float, high: float) -> Work[tuple[Array, Array]]:
    """f is a product of pairs g+ g-, and so is (A + i√w B)(A - i√w B). Between two ends its degree must be even."""
    n = len(f) - 1
    roots = yield from _roots(family, f)
    yield 1e-7 * n * n
    with np.errstate(all="ignore"):
        x = family.nodes(n + 4 - n % 4)  # none is then 0, which is often an end
        ends = [(end, sign) for end, sign in ((low, 1), (high, -1)) if np.isfinite(end)]
        alpha, beta, *_ = (*(np.sqrt(sign * (x - end)) for end, sign in ends), 1, 1)
        logs = np.zeros((2, len(x)), complex)
        for root, is_real in _one_of_each_pair(roots):
            if ends:  # x - root is a multiple of α^2 + η^2 β^2
                first, second, *_ = (*(sign * (root - end) for end, sign in ends), 1)
                eta = np.sqrt(-first / second + 0j)
                sides = np.array([[1j], [-1j]]) * alpha
                pair = (eta * beta + sides) * (1 if is_real else np.conj(eta) * beta + sides)
            elif is_real:
                raise Stalled
            else:
                pair = np.array([x - root, x - np.conj(root)])
            # Either half may go to either side. Keep the sides equally large, or A^2 and w B^2 would cancel.
            pair = np.log(pair / np.abs(pair).mean())
            if (logs[0] - logs[1]).real @ (pair[0] - pair[1]).real > 0:
                pair = pair[::-1] + (np.pi * 1j if ends and is_real else 0)
            logs += pair
        values = family.damped(f, x)[0]
        k = np.abs(values).argmax()
        plus, minus = np.exp(logs + (np.log(np.abs(values[k])) - logs[:, k].sum().real) / 2)
        A, B = family.interpolated((plus + minus) / 2), family.interpolated((plus - minus) / (2j * alpha * beta))
    return finite(A[: n // 2 + 1]), finite(B[: (n + 1) // 2])


def _one_of_each_pair(roots: Array) -> list[tuple[complex, bool]]:
    """The real roots, and one of each conjugate pair, from left to right."""
    partners = [int(np.abs(roots - np.conj(root)).argmin()) for root in roots]
    if any(partners[j] != i for i, j in enumerate(partners)):
        raise Stalled
    chosen = [((roots[i] + np.conj(roots[j])) / 2, i == j) for i, j in enumerate(partners) if i <= j]
    return sorted(chosen, key=lambda entry: entry[0].real)


def _roots(family: Family, f: Array) -> Work[Array]:
    """Aberth's iteration."""
    with np.errstate(all="ignore"):
        roots, slope = finite(_first_roots(family, f)), family.derivative(f)
    moving, rows = np.arange(len(roots)), max(1, _FLOATS_AT_ONCE // len(roots))
    for _ in range(_MOST_ABERTH_STEPS):
        yield 1e-3 + 1e-8 * len(moving) * len(roots)
        steps = []
        with np.errstate(all="ignore"):
            for some in np.split(moving, range(rows, len(moving), rows)):
                newton = family.damped(f, roots[some])[0] / family.damped(slope, roots[some])[0]
                apart = roots[some, None] - roots
                apart[np.arange(len(some)), some] = np.inf
                steps.append(finite(newton / (1 - newton * (1 / apart).sum(axis=1))))
                roots[some] -= steps[-1]
        moving = moving[np.abs(np.concatenate(steps)) > _ROOT_ACCURACY * np.abs(roots[moving]) / len(roots)]
        if not len(moving):
            break
    return roots


def _first_roots(family: Family, f: Array) -> Array:
    """On circles, or ellipses, with the radii that the upper hull of the coefficients' logarithms gives."""
    sizes = np.log(np.maximum(np.abs(f), np.finfo(float).tiny))
    hull = [0]
    for k in range(1, len(f)):
        while len(hull) > 1 and (sizes[hull[-1]] - sizes[hull[-2]]) * (k - hull[-1]) \
                <= (sizes[k] - sizes[hull[-1]]) * (hull[-1] - hull[-2]):
            hull.pop()
        hull.append(k)
    logs = np.repeat(-np.diff(sizes[hull]) / np.diff(hull), np.diff(hull)) + family.growth * np.log(2)
    # Golden angles spread every run of roots evenly, however the runs are cut.
    angles = _SKEW + np.pi * (1 + np.sqrt(5)) * np.arange(len(logs))
    return np.cosh(np.maximum(logs, 1 / len(f)) + 1j * angles) if family.is_chebyshev else np.exp(logs + 1j * angles)
