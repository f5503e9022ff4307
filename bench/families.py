"""Problems of any size, as text. The same arguments always give the same problem."""

import random
from itertools import combinations_with_replacement


def dense(variables: int, degree: int = 4, seed: int = 1) -> str:
    """Every monomial, with a random coefficient from -9 to 9, on the unit ball."""
    draw, x = random.Random(seed).randint, [f"x{i}" for i in range(1, variables + 1)]
    monomials = [m for d in range(degree + 1) for m in combinations_with_replacement(x, d)]
    objective = " ".join("*".join((format(draw(-9, 9), "+"), *m)) for m in monomials)
    return f"minimize {objective}\n{' + '.join(name + '^2' for name in x)} <= 1\n"


def dense_on_box(variables: int, degree: int = 4, seed: int = 1) -> str:
    """The same polynomial on [-1, 1]^n."""
    objective = dense(variables, degree, seed).partition("\n")[0]
    return objective + "\n" + "".join(f"x{i} in [-1, 1]\n" for i in range(1, variables + 1))


def chebyshev(degree: int, seed: int = 2) -> str:
    """A Chebyshev series with random coefficients from -9 to 9, on [-1, 1]."""
    draw = random.Random(seed).randint
    return f"minimize {' + '.join(f'({draw(-9, 9)})*T({k}, x)' for k in range(degree + 1))}\nx in [-1, 1]\n"


def chain(variables: int) -> str:
    """The chained Rosenbrock function on [-2, 2]^n. Its minimum is 0."""
    links = (f"(x{i} - 1)^2 + 100*(x{i}^2 - x{i + 1})^2" for i in range(1, variables))
    return f"minimize {' + '.join(links)}\n" + "".join(f"x{i} in [-2, 2]\n" for i in range(1, variables + 1))
