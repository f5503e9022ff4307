"""The user's statement in Coq: as the text of the theorem, and as the data from which the checker spells that text."""

import re
from collections.abc import Sequence, Set
from functools import reduce

from flint import fmpq, fmpz

from ..check.polynomial import Poly
from ..check.statement import Comparison, Compound, Conditions, Definition, Formula, Problem, sides
from ..core.formulas import all_of
from ..formats.printing import join_terms, signed_terms

_RELATIONS = {">=": "Ge", ">": "Gt", "<=": "Le", "<": "Lt", "=": "Eq", "!=": "Ne"}
_SIGNS = {"and": "/\\", "or": "\\/", "implies": "->", "provided": "->", "iff": "<->"}
_TESTS = {"and": "{} && {}", "or": "{} || {}", "implies": "implb {} {}", "iff": "Bool.eqb {} {}"}
_FUNCTIONS = {"cbrt": "cbrt", "abs": "Rabs", "min": "Rmin", "max": "Rmax"}
_KEYWORDS = ("_|IF|S?Prop|Set|Type|Axiom|(Co)?Fixpoint|Definition|Eval|Hypothesis|Inline|Parameter|Theorem|Variable"
             "|as|at|by|(co)?fix|else|end|exists2?|for|forall|fun|if|in|is|let|match|mod|of|return|then|using|where"
             "|with")
_RESERVED = re.compile(f"{_KEYWORDS}|R|Z|False|IZR|sqrt|root|cbrt|Rabs|Rmin|Rmax|negb|implb")
_LONGEST_IN_PLACE = 2_000  # characters; shared terms could otherwise make the text exponentially long
_GROUP = 1_000  # terms; Coq's stack does not hold a sum of many thousands unless brackets split it
NEVER = Compound("never", ())


def coq_names(variables: Sequence[str]) -> list[str]:
    """The user's names. One that Coq cannot take, or that a statement needs, is respelled and marked with a prime."""
    names: dict[str, None] = {}
    for variable in variables:
        name = re.sub("[\\[,]", "_", variable.replace("]", ""))
        name = re.sub("[^A-Za-z0-9_α-ωΑ-Ω]", lambda letter: f"u{ord(letter[0]):x}", name)
        name += "'" * (name != variable or bool(_RESERVED.fullmatch(name)))
        while name in names:
            name += "'"
        names[name] = None
    return list(names)


def premises_and_conclusion(problem: Problem, bound: fmpq | None) -> list[Formula]:
    """The statement in two-valued logic: each constraint is true, and then the claim is not false."""
    conditions, conclusion = Conditions(problem), problem.conclusion(bound)

    def guarded(formula: Formula, is_true: bool) -> Formula:
        if isinstance(formula, Comparison):
            if not (needed := conditions.of(sides(formula))):
                return formula
            return all_of([formula, *needed]) if is_true else Compound("provided", (all_of(needed), formula))
        connective, parts = formula
        if connective == "iff" and conditions.of(sides(formula)):
            return guarded(all_of([Compound("implies", parts), Compound("implies", parts[::-1])]), is_true)
        first = guarded(parts[0], is_true != (connective in ("not", "implies")))
        return Compound(connective, (first, *(guarded(part, is_true) for part in parts[1:])))

    return [*(guarded(constraint, True) for constraint in problem.constraints),
            *([guarded(conclusion, False)] if conclusion else [*conditions.of([problem.polynomial]), NEVER])]


