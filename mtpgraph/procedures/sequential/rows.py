"""The rows of a group sequential trial, checked against its `looks`. Here looks are numbers, from 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mtpgraph.data.statistics import Row
from mtpgraph.errors import Diagnostic, MtpError, listing, raise_all
from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Monitoring
from mtpgraph.procedures.evidence import by_occasion


def rows_by_hypothesis(design: Design, rows: Sequence[Row]) -> tuple[list[list[int]], list[str]]:
    """The positions of each hypothesis' rows, in the order of its planned analyses with no gap; and the warnings."""
    positions = by_occasion(design, list(rows), _looks_of(design, rows), "look")
    found = []
    warnings: list[str] = []
    for index, (name, monitoring) in enumerate(zip(design.names, design.monitorings)):
        present = [look for look in monitoring.look_numbers if (index, look) in positions]
        own = [positions[index, look] for look in present]
        for position, look, planned_look in zip(own, present, monitoring.look_numbers):
            if look != planned_look:
                message = f"{name} has a row at look {look}, but none at look {planned_look}"
                hint = "add the earlier row, with the status `skipped` if that analysis never happened"
                raise MtpError(message, rows[position].place, hint)
        warnings += _check_statuses(name, monitoring, [rows[position] for position in own])
        warnings += _check_units(name, monitoring, [rows[position] for position in own])
        found.append(own)
    return found, warnings


def _looks_of(design: Design, rows: Sequence[Row]) -> list[int]:
    """The trial look of each row, from 1. A hypothesis with one analysis need not say it."""
    looks = []
    errors = []
    for row in rows:
        planned = design.monitorings[row.hypothesis].look_numbers
        noun = "looks" if len(planned) > 1 else "look"
        when = f"{design.names[row.hypothesis]} is analysed at {noun} {listing(planned)}"
        look = row.occasion or planned[0]
        if row.occasion is None and len(planned) > 1:
            errors.append(Diagnostic(f"this row does not say its look, and {when}", row.place, "add a column `look`"))
        elif look not in planned:
            hint = "correct the look, or change the `looks` line if the plan has changed"
            errors.append(Diagnostic(f"this row is of look {look}, but {when}", row.place, hint))
        looks.append(look)
    raise_all(errors[:20])
    return looks


def _check_units(name: str, monitoring: Monitoring, rows: Sequence[Row]) -> Iterator[str]:
    """The boundary of a single analysis does not depend on its information."""
    for row, look, planned in zip(rows, monitoring.look_numbers, monitoring.information):
        if row.information is None or row.status == "skipped" or len(monitoring.analyses) == 1:
            continue
        most = 2 * (monitoring.information[-1] if row.status == "final" else planned)
        compared = f"the information of {name} at look {look} is {row.information:g}, against {planned:.4g} in the plan"
        if not planned / 1000 <= row.information <= most:
            raise MtpError(compared, row.place, "give it in the units of `looks`: both fractions, or both counts")
        if row.information < planned / 2:
            yield f"{compared}; check that it is in the units of `looks`"


def _check_statuses(name: str, monitoring: Monitoring, rows: Sequence[Row]) -> Iterator[str]:
    caution = "this must be settled before that look is unblinded, or the error rate can double"
    for row, look in zip(rows, monitoring.look_numbers):
        is_last = look == monitoring.look_numbers[-1]
        if row.status == "skipped" and is_last:
            message = f"the last analysis of {name} cannot be skipped, as no later one could take its error"
            hint = "if the trial ended early, mark its last analysis as `final`; if it is yet to come, remove this row"
            raise MtpError(message, row.place, hint)
        if row.status == "skipped":
            yield f"look {look} of {name} is skipped, and its error goes to the next; {caution}"
        if row.status == "final" and not is_last:
            if row is not rows[-1]:
                message = f"{name} has a row after look {look}, which is marked as its final analysis"
                raise MtpError(message, rows[-1].place, "remove the later rows, or the status")
            yield f"look {look} of {name} is taken as final, and spends all that is left; {caution}"
