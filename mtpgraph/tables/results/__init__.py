"""From any table of results to its rows, in mtpgraph's own columns. Headings choose a reading, and numbers only check it.

`tables` finds the tables in a file. `columns` gives each column its meaning, by a program's entry in `layouts.toml` or
by the words in `headings`. `rows` reads each row: its `cells` become `figures`, which a program's `identities` prove,
and `p_values` says which of them gives the one-sided p-value of the claim.
"""

from mtpgraph.tables.results.reader import read_information, read_statistics

__all__ = ["read_information", "read_statistics"]
