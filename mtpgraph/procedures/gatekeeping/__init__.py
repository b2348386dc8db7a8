"""A chain of families at one look, by the mixture of their tests."""
