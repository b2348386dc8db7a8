"""From any table of results to its rows in mtpgraph's own columns. Headings choose a reading; numbers only check it.

`tables` finds the tables in a file. `columns` gives each column its meaning, by a program's entry in `layouts.toml` or
by the words in `headings`. `reader` goes through the rows, and `rows` applies the rules to each in their order.
"""

from mtpgraph.tables.results.reader import read_information, read_statistics

__all__ = ["read_information", "read_statistics"]
