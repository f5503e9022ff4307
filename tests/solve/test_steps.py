"""The longest step, where most of many small blocks are never looked at closely."""

import numpy as np
import pytest

from wsoscert.solve.newton import longest_step


@pytest.mark.parametrize("size", [1, 3, 6])
@pytest.mark.parametrize("spread", [0, 1e-3, 1])
def test_the_step_ends_at_the_boundary_of_the_worst_block(size, spread):
    rng = np.random.default_rng(size)
    M = rng.normal(size=(size, size)) - 2 * np.eye(size) + spread * rng.normal(size=(1000, size, size))
    M, d = M + M.swapaxes(1, 2), 1 + spread * rng.random((1000, size))

    def lowest(length):
        return np.linalg.eigvalsh(d[:, :, None] * np.eye(size) + length * M).min()

    length = longest_step([d], [M])
    assert lowest(length) > -1e-12 > lowest(1.001 * length)
