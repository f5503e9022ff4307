"""The parts of a JSON value, with errors that name the place of a wrong one."""

from collections.abc import Collection

from ..check.limits import InputError
from ..check.reader import typed


def fields(value: object, where: str, required: Collection[str],
           optional: Collection[str] | None = ()) -> dict[str, object]:
    """An object with these fields; `optional=None` allows any others."""
    found = typed(value, dict, where)
    for key in (*required, *found):
        if key not in found or not (optional is None or key in required or key in optional):
            raise InputError(f"{where} {'has the unknown' if key in found else 'lacks the'} field `{key[:40]}`")
    return found


def items(value: object, where: str) -> list[tuple[object, str]]:
    """A list's entries, each with its place."""
    return [(item, f"{where}[{i}]") for i, item in enumerate(typed(value, list, where))]
