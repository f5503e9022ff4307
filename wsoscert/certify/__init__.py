"""The one door from a candidate to a checked result."""
