"""The strategies for `prove`. A new one is a new file, and one line here."""

from collections.abc import Sequence

from .algebra import by_algebra
from .cones import by_cones
from .counterexamples import by_counterexample
from .deducing import by_deduction, by_elimination, by_few_hypotheses, by_signs
from .exact import by_exact_proof
from .face_first import by_face_proof
from .goal import Goal
from .session import Options
from .simplices import by_simplices
from .spectral import by_spectral_proof
from .splitting import by_cases, by_disequalities
from .strategy import Strategy
from .subdivision import by_subdivision

PROVING: Sequence[Strategy[Goal]] = (
    by_deduction,
    by_counterexample,
    by_algebra,
    by_simplices,
    by_cases,
    by_subdivision,
    by_disequalities,
    by_signs,
    by_few_hypotheses,
    by_elimination,
    by_spectral_proof,
    by_face_proof,
    by_cones,
)
PROVING_IN_ONE_IDENTITY: Sequence[Strategy[Goal]] = (by_counterexample, by_spectral_proof, by_face_proof, by_cones)


def for_proving(options: Options, is_plain: bool) -> Sequence[Strategy[Goal]]:
    if options.method == "exact" and is_plain:
        return by_counterexample, by_exact_proof
    return PROVING_IN_ONE_IDENTITY if options.wants_one_identity(is_plain) else PROVING
