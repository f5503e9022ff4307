"""The errors that users are meant to see."""

from ..check.limits import InputError, LimitError


class TooLarge(LimitError):
    """A cone would not fit in memory."""


def error_message(error: BaseException) -> str:
    """What to say in place of a traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; try a lower --degree or a smaller problem"
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    place = f" at {trace.tb_frame.f_globals.get('__name__')}:{trace.tb_lineno}" if trace else ""
    return f"internal error{place} ({type(error).__name__}: {str(error)[:200]}); this is a bug, please report it"


def missing_extra(what: str, package: str, extra: str) -> InputError:
    return InputError(f'{what} needs {package}: run `pip install "{package}"`, '
                      f'or `pip install ".[{extra}]"` in a clone of wsoscert')
