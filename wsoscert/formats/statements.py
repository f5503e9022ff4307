"""Group tokens into statements: decide which line breaks and commas separate, and which do not."""

from .expression import DECIMAL_COMMA
from .files import Source
from .tokens import RELATIONS, Token, error_at, tokenize

GOALS = {"minimize": "minimize", "minimise": "minimize", "min": "minimize", "maximize": "maximize",
         "maximise": "maximize", "max": "maximize", "prove": "prove"}
_COMPARING = {*RELATIONS, "in"}
_BINARY = {"*", "/", "^", *_COMPARING}
_SUBJECT_TO = (("subject", "to"), ("such", "that"), ("s.t.",))
Statement = list[Token]


def keyword(statement: Statement) -> str:
    """`minimize`, `maximize`, `prove`, `variables`, or nothing."""
    word = statement[0].text.lower() if statement and statement[0].kind == "name" else ""
    return word if word == "variables" else GOALS.get(word, "")


def compares(statement: Statement) -> bool:
    return any(token.kind in _COMPARING for token in statement)


def split_statements(source: Source, *, has_goal: bool) -> list[Statement]:
    statements: list[Statement] = []
    for section in _sections(tokenize(source)):
        statements += _join_lines(source, section, has_goal)
        has_goal = has_goal and all(keyword(statement) == "variables" for statement in statements)
    return statements


def _sections(tokens: list[Token]) -> list[list[Statement]]:
    """Lines, in sections that no statement can cross: `;` and `subject to` end one."""
    sections: list[list[Statement]] = [[[]]]
    i = 0
    while i < len(tokens):
        token, skipped = tokens[i], _subject_to(tokens, i)
        if skipped or token.kind == ";":
            sections.append([[]])
        elif token.kind == "newline":
            sections[-1].append([])
        elif not (token.kind == ":" and len(sections[-1][-1]) == 1 and keyword(sections[-1][-1])):
            sections[-1][-1].append(token)
        i += skipped or 1
    return [[line for line in section if line] for section in sections]


def _subject_to(tokens: list[Token], i: int) -> int:
    """How many tokens at i spell `subject to`, with its colon."""
    if tokens[i].kind == "name" and tokens[i].text[0] in "sS":
        for words in _SUBJECT_TO:
            if tuple(token.text.lower() for token in tokens[i : i + len(words)]) == words:
                return len(words) + [token.kind for token in tokens[i + len(words) : i + len(words) + 1]].count(":")
    return 0


def _join_lines(source: Source, lines: list[Statement], has_goal: bool) -> list[Statement]:
    statements: list[Statement] = []
    complete = False  # whether the last statement has its comparison
    trailing = False  # whether a signed line was added to it after that
    for line in lines:
        last = statements[-1] if statements else []
        signed, comparing = line[0].kind in ("+", "-"), compares(line)
        if not last:
            joins = False
        elif last[-1].kind in ("+", "-", *_BINARY) or line[0].kind in _BINARY or (len(last) == 1 and keyword(last)):
            joins = True
        elif not signed or keyword(last) == "variables" or last[-1].kind == ",":
            joins = False
        elif not comparing:
            joins, trailing = True, complete and keyword(last) != "prove" and not _defines(last)
        else:
            objective = keyword(last) in ("minimize", "maximize") or _defines(last)
            first = has_goal and all(keyword(statement) == "variables" for statement in statements[-3:-1])
            own_chain = sum(token.kind in _COMPARING for token in line) > 1 and _starts_with_limit(line)
            joins = not (complete or objective or own_chain or (first and not keyword(last)))
            if not joins and (line[0].kind == "+" or (trailing and not _starts_with_limit(line))):
                raise error_at(source, line[0].start, "ambiguous: this line may continue the one above or start a "
                               "constraint; end a line with its operator to continue it, or with `;` to close it")
        if joins:
            last += line
            complete |= comparing
        else:
            statements.append(list(line))
            complete, trailing = comparing, False
    return statements


def _starts_with_limit(line: Statement) -> bool:
    return len(line) > 2 and line[1].kind == "number" and line[2].kind in RELATIONS


def _defines(statement: Statement) -> bool:
    return definition_length(statement) > 0


def definition_length(statement: Statement) -> int:
    """The number of tokens in a leading `f(x, y) =`, or 0."""
    if [token.kind for token in statement[:2]] != ["name", "("] or keyword(statement):
        return 0
    i = 2
    while [token.kind for token in statement[i : i + 2]] == ["name", ","]:
        i += 2
    return i + 3 if [token.kind for token in statement[i : i + 3]] == ["name", ")", "="] else 0


def split_at_commas(source: Source, statement: Statement) -> list[Statement]:
    """The parts between commas, or the word `and`, outside brackets."""
    parts: list[Statement] = [[]]
    depth = 0
    for i, token in enumerate(statement):
        depth += (token.kind in ("(", "[")) - (token.kind in (")", "]"))
        if depth or not (token.kind == "," or (token.kind, token.text) == ("name", "and")):
            parts[-1].append(token)
            continue
        if token.kind == "," and 0 < i < len(statement) - 1:
            before, after = statement[i - 1], statement[i + 1]
            if before.kind == after.kind == "number" and after.start - before.end == 1:
                raise error_at(source, token.start, DECIMAL_COMMA)
        parts.append([])
    return [part for part in parts if part]
