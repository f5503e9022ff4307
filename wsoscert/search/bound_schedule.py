"""The strategies that `bound` uses. A new one is a new file, and one line here."""

from collections.abc import Sequence

from .branch_and_bound import by_boxes_in_a_ball, by_branch_and_bound
from .early import continued, early
from .enclosure import Enclosure
from .escapes import by_curves, by_early_curves
from .exact import by_exact_bound
from .face_first import by_face_bound
from .relaxations import by_higher_cones, by_lowest_cone
from .resumption import by_stored_bound
from .schedule import PROVING
from .spectral import by_spectral_bound
from .strategy import Finding, Ladder, Strategy
from .subdivision import by_subdivision
from .under_witness import (
    by_constant,
    by_early_squares,
    by_emptiness,
    by_exact_value,
    by_local_search,
    by_missing_witness,
    by_more_witnesses,
    by_proof_under_witness,
    by_proving,
    by_substitution,
)

Stage = Sequence[Strategy[Enclosure]]
_BLIND_RELUCTANCE, _BLIND_DELAY = 8, 0.05  # of cones on a problem with choices or integers, which they do not see


def _reluctant(strategy: Strategy[Enclosure]) -> Strategy[Enclosure]:
    def ladders(enclosure: Enclosure) -> list[Ladder[Finding]]:
        return [Ladder(_BLIND_RELUCTANCE * reluctance, attempts, max(delay, _BLIND_DELAY))
                for reluctance, attempts, delay in strategy(enclosure)]

    return ladders


_WITHOUT_BOXES = [strategy for strategy in PROVING if strategy is not by_subdivision]
_by_proving, _by_boxes_in_a_ball = by_proving(_WITHOUT_BOXES), by_boxes_in_a_ball(_WITHOUT_BOXES)
_by_substitution = by_substitution(PROVING)

BOUNDING_FIRST: Stage = (
    by_constant,
    by_stored_bound,
    by_spectral_bound,
    by_face_bound,
    by_lowest_cone,
    by_early_curves,
    by_early_squares,
    early(by_branch_and_bound, reluctance=0.8),
    early(_by_substitution, reluctance=5),
)
BOUNDING_FURTHER: Stage = (
    by_higher_cones,
    by_curves,
    by_more_witnesses,
    by_local_search,
    by_proof_under_witness,
    by_emptiness,
    continued(by_branch_and_bound),
    continued(_by_substitution),
    _by_boxes_in_a_ball,
    _by_proving,
)
BOUNDING_WITH_CASES: Stage = (
    by_local_search,
    by_branch_and_bound,
    _by_boxes_in_a_ball,
    by_constant,
    by_curves,
    _by_substitution,
    _by_proving,
    _reluctant(by_higher_cones),
)
BOUNDING_LAST: Stage = (by_missing_witness, by_exact_value(PROVING))  # in turn, once nothing is left to gain


def for_bounding(enclosure: Enclosure) -> Sequence[Stage]:
    """Each stage starts once the one before has nothing left to try."""
    if not enclosure.is_plain:
        return [BOUNDING_WITH_CASES] if enclosure.may_split else [(by_local_search, *BOUNDING_FIRST), BOUNDING_FURTHER]
    is_exact = enclosure.options.method == "exact"
    return [(by_constant, by_exact_bound)] if is_exact else [BOUNDING_FIRST, BOUNDING_FURTHER]
