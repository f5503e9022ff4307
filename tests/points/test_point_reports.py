"""What the report and the JSON say of points, conditions and cases."""

from dataclasses import replace
from fractions import Fraction

from support import outcome, parse

import wsoscert
from wsoscert.certify.evidence import witness
from wsoscert.certify.results import Result
from wsoscert.cli.reports import headline, json_fields, search_rows
from wsoscert.points.minima import Minima


def test_an_irrational_counterexample_is_marked():
    result = wsoscert.prove("x < y; x > 0; x^2 = 2; 3*y = 1")
    fields, rows = json_fields(result)["counterexample"], dict(search_rows(result))
    assert fields["approximate"] and fields["point"] == {"x": "1.4142135623731", "y": "1/3"}
    assert rows["fails at"] == "about x = 1.4142135623731, y = 1/3" and rows["exactly"] == fields["root"]
    low, high = map(Fraction, fields["root"].partition("x = a root of x^2 - 2 in [")[2].partition("]")[0].split(","))
    assert low > 0 and low**2 < 2 < high**2


def test_a_rational_point_with_irrational_terms_is_not():
    result = wsoscert.prove("sqrt(x) >= x; x = 2")
    assert json_fields(result)["counterexample"] == {"point": {"x": "2"}, "left": None, "right": "2"}


def test_an_irrational_witness_has_a_rational_value_on_the_safe_side():
    for goal in ("minimize", "maximize"):
        outcome((finder := Minima(problem := parse(f"{goal} x\nx^2 = 2"))).explore())
        result = Result("undecided", witness=witness(problem, finder.best.point))
        assert json_fields(result)["witness"]["approximate"] and 0 < 2 - result.witness.value**2 < 1e-20


def test_truth_values_are_words():
    result = wsoscert.prove("(declare-const p Bool)(declare-const q Bool)(assert (and p (not q)))(check-sat)")
    assert json_fields(result)["counterexample"]["point"] == {"p": "true", "q": "false"}


def test_a_long_statement_keeps_its_conditions():
    statement = "\n".join(["1/x > 0", *(f"  y{i} >= 0" for i in range(40)), "where x != 0"])
    rows = dict(search_rows(Result("proved", statement=statement, conditions=("x != 0",), cases=3)))
    assert rows["problem"].endswith("more lines\nwhere x != 0") and rows["cases"] == "3"
    assert "cases" not in dict(search_rows(Result("proved", cases=1)))
    assert "no solution" in headline(Result("proved", goal="prove", vacuous=True))


def test_a_bound_is_called_the_best_only_if_it_is():
    result = Result("bounded", Fraction(1), Fraction(1, 10**10), False, goal="minimize", degree=2)
    assert "best" not in dict(search_rows(result))["gap"]
    assert "the best bound at degree 2" in dict(search_rows(replace(result, best_at_degree=True)))["gap"]
