"""The stack of assertions that `push` and `pop` work on."""

from typing import NamedTuple

from ..check.limits import InputError
from .smtlib import Script, command_word
from .smtlib_syntax import Node


class _Entry(NamedTuple):
    level: int
    command: Node
    only_names: bool = False  # an assertion that was popped while declarations are global


def _name_of(formula: Node) -> Node | None:
    parts = formula.children or []
    names = [name for key, name in zip(parts[2:], parts[3:], strict=False) if key.text == ":named"]
    return names[0] if names and parts[0].text == "!" else None


class Stack:
    """It keeps the commands, and reads them again after some were taken back."""

    def __init__(self) -> None:
        self.level = 0
        self._entries: list[_Entry] = []
        self._script: Script | None = None
        self._refusals: set[int] = set()  # the levels at which an assertion could not be read

    def state(self, command: Node) -> None:
        try:
            self.script().state(command)
        except InputError:
            self.forget_script()
            self._refusals |= {self.level} if command_word(command) == "assert" else set()
            raise
        self._entries.append(_Entry(self.level, command))

    def forget_script(self) -> None:
        """Whoever changes the script calls this."""
        self._script = None

    def script(self) -> Script:
        if self._script is None:
            self._script = script = Script()
            for _, command, only_names in self._entries:
                if only_names:
                    script.value(command.parts()[1])
                else:
                    script.state(command)
        return self._script

    def pop_to(self, level: int, *, keeps_names: bool) -> None:
        """With -1, the first level is emptied too."""
        self.level, self._script = max(level, 0), None
        self._refusals = {refused for refused in self._refusals if refused <= level}
        self._entries = [entry if entry.level <= level else
                         _Entry(0, entry.command, command_word(entry.command) == "assert")
                         for entry in self._entries if entry.level <= level or keeps_names]

    def is_whole(self) -> bool:
        return not self._refusals

    def assertions(self) -> list[Node]:
        return [command.parts()[1] for _, command, only_names in self._entries
                if command_word(command) == "assert" and not only_names]

    def names(self) -> list[Node | None]:
        """Of the assertions."""
        return list(map(_name_of, self.assertions()))
