"""JSON that can be read in only one way, with checks that name the place of a wrong value."""

import json
from collections.abc import Callable

from ..check.limits import InputError, LimitError
from ..check.reader import unique_keys
from ..core.limits import NESTING
from .files import Source
from .tokens import error_at


def loads(source: Source, decimal: Callable[[str], object]) -> object:
    """`decimal` is called on the text of each number that is not a short whole one."""
    def whole(text: str) -> object:
        return int(text) if len(text) < 19 else decimal(text)

    try:
        return json.loads(source.text.removeprefix("\ufeff").replace("\xa0", " "), object_pairs_hook=unique_keys,
                          parse_float=decimal, parse_constant=decimal, parse_int=whole)
    except json.JSONDecodeError as error:
        raise error_at(source, error.pos, f"this is not valid JSON: {error.msg.lower()}") from None
    except RecursionError:
        raise LimitError(f"{source.name}: the JSON is over the limit on {NESTING.name}") from None
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None
