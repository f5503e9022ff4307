"""Ask z3 or triples about one claim: `peer_driver.py PEER FILE`. Prints true, false or unknown.

FILE is JSON: a list of [terms, relation] against zero, of which the last is the claim. A term is
[coefficient, [[variable, exponent], ...]]. This script does not import wsoscert, so the peers can live elsewhere.
"""

import json
import sys


def ask_z3(comparisons: list) -> str:
    import z3

    def holds(terms: list, relation: str) -> object:
        p = z3.Sum([z3.RealVal(0), *(z3.Product([z3.RealVal(c), *(z3.Real(f"x{v}") ** e if e > 1 else z3.Real(f"x{v}")
                                                                  for v, e in m)]) for c, m in terms)])
        return p >= 0 if relation == ">=" else p > 0 if relation == ">" else p == 0

    *constraints, claim = (holds(*comparison) for comparison in comparisons)
    solver = z3.SolverFor("QF_NRA")
    solver.add(*constraints, z3.Not(claim))
    return {"unsat": "true", "sat": "false"}.get(str(solver.check()), "unknown")


def ask_triples(comparisons: list) -> str:
    """triples has no strict inequalities, so they are read as non-strict."""
    import sympy
    import triples

    *constraints, (claim, _) = (
        (sympy.Add(*(sympy.Mul(sympy.Rational(c), *(sympy.Symbol(f"x{v}") ** e for v, e in m)) for c, m in terms)), r)
        for terms, r in comparisons)
    found = triples.sum_of_squares(claim, [g for g, r in constraints if r != "="],
                                   [g for g, r in constraints if r == "="])
    return "unknown" if found is None else "true"


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    with open(sys.argv[2]) as file:
        print({"z3": ask_z3, "triples": ask_triples}[sys.argv[1]](json.load(file)))
