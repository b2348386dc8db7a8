"""R's printout of a test such as `t.test` or `fisher.test`, as the one row that broom makes of it."""

from __future__ import annotations

import re

from mtpgraph.tables.files.grids import Grid

_NUMBER = r"-?(?:\d[\d.]*(?:e[-+]?\d+)?|Inf)"
_HTEST = re.compile(
    r"(?m)^\s*(?P<method>\S.*(?:\n\t.*)?)\n\s*\ndata: +(?P<data>.*)\n"
    r"(?P<test>(?:.+\n)?.*p-value\s*(?P<p>[<=]\s*\S+)) *\n"
    r"(?:alternative hypothesis: (?P<alternative>.*)\n)?"
    r"(?:(?P<level>[\d.]+) percent confidence interval: *\n *(?P<lower>\S+) +(?P<upper>\S+) *\n)?"
    r"(?:sample estimates: *\n(?P<names>.*)\n(?P<estimates>.*))?"
)
_TAILS = {"not equal": "two.sided", "two.sided": "two.sided", "greater": "greater", "less": "less"}


def is_htest(header: list[str]) -> bool:
    """Whether a header is one that `htest_grids` has made."""
    return header[:2] == ["data", "method"]


def htest_grids(lines: list[str]) -> list[Grid]:
    text = "\n".join(lines) + "\n"
    if "\ndata: " not in text:
        return []
    grids = []
    for found in _HTEST.finditer(text):
        cells, line = _cells(found), text.count("\n", 0, found.start("test")) + 1
        grids.append(Grid([(line, list(cells)), (line, list(cells.values()))], keyed=True))
    return grids


def _cells(found: re.Match[str]) -> dict[str, str]:
    """The test of a formula is named by its response, and `data:  change by arm` by `change`."""
    cells = {"data": found["data"].strip().partition(" by ")[0], "method": " ".join(found["method"].split())}
    cells["p.value"] = found["p"].removeprefix("=").strip()
    for position, value in enumerate(re.findall(rf"= ({_NUMBER}),", found["test"])[:2]):
        cells[("statistic", "parameter")[position]] = value
    alternative = found["alternative"] or "two.sided"  # a chi-square test states none
    cells["alternative"] = next((tail for words, tail in _TAILS.items() if words in alternative), alternative)
    if null := re.search(rf"(?:to|than) ({_NUMBER}) *$", alternative):
        cells["mu"] = null[1]
    if found["level"]:
        cells |= {"conf.level": found["level"], "conf.low": found["lower"], "conf.high": found["upper"]}
    estimates = (found["estimates"] or "").split()
    cells |= dict(zip(["estimate"] if len(estimates) == 1 else ["estimate1", "estimate2"], estimates))
    groups = re.findall(r"mean in group (.+?)(?= +mean in group| *$)", found["names"] or "")
    return cells | {"samples": " - ".join(groups) or found["data"].strip()}
