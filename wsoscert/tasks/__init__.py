"""The jobs that users ask for: presolve, choose cones, search, round, and have the checker confirm."""
