"""Read comparisons, the formulas that join them, and lists of constraints.

    constraints = (declaration | formula) { "," (declaration | formula) }
    formula     = implication [ "iff" implication ]
    implication = disjunction [ "implies" implication ]
    disjunction = conjunction { "or" conjunction }
    conjunction = negation { "and" negation }
    negation    = "not" negation | "if" formula "then" implication | "(" formula ")" | { name "," } comparison
    comparison  = sum relation sum { relation sum } | sum [ "not" ] "in" (interval | set)
"""

from collections.abc import Iterator
from functools import cached_property

from ..check import limits
from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Comparison, Compound, Formula
from ..core.formulas import all_of, any_of
from ..core.polynomials import UNIT
from .expression import DECIMAL_COMMA, Reader
from .tokens import CONNECTIVES, OPERAND_STARTS, RELATIONS, Token, closing_places, outside_brackets
from .vocabulary import INFINITY

COMPARING = frozenset({*RELATIONS, "in", "not in"})
NUMBER_SETS = dict.fromkeys(["R", "RR", "Real", "Reals", "real", "reals"], "real") \
    | dict.fromkeys(["Z", "ZZ", "Int", "Integers", "integer", "integers"], "integer")
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">="}
_AFTER_FORMULA = {*CONNECTIVES, "then", ")", ",", "end"}


