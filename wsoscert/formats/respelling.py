"""Version 1 lets a certificate spell its polynomials loosely. Bring them to the checker's canonical spelling."""

from collections.abc import Callable, Sequence

from ..check.printer import formula_text, polynomial_text
from ..check.statement import Comparison
from .loose import expanded, read_comparison, read_polynomial

IN_PROBLEM = (("problem", "polynomial"), ("problem", "claim"), ("problem", "constraints"))
IN_PROOF = (("proof", "blocks", "basis"), ("proof", "equalities", "multiplier"))


def respelt(document: dict[str, object]) -> object:
    """A copy. Whatever is not in its expected place is left for the checker's reader to refuse."""
    problem = document.get("problem")
    variables = problem.get("variables") if isinstance(problem, dict) else None
    if not isinstance(variables, list) or not all(isinstance(name, str) for name in variables) \
            or len(set(variables)) < len(variables):
        return document
    x, z = {name: v for v, name in enumerate(variables)}, {f"z{v + 1}": v for v in range(len(variables))}

    def polynomial(names: dict[str, int]) -> Callable[[str, str], str]:
        listed = list(names)
        return lambda text, where: polynomial_text(expanded(read_polynomial(text, where, names)), listed)

    def comparison(text: str, where: str) -> str:
        left, relation, right = read_comparison(text, where, x)
        return formula_text(Comparison(expanded(left), relation, expanded(right)), variables)

    found: object = document
    for path in (*IN_PROBLEM, *IN_PROOF):
        found = changed(found, path, polynomial(z) if path in IN_PROOF else
                        polynomial(x) if "polynomial" in path else comparison)
    return found


def changed(value: object, path: Sequence[str], change: Callable[[str, str], str], where: str = "") -> object:
    """A copy, with `change(text, its place)` for each text at the end of the path, which runs through lists."""
    if isinstance(value, list):
        return [item if isinstance(item, list) else changed(item, path, change, f"{where}[{i}]")
                for i, item in enumerate(value)]
    if isinstance(value, dict) and path and path[0] in value:
        return value | {path[0]: changed(value[path[0]], path[1:], change, f"{where}.{path[0]}".lstrip("."))}
    return change(value, where) if isinstance(value, str) and not path else value
