"""Branch and bound: split a case into boxes, and close each by intervals or by a small relaxation."""
