"""What every rewrite is: one object that maps a case forward, and an argument for the new case back."""

from collections.abc import Callable
from typing import Protocol

from ..check.statement import Constraint
from ..core.argument import Argument, lemma
from ..core.case import Case


class Rewrite(Protocol):
    case: Case  # the simpler one

    def back(self, argument: Argument) -> Argument:
        """From an argument for `case`, one for the case that the rewrite was made from."""


class Derivation:
    """The common kind of rewrite: add facts that follow from the others, and forget those that they replace."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._lemmas: list[tuple[Constraint, Callable[[], Argument]]] = []

    def derive(self, fact: Constraint, proof: Callable[[], Argument]) -> Constraint:
        """`proof` refutes the fact's negation from earlier hypotheses. It is called only if the fact gets used."""
        self._lemmas.append((fact, proof))
        return fact

    def back(self, argument: Argument) -> Argument:
        for fact, proof in reversed(self._lemmas):
            if fact in argument.needs:
                argument = lemma(fact, proof(), argument)
        return argument
