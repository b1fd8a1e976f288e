"""How a rule is declared and run: its arguments, screening, blocks, and the means of its scores."""
