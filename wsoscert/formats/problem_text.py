"""Read problem and domain files in the grammar of docs/problem-files.md."""

import re

from ..check.limits import InputError
from ..check.polynomial import Poly
from ..check.statement import Comparison, Problem
from ..core.formulas import comparing, reordered
from .expression import Names, Reader
from .files import Source
from .printing import quoted
from .statements import Statement, compares, definition_length, keyword, split_at_commas, split_statements
from .terms import Terms
from .tokens import RELATIONS, error_at, is_reserved

_INFINITY = ("inf", "infinity", "oo", "∞")
_CONSTANTS = ("pi", "π", "nan", *_INFINITY)


def read_problem_text(source: Source, domain: Source | None = None) -> Problem:
    statements = split_statements(source, has_goal=True)
    extra = split_statements(domain, has_goal=False) if domain else []
    if domain and not extra:
        raise InputError(f"{domain.name}: the domain file is empty; it should hold constraints")
    declared = _declared(source, statements) + (_declared(domain, extra) if domain else [])
    names = Names(list(dict.fromkeys(declared)) if declared else None)
    statements = [statement for statement in statements if keyword(statement) != "variables"]
    if not statements:
        raise InputError(f"{source.name}: the file is empty; it should start with a goal such as `minimize x^2 - x`")
    goal, rest = _goal_statement(source, statements)
    target = _read_goal(source, *goal, names)
    constraints = _read_constraints(source, rest, names) + (_read_constraints(domain, extra, names) if domain else [])
    refuse_ambiguous_names(names)
    for name in filter(is_reserved, names.plain):
        place, token = names.plain[name]
        raise error_at(place, token.start, f"{quoted(name)} is a word of the grammar; give this variable another name")
    problem = Terms().problem(list(names.index), goal[0], target, constraints)
    return problem if declared else reordered(problem, sorted(names.index, key=natural_order))


def add_domain(problem: Problem, domain: Source) -> Problem:
    """Add a domain file's constraints to a problem that came in another format."""
    names = Names(problem.variables)
    constraints = _read_constraints(domain, split_statements(domain, has_goal=False), names)
    return problem._replace(constraints=(*problem.constraints, *constraints))


def starts_with_comparison(source: Source) -> bool:
    statements = split_statements(source, has_goal=True)
    return bool(statements) and any(map(compares, split_at_commas(
        source, statements[0][definition_length(statements[0]) :])[:1]))


def natural_order(name: str) -> list[tuple[int, str]]:
    """x2 comes before x10."""
    return [(len(part), part) if i % 2 else (0, part) for i, part in enumerate(re.split("([0-9]+)", name))]


def _declared(source: Source, statements: list[Statement]) -> list[str]:
    names: dict[str, None] = {}
    for statement in statements:
        if keyword(statement) == "variables":
            for token in statement[1:]:
                if token.kind not in ("name", ","):
                    raise error_at(source, token.start, f"expected a variable's name, but found {quoted(token.text)}")
                if token.text in names:
                    raise error_at(source, token.start, f"{quoted(token.text)} is declared twice")
                if token.kind == "name":
                    names[token.text] = None
    return list(names)


def _goal_statement(source: Source, statements: list[Statement]) -> tuple[tuple[str, Statement], list[Statement]]:
    """The goal's word and its tokens, and the statements that are left."""
    first, *rest = statements
    goal = keyword(first)
    if goal and len(first) == 1:
        raise error_at(source, first[0].end, f"expected a polynomial after `{first[0].text}`")
    body = first[1:] if goal else first
    head = definition_length(body) if goal != "prove" else 0
    if head and not goal and rest and keyword(rest[0]) in ("minimize", "maximize"):  # f(x) = ...; minimize f
        called = [token.text for token in rest[0][1:]]
        if called in ([body[0].text], [token.text for token in body[: head - 1]]):
            goal = keyword(rest.pop(0))
    if head == len(body):
        raise error_at(source, body[-1].end, "expected a polynomial after `=`")
    body, *more = split_at_commas(source, body[head:]) or [body]
    if goal != "prove" and compares(body):
        place = next(token for token in body if compares([token]))
        raise error_at(source, place.start, "a comparison cannot be an objective; start with `minimize P`, "
                       "`maximize P` or `prove A >= B`, and put each constraint on a line of its own")
    if goal == "prove" and more:
        raise error_at(source, more[0][0].start, "ambiguous: this may be a second claim or a constraint; "
                       "prove one claim per file, and put constraints after `subject to`")
    return (goal or "minimize", body), [*more, *rest]


def _read_goal(source: Source, goal: str, tokens: Statement, names: Names) -> Poly | Comparison:
    reader = Reader(source, tokens, names)
    return Comparison(*read_claim(reader)) if goal == "prove" else reader.whole(Reader.sum)


