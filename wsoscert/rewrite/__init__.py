"""Simplify a statement, and carry its proof back."""
