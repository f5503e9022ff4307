"""Finding points of a cone: the paper's algorithms, the long-step path, the arithmetics, and rounding."""