def read_claim(reader: Reader) -> tuple[Poly, str, Poly]:
    chain = reader.whole(Reader.comparisons)
    if len(chain) > 1 or chain[0][1] == "=":
        place = [token for token in reader.tokens if token.kind in RELATIONS][-1]
        raise reader.fail("a claim is one inequality, with `>=`, `>`, `<=` or `<`; prove each side on its own", place)
    return chain[0]


def _read_constraints(source: Source, statements: list[Statement], names: Names) -> list[Comparison]:
    constraints = []
    for statement in statements:
        if keyword(statement) == "variables":
            continue
        if keyword(statement) and len(statement) > 1 and statement[1].kind in ("name", "number"):
            raise error_at(source, statement[0].start, "expected a constraint, but found a goal; "
                           "a problem has one goal, first in its file, and a domain file has none")
        for part in _spread_lists(source, split_at_commas(source, statement)):
            is_interval = any(token.kind == "in" for token in part)
            chain = Reader(source, part, names).whole(_interval if is_interval else Reader.comparisons)
            constraints += [Comparison(*comparing(*comparison)) for comparison in chain]
    return constraints


def _spread_lists(source: Source, parts: list[Statement]) -> list[Statement]:
    """`x, y >= 0` constrains both. `0 <= x, y <= 1` can be read in two ways."""
    for i in reversed(range(len(parts) - 1)):
        part, following = parts[i], parts[i + 1]
        if len(following) < 3 or following[0].kind != "name" or not compares(following[1:2]):
            continue
        if len(part) == 1 and part[0].kind == "name":
            parts[i] = part + following[1:]
        elif _is_one_sided(part[::-1]) and _is_one_sided(following) and part[-1].text != following[0].text \
                and part[-2].kind[0] == following[1].kind[0] != "=":
            raise error_at(source, following[0].start, "ambiguous: `a <= x, y <= b` may limit both variables on both "
                           "sides; write `x, y in [a, b]`, or put each constraint on a line of its own")
    return parts


def _is_one_sided(part: Statement) -> bool:
    """A variable, a relation and a constant."""
    return len(part) > 2 and part[0].kind == "name" and part[1].kind in RELATIONS \
        and not any(token.kind == "name" or token.kind in RELATIONS for token in part[2:])


def _interval(reader: Reader) -> list[tuple[Poly, str, Poly]]:
    """`e in [a, b]`, with round brackets for open ends, and infinite ends."""
    value = reader.sum()
    reader.expect("in")
    opening, low = reader.expect("[", "("), _interval_end(reader, "-")
    reader.expect(",")
    high, closing = _interval_end(reader, "+"), reader.expect("]", ")")
    return ([] if low is None else [(low, "<=" if opening.kind == "[" else "<", value)]) \
        + ([] if high is None else [(value, "<=" if closing.kind == "]" else "<", high)])


def _interval_end(reader: Reader, sign: str) -> Poly | None:
    signed = reader.token.kind == sign
    word = reader.tokens[reader.position + signed].text
    if (signed or sign == "+") and word.lower() in _INFINITY and word not in reader.names.index:
        for _ in range(1 + signed):
            reader.take()
        return None
    return reader.sum()


def refuse_ambiguous_names(names: Names) -> None:
    for letter, (source, token) in names.exponent_letters.items():
        if letter in names.index:
            raise error_at(source, token.start, f"ambiguous: `{letter}` is a variable, so {quoted(token.text)} may be "
                           f"one number or a sum; write `*{letter}` for the variable, or `*10^` for the power of ten")
    if names.declared:
        return
    spellings: dict[str, str] = {}
    for name in names.index:
        source, token = names.plain.get(name) or names.called[name]
        twin = spellings.setdefault(re.sub(r"[_\[\]]", "", name) if name.count("_") + name.count("[") < 2 else name,
                                    name)
        declare = "or list it in a `variables` line"
        if name not in names.plain:
            message = f"{quoted(name)} is not a known function; write `*` before the bracket for a product"
        elif name.lower() in _CONSTANTS:
            message = f"ambiguous: {quoted(name)} is not a rational number; write a fraction for it, {declare}"
        elif twin != name:
            message = f"ambiguous: {quoted(name)} and {quoted(twin)} may be one variable; spell it one way, {declare}"
        elif factors := _as_product(name, names):
            message = f"ambiguous: {quoted(name)} may be one variable or a product; write `{factors}`, {declare}"
        else:
            continue
        raise error_at(source, token.start, message)


def _as_product(name: str, names: Names) -> str:
    """The name as a product of other variables, if it is one."""
    ways = {0: ""}
    for end in range(1, min(len(name), 60) + 1):
        for start in list(ways):
            if name[start:end] != name and name[start:end] in names.index:
                ways.setdefault(end, f"{ways[start]}*{name[start:end]}")
    return ways.get(len(name), "")[1:]
