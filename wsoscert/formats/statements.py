"""Group tokens into statements: decide which line breaks separate, and which do not."""

from dataclasses import dataclass
from itertools import takewhile

from .comparisons import COMPARING, NUMBER_SETS
from .files import Source
from .tokens import (
    CLOSING,
    CONNECTIVES,
    OPENING,
    OPERAND_STARTS,
    RELATIONS,
    Token,
    closing_places,
    error_at,
    outside_brackets,
)
from .vocabulary import GOALS

_BINARY = {"*", "/", "^", "then", *COMPARING, *CONNECTIVES}
_LEAD_INS = ("subject to", "lead-in", "for", "for all")
_BREAKS = {"newline", ";", ":", *_LEAD_INS, *OPENING, *CLOSING, ","}
Line = list[Token]


@dataclass
class Statement:
    source: Source
    tokens: Line
    lead_in: Token | None = None  # the last one before it, unless a `;` came between


def keyword(line: Line) -> str:
    """`minimize`, `maximize`, `prove`, `variables`, or nothing."""
    word = line[0].text.lower() if line and line[0].kind == "name" else ""
    return word if word == "variables" else GOALS.get(word, "")


def is_goal(line: Line) -> bool:
    """Whether it can only be a goal, and no constraint on a variable named `max`."""
    return keyword(line) not in ("", "variables") and len(line) > 1 and line[1].kind != "(" \
        and line[1].kind in (*OPERAND_STARTS, "not", "if", "for all", "for", "|")


def compares(line: Line) -> bool:
    """Whether it holds a comparison that is not the test of a term `if(test, a, b)`."""
    kinds = [token[0] for token in line]
    if "if" not in kinds:
        return not COMPARING.isdisjoint(kinds)
    ends, i = closing_places(line), 0
    while i < len(line) and kinds[i] not in (*COMPARING, "then"):
        i = ends.get(i + 1, i) + 1 if kinds[i] == "if" else i + 1
    return i < len(line)


def follows_for(lead_in: Token | None, line: Line) -> bool:
    return lead_in is not None and lead_in.kind.startswith("for") and line[0].start - lead_in.end < 3


def only_lists_names(lead_in: Token | None, line: Line) -> bool:
    """`for all x, y`."""
    return follows_for(lead_in, line) and all(token.kind in ("name", ",", "and") for token in line)


def split_statements(source: Source, tokens: list[Token], *, has_goal: bool) -> list[Statement]:
    statements: list[Statement] = []
    for lead_in, lines in _sections(source, tokens, has_goal):
        _refuse_list_marks(source, lines)
        listing = lines[:1] if lines and only_lists_names(lead_in, lines[0]) else []
        joined = listing + _join_lines(source, lines[len(listing) :], has_goal and not lead_in)
        statements += [Statement(source, line, lead_in) for line in joined]
        has_goal = has_goal and all(keyword(line) == "variables" for line in joined)
    return statements


def _sections(source: Source, tokens: list[Token], has_goal: bool) -> list[tuple[Token | None, list[Line]]]:
    """Lines, in sections that no statement can cross: `;` ends one, and a lead-in starts one."""
    sections: list[tuple[Token | None, list[Line]]] = [(None, [[]])]
    depth = done = 0
    for i in [i for i, token in enumerate(tokens) if token[0] in _BREAKS]:
        token, (lead_in, lines) = tokens[i], sections[-1]
        line, kind = lines[-1], token.kind
        depth = max(depth + (kind in OPENING) - (kind in CLOSING), 0)
        if depth or kind in CLOSING or (kind == "," and not (lead_in and is_goal(tokens[i + 1 : i + 3]))):
            continue
        line += tokens[done:i]
        done = i + 1
        if kind in ("newline", ","):
            lines.append([])
        elif kind == ";":
            sections.append((None, [[]]))
        elif kind == ":":
            if line and not (len(line) == 1 and keyword(line)):
                line.append(token)
        elif kind.startswith("for") and _is_awaiting_claim(line or lines[max(len(lines) - 2, 0)]):
            line.append(token)
        elif _may_be_conditional(lead_in, line, tokens[i : i + 3]) \
                and not _holds_goal(lines, has_goal and len(sections) == 1):
            raise error_at(source, token.start, f"ambiguous: `{token.text}` may limit only the constraint before it; "
                           "write `A implies B`, or start a new line for a constraint on the whole problem")
        else:
            if line and line[-1].kind == ",":
                line.pop()
            sections.append((token, [[]]))
    sections[-1][1][-1] += tokens[done:]
    return [(lead_in, [line for line in lines if line]) for lead_in, lines in sections]


def _is_awaiting_claim(line: Line) -> bool:
    return keyword(line) == "prove" and (
        len(line) == 1 or (line[1].kind.startswith("for") and line[-1].kind in (",", ":")))


def _may_be_conditional(lead_in: Token | None, line: Line, following: Line) -> bool:
    """Whether the lead-in that follows the line may say when it holds, as in `y >= 1 for x >= 0`."""
    word, is_definition = following[0], [token.kind for token in following[1:]] == ["name", "="]
    return bool(line) and line[-1].kind != "and" and not (lead_in and lead_in.kind.startswith("for")) \
        and word.kind != "subject to" and word.text.lower() != "with" \
        and not (is_definition and word.text.lower() == "where")


