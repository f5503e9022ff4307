"""JSON that can be read in only one way, with checks that name the place of a wrong value."""

import json
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from ..core import limits
from ..core.errors import InputError, LimitError
from .files import Source
from .printing import quoted
from .tokens import error_at

Kind = TypeVar("Kind")
_KINDS = {dict: "an object", list: "a list", str: "a string", int: "a whole number", bool: "true or false"}


def loads(source: Source, decimal: Callable[[str], Any]) -> Any:
    """`decimal` is called on the text of each number that is not a short whole one."""
    def whole(text: str) -> Any:
        return int(text) if len(text) < 19 else decimal(text)

    try:
        return json.loads(source.text.removeprefix("\ufeff").replace("\xa0", " "), object_pairs_hook=_unique_keys,
                          parse_float=decimal, parse_constant=decimal, parse_int=whole)
    except json.JSONDecodeError as error:
        raise error_at(source, error.pos, f"this is not valid JSON: {error.msg.lower()}") from None
    except RecursionError:
        raise LimitError(f"{source.name}: the JSON is over the limit on {limits.NESTING.name}") from None
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {quoted(key)} is repeated")
        fields[key] = value
    return fields


def typed(value: Any, kind: type[Kind], where: str) -> Kind:
    if type(value) is not kind:
        raise InputError(f"{where} must be {_KINDS[kind]}")
    return value


def fields(value: Any, where: str, required: Collection[str], optional: Collection[str] | None = ()) -> dict[str, Any]:
    """An object with these fields; `optional=None` allows any others."""
    found: dict[str, Any] = typed(value, dict, where)
    for key in required:
        if key not in found:
            raise InputError(f"{where} lacks the field {quoted(key)}")
    for key in found:
        if optional is not None and key not in required and key not in optional:
            raise InputError(f"{where} has the unknown field {quoted(key)}")
    return found


def items(value: Any, where: str) -> list[tuple[Any, str]]:
    """A list's entries, each with its place."""
    return [(item, f"{where}[{i}]") for i, item in enumerate(typed(value, list, where))]
