"""Random SMT-LIB scripts, and a problem's hypotheses for z3."""

import z3

from wsoscert.check.statement import Constraint, hypotheses_of

NAMES = {"Real": ["x", "y"], "Int": ["m", "n"], "Bool": ["p", "q"]}
DECLARATIONS = "".join(f"(declare-const {name} {sort})" for sort, names in NAMES.items() for name in names)


def z3_hypotheses(problem):
    names = [z3.ToReal(z3.Int(f"v{v}")) if v in problem.integers else z3.Real(f"v{v}")
             for v in range(len(problem.names()))]

    def holds(hypothesis):
        if not isinstance(hypothesis, Constraint):
            return z3.Or([z3.And(list(map(holds, alternative))) for alternative in hypothesis.alternatives])
        p = z3.Sum([z3.RealVal(0), *(z3.Product([z3.RealVal(str(c)), *(names[v] for v, e in m for _ in range(e))])
                                     for m, c in hypothesis.polynomial.terms.items())])
        return {">=": p >= 0, ">": p > 0, "=": p == 0}[hypothesis.relation]

    return z3.And(list(map(holds, hypotheses_of(problem))))


class RandomScript:
    def __init__(self, rng):
        self.rng = rng

    def _number(self, sort):
        if sort == "Bool":
            return self.rng.choice(["true", "false"])
        k = self.rng.choice([0, 0, 1, 2, 3])
        text = str(k) if sort == "Int" else self.rng.choice([f"{k}.0", f"{k}.0", f"{k}.5"])
        return self.rng.choice([text, f"(- {text})"])

    def _applied(self, word, sort, depth, counts=(2, 2, 3)):
        return f"({word} {' '.join(self.term(sort, depth - 1) for _ in range(self.rng.choice(counts)))})"

    def term(self, sort, depth):
        if sort == "Bool":
            return self.formula(depth)
        own = ["/", "/", "to_real"] if sort == "Real" else ["div", "mod", "to_int"]
        word = self.rng.choice(["+", "-", "*", "abs", "ite", "", "", *own]) if depth > 0 else ""
        if word == "ite":
            return f"(ite {self.formula(depth - 1)} {self.term(sort, depth - 1)} {self.term(sort, depth - 1)})"
        if word in ("abs", "to_real", "to_int"):
            return self._applied(word, {"to_real": "Int", "to_int": "Real"}.get(word, sort), depth, [1])
        if word:
            return self._applied(word, sort, depth, {"-": (1, 2, 3), "mod": (2,)}.get(word, (2, 2, 3)))
        return self.rng.choice([*NAMES[sort], self._number(sort)])

    def formula(self, depth):
        word = self.rng.choice(["and", "or", "=>", "xor", "not", "ite", "let", "=", "distinct", *"<>", "<=", ">="])
        if depth <= 0:
            return self.rng.choice([*NAMES["Bool"], self._applied("<", "Real", 1), self._applied("=", "Int", 1, [2])])
        if word == "let":
            return f"(let ((x {self.term('Real', 1)}) (y x) (p {self.formula(depth - 1)})) {self.formula(depth - 1)})"
        if word in ("and", "or", "=>", "xor", "not", "ite"):
            return self._applied(word, "Bool", depth, {"not": [1], "ite": [3]}.get(word, (2, 2, 3)))
        return self._applied(word, self.rng.choice(["Real", "Int", *["Bool"] * (word in ("=", "distinct"))]), depth)

    def pins(self):
        """Assertions that fix every constant."""
        return "".join(f"(assert (= {name} {self._number(sort)}))" for sort, names in NAMES.items() for name in names)
