"""Made-up results for a strategy, in each form that a table may have."""

import math
import re
from statistics import NormalDist

from mtpgraph.model.procedure import Adaptive, Sequential
from mtpgraph.strategy import design_of

_SE = 0.12
_Z = (-3.0, -0.4, 0.0, 1.2, 1.96, 2.3, 2.3, 2.8, 3.5, 3.5, 9.0)
_FORMS = ("z", "p", "estimate", "printed", "limits")


def statistics_of(strategy, chance):
    """A z for each hypothesis at each look or stage so far. With a single analysis, the occasion is None."""
    design = design_of(strategy)
    if isinstance(design.procedure, Adaptive):
        stages = range(1, chance.choice([1, 2, 2, 3]) + 1)
        kept = {name: chance.choice([1, 2, 3, 3]) for name in design.names}
        return {(name, stage): chance.choice(_Z) for stage in stages for name in kept if stage <= kept[name]}
    if isinstance(design.procedure, Sequential):
        reached = chance.randint(1, design.procedure.look_count)
        analyses = zip(design.names, (plan.analyses for plan in design.monitorings))
        return {(name, look + 1): chance.choice(_Z) for name, looks in analyses for look in looks if look < reached}
    return {(name, None): chance.choice(_Z) for name in design.names}


def table_of(strategy, statistics, chance, form=None):
    """The text of a CSV file. Where no form is named, it may be wide, and have statuses and shared events."""
    design = design_of(strategy)
    occasion = "stage" if isinstance(design.procedure, Adaptive) else "look"
    is_plain = form is not None
    form = form or chance.choice(_FORMS)
    has_events = not is_plain and isinstance(design.procedure, Sequential) and chance.random() < 0.5
    rows = []
    for (name, number), z in statistics.items():
        row = {"hypothesis": name} | ({occasion: number} if number else {})
        cells = _cells(form, z, name, strategy)
        if number and not is_plain and chance.random() < 0.1:
            status = chance.choice(["skipped", "not crossed", "final"])
            cells = (cells if status == "final" else {}) | {"status": status}
        if has_events:
            planned = design.monitorings[design.names.index(name)].looks[number - 1]
            cells["events"] = round(float(planned or 1) * chance.choice([0.9, 1, 1.1]), 0 if (planned or 1) > 1 else 2)
        rows.append(row | cells)
    if has_events and ("shared" in strategy.source or chance.random() < 0.1):
        rows.append({"hypothesis": "H1 & H2", "look": 1, "events": chance.choice([0, 90, 90, 190])})
    if not is_plain and rows and occasion in rows[0] and chance.random() < 0.3:
        rows = _wide(rows, occasion)
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines = [headings, *([row.get(heading, "") for heading in headings] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def _cells(form, z, name, strategy):
    p = NormalDist().cdf(-z) if strategy.sides == 1 else 2 * NormalDist().cdf(-abs(z))
    claims = strategy.source.replace("for H1", "" if name == "H1" else "?")
    is_ratio = re.search(r"scale log *(#|$)|endpoint E: survival", claims, re.MULTILINE)
    centre = -z * _SE if is_ratio or "claim <" in claims else z * _SE
    shown = math.exp if is_ratio else float
    estimate, lower, upper = (shown(centre + shift * _SE) for shift in (0, -1.96, 1.96))
    if form == "printed":
        heading = "HR (95% CI)" if is_ratio else "Difference (95% CI)"
        printed_p = "<0.001" if p < 0.001 else f"{p:.3f}"
        return {heading: f"{estimate:.2f} ({lower:.2f} to {upper:.2f})", "P value": printed_p}
    return {
        "z": {"z": z},
        "p": {"p": p},
        "estimate": {"estimate": estimate, "se": _SE},
        "limits": {"estimate": estimate, "lower": lower, "upper": upper, "level": 0.95},
    }[form]


def _wide(rows, occasion):
    by_name = {}
    for row in rows:
        cells = {f"{key} {occasion} {row[occasion]}": row[key] for key in row if key not in ("hypothesis", occasion)}
        by_name.setdefault(row["hypothesis"], {"hypothesis": row["hypothesis"]}).update(cells)
    return list(by_name.values())
