"""The test of a group sequential trial, up to its latest look."""

from __future__ import annotations

from dataclasses import replace

from mtpgraph.data.statistics import StatisticsTable
from mtpgraph.errors import MtpError, Place
from mtpgraph.model.design import Design
from mtpgraph.model.numbers import Real
from mtpgraph.procedures.closure.single_look import why_no_bounds
from mtpgraph.procedures.evidence import Evidence
from mtpgraph.procedures.outcome import Bound, Outcome, Verdict, reported
from mtpgraph.procedures.regions.guilbaud import Regions
from mtpgraph.procedures.sequential.advice import with_advice
from mtpgraph.procedures.sequential.closure import by_closure
from mtpgraph.procedures.sequential.course import levels_after
from mtpgraph.procedures.sequential.intersections import GroupsOverLooks
from mtpgraph.procedures.sequential.shortcut import by_shortcut, locally_adjusted
from mtpgraph.procedures.sequential.track import Track, tracks_of


def analyse_looks(design: Design, evidence: list[Evidence], results: StatisticsTable, listed: bool) -> Outcome:
    if listed and not design.groups:
        message = "a group sequential Bonferroni test has no list of intersections"
        raise MtpError(message, hint="see its levels with `schedule`")
    warnings: list[str] = []
    tracks, rows = tracks_of(design, evidence, warnings)
    timetables = tuple(track.timetable for track in tracks)
    latest = _latest_look(tracks, results.place)
    groups = GroupsOverLooks(design, timetables, rows, results.shared)
    if design.groups:
        course = by_closure(design, tracks, groups, latest, results.place, listed)
    else:
        course = by_shortcut(design, tracks, latest, results.place)
    warnings += groups.warnings
    rejected = [look is not None for look in course.rejected_at]
    bounds = _repeated_bounds(design, tracks, latest, rejected, warnings)
    levels = [levels_after(design, course.steps, look + 1) for look in range(latest + 1)]
    verdicts = []
    for index, track in enumerate(tracks):
        own_levels = [by_node[design.node_of[index]] for by_node in levels]
        verdict = _history(track, own_levels, course.rejected_at[index])
        verdict = with_advice(design.hypotheses[index], track, verdict, warnings)
        adjusted_p = reported(course.adjusted_p[index], rejected[index], design.alpha)
        blocked_by = course.blocked_by[index] if course.blocked_by and not rejected[index] else None
        verdicts.append(replace(verdict, adjusted_p=adjusted_p, bound=bounds[index], blocked_by=blocked_by))
    return Outcome(
        design,
        tuple(verdicts),
        tuple(course.steps),
        tuple(warnings),
        intersections=course.intersections,
        occasion=latest + 1,
        timetables=timetables,
    )


def _latest_look(tracks: list[Track], place: Place) -> int:
    looks = [track.timetable.looks[len(track.evidence) - 1] for track in tracks if track.evidence]
    if not looks:
        raise MtpError("every row is of a skipped analysis", place, "add the results of one that took place")
    return max(looks)


def _history(track: Track, levels: list[Real], rejected_at: int | None) -> Verdict:
    """A hypothesis' analyses so far, and its next. `levels` is its level after each trial look."""
    done = len(track.evidence)
    looks = track.timetable.looks
    analyses = tuple(track.analysis(analysis, levels[looks[analysis]]) for analysis in range(done))
    is_waiting = rejected_at is None and done < len(looks) and looks[done] >= len(levels)
    return Verdict(
        rejected=rejected_at is not None,
        p=analyses[-1].p if done else None,
        adjusted_p=None,
        level=levels[-1],
        estimate=track.evidence[-1].estimate if done else None,
        rejected_at=rejected_at,
        analyses=analyses,
        next_analysis=track.analysis(done, levels[-1]) if is_waiting else None,
        sequential_p=min(track.repeated_p, default=None),
    )


def _repeated_bounds(
    design: Design, tracks: list[Track], latest: int, rejected: list[bool], warnings: list[str]
) -> list[Bound | None]:
    """Guilbaud's (2008) (18), with each marginal bound at the nominal level of its boundary."""

    def marginal_bound(index: int, level: float, side: int) -> float:
        return tracks[index].bound(latest, level, side)

    estimated = [any(track.evidence[analysis].marginal for analysis in track.in_play(latest)) for track in tracks]
    obstacle = why_no_bounds(design) if any(estimated) else None
    if obstacle:
        warnings.append(obstacle)
        return [None] * len(tracks)
    if any(estimated):  # one that is yet to be analysed has no bound, but lacks nothing
        estimated = [known or not track.evidence for known, track in zip(estimated, tracks)]
    return Regions(design, marginal_bound, estimated, locally_adjusted(design, tracks)).bounds(rejected, warnings)
