"""From results to text, JSON, pictures, reports and exports. No statistics here."""
