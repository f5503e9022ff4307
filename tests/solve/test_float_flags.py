"""Floating-point flags mean nothing to the path; results that are not finite do."""

import numpy as np
import pytest
from support import DISK, DISK_MINIMUM, assert_encloses, plain_cone

from wsoscert.check.polynomial import Poly
from wsoscert.formats.files import Source
from wsoscert.run.jobs import Job, run_job
from wsoscert.solve import arithmetic
from wsoscert.solve.arithmetic import Float64, Stalled
from wsoscert.solve.path import Path


def test_false_flags_from_a_matrix_product_change_nothing(monkeypatch):
    """Apple's Accelerate reports division by zero, overflow and invalid values for sound products."""
    def flagging(_, a, b):
        np.array([1.0, 1e308, 0.0]) / np.array([0.0, 1e-308, 0.0])
        return a @ b

    expected = run_job(Job("bound", Source("disk", DISK)))
    monkeypatch.setattr(Float64, "matmul", flagging)
    monkeypatch.setattr(arithmetic.Multiprecision, "active", None)  # floats alone must do
    result = run_job(Job("bound", Source("disk", DISK)))
    assert_encloses(result, DISK_MINIMUM)
    assert result.certificate == expected.certificate


@pytest.mark.parametrize("fault", [np.inf, np.nan])
@pytest.mark.parametrize("after", range(0, 40, 3))
def test_a_product_that_is_not_finite_stalls_the_path_where_it_stands(fault, after, monkeypatch):
    cone, objective = plain_cone(DISK, 2)
    path = Path(cone, *(cone.vector(cone.coefficients(p)) for p in (objective, Poly.constant(1))))
    before, calls = path.point, iter(range(10**6))
    monkeypatch.setattr(Float64, "matmul", lambda _, a, b: a @ b * (fault if next(calls) >= after else 1))
    with pytest.raises(Stalled):
        path.advance()
    assert path.point is before
