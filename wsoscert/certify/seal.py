"""Turn an argument into a certificate, and have the checker accept the very text that will be written."""

from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ..check import certificate as data
from ..check.certificate import Identity
from ..check.limits import InvalidProof
from ..check.statement import Problem, hypotheses_of
from ..core.argument import Argument, numbered
from ..formats.certificate_json import write_certificate
from ..formats.files import Source
from .results import Certificate, Result
from .verify import checked, describe


def sealed(status: str, problem: Problem, bound: fmpq | None, argument: Argument, dual_only: bool = False) -> Result:
    """The only way from a search to a result with a certificate. Raises InvalidProof."""
    certificate = data.Certificate(problem, bound, numbered(argument, hypotheses_of(problem, bound)))
    return resealed(status, certificate, dual_only)


def resealed(status: str, certificate: data.Certificate, dual_only: bool) -> Result:
    note = None
    if dual_only:
        from .recovery import without_grams

        with suppress(InvalidProof):
            return resealed(status, without_grams(certificate), False)
        note = "this proof has no dual vector that stands for it, so the certificate keeps its Gram matrices"
    text = write_certificate(certificate)
    accepted = checked(Source("the new certificate", text), is_new=True)
    if accepted.problem != certificate.problem._replace(labels=()) or accepted.bound != certificate.bound:
        raise InvalidProof("the certificate does not read back as it was written")
    result, first = describe(status, accepted), certificate.nodes[0]
    return replace(result, certificate=Certificate(text), message=note,
                   degree=first.dual.degree if isinstance(first, Identity) and first.dual else result.degree)
