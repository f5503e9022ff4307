"""Refute a case by one identity, from cones of rising degree."""

from .goal import Goal
from .strategy import Finding, Ladder


def by_cones(goal: Goal) -> list[Ladder[Finding]]:
    return list(goal.claim.ladders())
