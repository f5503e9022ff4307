"""The errors that users are meant to see."""


class InputError(ValueError):
    """Bad usage or bad input. The message names the cause and the place."""


class LimitError(InputError):
    """The input exceeds one of the stated limits."""


class InvalidProof(Exception):
    """A well-formed certificate or point does not prove its statement."""


class TooLarge(LimitError):
    """A cone would not fit in memory."""
