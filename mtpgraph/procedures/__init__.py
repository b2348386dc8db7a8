"""From a model and rows to decisions, boundaries and confidence bounds."""
