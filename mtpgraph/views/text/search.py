"""The best strategy that a search found, beside the one that it started from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from mtpgraph.errors import listing
from mtpgraph.model.numbers import number, short_text
from mtpgraph.planning.search.candidates import Candidate, Search
from mtpgraph.planning.simulation.characteristics import Estimate
from mtpgraph.views.blocks import Block, Paragraph
from mtpgraph.views.columns import Data, data_column, data_of, number_column, table_of, text_column
from mtpgraph.views.formats import envelope
from mtpgraph.views.text.power import estimate_text, target_words


def document(search: Search) -> list[Block]:
    objective = search.objective
    best = search.best.characteristics
    target = target_words(best, objective.target)
    scenarios = list(objective.scenarios) if len(objective.scenarios) > 1 else []
    where = f"for the {objective.across} of the scenarios {listing(scenarios)}"
    summary = (
        f"The best of {search.candidates:,} candidates {where if scenarios else f'in the scenario {best.scenario}'} "
        f"has {', '.join(_choices(search.best)) or 'new weights'}. On {best.trials:,} fresh trials:"
    )
    compared = _compared(search)
    candidates = compared.values()
    columns = [text_column("strategy", compared), number_column(target, (c.value for c in candidates), estimate_text)]
    for position, name in enumerate(scenarios):
        columns.append(number_column(f"in {name}", [c.values[position] for c in candidates], estimate_text))
    for name, floor in objective.floors.items():
        heading = f"{name} (floor {number(floor)})"
        columns.append(number_column(heading, [c.kept[name] for c in candidates], estimate_text))
    return [Paragraph(summary), table_of(columns), *_by_look(search.by_look, target)]


def _by_look(candidates: Sequence[Candidate], target: str) -> list[Block]:
    columns = [
        number_column("recycle from look", (c.look for c in candidates)),
        number_column("n", (c.characteristics.n for c in candidates), partial(number, digits=6)),
        number_column(target, (c.value for c in candidates), estimate_text),
    ]
    words = "With one look for all, on the trials of the search:"
    return [Paragraph(words), table_of(columns)] if candidates else []


def _choices(best: Candidate) -> list[str]:
    design = best.characteristics.design
    choices = [f"{p.name} = {short_text(p.value)}" for p in design.parameters if p.used and p.value is not None]
    if best.look and best.recycling_looks:
        own = [
            f"{name} from look {look}"
            for (name, look), monitoring in zip(best.recycling_looks.items(), design.monitorings)
            if look != min(best.look, monitoring.look_numbers[-1])
        ]
        choices.append(f"recycling from look {best.look}" + (f", but for {listing(own)}" if own else ""))
    return choices


def data(search: Search) -> Data:
    rows = [
        (name, target, estimate.value, estimate.se)
        for name, found in _compared(search).items()
        for target, estimate in [(search.objective.target, found.value), *found.kept.items()]
    ]
    return data_of(map(data_column, ("strategy", "target", "value", "se"), zip(*rows)))


def as_dict(search: Search) -> dict[str, Any]:
    objective = search.objective
    best = search.best
    start = search.start
    found = best.characteristics
    return envelope("optimize", found.design) | {
        "target": objective.target,
        "scenario": found.scenario,
        "across": objective.across,
        "trials": found.trials,
        "seed": found.seed,
        **_figure(best.value),
        "start_value": start.value.value if start else None,
        "start_se": start.value.se if start else None,
        "by_scenario": dict(zip(objective.scenarios, map(_figure, best.values))),
        "keep": {name: {"floor": objective.floors[name], **_figure(kept)} for name, kept in best.kept.items()},
        "params": {name: float(value) for name, value in found.design.values.items()},
        "recycle_from": best.look,
        "recycle_from_each": best.recycling_looks,
        "by_look": [{"look": c.look, "n": c.characteristics.n, **_figure(c.value)} for c in search.by_look],
        "source": best.text,
    }


def _figure(estimate: Estimate) -> dict[str, float]:
    return {"value": estimate.value, "se": estimate.se}


def _compared(search: Search) -> dict[str, Candidate]:
    return {"best": search.best, "starting": search.start} if search.start else {"best": search.best}
