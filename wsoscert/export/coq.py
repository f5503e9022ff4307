"""A Coq file that states the theorem over the reals, and proves it by reflection with the standard library alone.

Coq computes with binary integers, so denominators are cleared, and long numbers are written in hexadecimal.
"""

import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from math import prod

from flint import fmpq, fmpz

from ..check.certificate import Certificate
from ..check.polynomial import ONE, Poly
from ..check.printer import polynomial_text
from ..check.statement import Comparison
from ..core.polynomials import content
from ..formats.printing import signed_terms
from .squares import Square, Squares, only_identity, to_x, whole_squares

_RELATIONS = {">=": "Ge", ">": "Gt", "<=": "Le", "<": "Lt", "=": "Eq"}
_RESERVED = re.compile("_|R|False|IF|S?Prop|Set|Type|Axiom|(Co)?Fixpoint|Definition|Eval|Hypothesis|Inline|Parameter"
                       "|Theorem|Variable|as|at|by|(co)?fix|else|end|exists2?|for|forall|fun|if|in|let|match|mod"
                       "|return|then|using|where|with")
_CHUNK = 400  # squares in one definition; Coq's stack does not hold much deeper terms



def coq_names(variables: Sequence[str]) -> list[str]:
    """The user's names. One that Coq cannot take is respelled, and marked with a prime."""
    names: dict[str, None] = {}
    for variable in variables:
        name = re.sub("[\\[,]", "_", variable.replace("]", ""))
        name = re.sub("[^A-Za-z0-9_α-ωΑ-Ω]", lambda letter: f"u{ord(letter[0]):x}", name)
        name += "'" * (name != variable or bool(_RESERVED.fullmatch(name)))
        while name in names:
            name += "'"
        names[name] = None
    return list(names)


def coq_file(certificate: Certificate) -> str:
    problem = certificate.problem
    names = coq_names(problem.variables)
    constraints = [c for c in problem.constraints if isinstance(c, Comparison)]
    claim = problem.conclusion(certificate.bound)
    assert claim is None or isinstance(claim, Comparison)
    denominators = [_denominator(c) for c in (*constraints, *filter(None, [claim]))]
    stated = [f"{_statement(c, names)} ->" for c in constraints] + [_statement(claim, names) if claim else "False"]
    bound = [f"v{i}" for i in range(len(names))]
    return "\n".join([
        "(* A theorem and its proof, exported by wsoscert. The theorem is at the end. Check it with coqc. *)",
        files(__package__).joinpath("reflection.v").read_text("utf-8"),
        "Module Proof_data.", "Import Checker.",
        f"Definition constraints : list comparison := {_listed([_comparison(c) for c in constraints])}.",
        f"Definition claim : option comparison := {f'Some ({_comparison(claim)})' if claim else 'None'}.",
        *_identity(certificate, denominators),
        "(* The kernel runs the check at Qed, with the machine of vm_compute. *)",
        "Lemma checked : check constraints claim factor strict terms = true.",
        "Proof. vm_cast_no_check (eq_refl true). Qed.", "End Proof_data.", "",
        "Theorem wsoscert :" + (f" forall {' '.join(names)} : R," if names else ""),
        "  " + "\n  ".join(stated) + ".", "Proof.", *([f"  intros {' '.join(bound)}."] if bound else []),
        f"  Checker.conclude (Checker.sound _ _ _ _ _ Proof_data.checked [{'; '.join(bound)}]).", "Qed.", ""])


def _statement(comparison: Comparison, names: Sequence[str]) -> str:
    left, relation, right = comparison
    return f"{polynomial_text(left, names)} {relation} {polynomial_text(right, names)}"


def _denominator(comparison: Comparison) -> fmpz:
    return content([ONE, *comparison[0].terms.values(), *comparison[2].terms.values()]).q


def _comparison(comparison: Comparison) -> str:
    left, relation, right = comparison
    return f"Compare {_integer(_denominator(comparison))} {_expr(left)} {_RELATIONS[relation]} {_expr(right)}"


def _integer(n: fmpz) -> str:
    text = str(n) if abs(n) < 1000 else hex(int(n))
    return f"({text})" if n < 0 else text


def _listed(items: Sequence[str]) -> str:
    return "[" + ";\n  ".join(items) + "]"


def _expr(polynomial: Poly) -> str:
    """The very tree that Coq parses from `polynomial_text`."""
    operators, terms = [], list[str]()
    for negative, c, monomial in signed_terms(polynomial):
        factors = [f"(Var {v})" if e == 1 else f"(Pow {v} {e})" for v, e in monomial]
        leads_negative = negative and not terms
        if c != 1 or not factors:
            numerator = _integer(-c.p if leads_negative else c.p)
            factors.insert(0, f"(Num {numerator})" if c.q == 1 else f"(Frac {numerator} {_integer(c.q)})")
        elif leads_negative:
            factors[0] = f"(Neg {factors[0]})"
        operators.append("(Sub " if negative else "(Add ")
        terms.append("(Mul " * (len(factors) - 1) + factors[0] + "".join(f" {factor})" for factor in factors[1:]))
    return "".join(operators[:0:-1]) + terms[0] + "".join(f" {term})" for term in terms[1:]) if terms else "(Num 0)"


def _chunks(block: Squares) -> list[list[Square]]:
    """The long squares come first and often share their coefficient, so they get chunks of their own."""
    long, short = block.squares[: len(block.basis)], block.squares[len(block.basis) :]
    return [part[i : i + _CHUNK] for part in (long, short) for i in range(0, len(part), _CHUNK)]


def _identity(certificate: Certificate, denominators: Sequence[fmpz]) -> Iterator[str]:
    """Coq sees hypothesis i as denominators[i] times ours. The whole identity is divided by `unit`."""
    def cleared(indices: Sequence[int]) -> fmpq:
        return 1 / prod((denominators[i] for i in indices), start=ONE)

    proof, blocks, images = only_identity(certificate), whole_squares(certificate), to_x(certificate)
    chunks = [(number, chunk, content(square.c for square in chunk))
              for number, block in enumerate(blocks) for chunk in _chunks(block)]
    factors = [common * cleared(blocks[number].weight) for number, _, common in chunks]
    multipliers = [(j, multiplier.compose(images).scaled(cleared([j]))) for j, multiplier in proof.equalities]
    unit = content([cleared(proof.strict), *factors, *(c for _, p in multipliers for c in p.terms.values())])
    for number, block in enumerate(blocks):
        yield f"Definition basis{number} : list expr := {_listed([_expr(p) for p in block.basis])}."
    for k, ((number, chunk, common), factor) in enumerate(zip(chunks, factors, strict=True)):
        squares = "".join(f"\n  (Q {_integer((c / common).p)} " + "".join(f"(T {j} {_integer(a)} " for j, a in q)
                          + "E" + ")" * len(q) for c, q in chunk)
        yield (f"Definition block{k} := Block {_integer((factor / unit).p)} {_indices(blocks[number].weight)} "
               f"basis{number}{squares} F{')' * len(chunk)}.")
    terms = [f"block{k}" for k in range(len(chunks))]
    terms += [f"Multiple {j} {_expr(p.scaled(1 / unit))}" for j, p in multipliers]
    yield f"Definition terms : list term := {_listed(terms)}."
    yield f"Definition factor : positive := {_integer((cleared(proof.strict) / unit).p)}."
    yield f"Definition strict : list N := {_indices(proof.strict)}."


def _indices(indices: Sequence[int]) -> str:
    return f"[{'; '.join(map(str, indices))}]%N"
