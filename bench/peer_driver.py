"""Put one problem to a peer: `peer_driver.py PEER FILE`. Prints true, false, unknown, or SCIP's bound.

FILE is SMT-LIB, or the JSON of `peers.described`. With no import of wsoscert, the peers can live elsewhere.
"""

import json
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

RELATIONS = {">=": operator.ge, ">": operator.gt, "=": operator.eq}


def value(terms: list, names: list, number: Callable, total: Callable = sum) -> object:
    products = (reduce(operator.mul, (names[v] ** e if e > 1 else names[v] for v, e in m), number(c)) for c, m in terms)
    return total([number("0"), *products])


def ask_z3(problem: dict | str) -> str:
    """Each quotient, root or piece is a variable, with the hypotheses that define it."""
    import z3

    def holds(hypothesis: dict | list) -> object:
        if isinstance(hypothesis, dict):
            return z3.Or([z3.And([holds(h) for h in alternative]) for alternative in hypothesis["any"]])
        return RELATIONS[hypothesis[1]](value(hypothesis[0], names, z3.RealVal, z3.Sum), 0)

    solver = z3.Solver() if isinstance(problem, str) or problem["integers"] else z3.SolverFor("QF_NRA")
    if isinstance(problem, str):
        solver.from_file(problem)
    else:
        names = [z3.ToReal(z3.Int(f"x{v}")) if v in problem["integers"] else z3.Real(f"x{v}")
                 for v in range(problem["variables"] + len(problem["definitions"]))]
        solver.add(*map(holds, problem["hypotheses"]))
    return {"unsat": "true", "sat": "false"}.get(str(solver.check()), "unknown")


def define(problem: dict, names: list, number: Callable, operations: dict[str, Callable]) -> None:
    for operation, operands, k in problem["definitions"]:
        arguments = [value(operand, names, number) for operand in operands]
        names.append(arguments[0] ** number(f"1/{k or 3}") if operation in ("root", "cbrt") else
                     (operations | {"quotient": operator.truediv, "abs": abs})[operation](*arguments))


def ask_triples(problem: dict) -> str:
    """triples has no strict inequalities, so they are read as non-strict."""
    import sympy
    import triples

    names = [sympy.Symbol(f"x{v}") for v in range(problem["variables"])]
    define(problem, names, sympy.Rational, {"min": sympy.Min, "max": sympy.Max})
    *constraints, (negated, _) = ((value(terms, names, sympy.Rational), relation)
                                  for terms, relation in (*problem["constraints"], *problem["negated"]))
    found = triples.sum_of_squares(-negated, [g for g, r in constraints if r != "="],
                                   [g for g, r in constraints if r == "="])
    return "unknown" if found is None else "true"


def ask_scip(problem: dict) -> str:
    """The dual bound on the objective, which is to be minimized."""
    from pyscipopt import Model

    def number(text: str) -> float:
        return float(Fraction(text))

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": problem["seconds"], "limits/absgap": problem["tolerance"]})
    names = [model.addVar(lb=None, vtype="I" if v in problem["integers"] else "C") for v in range(problem["variables"])]
    define(problem, names, number, {"min": lambda *all: reduce(lambda a, b: (a + b - abs(a - b)) / 2, all),
                                    "max": lambda *all: reduce(lambda a, b: (a + b + abs(a - b)) / 2, all)})
    for terms, relation in problem["constraints"]:
        model.addCons(RELATIONS["=" if relation == "=" else ">="](value(terms, names, number), 0))
    model.setObjective(level := model.addVar(lb=None))
    model.addCons(value(problem["objective"], names, number) <= level)
    model.optimize()
    return repr(model.getDualbound())


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    peer, path = sys.argv[1:]
    with open(path) as file:
        given = path if path.endswith(".smt2") else json.load(file)
    print({"z3": ask_z3, "triples": ask_triples, "SCIP": ask_scip}[peer](given))
