"""The ground floor: plain data, exact polynomials, errors and limits."""
