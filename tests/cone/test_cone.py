"""The barrier's identities, exactly, on random cones; and the float operators against the exact ones."""

import random
from itertools import combinations

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from support import plain_cone, random_polynomial

from wsoscert.cone.barrier import Barrier, column, dot
from wsoscert.cone.bases import Basis
from wsoscert.cone.sparsity import cliques
from wsoscert.core.rationals import simplest_between
from wsoscert.solve.arithmetic import Float64
from wsoscert.solve.operator import Operator
from wsoscert.solve.rational import box_moments


def random_cone(seed):
    """A cone, with a point inside its dual."""
    rng = random.Random(seed)
    names = ["x", "y", "z"][: rng.randint(1, 3)]
    weights = [f"20 + {random_polynomial(rng, names, rng.randint(1, 3))} >= 0" for _ in range(rng.randint(0, 2))]
    text = "\n".join([f"minimize {' + '.join(names)}", f"{' + '.join(name + '^2' for name in names)} <= 9", *weights])
    cone, _ = plain_cone(text, 4, rng.choice(["monomial", "chebyshev"]))
    return rng, cone, next(box_moments(cone, {v: fmpq(rng.randint(-1, 1), 9) for v in range(3)}))


@pytest.mark.parametrize("seed", range(12))
def test_the_barriers_identities(seed):
    rng, cone, y = random_cone(seed)
    written = Basis(cone, ["monomial", "chebyshev", "lagrange"][seed % 3]).matrix()
    barrier, x = Barrier(cone, written), written.solve(column(y))
    assert barrier.is_interior(x) and not barrier.is_interior(-x)
    g, H = barrier.gradient(x), barrier.hessian(x)
    assert dot(x, g) == -cone.nu
    assert H * x == -g
    assert H.transpose() == H
    assert barrier.gradient(3 * x) == g / 3
    v = column([fmpq(rng.randint(-5, 5)) for _ in range(cone.U)])
    # H(x) v = Λ*(Λ(x)^-1 Λ(v) Λ(x)^-1)
    inverses = [X.inv() for X in barrier.Lambda(x)]
    assert H * v == barrier.Lambda_adjoint([W * V * W for W, V in zip(inverses, barrier.Lambda(v), strict=True)])
    # <Λ(v), S> = <v, Λ*(S)>
    S = [fmpq_mat([[rng.randint(-5, 5) for _ in range(W.nrows())] for _ in range(W.nrows())]) for W in inverses]
    S = [M + M.transpose() for M in S]
    assert dot(v, barrier.Lambda_adjoint(S)) == sum(dot(column(V.entries()), column(M.entries()))
                                                    for V, M in zip(barrier.Lambda(v), S, strict=True))
    assert barrier.Lambda_adjoint(barrier.gram(x, v)) == v


@pytest.mark.parametrize("seed", range(6))
def test_the_float_hessian_is_the_exact_one(seed):
    rng, cone, y = random_cone(seed)
    arithmetic, v = Float64(), [fmpq(rng.randint(-5, 5)) for _ in range(cone.U)]
    with arithmetic.active():
        operator = Operator(cone, arithmetic)
        W = [np.linalg.inv(X) for X in operator.Lambda(arithmetic.array(y))]
        image = arithmetic.array((Barrier(cone).hessian(column(y)) * column(v)).entries())
        assert np.allclose(operator.factor(W, np.zeros(cone.U))(image), arithmetic.array(v), atol=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_cliques_cover_every_group(seed):
    rng = random.Random(seed)
    groups = [rng.sample(range(20), rng.randint(1, 3)) for _ in range(15)]
    found = [set(clique) for clique in cliques(list(range(20)), groups)]
    assert all(any(set(group) <= clique for clique in found) for group in groups)
    assert set().union(*found) == set(range(20))
    assert not any(a <= b or b <= a for a, b in combinations(found, 2))


def test_the_simplest_rational_has_the_smallest_denominator():
    rng = random.Random(0)
    for _ in range(300):
        low = fmpq(rng.randint(-500, 500), rng.randint(1, 200))
        high = low + fmpq(rng.randint(0, 9), 500)
        found = simplest_between(low, high)
        assert low <= found <= high
        assert found.q == next(q for q in range(1, 201) if (low * q).ceil() <= high * q)
