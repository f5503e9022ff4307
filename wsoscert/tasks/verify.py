"""Verify a certificate: rebuild what a dual-only file leaves out, run the checker, and compare with what was asked."""

from collections.abc import Callable
from functools import partial

from flint import fmpq

from ..check.proof import check
from ..core.certificate import Certificate
from ..core.errors import InputError, InvalidProof
from ..core.problem import Problem
from ..formats.certificate_json import read_certificate
from ..formats.expression import Number, read_number
from ..formats.files import Source
from ..formats.printing import statement_text
from ..formats.problems import read_problem
from .results import Result, fraction


def checked(source: Source) -> Certificate:
    """The certificate with all its Gram matrices, once the checker has accepted it. Raises InvalidProof."""
    certificate = read_certificate(source)
    try:
        if certificate.proof.is_dual_only():
            from .recovery import with_grams

            certificate = with_grams(certificate)
        check(certificate)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None
    return certificate


def describe(status: str, certificate: Certificate) -> Result:
    proof, degrees = certificate.proof, [g.degree() for g, _ in certificate.hypotheses()]
    degree = max([
        sum(degrees[i] for i in proof.strict),
        *(sum(degrees[i] for i in block.weight) + 2 * max(p.degree() for p in block.basis) for block in proof.blocks)])
    return Result(status, None if certificate.bound is None else fraction(certificate.bound),
                  goal=certificate.problem.goal, statement=statement_text(certificate), degree=degree,
                  dual_bits=proof.dual.bits() if proof.dual else None)


def verify(source: Source, problem: Problem | None = None, at_least: fmpq | None = None,
           at_most: fmpq | None = None) -> Result:
    try:
        certificate = checked(source)
        part = problem and certificate.problem.difference(problem)
        if part:
            raise InvalidProof(f"the certificate is about another problem: they differ in the {part}")
        _require_bound(certificate, "minimize", at_least)
        _require_bound(certificate, "maximize", at_most)
    except InvalidProof as error:
        return Result("invalid", message=str(error))
    return describe("valid", certificate)


def verify_against(problem: Source | None, domain: Source | None, at_least: Number | None,
                   at_most: Number | None) -> Callable[[Source], Result]:
    """`verify`, with what the user asks of the certificates read once."""
    return partial(verify, problem=problem and read_problem(problem, domain),
                   at_least=None if at_least is None else read_number(at_least, "--at-least"),
                   at_most=None if at_most is None else read_number(at_most, "--at-most"))


def _require_bound(certificate: Certificate, goal: str, wanted: fmpq | None) -> None:
    if wanted is None:
        return
    side, sign = ("lower", 1) if goal == "minimize" else ("upper", -1)
    if certificate.problem.goal != goal:
        raise InvalidProof(f"the certificate proves no {side} bound: its goal is `{certificate.problem.goal}`")
    if certificate.bound is not None and sign * certificate.bound < sign * wanted:
        raise InvalidProof(f"the {side} bound {certificate.bound} is not as good as {wanted}")
