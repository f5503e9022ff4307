"""The brackets, symbols and strings of SMT-LIB."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from ..check.limits import InputError
from .files import Source
from .tokens import error_at

_TOKEN = re.compile(r'[\s\ufeff]+|;[^\r\n]*|([()]|\|[^|]*\||"[^"]*+(?:""[^"]*+)*+"|[^\s();|"]+|.)', re.DOTALL)


class _Piece(NamedTuple):
    """Some of the input, with the lines and the columns that came before it."""

    name: str
    text: str
    lines: int
    columns: int

    def after(self, taken: int, more: str) -> "_Piece":
        before = self.text[:taken]
        columns = len(before.rpartition("\n")[2]) + (0 if "\n" in before else self.columns)
        return _Piece(self.name, self.text[taken:] + more, self.lines + before.count("\n"), columns)


class Node(NamedTuple):
    """An atom, or a list if `children` is not None."""

    text: str
    children: "list[Node] | None"
    start: int
    piece: _Piece

    @property
    def symbol(self) -> str:
        return self.text[1:-1] if self.text.startswith("|") else self.text

    def error(self, message: str, kind: type[InputError] = InputError) -> InputError:
        name, text, lines, columns = self.piece
        return error_at(Source(name, "\n" * lines + " " * columns + text), lines + columns + self.start, message, kind)

    def parts(self, count: int | None = None) -> "list[Node]":
        if self.children is None or count not in (None, len(self.children)):
            raise self.error("expected a list" + (f" of {count} parts" if count else ""))
        return self.children

    def name(self) -> str:
        if self.children is not None or self.text[0] in '"#:0123456789':
            raise self.error("expected a symbol")
        return self.symbol

    def written(self) -> str:
        """On one line, without comments."""
        words: list[str] = []
        waiting: list[Node | None] = [self]
        while waiting:
            node = waiting.pop()
            space = " " if node and words and words[-1][-1] != "(" else ""
            words.append(space + (node.text or "(") if node else ")")
            if node and node.children is not None:
                waiting += [None, *reversed(node.children)]
        return "".join(words)


def commands(name: str, chunks: Iterable[str]) -> Iterator[Node]:
    """Each as soon as its last bracket has come. What stands outside all brackets is given as an atom.

    Lists may nest to any depth here: tools write a chain of `let` with one link for each subterm.
    """
    opened: list[Node] = []
    piece, taken = _Piece(name, "", 0, 0), 0
    for chunk in chain(chunks, [None]):
        piece = piece.after(taken, chunk or "")
        taken = 0
        for match in _TOKEN.finditer(piece.text):
            text, node = match[1], Node(match[1] or "", None, match.start(), piece)
            if text in ("|", '"') and chunk is None:
                raise node.error("this quotation is never closed")
            if chunk is not None and (text in ("|", '"') or (match.end() == len(piece.text) and text != ")")):
                break  # it may go on in the next chunk
            taken = match.end()
            if text == "(":
                opened.append(Node("", [], match.start(), piece))
            elif text:
                node = opened.pop() if text == ")" and opened else node
                if opened:
                    opened[-1].parts().append(node)
                else:
                    yield node
    if opened:
        raise opened[-1].error("this bracket is never closed")
