"""A script that states the theorem and checks it with the standard library alone."""

import json
from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template

from flint import fmpq, fmpz

from ..check.certificate import Branch, Certificate, Identity
from ..check.polynomial import Poly
from ..check.printer import formula_text, polynomial_text
from ..check.proof import chosen, walk
from ..check.statement import Definition
from ..core.polynomials import UNIT
from .whole import Term, WholeIdentity, whole_identity


def python_script(certificate: Certificate) -> str:
    problem, names = certificate.problem, certificate.problem.names()
    conclusion = problem.conclusion(certificate.bound)
    theorem = [f"VARIABLES = {list(problem.variables)!r}",
               f"INTEGERS = {[names[v] for v in sorted(problem.integers)]!r}",
               f"DEFINITIONS = {_listed(_definition(d, names) for d in problem.definitions)}",
               f"CONSTRAINTS = {_listed(formula_text(c, names) for c in problem.constraints)}",
               f"CLAIM = {conclusion and formula_text(conclusion, names)!r}",
               f"OBJECTIVE = {'0' if conclusion else polynomial_text(problem.polynomial, names)!r}"]
    nodes = (_leaf(whole_identity(node, chosen(node, known)), names) if isinstance(node, Identity) else
             _branch(node, names) for node, known in walk(certificate))
    template = Template(files(__package__).joinpath("python.template").read_text("utf-8"))
    return template.substitute(theorem="\n".join(theorem), proof="\n".join(map(_json, nodes)))


def _listed(items: Iterable[object]) -> str:
    lines = "".join(f"    {item!r},\n" for item in items)
    return f"[\n{lines}]" if lines else "[]"


def _json(value: object) -> str:
    """Python's own conversion of whole numbers stops at 4,300 digits."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_json, value))}]"
    return str(value) if isinstance(value, int | fmpz | fmpq) else json.dumps(value)


def _definition(definition: Definition, names: Sequence[str]) -> tuple[str, ...]:
    name, operation, operands, k, test = definition
    first = [formula_text(test, names)] if test else []
    last = [str(k)] if k > 2 else []
    return name, "sqrt" if k == 2 else operation, *first, *(polynomial_text(p, names) for p in operands), *last


def _branch(branch: Branch, names: Sequence[str]) -> list[object]:
    kind, on = branch
    return [kind, on if isinstance(on, int) else
            polynomial_text(on, names) if isinstance(on, Poly) else formula_text(on, names)]


def _leaf(identity: WholeIdentity, names: Sequence[str]) -> list[object]:
    def listed(term: Term) -> list[object]:
        basis = [] if term.basis == [UNIT] else [[polynomial_text(p, names) for p in term.basis]]
        squares = [[[c, *(n for pair in q for n in pair)] for c, q in term.squares]] if len(term.basis) > 1 else []
        return [term.c, term.weight, *basis, *squares]

    change, hypotheses, c, strict, terms, equalities = identity
    return ["identity", hypotheses, [[names[v], *move] for v, move in change.items()], c, strict,
            list(map(listed, terms)), [[j, polynomial_text(multiplier, names)] for j, multiplier in equalities]]
