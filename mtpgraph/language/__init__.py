"""From `.mtp` text to the model, with diagnostics, and back to text."""
