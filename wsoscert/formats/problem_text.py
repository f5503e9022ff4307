"""Read problem and domain files in the grammar of docs/problem-files.md."""

import re
from collections.abc import Sequence
from itertools import count, takewhile

from ..check import limits
from ..check.limits import InputError, LimitError
from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Formula, Problem, hypothesis_groups
from ..core.formulas import mapped_problem, reordered
from ..core.polynomials import renumbered
from .comparisons import FormulaReader
from .files import Source
from .names import Names, natural_order, refuse_ambiguous_names, refuse_unclear_letters
from .printing import quoted
from .statements import (
    Line,
    Statement,
    compares,
    definition_length,
    follows_for,
    is_goal,
    keyword,
    only_lists_names,
    split_binder,
    split_statements,
)
from .terms import Terms
from .tokens import error_at, outside_brackets, tokenize
from .vocabulary import KEYWORDS
from .words import marked

_STARTS_WITH_GOAL = re.compile(r"(?:[\s\ufeff]|#[^\r\n]*+)*+(?:m(?:in|ax)imi[sz]e|prove)\b", re.IGNORECASE)


def read_problem_text(source: Source, domains: Sequence[Source] = ()) -> Problem:
    own, *others = _statements([source, *domains], has_goal=True)
    extra = [statement for statements in others for statement in statements]
    declared = list(dict.fromkeys(name for statements in (own, *others) for name in _declared(statements)))
    listing = [statement for statement in own + extra if keyword(statement.tokens) == "variables"]
    own = [statement for statement in own if keyword(statement.tokens) != "variables"]
    if not own:
        raise InputError(f"{source.name}: the file is empty; it should start with a goal such as `minimize x^2 - x`")
    goal, body, rest = _goal(own)
    _refuse_quantified_constraints(goal, body, rest + extra)
    builder = _Builder(Names(declared or None))
    reader = builder.reader(source, body)
    if goal == "prove":
        target: Poly | Formula = reader.whole(reader.claim)
    else:
        target, more = reader.whole(reader.objective)
        rest = [Statement(source, more)] * bool(more) + rest
    problem = builder.problem(source, goal, target, rest + extra)
    for statement in listing:
        for token in statement.tokens:
            if KEYWORDS.get(token.text.lower()) == "sort" and token.text not in builder.names.plain:
                raise error_at(statement.source, token.start, f"ambiguous: {quoted(token.text)} is listed as a "
                               "variable, but never used; put a declaration such as `integer n` on a line of its own")
    return problem if declared else reordered(problem, sorted(problem.variables, key=natural_order))


def add_domains(problem: Problem, domains: Sequence[Source]) -> Problem:
    """Add the constraints of domain files to a problem that came in another format."""
    statements = [statement for each in _statements(domains, problem.variables, has_goal=False) for statement in each]
    added = _Builder(Names(problem.variables)).problem(domains[0], "minimize", NOUGHT, statements)
    taken, width = set(problem.names()), len(problem.variables)
    places = [*range(width), *range(len(taken), len(taken) + len(added.definitions))]
    added = mapped_problem(added, lambda p: renumbered(p, places))
    fresh = (name for k in count(1) if (name := f"t{k}") not in taken)
    definitions = (*problem.definitions, *(d._replace(name=next(fresh)) for d in added.definitions))
    limits.DEFINITIONS.check(len(definitions))
    return problem._replace(constraints=problem.constraints + added.constraints, definitions=definitions,
                            integers=problem.integers | added.integers)


def with_goal(source: Source, goal: str) -> Source | None:
    """The text with this goal's word put in, or None if it has its own. No word means `prove` before a claim."""
    if _STARTS_WITH_GOAL.match(source.text):
        return None
    (statements,) = _statements([source], has_goal=True)
    statements = [statement for statement in statements if keyword(statement.tokens) != "variables"]
    lines = [statement.tokens for statement in statements]
    if not lines or keyword(lines[0]) or any(map(is_goal, lines)) or _assumed_goals(statements):
        return None
    lead_in, first = statements[0].lead_in, lines[0][definition_length(lines[0]) :]
    if lead_in or _is_claim(first):
        goal = goal or "prove"
    start = (lead_in or lines[0][0]).start
    return Source(source.name, f"{source.text[:start]}{goal} {source.text[start:]}") if goal else source


def _is_claim(tokens: Line) -> bool:
    end = next((i for i in outside_brackets(tokens) if tokens[i].kind in (",", "and")), len(tokens))
    return end > 0 and compares(tokens[:end])


def _statements(sources: Sequence[Source], declared: Sequence[str] = (), *, has_goal: bool) -> list[list[Statement]]:
    """Those of each file. Only the first may have a goal."""
    texts = [(source, tokenize(source)) for source in sources]
    refuse_unclear_letters(texts)
    found = []
    for i, (source, tokens) in enumerate(zip(sources, marked(texts, declared), strict=True)):
        found.append(split_statements(source, tokens, has_goal=has_goal and not i))
        if not found[-1] and (i or not has_goal):
            raise InputError(f"{source.name}: the domain file is empty; it should hold constraints")
    return found


def _declared(statements: list[Statement]) -> list[str]:
    names: dict[str, None] = {}
    for statement in statements:
        for token in statement.tokens[1:] if keyword(statement.tokens) == "variables" else ():
            if token.kind not in ("name", ","):
                raise error_at(statement.source, token.start,
                               f"expected a variable's name, but found {quoted(token.text)}")
            if token.text in names:
                raise error_at(statement.source, token.start, f"{quoted(token.text)} is declared twice")
            if token.kind == "name":
                names[token.text] = None
    return list(names)


