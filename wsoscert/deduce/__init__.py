"""Reasoning that needs no cone: clauses, linear programs, signs and intervals. Each step carries its proof."""
