"""The trusted part: the only code that may say yes.

It uses exact arithmetic alone, and imports neither numpy nor any search code.

    proof      a certificate's identity, and so its statement
    definite   whether a matrix is positive semidefinite
    points     witnesses, counterexamples and curves
"""
