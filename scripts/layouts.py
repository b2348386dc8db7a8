"""Write the manual's table of layouts from the file that declares them: `python scripts/layouts.py`."""

from pathlib import Path

from mtpgraph.tables.results import identities
from mtpgraph.tables.results.headings import ESTIMATES, STATISTICS
from mtpgraph.tables.results.layouts import catalogue

PAGE = Path(__file__).parents[1] / "docs" / "data.md"
HEADER = "| Layout | Estimate | Error | Test | Identities |\n| --- | --- | --- | --- | --- |\n"
P_VALUES = ("p_two_sided", "p", "p_greater", "p_less", "adjusted_p")


def cell(layout, meanings):
    headings = [heading for meaning in meanings for heading in layout.headings.get(meaning, ())]
    return ", ".join(f"`{heading}`".replace("|", "\\|") for heading in headings)


def table():
    rows = []
    for layout in catalogue().layouts:
        name = layout.name + " †" * (layout.typed_by == "model")
        numbers = ", ".join(str(identities.IDENTITIES.index(identity) + 1) for identity in layout.identities)
        cells = [cell(layout, meanings) for meanings in (ESTIMATES, ("se", "log_se"), (*STATISTICS, *P_VALUES))]
        rows.append(f"| {' | '.join([name, *cells, numbers])} |\n")
    key = "".join(f"{number}. {identity}\n" for number, identity in enumerate(identities.IDENTITIES, 1))
    return f"{HEADER}{''.join(rows)}\n{key}"


def page():
    """The page with a new table, which runs up to the next heading."""
    before, _, rest = PAGE.read_text("utf-8").partition(HEADER)
    return before + table() + rest[rest.index("\n## ") :]


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
