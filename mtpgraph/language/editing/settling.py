"""A strategy's text with its open numbers written in. Comments and layout stay."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from mtpgraph.language.editing.writing import edited
from mtpgraph.language.statements.script import Script, Statement
from mtpgraph.model.design import Design
from mtpgraph.model.expressions import Span
from mtpgraph.model.monitoring import Monitoring

_COMMENT = re.compile(r"#.*")  # the statements that are rewritten have no strings
_NOTE = re.compile(r"^# \S+ is analysed at \d+ (?:events|subjects)\.$\n?", re.MULTILINE)


def settled_text(script: Script, design: Design, plans: Sequence[Monitoring], n: int | None) -> str:
    """`design` is the script's, and `plans` its hypotheses' monitoring as settled."""
    counts: dict[Statement, dict[str, str]] = {}
    bounds: dict[Statement, dict[str, str]] = {}
    lines = {script.source.place(statement.span): statement for statement in script.statements}
    for hypothesis, plan in zip(design.hypotheses, plans):
        written = hypothesis.plan
        if written.place is not None:
            line = lines[written.place]
            settled = f"looks {_by_look(plan.looks, '{}')}"
            as_written, _ = _split_at_for(script, line)
            own = settled if hypothesis.comparison else " ".join(_COMMENT.sub("", as_written).split())
            counts.setdefault(line, {})[hypothesis.name] = own
        if written.futility and written.futility.kind == "spending" and written.futility.place and plan.futility:
            own = f"futility z {_by_look(plan.futility.bounds, '{:z.4f}')}"
            bounds.setdefault(lines[written.futility.place], {})[hypothesis.name] = own
    edits = dict(_rewritten(script, line, texts) for line, texts in (*counts.items(), *bounds.items()))
    if n is not None:
        edits |= _n_where_lacking(script, n)
    notes = _notes_on_one_look(design, plans)
    if notes:  # they replace those of an earlier plan
        edits |= {earlier.span(): "" for earlier in _NOTE.finditer(script.source.text)}
    return edited(script, edits, [*_triggers_kept(design), *notes])


def _by_look(entries: Sequence[object], form: str) -> str:
    return ", ".join("-" if entry is None else form.format(entry) for entry in entries)


def _split_at_for(script: Script, line: Statement) -> tuple[str, str]:
    """A statement's text before any `for`, and the rest."""
    start, end = line.span
    cut = end
    if line.subset:
        through_for = script.source.text[start : line.subset[0].start_pos]
        cut = start + len(re.sub(r"\s*for\W*\Z", "", through_for, flags=re.IGNORECASE))
    return script.source.text[start:cut], script.source.text[cut:end]


def _rewritten(script: Script, line: Statement, texts: Mapping[str, str]) -> tuple[Span, str]:
    """One line where its hypotheses stay alike, and else one for each set of them that does."""
    alike: dict[str, list[str]] = {}
    for name, text in texts.items():
        alike.setdefault(text, []).append(name)
    if len(alike) > 1:
        return line.span, "\n".join(f"{text} for {', '.join(names)}" for text, names in alike.items())
    setting, _ = _split_at_for(script, line)
    start, _ = line.span
    return (start, start + len(setting)), next(iter(alike))


def _n_where_lacking(script: Script, n: int) -> dict[Span, str]:
    edits = {}
    for block in script.statements:
        if block.kind == "scenario" and all(line.kind != "n" for line in block.body):
            start = block.body[0].span[0]
            indent = " " * (script.source.place((start, start)).column - 1)
            edits[start, start] = f"n {n}\n{indent}"
    return edits


def _triggers_kept(design: Design) -> list[str]:
    """A look with no line waits for all known counts, so once more are known it needs a line to stay as it was."""
    lines = []
    for look, trigger in enumerate(design.trial.triggers):
        counted = [h for h in design.hypotheses if h.comparison and h.plan.looks[look] is not None]
        if trigger.place is None and len(counted) > len(trigger.hypotheses) and design.look_count:
            lines.append(f"look {look + 1} when {', '.join(design.names[index] for index in trigger.hypotheses)}")
    return lines


def _notes_on_one_look(design: Design, plans: Sequence[Monitoring]) -> list[str]:
    """A `looks` line would make the test a group sequential one, so a single look's counts go in comments."""
    return [
        f"# {hypothesis.name} is analysed at {plan.looks[0]} {hypothesis.comparison.endpoint.unit}."
        for hypothesis, plan in zip(design.hypotheses, plans)
        if hypothesis.comparison and not design.look_count
    ]
