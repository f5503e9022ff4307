"""Everything that must be trusted: the only code that may say yes. docs/trust.md gives an order for reading it."""
