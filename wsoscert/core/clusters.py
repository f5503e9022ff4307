"""Isolate the complex roots of a square-free polynomial by Aberth's iteration, zooming in on clusters.

Such an iteration nears a tight cluster of roots only linearly. FLINT's doubles its precision after a fixed number of
steps, so its time grows exponentially with the cluster's depth.
"""

from cmath import exp
from math import factorial, pi, prod

from flint import acb, acb_poly, arb, ctx, fmpz_poly

_ROUGH = 64  # bits; enough for whatever only involves differences of points


def isolate(polynomial: fmpz_poly, bits: int) -> list[acb]:
    """Disjoint balls with this many good bits. A real root has the imaginary part exactly zero. 0 must be no root."""
    z, precision = _circles([acb(c) for c in polynomial.coeffs()]), 2 * bits
    while True:
        with ctx.workprec(precision):
            p = acb_poly(polynomial)
            _iterate(p, z)
            values = [p(a) for a in z]
        with ctx.workprec(_ROUGH):
            # Each disk of n times Weierstrass's correction holds one root, if the disks are disjoint.
            gaps = [[abs(a - b) for b in z if b is not a] for a in z]
            radii = [(len(z) * abs(value) / prod(row, start=abs(p[len(z)]))).upper()
                     for value, row in zip(values, gaps, strict=True)]
            if all(r < abs(a) * arb(2) ** -bits and all(gap > 8 * r for gap in row)
                   for a, r, row in zip(z, radii, gaps, strict=True)):
                break
        precision *= 2
    with ctx.workprec(precision):
        return [acb(arb(a.real, r), arb(a.imag, r) if abs(a.imag) > r else 0) for a, r in zip(z, radii, strict=True)]


def _circles(coefficients: list[acb]) -> list[acb]:
    """Guesses for the roots: points on circles whose radii come from the Newton polygon of the coefficients."""
    sizes = {k: float(size.log()) for k, c in enumerate(coefficients) if (size := abs(c).upper()) > 0}
    points, low = list[acb](), min(sizes)
    while low < max(sizes):
        slope, high = max(((size - sizes[low]) / (k - low), k) for k, size in sizes.items() if k > low)
        points += [(acb(exp(1j * (2 * pi * k / (high - low) + low + 0.7))) * arb(-slope).exp()).mid()
                   for k in range(high - low)]
        low = high
    return points


def _iterate(p: acb_poly, z: list[acb]) -> None:
    """Move each point until p cannot be told from zero there."""
    slope, moving, precision = p.derivative(), set(range(len(z))), ctx.prec
    for sweep in range(4 * precision):
        for i in sorted(moving):
            value = p(z[i])
            with ctx.workprec(_ROUGH):
                others = sum((1 / (z[i] - b) for b in z if b is not z[i]), acb(0)).mid()
            step = 1 / (slope(z[i]).mid() / value.mid() - others)
            is_noise = abs(value.mid()) < 4 * value.rad()
            if is_noise or not step.is_finite() or abs(step) < abs(z[i]) * arb(2) ** (4 - precision):
                moving.remove(i)
            else:
                z[i] = (z[i] - step).mid()
        if not moving:
            return
        for cluster in {_cluster_of(i, z) for i in moving} - {()} if sweep % 8 == 7 else ():
            _zoom(p, z, cluster)


def _cluster_of(i: int, z: list[acb]) -> tuple[int, ...]:
    """The fewest points, two or more, that lie much closer to point i than all others do."""
    with ctx.workprec(_ROUGH):
        near = sorted((abs(z[i] - b).mid(), j) for j, b in enumerate(z))
    beyond = [distance for distance, _ in near[1:]] + [abs(z[i])]
    count = next((k + 1 for k in range(1, len(z)) if 64 * near[k][0] < beyond[k]), 0)
    return tuple(sorted(j for _, j in near[:count]))


def _zoom(p: acb_poly, z: list[acb], cluster: tuple[int, ...]) -> None:
    """The centre of k close roots is a simple root of the (k - 1)th derivative. Start them again around it."""
    derivatives = [p]
    for _ in cluster:
        derivatives.append(derivatives[-1].derivative())
    centre = z[cluster[0]]
    for _ in range(ctx.prec.bit_length()):
        centre = (centre - derivatives[-2](centre).mid() / derivatives[-1](centre).mid()).mid()
    taylor = [q(centre) / factorial(k) for k, q in enumerate(derivatives)]
    offsets = _circles(taylor) if all(c.is_finite() for c in taylor) else []
    spread = abs(z[cluster[0]] - z[cluster[1]])
    if len(offsets) == len(cluster) and abs(centre - z[cluster[0]]) < 16 * spread \
            and all(abs(centre) * arb(2) ** (8 - ctx.prec) < abs(offset) < spread / 16 for offset in offsets):
        for i, offset in zip(cluster, offsets, strict=True):
            z[i] = (centre + offset).mid()
