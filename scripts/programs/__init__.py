"""Real programs that print tables of results, for `printed_tables.py`."""
