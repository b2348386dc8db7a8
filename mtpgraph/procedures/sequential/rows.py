"""The rows of a group sequential trial, checked against its plan."""

from __future__ import annotations

from collections.abc import Sequence

from mtpgraph.data.statistics import Row
from mtpgraph.errors import Diagnostic, MtpError, listing, raise_all
from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Monitoring
from mtpgraph.procedures.evidence import by_occasion


def rows_by_hypothesis(design: Design, rows: Sequence[Row], warnings: list[str]) -> list[list[int]]:
    """For each hypothesis, the positions of its rows in the order of its planned analyses, with no gap."""
    positions = by_occasion(design, list(rows), _looks_of(design, rows), "look")
    found = []
    for index, (name, monitoring) in enumerate(zip(design.names, design.monitorings)):
        present = [look for look in monitoring.analyses if (index, look + 1) in positions]
        own = [positions[index, look + 1] for look in present]
        for position, look, planned_look in zip(own, present, monitoring.analyses):
            if look != planned_look:
                message = f"{name} has a row at look {look + 1}, but none at look {planned_look + 1}"
                hint = "add the earlier row, with the status `skipped` if that analysis never happened"
                raise MtpError(message, rows[position].place, hint)
        _check_statuses(name, monitoring, [rows[position] for position in own], warnings)
        _check_units(name, monitoring, [rows[position] for position in own], warnings)
        found.append(own)
    return found


def _looks_of(design: Design, rows: Sequence[Row]) -> list[int]:
    """The trial look of each row, from 1. A hypothesis with one analysis need not say it."""
    looks = []
    errors = []
    for row in rows:
        planned = [look + 1 for look in design.monitorings[row.hypothesis].analyses]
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


def _check_units(name: str, monitoring: Monitoring, rows: Sequence[Row], warnings: list[str]) -> None:
    """The boundary of a single analysis does not depend on its information."""
    for row, look, planned in zip(rows, monitoring.analyses, monitoring.information):
        if row.information is None or row.status == "skipped" or len(monitoring.analyses) == 1:
            continue
        most = 2 * (monitoring.information[-1] if row.status == "final" else planned)
        compared = (
            f"the information of {name} at look {look + 1} is {row.information:g}, against {planned:.4g} in the plan"
        )
        if not planned / 1000 <= row.information <= most:
            raise MtpError(compared, row.place, "give it in the units of `looks`: both fractions, or both counts")
        if row.information < planned / 2:
            warnings.append(f"{compared}; check that it is in the units of `looks`")


def _check_statuses(name: str, monitoring: Monitoring, rows: Sequence[Row], warnings: list[str]) -> None:
    caution = "this must be settled before that look is unblinded, or the error rate can double"
    for row, look in zip(rows, monitoring.analyses):
        is_last = look == monitoring.analyses[-1]
        if row.status == "skipped" and is_last:
            message = f"the last analysis of {name} cannot be skipped, as no later one could take its error"
            hint = "if the trial ended early, mark its last analysis as `final`; if it is yet to come, remove this row"
            raise MtpError(message, row.place, hint)
        if row.status == "skipped":
            warnings.append(f"look {look + 1} of {name} is skipped, and its error goes to the next; {caution}")
        if row.status == "final" and not is_last:
            if row is not rows[-1]:
                message = f"{name} has a row after look {look + 1}, which is marked as its final analysis"
                raise MtpError(message, rows[-1].place, "remove the later rows, or the status")
            warnings.append(f"look {look + 1} of {name} is taken as final, and spends all that is left; {caution}")
