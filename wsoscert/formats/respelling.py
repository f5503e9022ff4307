"""Version 1 lets a certificate spell its polynomials loosely. Bring them to the checker's canonical spelling."""

from collections.abc import Callable, Sequence

from ..check.limits import InputError
from ..check.printer import formula_text, polynomial_text
from ..check.statement import Comparison
from .expression import Names, Reader
from .problem_text import refuse_ambiguous_names


def respelt(document: dict[str, object]) -> object:
    """A copy. Whatever is not in its expected place is left for the checker's reader to refuse."""
    problem = document.get("problem")
    variables = problem.get("variables") if isinstance(problem, dict) else None
    if not isinstance(variables, list) or not all(isinstance(name, str) for name in variables) \
            or len(set(variables)) < len(variables):
        return document
    x, z = Names(variables), Names([f"z{v + 1}" for v in range(len(variables))])

    def reader(text: str, where: str, names: Names) -> Reader:
        if "#" in text:
            raise InputError(f"{where} must not hold a comment")
        return Reader.of(text, where, names)

    def polynomial(names: Names) -> Callable[[str, str], str]:
        return lambda text, where: polynomial_text(reader(text, where, names).whole(Reader.sum), list(names.index))

    def comparison(text: str, where: str) -> str:
        first, *more = reader(text, where, x).whole(Reader.comparisons)
        if more:
            raise InputError(f"{where} must be one comparison")
        return formula_text(Comparison(*first), variables)

    found: object = document
    for path, change in (("problem polynomial", polynomial(x)), ("problem claim", comparison),
                         ("problem constraints", comparison), ("proof blocks basis", polynomial(z)),
                         ("proof equalities multiplier", polynomial(z))):
        found = _changed(found, path.split(), change, "")
    refuse_ambiguous_names(x)
    return found


def _changed(value: object, path: Sequence[str], change: Callable[[str, str], str], where: str) -> object:
    if isinstance(value, list):
        return [_changed(item, path, change, f"{where}[{i}]") for i, item in enumerate(value)]
    if isinstance(value, dict) and path and path[0] in value:
        return value | {path[0]: _changed(value[path[0]], path[1:], change, f"{where}.{path[0]}".lstrip("."))}
    return change(value, where) if isinstance(value, str) and not path else value
