"""A result as JSON fields, and as lines for people."""

from collections.abc import Mapping
from fractions import Fraction

from ..certify.evidence import DECIMAL_DIGITS
from ..certify.results import Counterexample, Result, Witness, rational
from ..formats.printing import decimal_exponent, decimal_text
from ..formats.smtlib import TruthLabel

SMT_ANSWERS = {"proved": "unsat", "refuted": "sat"}
_MOST_LINES, _MOST_WIDTH = 24, 1200


def _exact(value: Fraction | None) -> str | None:
    return None if value is None else str(rational(value))  # Python's own conversion stops at 4,300 digits


def _point(found: Witness | Counterexample) -> dict[str, str]:
    """Irrational coordinates as decimals, and the truth values of SMT-LIB as words."""
    def text(name: str, value: Fraction, is_rational: bool) -> str:
        if isinstance(name, TruthLabel):
            return "true" if value > 0 else "false"
        return f"{_exact(value)}" if is_rational else decimal_text(rational(value), up=False, digits=DECIMAL_DIGITS)

    return {name: text(name, value, not found.exact or found.exact.coordinates[v].is_constant())
            for v, (name, value) in enumerate((found.point or {}).items())}


def _point_fields(found: Witness | Counterexample, **values: Fraction | None) -> dict[str, object]:
    return {"point": _point(found), **{name: _exact(value) for name, value in values.items()},
            **({"approximate": True, "root": found.root} if found.approximate else {})}


def json_fields(result: Result) -> dict[str, object]:
    """Fields that do not apply are None."""
    witness, failure = result.witness, result.counterexample
    return {"status": result.status, "goal": result.goal, "bound": _exact(result.bound), "gap": _exact(result.gap),
            "tight": result.tight, "degree": result.degree, "dual_bits": result.dual_bits,
            "witness": witness and _point_fields(witness, value=witness.value),
            "counterexample": failure and _point_fields(failure, left=failure.left, right=failure.right),
            "curve": result.curve, "iterations": result.iterations,
            "statement": result.statement, "message": result.message, "vacuous": result.vacuous,
            "conditions": result.conditions, "cases": result.cases}


def safe_decimal(result: Result, value: Fraction, *, is_bound: bool = True) -> str:
    """Rounded away from the optimum, with as many digits as the gap makes meaningful."""
    digits = 12
    if result.gap and value:
        digits = min(max(digits, decimal_exponent(rational(abs(value) / result.gap)) + 3), 1000)
    return decimal_text(rational(value), up=(result.goal == "maximize") == is_bound, digits=digits)


def headline(result: Result) -> str:
    extreme = "maximum" if result.goal == "maximize" else "minimum"
    if result.bound is not None:
        bound = safe_decimal(result, result.bound)
        if not result.witness:
            return f"{extreme} {'<=' if result.goal == 'maximize' else '>='} {bound}"
        ends = [bound, extreme, safe_decimal(result, result.witness.value, is_bound=False)]
        return " <= ".join(ends[::-1] if result.goal == "maximize" else ends)
    if result.vacuous:
        where = " at which its terms are defined" if result.conditions else ""
        return f"the claim holds, but only because the constraints have no solution{where}"
    proved = "the claim holds" if result.goal == "prove" else "the domain has no point"
    return {"proved": proved, "empty": proved, "valid": proved, "refuted": "the claim is false",
            "unbounded": f"there is no {extreme}", "undecided": "no answer within the budget"}.get(result.status, "")


def _shortened(text: str) -> str:
    lines = [f"{line[:300]} ... ({len(line) - 600:,} characters) ... {line[-300:]}" if len(line) > _MOST_WIDTH else line
             for line in text.split("\n")]
    more = [f"  ... and {len(lines) - _MOST_LINES:,} more lines"] if len(lines) > _MOST_LINES else []
    return "\n".join(lines[:_MOST_LINES] + more)


def _statement(result: Result) -> str:
    """However long it is, no condition is left out."""
    lines = f"{result.statement}".split("\n")
    conditions = [line for line in lines if line.startswith(("where ", "# "))]
    if not result.certificate:  # the text is the problem's, which leaves them unsaid
        conditions += [f"where {condition}" for condition in result.conditions or ()]
    rest = [line for line in lines if line not in conditions]
    return "\n".join(map(_shortened, ["\n".join(rest), *dict.fromkeys(conditions)]))


def _assignments(values: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def _point_rows(label: str, found: Witness | Counterexample) -> list[tuple[str, str]]:
    text = _shortened(_assignments(_point(found))) or "any point"
    return [(label, f"about {text}"), ("exactly", _shortened(found.root))] if found.root else [(label, text)]


def search_rows(result: Result) -> list[tuple[str, str]]:
    rows = [("proves" if result.certificate else "problem", _statement(result))] if result.statement else []
    if result.bound is not None:
        rows.append(("bound", f"{_exact(result.bound)}"))
    if result.gap is not None:
        extreme = "maximum" if result.goal == "maximize" else "minimum"
        verdict = f"the bound is the {extreme}, within the tolerance" if result.tight else \
            f"the best bound at degree {result.degree}; it is not shown to be the {extreme}" \
            if result.best_at_degree else f"the bound is not shown to be the {extreme}" \
            if result.status == "bounded" else "more than the tolerance"
        rows.append(("gap", f"{decimal_text(rational(result.gap), up=True, digits=2)}: {verdict}"))
    if result.witness:
        rows += _point_rows("witness", result.witness)
    if failure := result.counterexample:
        rows += _point_rows("fails at", failure)
        if failure.left is not None and failure.right is not None:
            rows += [("left side", f"{_exact(failure.left)}"), ("right side", f"{_exact(failure.right)}")]
    if result.cases and result.cases > 1:
        rows.append(("cases", f"{result.cases:,}"))
    if result.curve:
        rows.append(("along", f"{_assignments(result.curve)}, as s grows"))
    return rows + ([("note", result.message)] if result.message else [])
