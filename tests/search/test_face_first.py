"""The face first: planted minima in every kind of domain, and what happens where the method does not fit."""

import random
from itertools import combinations_with_replacement

import pytest
from flint import fmpq
from support import parse

from wsoscert.certify.evidence import counterexample
from wsoscert.certify.seal import sealed
from wsoscert.core.case import Case
from wsoscert.search import face_first
from wsoscert.search.bound import bound
from wsoscert.search.enclosure import Enclosure
from wsoscert.search.face_first import by_face_bound, by_face_proof
from wsoscert.search.goal import Goal
from wsoscert.search.race import race, turns
from wsoscert.search.session import Session, read_options

X = [f"x{i}" for i in range(5)]
NORM = " + ".join(f"{x}^2" for x in X)
BOX = "\n".join(f"-1 <= {x} <= 1" for x in X)
ON_SPHERE = dict(zip(X, ["1/5", "2/5", "-2/5", "4/5", "0"], strict=True))


@pytest.fixture(autouse=True)
def small_cones_count_as_slow(monkeypatch):
    for name, value in (("_PAYS_FROM", 0), ("_LEAST_CLIQUE", 0), ("_LEAST_BUDGET", 2)):
        monkeypatch.setattr(face_first, name, value)


def squares(point, degrees=(1, 2)):
    """Squares of random polynomials that vanish at the point."""
    rng = random.Random(len(point))
    terms = [f"({'*'.join(m)} - {'*'.join(f'({point[x]})' for x in m)})"
             for d in degrees for m in combinations_with_replacement(point, d)]
    sums = [" ".join(f"{rng.randint(-3, 3):+}*{term}" for term in terms) for _ in range(len(terms) + 8)]
    return " + ".join(f"({text})^2" for text in sums)


def bound_of(text, **options):
    session = Session(read_options(**options), lambda _: None)
    enclosure = Enclosure(parse(text), session)
    for found in filter(None, race(by_face_bound(enclosure), session)):
        enclosure.accept(found)
    return enclosure.result()


MINIMA_OF_SEVEN = {
    "free": f"{squares(ON_SPHERE)} + 7",
    "on a ball's edge": f"{squares(ON_SPHERE)} + 7 + 30*(1 - ({NORM}))\n{NORM} <= 1",
    "inside a ball": f"{squares(ON_SPHERE)} + 7\n{NORM} <= 2",
    "sphere": f"{squares(ON_SPHERE)} + 7 + 90*x0*x1*(1 - ({NORM}))\n{NORM} = 1",
    "plane": f"{squares(ON_SPHERE)} + 7 + 50*x2^3*({' + '.join(X)} - 1)\n{' + '.join(X)} = 1",
    "box": f"{squares(ON_SPHERE | {'x0': '1', 'x1': '-1'})} + 7 + 40*(1 - x0) + 50*(1 + x1)\n{BOX}",
    "mirror images": f"{squares(ON_SPHERE, [2])} + 7\n{BOX}",
    "four irrational points": f"(x0^2 + x1 - 2)^2 + (x1^2 - 3/4)^2 + {squares(dict.fromkeys(X[2:], '1/3'))}/100 + 7",
    "cliques": " + ".join(squares({f"y{i}": "1/3" for i in range(k, k + 3)}) for k in range(0, 8, 2)) + " + 7",
}


@pytest.mark.parametrize("name", MINIMA_OF_SEVEN)
def test_planted_minima(name):
    result = bound_of(f"minimize {MINIMA_OF_SEVEN[name]}")
    assert result.status == "bounded" and result.tight and result.iterations == 0
    assert 0 < 7 - result.bound <= 7.001e-9


@pytest.mark.parametrize("tol", ["1/2", "1e-10"])
def test_tolerances(tol):
    result = bound_of(f"maximize -({squares(ON_SPHERE)})/100\n{BOX}", tol=tol)
    assert result.status == "bounded" and 0 < result.bound <= float(fmpq(1, 2) if tol == "1/2" else tol)


@pytest.mark.parametrize(("claim", "holds"), [(">= 6.999999", True), ("> 6.999999", True), ("> -300", True),
                                              (">= 7.000001", False)])
def test_claims(claim, holds):
    objective, domain = MINIMA_OF_SEVEN["on a ball's edge"].split("\n")
    problem, session = parse(f"prove {objective} {claim}\n{domain}"), Session(read_options(), lambda _: None)
    (found,) = race(by_face_proof(Goal(Case.of(problem), session, [], problem)), session)
    assert sealed("proved", problem, None, found).certificate if holds else counterexample(problem, found).point


# At a corner the sum is odd, so the minimum is about 1. The cone of degree 4 only sees that a square is not negative.
PARITY = f"minimize ({' + '.join(X)})^2 + (x0 + 2*x1 + 4*x2 + 8*x3)/1000 + " \
    + " + ".join(f"30*(1 - {x}^2)" for x in X) + f"\n{BOX}"


def test_a_cone_that_is_not_tight_is_given_up_well_within_the_budget():
    session = Session(read_options(), lambda _: None)
    *forecasts, (found,) = turns(by_face_bound(Enclosure(parse(PARITY), session)), session)
    assert found is None and sum(forecasts) < 0.5


def test_a_rough_bound_where_the_newton_path_is_out_of_reach(monkeypatch):
    monkeypatch.setattr(face_first, "_OUT_OF_REACH", 0)
    result = bound_of(PARITY)
    assert result.status == "undecided" and -150 < result.bound < 1


@pytest.mark.parametrize("options", [{"basis": "monomial"}, {"dual_only": True}])
def test_a_flag_that_asks_for_a_dual_vector_keeps_it_out(options):
    assert bound_of(f"minimize {MINIMA_OF_SEVEN['free']}", **options).bound is None
    assert bound_of(f"minimize {MINIMA_OF_SEVEN['free']}", degree=4).status == "bounded"


def test_a_large_problem_takes_this_way_by_default(monkeypatch):
    monkeypatch.undo()
    rng, names = random.Random(0), [f"x{i}" for i in range(10)]
    terms = ["*".join([f"{rng.randint(-9, 9):+}", *m])
             for d in range(5) for m in combinations_with_replacement(names, d)]
    text = f"minimize {' '.join(terms)}\n{'^2 + '.join(names)}^2 <= 1"
    first, by_newton = (bound(parse(text), Session(read_options(basis=basis), lambda _: None))
                        for basis in ("auto", "monomial"))
    assert first.tight and first.iterations == 0 and by_newton.dual_bits
    assert abs(first.bound - by_newton.bound) < 1e-9 * abs(first.bound)
