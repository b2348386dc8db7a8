"""One arm's curve at one look: its estimate, its variance, and its multiplier process.

Each estimate is a sum of independent terms, one for each subject. The process multiplies each term by a
standard normal, and the variance is the sum of the terms' squares. Both cost time linear in the data.
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from mtpgraph.numerics.arrays import Array, Booleans, Floats, Integers
from mtpgraph.tables.subjects import Subject


@dataclass(frozen=True)
class Observed:
    """What one arm has shown by a calendar time. `owners` are positions among the subjects who have entered."""

    follow_up: Floats
    owners: Integers
    times: Floats
    values: Floats

    @classmethod
    def by(cls, day: float, subjects: Sequence[Subject]) -> Observed:
        """`subjects` are in order of entry."""
        reach = np.round([day - subject.entry for subject in subjects if subject.entry <= day], 9)
        ends = np.array([np.inf if subject.end is None else subject.end for subject in subjects[: len(reach)]])
        rows = [
            (i, *seen)
            for i, limit in enumerate(reach.tolist())
            for seen in sorted(subjects[i].observations)
            if seen[0] <= limit
        ]
        owners, times, values = np.array(rows, dtype=float).reshape(-1, 3).T
        return cls(np.minimum(reach, ends), owners.astype(np.int64), times, values)


class Curve(ABC):
    """The curve at chosen times. `counts` are the subjects observed or at risk there.

    `seen` says where there are enough of them for an estimate, and `usable` where its variance means something.
    """

    estimate: Floats
    variance: Floats
    counts: Integers
    seen: Booleans
    usable: Booleans

    def __init__(self, data: Observed) -> None:
        self.size = len(data.follow_up)

    @abstractmethod
    def process(self, multipliers: Array) -> Array:
        """A row for each time, from a row of multipliers for each subject."""

    def _sums(self, weights: Array, rows: Array, subjects: Array, count: int) -> Any:
        return scipy.sparse.csr_array((weights.astype(np.float32), (rows, subjects)), shape=(count, self.size))


class MeanCurve(Curve):
    """The mean at each visit, (2.2) and (2.9). One subject alone gives no variance, so two are needed."""

    def __init__(self, data: Observed, times: Floats) -> None:
        super().__init__(data)
        used = np.isin(data.times, times)
        visits, values = np.searchsorted(times, data.times[used]), data.values[used]
        counts = np.bincount(visits, minlength=len(times))
        self.counts = counts
        self.seen = self.usable = counts > 1
        self.estimate = np.bincount(visits, values, len(times)) / np.maximum(counts, 1)
        deviations = values - self.estimate[visits]
        terms = np.where(np.abs(deviations) > 1e-13 * np.abs(values), deviations, 0) / counts[visits]
        self.variance = np.bincount(visits, terms**2, len(times)).astype(float)
        self._deviation = np.sqrt(self.variance)
        self._terms = self._sums(
            terms / np.maximum(self._deviation[visits], 1e-300), visits, data.owners[used], len(times)
        )

    def process(self, multipliers: Array) -> Array:
        return np.asarray(self._terms @ multipliers[: self.size] * self._deviation[:, None])


class EventCurve(Curve):
    """The mean number of events, (2.3), or with `survival` Kaplan and Meier's estimate, (2.4).

    A subject's term is the sum over event times u up to s of `(dN_i - Y_i dN / Y) / Y`; for survival, times `-S(s)`.
    `events` counts the events up to each time.
    """

    def __init__(self, data: Observed, times: Floats, survival: bool) -> None:
        super().__init__(data)
        used = data.times <= times.max(initial=0)
        owners = data.owners[used]
        jumps, step, counts = np.unique(np.append(-1.0, data.times[used]), return_inverse=True, return_counts=True)
        step, counts[0] = step[1:], 0  # step 0 is the time before any event
        at_risk = np.maximum(self.size - np.searchsorted(np.sort(data.follow_up), jumps), 1).astype(float)
        last = np.searchsorted(jumps, data.follow_up, side="right") - 1  # each subject's last step at risk
        self._at = np.searchsorted(jumps, times, side="right") - 1
        self.counts = self.size - np.searchsorted(np.sort(data.follow_up), times)
        self.seen = self.counts > 0
        self.events = np.cumsum(counts)[self._at]
        hazard, centring = counts / at_risk, counts / at_risk**2
        self.estimate = (np.cumprod(1 - hazard) if survival else np.cumsum(hazard))[self._at]
        self.usable = self.seen & (self.estimate > 0) if survival else self.seen  # at 0 the variance collapses
        scale = -self.estimate if survival else np.ones(len(times))
        self.variance = scale**2 * _variance(owners, step, last, at_risk, np.cumsum(centring))[self._at]
        self._scale, self._centring = scale.astype(np.float32)[:, None], centring.astype(np.float32)[:, None]
        self._events = self._sums(1 / at_risk[step], step, owners, len(jumps))
        self._exits = self._sums(np.ones(self.size), last, np.arange(self.size), len(jumps))

    def process(self, multipliers: Array) -> Array:
        at_risk = self._exits @ multipliers[: self.size]
        _accumulate(at_risk[::-1])
        at_risk *= self._centring
        steps = self._events @ multipliers[: self.size]
        steps -= at_risk
        _accumulate(steps)
        result = steps[self._at]
        result *= self._scale
        return np.asarray(result)


def _variance(owners: Integers, step: Array, last: Array, at_risk: Floats, centring: Floats) -> Floats:
    """The sum of squares of `a_i(s) - centring(min(s, exit))`, where `a_i` adds `1/Y` at each of its events."""
    count, jump = len(at_risk), 1 / at_risk[step]
    running = np.cumsum(jump)
    earlier = running - jump - (running - jump)[np.searchsorted(owners, owners)]  # a_i just before each event
    totals = np.bincount(owners, jump, len(last))

    def over_events(values: Array) -> Array:
        return np.cumsum(np.bincount(step, values, count), dtype=float)

    def over_exits(values: Array) -> Array:
        return np.cumsum(np.bincount(last + 1, values, count + 1), dtype=float)[:count]

    squares = over_events(jump * (2 * earlier + jump))
    cross = over_exits(totals * centring[last]) + centring * (over_events(jump) - over_exits(totals))
    variance = squares - 2 * cross + over_exits(centring[last] ** 2) + at_risk * centring**2
    return np.where(variance > 1e-10 * squares, variance, 0)


def _accumulate(rows: Array) -> None:
    """A running sum in place. Row by row is several times quicker than `cumsum` down the columns."""
    for previous, row in itertools.pairwise(rows):
        row += previous
