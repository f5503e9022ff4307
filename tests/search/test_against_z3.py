"""Small random claims, many of them tight or false by 1e-30, against z3."""

import random

import pytest
import z3
from support import IS_LONG, parse, random_polynomial

import wsoscert
from wsoscert.check.statement import hypotheses_of
from wsoscert.formats.files import Source
from wsoscert.run.jobs import Job, run_job
from wsoscert.search.session import Options


def random_claim(rng):
    names = ["x", "y"][: rng.choice([1, 2, 2])]

    def some(degree, terms=3):
        return random_polynomial(rng, names, degree, terms)

    constraints = [(some(rng.randint(1, 2)), rng.choice([">=", ">=", ">", "="])) for _ in range(rng.randint(0, 2))]
    terms = [f"{some(2)}^2" for _ in range(rng.randint(1, 2))] + [f"{g}*{some(1, 2)}^2" for g, _ in constraints]
    terms += [some(2)] * (rng.random() < 0.2)
    claim = f"prove {' + '.join(terms)} {rng.choice(['>=', '>=', '>'])} {rng.choice(['0', '0', '1e-30', '-1e-30'])}"
    return "\n;".join([claim, *(f"{g} {relation} 0" for g, relation in constraints)])


def z3_verdict(problem):
    def holds(constraint):
        terms = (z3.Product([z3.RealVal(str(c)), *(z3.Real(f"x{v}") for v, e in m for _ in range(e))])
                 for m, c in constraint.polynomial.terms.items())
        p = z3.Sum([z3.RealVal(0), *terms])
        return {">=": p >= 0, ">": p > 0, "=": p == 0}[constraint.relation]

    solver = z3.SolverFor("QF_NRA")
    solver.set("timeout", 3000)
    solver.add(*map(holds, hypotheses_of(problem)))
    return {"unsat": "proved", "sat": "refuted"}.get(str(solver.check()))


@pytest.mark.parametrize("seed", range(40 if IS_LONG else 3))
def test_no_disagreement(seed):
    rng, agreed = random.Random(seed), 0
    for _ in range(15):
        text = random_claim(rng)
        ours, theirs = run_job(Job("prove", Source("claim", text), None, Options(timeout=1.5))), z3_verdict(parse(text))
        assert theirs is None or ours.status in (theirs, "undecided"), text
        assert ours.status != "proved" or wsoscert.verify(ours.certificate, text).status == "valid"
        agreed += ours.status == theirs
    assert agreed >= 6
