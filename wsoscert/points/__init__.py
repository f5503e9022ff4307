"""Search for witnesses, counterexamples and curves. What is found here still has to pass the checker."""