def _holds_goal(lines: list[Line], is_first: bool) -> bool:
    """Whether the last line belongs to the goal."""
    lines = [line for line in lines if line and keyword(line) != "variables"]
    for i in reversed(range(len(lines))):
        line, above = lines[i], lines[i - 1] if i else []
        is_continued = above and (above[-1].kind in ("+", "-", *_BINARY) or (len(above) == 1 and keyword(above)))
        if keyword(line) or not (is_continued or line[0].kind in _BINARY or not compares(line)):
            return bool(keyword(line)) or (is_first and not i)
    return is_first


def _refuse_list_marks(source: Source, lines: list[Line]) -> None:
    """Bullets and numbers before the lines of a list would be read as factors."""
    firsts = [line[0] for line in lines if len(line) > 1 and line[0].end < line[1].start]
    numbered = [token for token in firsts if token.text in ("1.", "2.")]
    constraints = [line for line in lines if not keyword(line)]
    is_bulleted = len(constraints) > 1 and all(
        line[0].text == "-" and compares(line) and line[0].end < line[1].start for line in constraints)
    if is_bulleted or [token.text for token in numbered[:2]] == ["1.", "2."]:
        raise error_at(source, (constraints[0][0] if is_bulleted else numbered[1]).start, "ambiguous: these lines "
                       "may start with the marks of a list; remove the marks, or write `-x` and `2*x`")


def _join_lines(source: Source, lines: list[Line], has_goal: bool) -> list[Line]:
    statements: list[Line] = []
    complete = False  # whether the last statement has its comparison
    trailing = False  # whether a signed line was added to it after that
    connectives = set[str]()  # those outside its brackets
    broken: Token | None = None  # an `and` at one of its line breaks
    for line in lines:
        last = statements[-1] if statements else []
        signed, comparing = line[0].kind in ("+", "-"), compares(line) or "sort" in (line[0].kind, line[-1].kind)
        if not last:
            joins = False
        elif last[-1].kind in ("+", "-", "not", "if", ":", *_BINARY) or line[0].kind in _BINARY \
                or (len(last) == 1 and keyword(last)) or _is_awaiting_claim(last):
            joins = True
        elif not signed or keyword(last) == "variables" or last[-1].kind == ",":
            joins = False
        elif not comparing:
            joins, trailing = True, complete and keyword(last) != "prove" and not definition_length(last)
        else:
            objective = keyword(last) in ("minimize", "maximize") or definition_length(last)
            first = has_goal and all(keyword(statement) == "variables" for statement in statements[-3:-1])
            own_chain = sum(token.kind in COMPARING for token in line) > 1 and _starts_with_limit(line)
            joins = not (complete or objective or own_chain or (first and not keyword(last)))
            if not joins and (line[0].kind == "+" or (trailing and not _starts_with_limit(line))):
                raise error_at(source, line[0].start, "ambiguous: this line may continue the one above or start a "
                               "constraint; end a line with its operator to continue it, or with `;` to close it")
        if joins:
            broken = broken or next((token for token in (last[-1], line[0]) if token.kind == "and"), None)
            connectives = connectives or {last[i].kind for i in outside_brackets(last)}
            is_after_arrow = not connectives.isdisjoint(["implies", "iff", "then"])
            connectives |= {line[i].kind for i in outside_brackets(line)}
            if broken and ("or" in connectives or (is_after_arrow and "and" in (last[-1].kind, line[0].kind))):
                raise error_at(source, broken.start, "ambiguous: this `and` may join whole lines, or only its "
                               "neighbours; write brackets")
            last += line
            complete |= comparing
        else:
            statements.append(list(line))
            complete, trailing, connectives, broken = comparing, False, set(), None
    return statements


def _starts_with_limit(line: Line) -> bool:
    return len(line) > 2 and line[1].kind == "number" and line[2].kind in RELATIONS


def definition_length(line: Line) -> int:
    """The number of tokens in a leading `f(x, y) =`, or 0."""
    if [token.kind for token in line[:2]] != ["name", "("] or keyword(line):
        return 0
    i = 2
    while [token.kind for token in line[i : i + 2]] == ["name", ","]:
        i += 2
    return i + 3 if [token.kind for token in line[i : i + 3]] == ["name", ")", "="] else 0


def split_binder(source: Source, line: Line) -> tuple[Line, Line]:
    """`for all x > 0, CLAIM` as the tokens of `x > 0` and of the claim."""
    close = closing_places(line).get(1, 0)
    if close and line[close - 2].kind == ":":  # Lean's `∀ (x y : ℝ),`
        return line[2:close], line[close + 1 + [token.kind for token in line[close + 1 : close + 2]].count(",") :]
    places = list(takewhile(lambda i: not line[i].kind.startswith("for"), outside_brackets(line, 1)))
    colons = [i for i in places if line[i].kind == ":" and line[min(i + 1, len(line) - 1)].text not in NUMBER_SETS]
    head = len(list(takewhile(lambda token: token.kind in ("name", "sort", ","), line[1:]))) + 1
    rest = takewhile(lambda i: line[i].kind not in ("or", "implies", "iff", "if"), (i for i in places if i >= head))
    is_limited = head < len(line) and line[head].kind in (*COMPARING, ":", "and", "number")
    ends = colons[:1] or [i for i in rest if line[i].kind == "," and is_limited][:1] \
        or [i for i in range(head) if line[i].kind == ","][-1:]
    if not ends:
        raise error_at(source, line[0].start, f"expected `:` between the variables of `{line[0].text}` and the claim")
    return line[1 : ends[0]], line[ends[0] + 1 :]
