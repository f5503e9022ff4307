"""Verify a certificate: rebuild what a dual-only file leaves out, run the checker, and compare with what was asked."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from flint import fmpq

from ..check.certificate import Certificate, Dual, Identity
from ..check.limits import InputError, InvalidProof
from ..check.printer import condition_texts, statement_text
from ..check.proof import check, chosen, walk
from ..check.statement import Comparison, Problem, hypothesis_groups
from ..core.argument import named_in
from ..core.cholesky import congruence_hints
from ..formats.certificate_json import read_certificate
from ..formats.files import Source
from .compare import difference
from .results import Result, fraction
from .screen import screen

if TYPE_CHECKING:
    from ..formats.expression import Number

Thresholds: TypeAlias = "Number | tuple[Number, ...] | None"  # of several, each counts


def checked(source: Source, *, is_new: bool = False) -> Certificate:
    """The certificate with all its Gram matrices, once the checker has accepted it. Raises InvalidProof.

    One that the search has just made needs no screening.
    """
    if not is_new:
        screen(source)
    certificate = read_certificate(source)
    try:
        if any(block.gram is None for node in certificate.nodes if isinstance(node, Identity) for block in node.blocks):
            from .recovery import with_grams

            certificate = with_grams(certificate)
        check(certificate, congruence_hints)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None
    return certificate


def describe(status: str, certificate: Certificate) -> Result:
    """Of a certificate that the checker has accepted."""
    problem, degree, bits, leaves, used = certificate.problem, 0, list[int](), 0, set[int]()
    for node, known in walk(certificate):
        if isinstance(node, Identity):
            degrees = [g.degree() for g, _ in chosen(node, known)]
            degree = max(degree, sum(degrees[i] for i in node.strict), *(
                sum([degrees[i] for i in weight]) + 2 * max(p.degree() for p in basis)
                for weight, basis, _, _ in node.blocks))
            bits += [dual_bits(node.dual)] if node.dual else []
            leaves, used = leaves + 1, used | {node.hypotheses[i] for i in named_in(node)}
        elif isinstance(node.on, int):
            used.add(node.on)
    return Result(status, None if certificate.bound is None else fraction(certificate.bound), goal=problem.goal,
                  statement=statement_text(certificate), degree=degree, dual_bits=max(bits, default=None),
                  vacuous=_is_vacuous(problem, used) or None, conditions=tuple(condition_texts(problem)) or None,
                  cases=leaves)


def dual_bits(dual: Dual) -> int:
    return max((int(entry.bit_length()) for entry in dual.vector), default=0)


def _is_vacuous(problem: Problem, used: set[int]) -> bool:
    """Whether a proof that uses these hypotheses does without the claim."""
    if problem.claim is None:
        return False
    *constraints, negated, _ = hypothesis_groups(problem)
    first = sum(map(len, constraints))
    count = 1 if isinstance(problem.claim, Comparison) else len(negated)  # the others are then its conditions
    return used.isdisjoint(range(first, first + count))


def verify(source: Source, problem: Problem | None = None, at_least: fmpq | None = None, at_most: fmpq | None = None,
           is_range: bool = False) -> Result:
    """With `is_range`, the certificate may bound the objective from either side, and must meet that side's demand."""
    try:
        certificate = checked(source)
        goal = certificate.problem.goal
        if problem and is_range and goal != "prove":
            problem = problem._replace(goal=goal)
            at_least, at_most = (at_least, None) if goal == "minimize" else (None, at_most)
        if part := problem and difference(certificate.problem, problem):
            raise InvalidProof(f"the certificate is about another problem: they differ in the {part}")
        _require_bound(certificate, "minimize", at_least)
        _require_bound(certificate, "maximize", at_most)
    except InvalidProof as error:
        return Result("invalid", message=str(error))
    return describe("valid", certificate)


def verify_against(problem: Source | None, domain: Source | Sequence[Source] | None, at_least: Thresholds,
                   at_most: Thresholds, is_range: bool = False) -> Callable[[Source], Result]:
    """`verify`, with what the user asks of the certificates read once."""
    if not problem and at_least in (None, ()) and at_most in (None, ()):
        return verify
    from ..formats.problems import read_problem  # the reader takes longer to load than a small proof to check

    asked = problem and read_problem(problem, domain)
    if problem and asked and is_range and asked.goal == "prove":
        raise InputError(f"{problem.name}: --range needs an objective, but this problem has a claim")
    return partial(verify, problem=asked, at_least=max(_numbers(at_least, "--at-least"), default=None),
                   at_most=min(_numbers(at_most, "--at-most"), default=None), is_range=is_range)


def _numbers(given: Thresholds, flag: str) -> list[fmpq]:
    from ..formats.expression import read_number

    return [read_number(number, flag) for number in (given if isinstance(given, tuple) else [given])
            if number is not None]


def _require_bound(certificate: Certificate, goal: str, wanted: fmpq | None) -> None:
    if wanted is None:
        return
    side, sign = ("lower", 1) if goal == "minimize" else ("upper", -1)
    if certificate.problem.goal != goal:
        raise InvalidProof(f"the certificate proves no {side} bound: its goal is `{certificate.problem.goal}`")
    if certificate.bound is not None and sign * certificate.bound < sign * wanted:
        raise InvalidProof(f"the {side} bound {certificate.bound} is not as good as {wanted}")
