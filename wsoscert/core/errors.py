"""The errors that users are meant to see."""


class InputError(ValueError):
    """Bad usage or bad input. The message names the cause and the place."""


class LimitError(InputError):
    """The input exceeds one of the stated limits."""


class InvalidProof(Exception):
    """A well-formed certificate or point does not prove its statement."""

    def __init__(self, message: str, rule: str | None = None) -> None:
        super().__init__(f"{message} (rule {rule})" if rule else message)
        self.rule = rule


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
