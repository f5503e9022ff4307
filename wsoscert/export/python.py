"""A script that states the theorem and checks it with the standard library's fractions."""

from collections.abc import Iterable
from importlib.resources import files
from string import Template

from ..check.certificate import Certificate
from ..check.printer import formula_text, polynomial_text
from ..core.polynomials import content
from .squares import Squares, only_identity, to_x, whole_squares


def python_script(certificate: Certificate) -> str:
    problem, proof, images = certificate.problem, only_identity(certificate), to_x(certificate)
    names = problem.variables
    conclusion = problem.conclusion(certificate.bound)
    claim = conclusion and formula_text(conclusion, names)
    theorem = [f"VARIABLES = {list(names)!r}",
               f"CONSTRAINTS = {_listed(repr(formula_text(c, names)) for c in problem.constraints)}",
               f"CLAIM = {claim!r}"]
    equalities = (repr((j, polynomial_text(multiplier.compose(images), names))) for j, multiplier in proof.equalities)
    data = [f"STRICT = {list(proof.strict)}", f"EQUALITIES = {_listed(equalities)}",
            f"BLOCKS = {_listed(_block(block, names) for block in whole_squares(certificate))}"]
    template = Template(files(__package__).joinpath("python.template").read_text("utf-8"))
    return template.substitute(theorem="\n".join(theorem), proof="\n".join(data))


def _listed(items: Iterable[str], indent: str = "") -> str:
    lines = "".join(f"{indent}    {item},\n" for item in items)
    return f"[\n{lines}{indent}]" if lines else "[]"


def _block(block: Squares, names: tuple[str, ...]) -> str:
    factor = content(square.c for square in block.squares)
    squares = (repr(" ".join([str(c / factor), *(f"{j} {a}" for j, a in combination)]))
               for c, combination in block.squares)
    basis = [polynomial_text(p, names) for p in block.basis]
    return f"({list(block.weight)}, '{factor}', {basis!r}, {_listed(squares, '    ')})"