def _starts_with_assumptions(statements: list[Statement]) -> bool:
    lead_in = statements[0].lead_in
    return (lead_in is not None and lead_in.kind != "subject to") or statements[0].tokens[0].kind == "sort"


def _assumed_goals(statements: list[Statement]) -> list[int]:
    """The places of the goals that follow assumptions."""
    lines = [statement.tokens for statement in statements] * _starts_with_assumptions(statements)
    return [i for i, line in enumerate(lines) if is_goal(line)] or \
        [i for i, line in enumerate(lines) if keyword(line) and len(line) > 1 and line[1].kind in ("(", "-")]


def _goal(statements: list[Statement]) -> tuple[str, Line, list[Statement]]:
    """The goal's word and its tokens, and the statements that are left. Assumptions may come before the goal."""
    place = 0
    if _starts_with_assumptions(statements):
        if not (goals := _assumed_goals(statements)):
            raise error_at(statements[0].source, statements[0].tokens[0].start, "these assumptions have no goal; "
                           "add `prove A >= B`, `minimize P` or `maximize P`")
        place = goals[0]
    source, first = statements[place].source, statements[place].tokens
    rest = statements[:place] + statements[place + 1 :]
    goal = keyword(first)
    if goal and len(first) == 1:
        raise error_at(source, first[0].end, f"expected a polynomial after `{first[0].text}`")
    body = first[1:] if goal else first
    if goal == "prove":
        binders = []
        while body[0].kind in ("for", "for all"):
            word, (binder, body) = body[0], split_binder(source, body)
            binders += [Statement(source, binder, word)] * bool(binder)
            if not body:
                raise error_at(source, first[-1].end, "expected a claim")
        return goal, body, binders + rest
    return _objective(source, goal, body, rest)


def _objective(source: Source, goal: str, body: Line, rest: list[Statement]) -> tuple[str, Line, list[Statement]]:
    """Without its `f(x) =`."""
    head = definition_length(body)
    if head and not goal and rest and keyword(rest[0].tokens) in ("minimize", "maximize"):  # f(x) = ...; minimize f
        called = [token.text for token in rest[0].tokens[1:]]
        if called in ([body[0].text], [token.text for token in body[: head - 1]]):
            goal = keyword(rest.pop(0).tokens)
    if head == len(body):
        raise error_at(source, body[-1].end, "expected a polynomial after `=`")
    for statement in rest if head else ():
        for token in statement.tokens:
            if token.text == body[0].text and token.text not in (t.text for t in body[1:]):
                raise error_at(source, token.start, f"{quoted(token.text)} names the objective, and cannot be used in "
                               "a constraint; write its term there")
    return goal or "minimize", body[head:], rest


def _refuse_quantified_constraints(goal: str, body: Line, statements: list[Statement]) -> None:
    """In `minimize t subject to t >= x for all x in [0, 1]`, x is no variable of the problem."""
    if not any(statement.lead_in and statement.lead_in.kind.startswith("for") for statement in statements):
        return
    is_among_constraints, in_goal, constrained = goal != "prove", {token.text for token in body}, set[str]()
    for statement in statements:
        word = statement.lead_in
        if not word or word.kind == "subject to":
            is_among_constraints = True
            constrained.update(token.text for token in statement.tokens)
        elif follows_for(word, statement.tokens) and is_among_constraints:
            head = takewhile(lambda token: token.kind in ("name", "sort", ",", "number", "<", "<="), statement.tokens)
            bound = {token.text for token in head if token.kind == "name"} - in_goal
            if bound if word.kind == "for all" else bound & constrained:
                raise error_at(statement.source, word.start, f"ambiguous: `{word.text}` may ask that a constraint "
                               "holds for every value, which is not supported; for a plain constraint, leave it out")


class _Builder:
    """What the statements of one problem share."""

    def __init__(self, names: Names) -> None:
        self.names, self.terms = names, Terms()

    def reader(self, source: Source, tokens: Line) -> FormulaReader:
        return FormulaReader(source, tokens, self.names, self.terms)

    def problem(self, source: Source, goal: str, target: Poly | Formula, statements: list[Statement]) -> Problem:
        integers = set[int]()
        constraints = [formula for statement in statements for formula in self._constraints(statement, integers)]
        refuse_ambiguous_names(self.names)
        problem = self.terms.problem(list(self.names.index), goal, target, constraints, integers)
        if problem.definitions:
            try:
                hypothesis_groups(problem)  # the conditions of its terms count in the size of a formula
            except LimitError as error:
                raise error_at(source, 0, str(error), LimitError) from None
        return problem

    def _constraints(self, statement: Statement, integers: set[int]) -> list[Formula]:
        tokens, reader = statement.tokens, self.reader(statement.source, statement.tokens)
        if keyword(tokens) == "variables":
            return []
        if is_goal(tokens):
            raise reader.fail("expected a constraint, but found a goal; a problem has one goal, first in its file, "
                              "and a domain file has none")
        if only_lists_names(statement.lead_in, tokens):
            for token in tokens:
                if token.kind == "name":
                    reader.mentioned(token)
            return []
        if follows_for(statement.lead_in, tokens) and not reader.is_declaration(0):
            reader.refuse_broken_list()
        return reader.whole(lambda: reader.constraints(integers))
