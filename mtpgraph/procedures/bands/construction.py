"""The bands at each look, from the estimates and the critical values, (2.7)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mtpgraph.errors import MtpError
from mtpgraph.model.bands import Band, BandLook
from mtpgraph.model.design import Design
from mtpgraph.numerics.arrays import Floats
from mtpgraph.procedures.bands.estimators import Curve, EventCurve, MeanCurve, Observed
from mtpgraph.procedures.bands.multipliers import Contrast, Critical, critical_values
from mtpgraph.tables.subjects import Subject, SubjectTable

_FEW = 20  # with fewer subjects than this, the normal approximation is poor
_FEW_EVENTS = 10  # and so it is for one arm alone, whose estimate is skewed, with fewer events than this


@dataclass(frozen=True)
class BandAtLook:
    """NaN marks an end of the domain that the band leaves out. A recorded critical value has no error."""

    plan: BandLook
    subjects: int
    critical: float | None
    critical_se: float | None
    draws: int
    time: Floats
    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats

    @property
    def excludes_zero(self) -> Floats:
        return self.time[(self.lower > 0) | (self.upper < 0)]


@dataclass(frozen=True)
class RepeatedBand:
    plan: Band
    looks: tuple[BandAtLook, ...]

    @property
    def rejected_at(self) -> int | None:
        crossed = (number for number, look in enumerate(self.looks, 1) if len(look.excludes_zero))
        return next(crossed, None) if len(self.plan.arms) > 1 else None


@dataclass(frozen=True)
class Bands:
    design: Design
    curves: tuple[RepeatedBand, ...]
    seed: int
    warnings: tuple[str, ...]
    data_sha256: str


def repeated_bands(design: Design, table: SubjectTable, seed: int, draws: int | None) -> Bands:
    named, warnings, curves = {arm for band in design.bands for arm in band.arms}, list[str](), []
    for band in design.bands:
        arms = [sorted(arm, key=lambda subject: subject.entry) for arm in table.arms(band, named)]
        curves.append(_repeated_band(band, arms, seed, draws, warnings))
    return Bands(design, tuple(curves), seed, tuple(dict.fromkeys([*table.warnings, *warnings])), table.sheet.sha256)


def _repeated_band(
    band: Band, arms: list[list[Subject]], seed: int, draws: int | None, warnings: list[str]
) -> RepeatedBand:
    contrasts: list[Contrast] = []
    domains: list[slice] = []
    for look in band.looks[: band.through]:
        data = [Observed.by(look.day, arm) for arm in arms]
        times = contrasts[-1].times if look.times is None else _times(look.times, data)
        domains.append(slice(None) if look.times else _peak(band, look, contrasts[-1], domains[-1]))
        contrasts.append(Contrast(look, times, [_curve(band.response, arm, times) for arm in data]))
        if not contrasts[-1].seen[domains[-1]].any():
            who = "no visit has two subjects in each arm" if band.response == "mean" else "an arm has nobody at risk"
            hint = "choose times that subjects have reached; if the data end at an earlier look, say `through look ...`"
            raise MtpError(f"at {look.calendar}, {who} {look.domain}", look.place, hint)
    latest = max(s.entry + max([s.end or 0, *(time for time, _ in s.observations)]) for arm in arms for s in arm)
    if len(contrasts) > 1 and latest <= contrasts[-2].plan.day:
        warnings.append(
            f"{band.name}: look {len(contrasts)} has no new data; if it is yet to come, write `through look ...`"
        )
    if late := sum(subject.entry > band.looks[-1].day for arm in arms for subject in arm):
        warnings.append(
            f"{band.name}: the entry of {late} of the subjects is after the last look, so they are left out"
        )
    looks = []
    for number, (contrast, domain, critical) in enumerate(
        zip(contrasts, domains, critical_values(contrasts, arms, seed, draws)), 1
    ):
        warnings += (f"{band.name}, look {number}: {remark}" for remark in _remarks(contrast, domain, critical))
        looks.append(_at_look(contrast, domain, critical, band.scale))
    return RepeatedBand(band, tuple(looks))


def _times(ends: tuple[object, object], data: list[Observed]) -> Floats:
    start, end = np.array(ends, dtype=float)
    times = np.unique(np.concatenate([[start, end], *(arm.times for arm in data)]))
    return np.asarray(times[(times >= start) & (times <= end)])


def _curve(response: str, data: Observed, times: Floats) -> Curve:
    return MeanCurve(data, times) if response == "mean" else EventCurve(data, times, survival=response == "survival")


def _peak(band: Band, look: BandLook, before: Contrast, domain: slice) -> slice:
    """Where the look before was furthest, in standard errors, from no difference or from no events."""
    se, start = before.se[domain], 1 if band.response == "survival" and len(band.arms) == 1 else 0
    if not se.any():
        raise MtpError("the look before has no band, so it has no peak", look.place, "give this look a domain")
    z = np.where(se > 0, np.abs(before.estimate[domain] - start) / np.where(se > 0, se, 1), -1)
    position = (domain.start or 0) + int(z.argmax())
    return slice(position, position + 1)


def _remarks(contrast: Contrast, domain: slice, critical: Critical) -> list[str]:
    times, seen, se, remarks = contrast.times[domain], contrast.seen[domain], contrast.se[domain], []
    for left_out, reason in (
        (~seen, "too few subjects are observed"),
        (seen & (se == 0), "an estimate has no variance"),
    ):
        if len(found := times[left_out]):
            remarks.append(f"the band leaves out {_where(found)}, where {reason}")
    fewest = np.min([curve.counts[domain] for curve in contrast.curves], axis=0)
    if len(thin := times[(se > 0) & (fewest < _FEW)]):
        remarks.append(
            f"at {_where(thin)} an arm has fewer than {_FEW} subjects, down to {fewest[se > 0].min()}; "
            "the band may be too narrow there, so do not rest a rejection on it"
        )
    first, *others = contrast.curves
    if isinstance(first, EventCurve) and not others:
        early = times[(se > 0) & (first.events[domain] < _FEW_EVENTS)]
        if len(early):
            remarks.append(
                f"at {_where(early)} there have been fewer than {_FEW_EVENTS} events; "
                "the band may be too narrow there, so plan a domain that starts later"
            )
    recorded = contrast.plan.critical
    if recorded is None and critical.draws * contrast.plan.spend < 20:
        remarks.append(f"{critical.draws:,} draws are too few for so small a spend, so the critical value is rough")
    if recorded is not None and abs(recorded - critical.value) > 0.05 + 6 * critical.se:
        remarks.append(f"the recorded critical value is {float(recorded):g}, but these data give {critical.value:.3f}")
    return remarks


def _where(times: Floats) -> str:
    return f"time {times[0]:g}" if len(times) == 1 else f"{len(times)} times from {times[0]:g} to {times[-1]:g}"


def _at_look(contrast: Contrast, domain: slice, critical: Critical, scale: str) -> BandAtLook:
    kept = np.arange(len(contrast.times))[domain]
    kept = kept[(contrast.se[kept] > 0) | (kept == kept[0]) | (kept == kept[-1])]
    estimate, se = contrast.estimate[kept], np.where(contrast.se[kept] > 0, contrast.se[kept], np.nan)
    recorded = contrast.plan.critical
    value = float(recorded or critical.value)
    lower, upper = estimate - value * se, estimate + value * se
    with np.errstate(all="ignore"):  # only at the times left out
        if scale == "log":
            lower, upper = (estimate * np.exp(side * value * se / estimate) for side in (-1, 1))
        elif scale == "log-log":
            lower, upper = (
                np.exp(np.log(estimate) * np.exp(side * value * se / (estimate * np.log(estimate)))) for side in (-1, 1)
            )
    error = None if recorded or not value else critical.se
    return BandAtLook(
        contrast.plan,
        contrast.subjects,
        value or None,
        error,
        critical.draws,
        contrast.times[kept],
        estimate,
        se,
        lower,
        upper,
    )
