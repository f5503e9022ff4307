"""The strategies in use. A new one is a new file, and one line here."""

from collections.abc import Sequence

from .algebra import by_algebra
from .cones import by_cones
from .counterexamples import by_counterexample
from .enclosure import Enclosure
from .escapes import by_curves, by_early_curves
from .exact import by_exact_bound, by_exact_proof
from .goal import Goal
from .relaxations import by_higher_cones, by_lowest_cone
from .resumption import by_stored_bound
from .session import Options
from .simplices import by_simplices
from .strategy import Strategy
from .under_witness import by_constant, by_early_squares, by_emptiness, by_more_witnesses, by_proof_under_witness

PROVING: Sequence[Strategy[Goal]] = (
    by_counterexample,
    by_algebra,
    by_simplices,
    by_cones,
)
PROVING_IN_ONE_IDENTITY: Sequence[Strategy[Goal]] = (by_counterexample, by_cones)

BOUNDING_FIRST: Sequence[Strategy[Enclosure]] = (
    by_constant,
    by_stored_bound,
    by_lowest_cone,
    by_early_curves,
    by_early_squares,
)
BOUNDING_FURTHER: Sequence[Strategy[Enclosure]] = (
    by_higher_cones,
    by_curves,
    by_more_witnesses,
    by_proof_under_witness,
    by_emptiness,
)


def for_proving(options: Options, is_plain: bool) -> Sequence[Strategy[Goal]]:
    if options.method == "exact" and is_plain:
        return by_counterexample, by_exact_proof
    return PROVING_IN_ONE_IDENTITY if options.wants_one_identity(is_plain) else PROVING


def for_bounding(options: Options) -> Sequence[Sequence[Strategy[Enclosure]]]:
    """Stages. Each starts once the one before has nothing left to try."""
    return [(by_constant, by_exact_bound)] if options.method == "exact" else [BOUNDING_FIRST, BOUNDING_FURTHER]