class Speller:
    """Terms and formulas as Coq reads them. A definition too long to write in place is listed in `apart`.

    Another speller's `long` makes this one set the same definitions apart, whatever their names are.
    """

    def __init__(self, problem: Problem, names: Sequence[str], long: Set[int] | None = None) -> None:
        self.terms = [f"IZR {name}" if v in problem.integers else name
                      for v, name in enumerate(names[: len(problem.variables)])]
        self.apart: dict[str, str] = {}
        self.long, self._quotients = set[int](), set[int]()
        for v, definition in enumerate(problem.definitions, len(problem.variables)):
            text = self._result(definition)
            if len(text) > _LONGEST_IN_PLACE if long is None else v in long:
                self.long.add(v)
                self.apart[names[v]], text = text, names[v]
            elif definition.operation == "quotient":
                self._quotients.add(v)
            self.terms.append(text)

    def _result(self, definition: Definition) -> str:
        _, operation, operands, k, test = definition
        texts = [self.polynomial(p) for p in operands]
        if test:
            return f"(if {self._test(test)} then {texts[0]} else {texts[1]})"
        if operation == "quotient":
            return " / ".join(map(_atom, texts))
        if len(texts) == 1:
            return f"{_FUNCTIONS.get(operation) or ('sqrt' if k == 2 else f'root {k}')} {_atom(texts[0])}"
        return reduce(lambda rest, text: f"{_FUNCTIONS[operation]} {_atom(text)} {_atom(rest)}", reversed(texts))

    def polynomial(self, p: Poly) -> str:
        if len(p.terms) > _GROUP:
            return " + ".join(f"({self.polynomial(group)})" for group in _groups(p))
        terms = list[tuple[bool, str]]()
        for negative, c, monomial in signed_terms(p):
            is_whole = c == 1 and [e for _, e in monomial] == [1] and (terms or not negative)
            factors = [(f"({self.terms[v]})" if v in self._quotients and not is_whole else self.terms[v])
                       + f"^{e}" * (e > 1) for v, e in monomial]
            terms.append((negative, "*".join(factors if c == 1 and factors else [str(c), *factors])))
        return join_terms(terms)

    def formula(self, formula: Formula) -> str:
        if isinstance(formula, Comparison):
            return f" {formula.relation.replace('!=', '<>')} ".join(map(self.polynomial, sides(formula)))
        connective, parts = formula
        if connective in ("never", "not"):
            return f"~ ({self.formula(parts[0])})" if parts else "False"
        return f" {_SIGNS[connective]} ".join(self.operand(part, of_arrow=_SIGNS[connective] == "->") for part in parts)

    def operand(self, formula: Formula, *, of_arrow: bool) -> str:
        is_tight = isinstance(formula, Comparison) or formula.connective in ("not", *("and", "or") * of_arrow)
        return self.formula(formula) if is_tight else f"({self.formula(formula)})"

    def _test(self, formula: Formula) -> str:
        if isinstance(formula, Comparison):
            text = f" {formula.relation.lstrip('!')}? ".join(map(self.polynomial, sides(formula)))
            return f"negb ({text})" if formula.relation == "!=" else text
        texts = [self._test(part) for part in formula.parts]
        if formula.connective == "not":
            return f"negb ({texts[0]})"
        return reduce(lambda rest, text: _TESTS[formula.connective].format(f"({text})", f"({rest})"), reversed(texts))


def _groups(p: Poly) -> list[Poly]:
    monomials = [monomial for _, _, monomial in signed_terms(p)]
    return [Poly({m: p[m] for m in monomials[i : i + _GROUP]}) for i in range(0, len(monomials), _GROUP)]


def _atom(text: str) -> str:
    return text if re.fullmatch(r"[\w']+", text) else f"({text})"


def number(n: fmpz | fmpq) -> str:
    """A whole number. Coq reads long ones faster in hexadecimal."""
    text = str(n) if abs(n) < 1000 else hex(int(n))
    return f"({text})" if n < 0 else text


def expr(polynomial: Poly) -> str:
    """The very tree that Coq parses from `Speller.polynomial`."""
    if len(polynomial.terms) > _GROUP:
        return reduce(lambda total, group: f"(Add {total} {group})", map(expr, _groups(polynomial)))
    operators, terms = [], list[str]()
    for negative, c, monomial in signed_terms(polynomial):
        factors = [f"(Var {v})" if e == 1 else f"(Pow {v} {e})" for v, e in monomial]
        leads_negative = negative and not terms
        if c != 1 or not factors:
            numerator = number(-c.p if leads_negative else c.p)
            factors.insert(0, f"(Num {numerator})" if c.q == 1 else f"(Frac {numerator} {number(c.q)})")
        elif leads_negative:
            factors[0] = f"(Neg {factors[0]})"
        operators.append("(Sub " if negative else "(Add ")
        terms.append("(Mul " * (len(factors) - 1) + factors[0] + "".join(f" {factor})" for factor in factors[1:]))
    return "".join(operators[:0:-1]) + terms[0] + "".join(f" {term})" for term in terms[1:]) if terms else "(Num 0)"


def formula_data(formula: Formula) -> str:
    if isinstance(formula, Comparison):
        return f"(Compare {expr(formula.left)} {_RELATIONS[formula.relation]} {expr(formula.right)})"
    constructor, parts = formula.connective.title(), list(map(formula_data, formula.parts))
    if constructor in ("Never", "Not"):
        return f"(Not {parts[0]})" if parts else constructor
    return "".join(f"({constructor} {part}\n  " for part in parts[:-1]) + parts[-1] + ")" * (len(parts) - 1)


def operation_data(definition: Definition) -> str:
    _, operation, operands, k, test = definition
    first, *others = map(expr, operands)
    if operation in ("min", "max"):
        return f"{operation.title()} {first} [{'; '.join(others)}]"
    head = f"If {formula_data(test)}" if test else "Sqrt" if k == 2 else f"Root {k}" if k else operation.title()
    return " ".join([head, first, *others])
