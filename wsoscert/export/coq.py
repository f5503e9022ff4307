"""A Coq file that states the theorem over the reals, and proves it by reflection with the standard library alone."""

from importlib.resources import files
from itertools import groupby

from ..check.certificate import Certificate
from ..check.statement import Compound
from .coq_proof import tree_data
from .coq_statement import Speller, coq_names, formula_data, operation_data, premises_and_conclusion


def coq_file(certificate: Certificate) -> str:
    return coq_preamble() + coq_theorem(certificate)


def coq_preamble() -> str:
    """What is the same in every export."""
    parts = [files(__package__).joinpath(f"{name}.v").read_text("utf-8")
             for name in ("vocabulary", "polynomials", "statements", "checker")]
    return "\n".join(["(* A theorem and its proof, exported by wsoscert. The theorem is at the end. "
                      "Check it with coqc. *)", *parts, ""])


def coq_theorem(certificate: Certificate) -> str:
    problem, count = certificate.problem, len(certificate.problem.variables)
    *premises, conclusion = parts = premises_and_conclusion(problem, certificate.bound)
    names, own = coq_names(problem.names()), [f"v{v}" for v in range(len(problem.names()))]
    stated, integers = Speller(problem, names), sorted(problem.integers)
    proved = Speller(problem, own, stated.long)
    binders = [f"{' '.join(names[v] for v in run)} : {'Z' if is_integer else 'R'}"
               for is_integer, run in groupby(range(count), problem.integers.__contains__)]
    scope = " ".join(f"({binder})" for binder in binders) if len(binders) > 1 else "".join(binders)
    definitions = ";\n  ".join(f"({v}%N, {operation_data(d)})" for v, d in enumerate(problem.definitions, count))
    introduced = [*own[:count], *(f"{name} is_{name}" for name in proved.apart)]
    equations = [f"is_{name}" if name in proved.apart else "eq_refl" for name in own[count:]] if proved.apart else []
    defined = "".join(f"(Checker.entrywise {equation} " for equation in equations) + "eq_refl" + ")" * len(equations)
    return "\n".join([
        "Module Proof_data.", "Import Checker.",
        f"Definition statement : formula := {formula_data(Compound('implies', tuple(parts)))}.",
        f"Definition definitions : list (N * operation) := [{definitions}].",
        f"Definition integers : list N := [{'; '.join(map(str, integers))}]%N.", *tree_data(certificate),
        "(* The kernel runs the check at Qed, with the machine of vm_compute. *)",
        "Lemma checked : check statement definitions integers proof = true.",
        "Proof. vm_cast_no_check (eq_refl true). Qed.", "End Proof_data.", "",
        "Theorem wsoscert :" + f" forall {scope}," * bool(scope),
        *(f"  forall {name} : R, {name} = {text} ->" for name, text in stated.apart.items()),
        *(f"  {stated.operand(premise, of_arrow=True)} ->" for premise in premises),
        f"  {stated.formula(conclusion)}.",
        "Proof.", *[f"  intros {' '.join(introduced)}."] * bool(introduced),
        f"  pose proof (Checker.sound _ _ _ _ Proof_data.checked [{'; '.join(proved.terms)}]",
        f"    [{'; '.join(own[v] for v in integers)}]) as H.",
        "  unfold Proof_data.statement, Proof_data.definitions, Proof_data.integers in H; Checker.spell H.",
        f"  specialize (H {defined} eq_refl). Checker.conclude H.", "Qed.", ""])
