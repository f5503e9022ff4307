"""The brackets, symbols and strings of SMT-LIB."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..check.limits import InputError
from .files import Source
from .printing import quoted
from .tokens import error_at

TOKEN = re.compile(r'[\s\ufeff]+|;[^\r\n]*|([()]|\|[^|]*\||"[^"]*+(?:""[^"]*+)*+"|[^\s();|"]+|.)', re.DOTALL)


class Node(NamedTuple):
    """An atom, or a list if `children` is not None."""

    text: str
    children: "list[Node] | None"
    start: int
    source: Source

    @property
    def symbol(self) -> str:
        return self.text[1:-1] if self.text.startswith("|") else self.text

    def error(self, message: str) -> InputError:
        return error_at(self.source, self.start, message)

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


def commands(source: Source, start: int = 0) -> Iterator[Node]:
    """Lists may nest to any depth here: tools write a chain of `let` with one link for each subterm."""
    opened: list[Node] = []
    for match in TOKEN.finditer(source.text, start):
        text = match[1]
        if text == "(":
            opened.append(Node("", [], match.start(), source))
        elif text in ("|", '"'):
            raise error_at(source, match.start(), "this quotation is never closed")
        elif text and not opened:
            raise error_at(source, match.start(), f"expected `(`, but found {quoted(text)}")
        elif text:
            node = opened.pop() if text == ")" else Node(text, None, match.start(), source)
            if opened:
                opened[-1].parts().append(node)
            else:
                yield node
    if opened:
        raise opened[-1].error("this bracket is never closed")
