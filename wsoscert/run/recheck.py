"""Take nothing on a cluster's word: build its result again, from its evidence and the job's own problem."""

from dataclasses import replace
from fractions import Fraction

from ..certify import evidence
from ..certify.results import Result, fraction, rational
from ..certify.verify import verify
from ..check.limits import InvalidProof
from ..check.statement import Problem
from ..core.rationals import round_up
from ..formats.files import Source
from ..formats.printing import problem_text
from .jobs import Job, problem_of


def rechecked(result: Result, job: Job) -> Result:
    """The result as this machine finds it, or an `error` if it says what its evidence does not show."""
    message = None if result.message is None else str(result.message)
    if result.status == "error":
        return Result("error", message=message)
    problem = problem_of(job)
    try:
        found = _with_witness(_shown(result, problem, job.kept), result, problem, job)
        for part in ("status", "bound", "witness", "counterexample", "curve"):
            _require(getattr(result, part) == getattr(found, part), f"its {part} is not what its evidence shows")
        _require(result.goal in (None, problem.goal), "it is for another goal")
    except InvalidProof as error:
        return Result("error", message=f"the worker's answer was refused: {error}")
    return replace(found, message=message, iterations=None if result.iterations is None else int(result.iterations))


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise InvalidProof(otherwise)


def _shown(result: Result, problem: Problem, kept: Source | None) -> Result:
    """What its certificate, counterexample or curve shows."""
    bare = Result("undecided", goal=problem.goal, statement=problem_text(problem))
    if result.status == "valid" and kept:
        return _valid(kept, problem)
    if result.certificate:
        found = _valid(Source("its certificate", result.certificate.text), problem)
        status = "proved" if problem.goal == "prove" else "empty" if found.bound is None else \
            "undecided" if result.status == "undecided" else "bounded"
        return replace(found, status=status, certificate=result.certificate)
    if problem.goal == "prove" and result.counterexample and (point := result.counterexample.exact):
        return replace(bare, status="refuted", counterexample=evidence.counterexample(problem, point))
    if problem.goal != "prove" and result.exact_curve is not None:
        return evidence.unbounded(problem, result.exact_curve)
    return bare


def _valid(certificate: Source, problem: Problem) -> Result:
    found = verify(certificate, problem)
    _require(found.status == "valid", f"{found.message}")
    return found


def _with_witness(found: Result, result: Result, problem: Problem, job: Job) -> Result:
    """Only the witness can vouch for `gap` and `tight`: a worker's limit on its cone's optimum comes with no proof."""
    if problem.goal != "prove" and result.witness and result.witness.exact:
        found = replace(found, witness=evidence.witness(problem, result.witness.exact))
    if found.bound is None or found.status == "valid":
        return found
    if found.witness is None:
        return replace(found, tight=False)
    distance, tolerance = rational(abs(found.witness.value - found.bound)), job.options.tolerance(rational(found.bound))
    is_tight = distance <= tolerance
    gap = min(round_up(distance), tolerance) if is_tight else round_up(distance)
    is_safe = isinstance(result.gap, Fraction) and result.gap >= fraction(distance)
    return replace(found, tight=is_tight, gap=result.gap if is_safe else fraction(gap))
