"""Small tools that many rooms use: rationals, roots, errors, the machine, and proofs under construction."""
