"""A result as JSON fields, and as lines for people."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ..certify.results import Result, rational
from ..formats.printing import decimal_exponent, decimal_text

SMT_ANSWERS = {"proved": "unsat", "refuted": "sat"}
_MOST_LINES, _MOST_WIDTH = 24, 1200


def _exact(value: Fraction | None) -> str | None:
    return None if value is None else str(rational(value))  # Python's own conversion stops at 4,300 digits


def _point(point: Mapping[str, Fraction]) -> dict[str, str | None]:
    return {name: _exact(value) for name, value in point.items()}


def json_fields(result: Result) -> dict[str, Any]:
    """Fields that do not apply are None."""
    witness, failure = result.witness, result.counterexample
    counterexample: dict[str, Any] | None = None
    if failure:
        counterexample = {"root": failure.root} if failure.point is None else \
            {"point": _point(failure.point), "left": _exact(failure.left), "right": _exact(failure.right)}
    return {"status": result.status, "goal": result.goal, "bound": _exact(result.bound), "gap": _exact(result.gap),
            "tight": result.tight, "degree": result.degree, "dual_bits": result.dual_bits,
            "witness": witness and {"point": _point(witness.point), "value": _exact(witness.value)},
            "counterexample": counterexample, "curve": result.curve, "iterations": result.iterations,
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
        return "the claim holds, but only because the constraints have no solution"
    proved = "the claim holds" if result.goal == "prove" else "the domain has no point"
    return {"proved": proved, "empty": proved, "valid": proved, "refuted": "the claim is false",
            "unbounded": f"there is no {extreme}", "undecided": "no answer within the budget"}.get(result.status, "")


def _shortened(text: str) -> str:
    lines = [f"{line[:300]} ... ({len(line) - 600:,} characters) ... {line[-300:]}" if len(line) > _MOST_WIDTH else line
             for line in text.split("\n")]
    more = [f"  ... and {len(lines) - _MOST_LINES:,} more lines"] if len(lines) > _MOST_LINES else []
    return "\n".join(lines[:_MOST_LINES] + more)


def _assignments(values: Mapping[str, str | None]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def search_rows(result: Result) -> list[tuple[str, str]]:
    rows = [("proves" if result.certificate else "problem", _shortened(result.statement))] if result.statement else []
    if result.bound is not None:
        rows.append(("bound", f"{_exact(result.bound)}"))
    if result.gap is not None:
        extreme = "maximum" if result.goal == "maximize" else "minimum"
        verdict = f"the bound is the {extreme}, within the tolerance" if result.tight else \
            f"the best bound at degree {result.degree}; it is not shown to be the {extreme}" \
            if result.status == "bounded" else "more than the tolerance"
        rows.append(("gap", f"{decimal_text(rational(result.gap), up=True, digits=2)}: {verdict}"))
    if result.witness:
        rows.append(("witness", _shortened(_assignments(_point(result.witness.point))) or "any point"))
    if failure := result.counterexample:
        rows.append(("fails at", failure.root or _assignments(_point(failure.point or {})) or "any point"))
        if failure.point is not None:
            rows += [("left side", f"{_exact(failure.left)}"), ("right side", f"{_exact(failure.right)}")]
    if result.curve:
        rows.append(("along", f"{_assignments(result.curve)}, as s grows"))
    return rows + ([("note", result.message)] if result.message else [])