class FormulaReader(Reader):
    _is_loose = False  # whether the last formula has a connective looser than `and` outside its brackets
    _nesting = 0  # of formulas

    @cached_property
    def _closing(self) -> dict[int, int]:
        return closing_places(self.tokens)

    def claim(self) -> Formula:
        found = self._within_limits(self._formula())
        if self.token.kind == "," and not self.is_decimal_comma():
            raise self.fail("ambiguous: this may be a second claim or a constraint; join claims with `and`, "
                            "and put constraints after `subject to`", self.ahead(1))
        return found

    def objective(self) -> tuple[Poly, list[Token]]:
        """With the tokens of the constraints that follow it after a comma."""
        kinds = {token[0] for token in self.tokens}
        for i in () if COMPARING.isdisjoint(kinds) else outside_brackets(self.tokens):
            if self.tokens[i].kind in (",", "and"):
                break
            if self.tokens[i].kind in COMPARING:
                raise self.fail("a comparison cannot be an objective; start with `minimize P`, `maximize P` or "
                                "`prove A >= B`, and put each constraint on a line of its own", self.tokens[i])
        found, rest = self.side(), []
        if self.token.kind in (",", "and"):
            self._check_separator(0)
            rest, self.position, self.token = self.tokens[self.position : -1], len(self.tokens) - 1, self.tokens[-1]
        return found, rest

    def constraints(self, integers: set[int]) -> list[Formula]:
        """Integer variables are added to `integers`."""
        found: list[Formula] = []
        while self.accept(",", "and"):
            pass
        first = start = self.position
        while self.token.kind != "end":
            previous, start, self._is_loose = start, self.position, False
            part = self._declaration(integers) if self.is_declaration(start) else self._formula()
            found += map(self._within_limits, _conjuncts(part))
            if self.token.kind not in (",", "and", "end"):
                break
            if self._is_loose and self._may_reach_further(previous, start, start == first):
                raise self.fail("ambiguous: how far does this formula reach in the list? Put it in brackets, or on a "
                                "line of its own", self.tokens[start])
            self._check_separator(start)
            while self.accept(",", "and"):
                pass
        return found

    def _may_reach_further(self, previous: int, start: int, is_first: bool) -> bool:
        """Whether the loose formula from `start` to here may take in its neighbours, as in `x = 1, x = 2 or x = 3`."""
        is_last = self.ahead(1).kind == "end"
        if is_first and is_last:
            return False
        own = [token.kind for token in self.tokens[start : self.position]]
        neighbour = self.tokens[self.position :] if is_first else reversed(self.tokens[previous:start])
        nearest = next((token.kind for token in neighbour if token.kind in COMPARING), None)
        return not (is_first or is_last) or not {"implies", "iff", "then"}.isdisjoint(own) \
            or self.tokens[self.position if is_first else start - 1].kind == "and" \
            or nearest == next(kind for kind in (own[::-1] if is_first else own) if kind in COMPARING)

    def _check_separator(self, start: int) -> None:
        """Of the constraint from `start` to here."""
        if self.is_decimal_comma():
            raise self.fail(DECIMAL_COMMA)
        if self.token.kind != ",":
            return
        last, following = self.ahead(-1), self._listed_names(self.position + 1, ",", "and")
        relation = self.ahead(2 * len(following)).kind
        earlier = {token.text for token in self.tokens[start : self.position]}
        if last.kind != "name" or not following or relation not in (*COMPARING, "sort"):
            return
        if self.gaps[-1:] == [self.position - 1] and following[0].text != last.text:
            raise self.fail("ambiguous: this may be a factor, or start a list of variables; write `*` for a product, "
                            "or `;` between two constraints", last)
        if self.ahead(-2).kind[0] == relation[0] and relation[0] in "<>" and following[0].text not in earlier:
            raise self.fail("ambiguous: `a <= x, y <= b` may limit both variables on both sides; write "
                            "`x, y in [a, b]`, or put each constraint on a line of its own", following[0])

    def _listed_names(self, i: int, *separators: str) -> list[Token]:
        """The longest list `x, y, z` from the place i."""
        found = []
        while self.tokens[i].kind == "name":
            found.append(self.tokens[i])
            if self.tokens[i + 1].kind not in separators:
                break
            i += 2
        return found

    def refuse_broken_list(self) -> None:
        """Where a list of variables may stand, `x y > 0` and `x, y -y > 0` may be that list and a comparison."""
        start = self.token.kind == ","
        after = start + 2 * len(listed := self._listed_names(self.position + start, ",")) - 1
        kind = self.ahead(after).kind
        if listed and not self.is_glued(after) \
                and (kind in (*OPERAND_STARTS, "|") or (kind == "-" and self.is_glued(after + 1))):
            raise self.fail("ambiguous: this name may end a list of variables, or start a term; write commas between "
                            "variables, `;` after the list, or `*` for a product", listed[-1])

    def is_declaration(self, i: int) -> bool:
        """`integer m, n`, `m, n integer`, `m, n in Z`, or Lean's `m n : ℤ`."""
        while self.tokens[i].kind == "name":
            i += 1 + (self.tokens[i + 1].kind == "," and self.tokens[i + 2].kind == "name")
        return self.tokens[i].kind == "sort" or (self.tokens[i].kind in ("in", ":")
                                                 and self.tokens[i + 1].text in NUMBER_SETS)

    def _declaration(self, integers: set[int]) -> Formula:
        sorts, first = self._sorts(), self.position
        variables = self._declared_names() if self.token.kind == "name" or not sorts else []
        if not sorts:
            sorts = [NUMBER_SETS[self.take().text]] if self.accept("in", ":") else self._sorts()
        elif not variables and self.ahead(-1).kind == "sort":
            raise self.unexpected("a variable's name")
        found: list[Formula] = []
        if self.token.kind in COMPARING and self.ahead(-1).kind == "name" and variables:
            has_commas = self.position - first == 2 * len(variables) - 1
            if len(variables) > 1 and not (has_commas and sorts[-1] in ("integers", "real", "reals")):
                raise self.fail(f"ambiguous: `{sorts[-1]}` may cover one variable or the whole list; put the "
                                "comparison on a line of its own")
            found.append(self._compared(variables))
        for x in variables:
            if {"integer", "integers", "binary"}.intersection(sorts):
                integers |= x.variables()
            if "binary" in sorts:
                found += [Comparison(NOUGHT, "<=", x), Comparison(x, "<=", UNIT)]
            found += [Comparison(x, _SIGNS[sort]) for sort in sorts if sort in _SIGNS]
        return Compound("and", tuple(found))

    def _sorts(self) -> list[str]:
        found = []
        while self.token.kind == "sort":
            found.append(self.take().text.lower())
        if found and self.token.text == "numbers" and self.token.text not in self.names.index:
            self.take()
        return found

    def _declared_names(self) -> list[Poly]:
        """Names with spaces between them may be stray words, unless they occur elsewhere."""
        found = [self.mentioned(self.expect("name"))]
        while self.token.kind == "name" or (self.token.kind in (",", "and") and self.ahead(1).kind == "name" and (
                self.ahead(2).kind in (",", "and", "end", "sort")
                or (self.token.kind == "," and self.ahead(2).kind in (*COMPARING, ":")))):
            self.accept(",", "and")
            found.append(self.mentioned(self.take()))
        self.refuse_broken_list()
        return found

    def _formula(self) -> Formula:
        left = self._implication()
        if self.token.kind == "if":
            raise self.fail("write `A if B` as `if B then A`, and a choice between terms as `if(B, a, b)`")
        if not self.accept("iff"):
            return left
        right, self._is_loose = self._implication(), True
        if self.token.kind == "iff":
            raise self.fail("ambiguous: a chain of `iff` may say that all agree, or be nested; write brackets")
        return Compound("iff", (left, right))

    def _implication(self) -> Formula:
        parts = [self._disjunction()]
        while self.accept("implies"):
            parts.append(self._disjunction())
            limits.FORMULA_DEPTH.check(len(parts) - 2)
        self._is_loose |= len(parts) > 1
        found = parts.pop()
        while parts:
            found = Compound("implies", (parts.pop(), found))
        return found

    def _disjunction(self) -> Formula:
        parts = [self._conjunction()]
        while self.accept("or") or (self.is_double_bar() and self.take() and self.take()):
            parts.append(self._conjunction())
        self._is_loose |= len(parts) > 1
        return any_of(parts)

    def _conjunction(self) -> Formula:
        parts = [self._negation()]
        while self.token.kind == "and" and self.ahead(1).kind != "end" and not self.is_declaration(self.position + 1):
            self.take()
            parts.append(self._negation())
        return all_of(parts)

    def _negation(self) -> Formula:
        is_bracket = self.token.kind == "(" and self._encloses_formula(self.position)
        if not is_bracket and self.token.kind != "not" and (self.token.kind != "if" or self._is_choice()):
            return self._comparison()
        self._nesting += 1
        limits.FORMULA_DEPTH.check(self._nesting // 2)  # `not (` takes two steps
        token, was_loose = self.take(), self._is_loose
        if token.kind == "not":
            if len(self._listed_names(self.position, ",", "and")) > 1:
                raise self.fail("ambiguous: `not` may cover each variable or the whole list; write brackets", token)
            found: Formula = Compound("not", (self._negation(),))
        elif token.kind == "if":
            found = self._conditional(token)
        else:
            found, self._is_loose = self._formula(), was_loose
            self.expect(")")
        self._nesting -= 1
        return found

    def _encloses_formula(self, i: int) -> bool:
        end = self._closing.get(i, len(self.tokens) - 2)
        return self.tokens[end + 1].kind in _AFTER_FORMULA or (
            self.tokens[end + 1].text == "|" == self.tokens[end + 2].text
            and any(token.kind in COMPARING for token in self.tokens[i:end]))

    def _conditional(self, token: Token) -> Formula:
        """After `if`."""
        premises, is_loose = list[Formula](), False
        while not premises or (self.accept(",") and self.token.kind != "then"):
            start, self._is_loose = self.position, False
            self.accept("and")
            premises.append(self._formula())
            is_loose |= self._is_loose
            self._check_separator(start)
        self.expect("then")
        conclusion, self._is_loose = self._implication(), True
        if (is_loose and len(premises) > 1) or self.token.kind == "iff":
            raise self.fail("ambiguous: how do the parts of this `if` group? Write brackets", token)
        return Compound("implies", (all_of(premises), conclusion))

    def _is_choice(self) -> bool:
        """Whether the `if` here is the term `if(test, a, b)`."""
        return self.ahead(1).kind == "(" and not self._encloses_formula(self.position + 1) and any(
            self.tokens[i].kind == "," for i in outside_brackets(self.tokens, self.position + 2))

    def atom(self) -> Poly:
        if self.token.kind != "if":
            return super().atom()
        self.take()
        self.expect("(")
        outside, self._is_in_bars = (self._is_loose, self._is_in_bars, self.gaps), False
        depth, self.depth, self.gaps = self.depth, 0, []
        self._nesting += 1
        limits.FORMULA_DEPTH.check(self._nesting // 2)
        test = self._within_limits(self._formula())
        where_true, where_false = [self.expect(",") and self.side() for _ in range(2)]
        self.expect(")")
        self._nesting -= 1
        self.depth, (self._is_loose, self._is_in_bars, self.gaps) = depth, outside
        return self.terms.choose(test, where_true, where_false)

    def _comparison(self) -> Formula:
        if self.is_declaration(self.position):
            raise self.fail("a declaration cannot be part of a formula; put it on a line of its own")
        listed = self._listed_names(self.position, ",", "and")
        if len(listed) < 2 or self.ahead(2 * len(listed) - 1).kind not in COMPARING:
            return self._compared([self.side()])
        variables = [self.variable(token) for token in listed]
        self.position += 2 * len(listed) - 1
        self.token = self.tokens[self.position]
        return self._compared(variables)

    def _compared(self, subjects: list[Poly]) -> Formula:
        """What the rest of a comparison says of each subject."""
        if self.token.kind not in COMPARING:
            raise self.unexpected("a comparison such as `>= 0`")
        if word := self.accept("in", "not in"):
            found = self._set(subjects) if self.token.kind == "{" else self._interval(subjects)
            if word.kind == "not in":
                return all_of(Compound("not", (part,)) for part in found)
            parts = tuple(part for each in found for part in _conjuncts(each))
            return parts[0] if len(parts) == 1 else Compound("and", parts)
        places, sides = [], []
        self.gaps.clear()
        while self.token.kind in RELATIONS:
            places.append(self.position)
            self.take()
            sides.append(self.side())
        if len(places) > 1:
            self._check_chain(subjects[0], places)
        return all_of(Comparison(left, self.tokens[i].kind, right) for subject in subjects
                      for left, i, right in zip([subject, *sides], places, sides, strict=False))

    def _check_chain(self, subject: Poly, places: list[int]) -> None:
        directions = set[str]()
        for i in places:
            directions |= {self.tokens[i].kind[0]} - {"="}
            if len(directions) > 1 or "!" in directions:
                raise self.fail("a chain of comparisons must run in one direction, without `!=`; put `and` or a line "
                                "break between two comparisons", self.tokens[i])
        named = [i for i in range(places[0], self.position) if self.tokens[i].kind == "name"]
        for gap in self.gaps:
            if gap < places[-1] and named and named[-1] >= gap and (named[0] < gap or not subject.is_constant()):
                raise self.fail("ambiguous: a second comparison may start here; put `;` before it, or else write `*` "
                                "for a product and a space after a minus sign", self.tokens[gap])

    def _set(self, subjects: list[Poly]) -> list[Formula]:
        members = self._bracketed(self.side)
        return [any_of(Comparison(subject, "=", member) for member in members) for subject in subjects]

    def _interval(self, subjects: list[Poly]) -> list[Formula]:
        """With round brackets for open ends, and infinite ends."""
        opening, low = self.expect("[", "(", "{"), self._interval_end("-")
        self.expect(",")
        high, closing = self._interval_end("+"), self.expect("]", ")")
        found: list[Formula] = []
        for x in subjects:
            parts = [] if low is None else [Comparison(low, "<=" if opening.kind == "[" else "<", x)]
            parts += [] if high is None else [Comparison(x, "<=" if closing.kind == "]" else "<", high)]
            is_defined = [Comparison(x, "=", x)] * (max(x.variables(), default=-1) >= len(self.names.index))
            found.append(Compound("and", tuple(parts or is_defined)))
        return found

    def _interval_end(self, sign: str) -> Poly | None:
        signed = self.token.kind == sign
        word = self.ahead(signed)
        if (signed or sign == "+") and (word.kind == "inf" or (word.text.lower() in INFINITY
                                                               and word.text not in self.names.index)):
            for _ in range(1 + signed):
                self.take()
            return None
        return self.side()

    def _within_limits(self, formula: Formula) -> Formula:
        """In the form that a certificate can state."""
        return formula if isinstance(formula, Comparison) else _stated(formula, 0)[0]


def _stated(formula: Formula, depth: int) -> tuple[Formula, int]:
    """The formula with no `and` of fewer than two parts, and its size. `depth` counts the brackets around it."""
    if isinstance(formula, Comparison):
        return formula, 1
    connective, parts = formula
    if connective == "and" and len(parts) < 2:
        return _stated(all_of(parts), depth)
    limits.FORMULA_DEPTH.check(inner := depth + (connective == "not"))
    stated, sizes = zip(*[_stated(part, inner + (connective != "not")) for part in parts], strict=True)
    limits.FORMULA_SIZE.check(size := sum(sizes) * (2 if connective == "iff" else 1))
    return Compound(connective, stated), size


def _conjuncts(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, Comparison) or formula.connective != "and":
        yield formula
    else:
        for part in formula.parts:
            yield from _conjuncts(part)
