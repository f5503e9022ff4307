"""Search through the alternatives of choices, with backjumping and learned clauses, and keep each clause's proof.

A literal is the number of a formula, or minus that for its negation; it stands for the hypotheses that a split on the
formula gives. The proof of a clause refutes that all of its literals are false. It is built only if it gets used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from random import Random

from ..check.polynomial import Poly
from ..check.statement import Choice, Constraint, Hypothesis, translated
from ..core.argument import Argument, cases, integer_split, split
from ..core.formulas import all_of, as_formula, nonzero, opposite_of
from ..core.polynomials import UNIT
from .sharing import clash, with_clauses

_FADING = 1.05  # each conflict counts this much more than the one before
_SECONDS_PER_STEP = 2e-6  # a look at one clause or one choice


@dataclass(eq=False)
class Clause:
    """`join` makes its proof from a refutation of each of the `branches`, which are among the literals."""

    literals: list[int]
    join: Callable[[Sequence[Argument]], Argument]
    branches: Sequence[int] = ()
    conflict: Clause | None = None  # a learned clause comes from this one, by resolving the steps from last to first
    steps: Sequence[tuple[int, Clause]] = ()
    is_watched: bool = False


class Solver:
    def __init__(self, given: Sequence[Hypothesis]) -> None:
        self.trail: list[int] = []  # the true literals
        self.starts: list[int] = []  # where each decision stands on the trail
        self.comparisons: dict[int, Constraint] = {}
        self._given = given
        self._literals: dict[tuple[Hypothesis, ...], int] = {}
        self._hypotheses: dict[int, Sequence[Hypothesis]] = {}
        self._alternatives: dict[int, list[int]] = {}
        self._members: dict[int, list[int]] = {}
        self._levels: dict[int, int] = {}  # of each true literal
        self._reasons: dict[int, Clause | None] = {}
        self._watches: dict[int, list[Clause]] = {}
        self._activity: list[float] = [0.0]
        self._learned: list[Clause] = []
        self._conflict: Clause | None = None
        self._next, self._steps, self._bump, self._random = 0, 0, 1.0, Random(0)
        self._roots = [self.literal([hypothesis]) for hypothesis in given]
        for literal in self._roots:
            if -literal in self._levels:
                self._conflict = Clause([literal], partial(_proved, self._clash(literal)))
            elif literal not in self._levels:
                self._assign(literal, None)

    def seconds(self) -> float:
        """A forecast for the work since the last call."""
        steps, self._steps = self._steps, 0
        return steps * _SECONDS_PER_STEP

    def literal(self, hypotheses: Sequence[Hypothesis]) -> int:
        """For their conjunction."""
        if (key := tuple(hypotheses)) not in self._literals:
            first = key[0]
            g = _nonzero_polynomial(first) if len(key) == 1 else None
            literal = self._literals[key] = self._fresh(key) if g is None else -self.literal([Constraint(g, "=")])
            if len(key) > 1:
                self._members[literal] = [self.literal([hypothesis]) for hypothesis in key]
                for member in self._members[literal]:
                    self._watch(Clause([-literal, member], lambda parts: parts[0], [member]))
            elif isinstance(first, Choice):
                branches = self._alternatives[literal] = [self.literal(part) for part in first.alternatives]
                self._watch(Clause([-literal, *dict.fromkeys(branches)], partial(cases, first), branches))
            else:
                self.comparisons[literal] = first
                if first.relation != "=":
                    self.comparisons[-literal] = opposite_of(first)
                    self._literals[self.comparisons[-literal],] = -literal
        return self._literals[key]

    def _fresh(self, hypotheses: Sequence[Hypothesis]) -> int:
        self._activity.append(0.0)
        self._hypotheses[len(self._activity) - 1] = hypotheses
        return len(self._activity) - 1

    def _stated(self, literal: int) -> Sequence[Hypothesis]:
        if literal not in self._hypotheses:
            self._hypotheses[literal] = translated(all_of(map(as_formula, self._hypotheses[-literal])), False)
        return self._hypotheses[literal]

    def _watch(self, clause: Clause) -> None:
        clause.is_watched = True
        for literal in clause.literals[:2]:
            self._watches.setdefault(literal, []).append(clause)

    def _assign(self, literal: int, reason: Clause | None) -> None:
        self._levels[literal], self._reasons[literal] = len(self.starts), reason
        self.trail.append(literal)

    def is_open(self, literal: int) -> bool:
        return literal not in self._levels and -literal not in self._levels

    def decide(self, literal: int) -> None:
        self.starts.append(len(self.trail))
        self._assign(literal, None)

    def _back_to(self, level: int) -> None:
        if level < len(self.starts):
            for literal in self.trail[self.starts[level] :]:
                del self._levels[literal]
            self._next = min(self._next, self.starts[level])
            del self.trail[self.starts[level] :], self.starts[level:]

    def wander(self) -> None:
        """Start again, and take another way."""
        self._back_to(0)
        self._activity = [self._bump * self._random.random() for _ in self._activity]

    def propagate(self) -> Clause | None:
        """Draw every consequence of the clauses, or return one that is false."""
        levels = self._levels
        while self._next < len(self.trail) and not self._conflict:
            false = -self.trail[self._next]
            self._next += 1
            watching, self._watches[false] = self._watches.get(false, []), []
            self._steps += 1 + len(watching)
            for clause in watching:
                literals = clause.literals
                if literals[0] == false:
                    literals[:2] = literals[1], false
                if not self._conflict and literals[0] not in levels:
                    if k := next((k for k in range(2, len(literals)) if -literals[k] not in levels), 0):
                        literals[1], literals[k] = literals[k], false
                    elif -literals[0] in levels:
                        self._conflict = clause
                    else:
                        self._assign(literals[0], clause)
                self._watches.setdefault(literals[1], []).append(clause)
        conflict, self._conflict = self._conflict, None
        return conflict

    def needed(self) -> Iterator[int]:
        """The literals that the given hypotheses and the alternatives taken so far ask for, and the open choices."""
        seen, waiting = set[int](), self._roots[::-1]
        while waiting:
            if (literal := waiting.pop()) in seen:
                continue
            seen.add(literal)
            self._steps += 1
            if literal in self._members:
                waiting += reversed(self._members[literal])
            elif taken := next((a for a in self._alternatives.get(literal, ()) if self.holds(a)), 0):
                waiting.append(taken)
            else:
                yield literal

    def holds(self, literal: int) -> bool:
        return literal in self._levels or (literal in self._members
                                           and all(member in self._levels for member in self._members[literal]))

    def next_alternative(self) -> int | None:
        """Of an open choice: the one that was most involved in conflicts, or else one of the fewest."""
        choices = [[a for a in self._alternatives[literal] if -a not in self._levels]
                   for literal in self.needed() if literal in self._alternatives]
        self._steps += 3 * len(choices)
        return max(((self._activity[abs(a)], -len(alternatives), a) for alternatives in choices for a in alternatives),
                   key=lambda entry: entry[:2], default=(0, 0, None))[2]

    def split_integer(self, p: Poly) -> tuple[int, int]:
        """Literals for p <= 0 and p >= 1. If both are open, one is to be decided next."""
        low, high = branches = self.literal([Constraint(-p, ">=")]), self.literal([Constraint(p - UNIT, ">=")])
        self.add(Clause([low, high], lambda parts: integer_split(p, *parts), branches))
        return branches

    def add(self, clause: Clause) -> None:
        """It has two literals or more, and comes while no conflict waits."""
        clause.literals.sort(key=lambda literal: -self._levels.get(-literal, len(self.trail) + 1))
        first, second = clause.literals[:2]
        self._watch(clause)
        if -first in self._levels:
            self._conflict = clause
        elif -second in self._levels and first not in self._levels:
            self._back_to(self._levels[-second])
            self._assign(first, clause)

    def has_conflict(self) -> bool:
        return self._conflict is not None

    def clause_against(self, hypotheses: Iterable[Hypothesis], proof: Callable[[], Argument]) -> Clause:
        """For comparisons that contradict each other."""
        return Clause(sorted({-self.literal([h]) for h in hypotheses}), partial(_later, cache(proof)))

    def learn(self, conflict: Clause) -> Argument | None:
        """Jump back from a false clause. If there is nowhere to go, return the argument against all that is given."""
        if not (level := max((self._levels[-literal] for literal in conflict.literals), default=0)):
            return self._argument(conflict)
        self._back_to(level)
        seen, steps = {-literal for literal in conflict.literals}, list[tuple[int, Clause]]()
        waiting = sum(self._levels[literal] == level for literal in seen)
        if waiting > 1 and not conflict.is_watched:
            conflict.literals.sort(key=lambda literal: -self._levels[-literal])
            self._watch(conflict)
        for literal in filter(seen.__contains__, reversed(self.trail)):
            reason = self._reasons[literal]
            if waiting == 1 or reason is None:
                break
            steps.append((literal, reason))
            new = {-other for other in reason.literals if other != literal} - seen
            waiting += sum(self._levels[other] == level for other in new) - 1
            seen |= new
        self._steps += 3 * len(seen) + 10
        self._reward(seen)
        earlier = sorted((other for other in seen if 0 < self._levels[other] < level), key=lambda x: -self._levels[x])
        clause = Clause([-literal, *(-other for other in earlier)], _unproved, (), conflict, steps[::-1])
        self._learned.append(clause)
        self._back_to(self._levels[earlier[0]] if earlier else 0)
        if earlier:
            self._watch(clause)
        self._assign(-literal, clause)
        return None

    def _reward(self, literals: Iterable[int]) -> None:
        for literal in literals:
            self._activity[abs(literal)] += self._bump
        self._bump *= _FADING
        if self._bump > 1e100:
            self._activity, self._bump = [activity / self._bump for activity in self._activity], 1.0

    def _argument(self, conflict: Clause) -> Argument:
        self._back_to(0)
        used, waiting = set[Clause](), [conflict]
        while waiting:
            if (clause := waiting.pop()) not in used:
                used.add(clause)
                waiting += [reason for _, reason in clause.steps] + ([clause.conflict] if clause.conflict else [])
                waiting += [reason for literal in clause.literals
                            if -literal in self._levels and (reason := self._reasons[-literal])]
        for clause in filter(used.__contains__, self._learned):
            assert clause.conflict
            clause.join = partial(_proved, self._resolved(clause.conflict, clause.steps))
        steps = [(literal, reason) for literal in self.trail if (reason := self._reasons[literal]) in used and reason]
        return with_clauses(self._resolved(conflict, steps), self._given)

    def _clash(self, literal: int) -> Argument:
        return clash(self._hypotheses[abs(literal)])

    def _resolved(self, conflict: Clause, steps: Sequence[tuple[int, Clause]]) -> Argument:
        """Where a branch is false by one of the steps, that step's proof stands in the branch, and needs no split."""
        against: dict[int, Argument] = {}

        def joined(clause: Clause, own: int = 0, rest: Argument | None = None) -> Argument:
            return clause.join([rest if rest and b == own else against.get(b) or self._clash(b)
                                for b in clause.branches])

        for literal, reason in steps:
            against[-literal] = joined(reason)
        argument = joined(conflict)
        for literal, reason in reversed(steps):
            if not argument.needs.isdisjoint(self._stated(literal)):
                formula, sides = all_of(map(as_formula, self._hypotheses[abs(literal)])), (argument, against[-literal])
                argument = joined(reason, literal, argument) if literal in reason.branches else \
                    split(formula, *(sides if literal > 0 else sides[::-1]))
        return argument


def _nonzero_polynomial(hypothesis: Hypothesis) -> Poly | None:
    if isinstance(hypothesis, Choice) and isinstance(first := hypothesis.alternatives[0][0], Constraint) \
            and first.relation == ">" and hypothesis == nonzero(first.polynomial):
        return first.polynomial
    return None


def _proved(argument: Argument, _: Sequence[Argument]) -> Argument:
    return argument


def _later(proof: Callable[[], Argument], _: Sequence[Argument]) -> Argument:
    return proof()


def _unproved(_: Sequence[Argument]) -> Argument:
    raise AssertionError("a learned clause is proved before the later ones")
