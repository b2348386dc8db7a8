"""One arm's data, and the part of them that is known at a look (Hu and Lagakos, section 2.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.data.subjects import Subject
from mtpgraph.numerics.arrays import Floats, Integers


@dataclass(frozen=True)
class Observed:
    """`entry` and `follow_up` have an item for each subject, in order of entry. Follow-up with no end is infinite.

    `owners`, `times` and `values` have an item for each event or visit, ordered by subject and then by time.
    An owner is a position among the subjects.
    """

    entry: Floats
    follow_up: Floats
    owners: Integers
    times: Floats
    values: Floats

    @classmethod
    def of(cls, subjects: Sequence[Subject]) -> Observed:
        """`subjects` are in order of entry."""
        entry = np.array([subject.entry for subject in subjects], dtype=float)
        follow_up = np.array([np.inf if subject.end is None else subject.end for subject in subjects], dtype=float)
        rows = [(owner, *seen) for owner, subject in enumerate(subjects) for seen in sorted(subject.observations)]
        owners, times, values = np.array(rows, dtype=float).reshape(-1, 3).T
        return cls(entry, follow_up, owners.astype(np.int64), times, values)

    @property
    def size(self) -> int:
        return len(self.entry)

    @property
    def last_day(self) -> float:
        """The calendar time of the latest entry, visit, event or end of follow-up."""
        ends = self.entry + np.where(np.isfinite(self.follow_up), self.follow_up, 0)
        observations = self.entry[self.owners] + self.times
        return float(np.concatenate([ends, observations]).max())

    def by(self, day: float) -> Observed:
        """What is known at calendar time T: each subject who has entered, at a_i, up to study time T - a_i."""
        entered = self.entry <= day
        reach = np.round(day - self.entry, 9)  # so that an event on the day itself is not lost to rounding
        known = entered[self.owners] & (self.times <= reach[self.owners])
        follow_up = np.minimum(reach, self.follow_up)
        return Observed(
            self.entry[entered], follow_up[entered], self.owners[known], self.times[known], self.values[known]
        )

    def at_risk(self, times: Floats) -> Integers:
        """Y(s). A subject whose follow-up ends at s is at risk at s."""
        return self.size - np.searchsorted(np.sort(self.follow_up), times)
