"""The multiplier simulation that gives the critical values, jointly over the looks (section 2.3)."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.model.bands import BandLook
from mtpgraph.numerics.arrays import Array, Floats
from mtpgraph.procedures.bands.estimators import Curve
from mtpgraph.progress import progress
from mtpgraph.tables.subjects import Subject

MAX_DRAWS = 4_000_000
_LARGEST_SPEND = 0.005  # a look that spends more still gets the draws of one that spends this


@dataclass(frozen=True)
class Contrast:
    """One look's curve, or its difference of two, at the times that its band may cover."""

    plan: BandLook
    times: Floats
    curves: Sequence[Curve]

    @property
    def estimate(self) -> Floats:
        first, *others = (curve.estimate for curve in self.curves)
        return np.where(self.seen, first - sum(others), np.nan)

    @property
    def subjects(self) -> int:
        return sum(curve.size for curve in self.curves)

    @property
    def seen(self) -> Array:
        return np.asarray(np.all([curve.seen for curve in self.curves], axis=0))

    @property
    def se(self) -> Floats:
        """0 at a time that the band leaves out."""
        usable = np.all([curve.usable for curve in self.curves], axis=0)
        return np.where(usable, np.sqrt(sum(curve.variance for curve in self.curves)), 0)


@dataclass(frozen=True)
class Critical:
    value: float
    se: float
    draws: int


def draws_for(contrast: Contrast) -> int:
    """Enough for 400 draws to cross, or 100 in a large trial. No later look or data can change the number."""
    crossing = min(max(400_000 // contrast.subjects, 100), 400)
    return min(math.ceil(crossing / min(float(contrast.plan.spend), _LARGEST_SPEND)), MAX_DRAWS)


def critical_values(
    contrasts: Sequence[Contrast], arms: Sequence[Sequence[Subject]], seed: int, draws: int | None
) -> list[Critical]:
    """At each look, the value above which a share `spend` of all draws crosses for the first time."""
    counts = [draws or draws_for(contrast) for contrast in contrasts]
    suprema = _suprema(contrasts, arms, seed, [max(counts[k:]) for k in range(len(counts))])
    found, uncrossed = [], np.ones(max(counts), dtype=bool)
    for contrast, count, values in zip(contrasts, counts, suprema):
        falling = np.append(np.sort(values[:count][uncrossed[:count]])[::-1], 0)
        tail = float(contrast.plan.spend) * count
        spread = math.sqrt(tail * (1 - float(contrast.plan.spend)))
        high, value, low = np.interp(tail - 0.5 + np.array([-2, 0, 2]) * spread, np.arange(len(falling)), falling)
        found.append(Critical(float(value), float(high - low) / 4, count))
        uncrossed[: len(values)] &= values <= float(contrast.plan.critical or value)
    return found


def _suprema(
    contrasts: Sequence[Contrast], arms: Sequence[Sequence[Subject]], seed: int, counts: list[int]
) -> list[Array]:
    """Each draw's largest |z| at each look. A subject's multipliers come from a stream keyed by its name."""
    streams = [
        [_stream(seed, subject.name) for subject in arm[: curve.size]] for arm, curve in zip(arms, contrasts[-1].curves)
    ]
    width = min(max(2**21 // max(sum(map(len, streams)), 1), 1024), 8192)
    buffers = [np.empty((len(arm), width), dtype=np.float32) for arm in streams]
    scales = [np.divide(1, se, out=np.zeros(len(se)), where=se > 0)[:, None] for se in (c.se for c in contrasts)]
    suprema = [np.empty(count, dtype=np.float32) for count in counts]
    with progress("Simulating critical values", counts[0]) as advance:
        for start in range(0, counts[0], width):
            live = [k for k, count in enumerate(counts) if count > start]
            for arm, buffer, curve in zip(streams, buffers, contrasts[live[-1]].curves):
                for stream, row in zip(arm[: curve.size], buffer):
                    stream.standard_normal(dtype=np.float32, out=row)
            peaks = np.zeros(width, dtype=np.int64)
            for k in live:
                z, *others = (curve.process(buffer) for curve, buffer in zip(contrasts[k].curves, buffers))
                for other in others:
                    z -= other
                z *= scales[k].astype(z.dtype)
                np.abs(z, out=z)
                at_peak = contrasts[k].plan.times is None  # its times are those of the look before
                if not at_peak and any(later.plan.times is None for later in contrasts[k + 1 : k + 2]):
                    peaks = z.argmax(axis=0)
                largest = z[peaks, np.arange(width)] if at_peak else z.max(axis=0)
                suprema[k][start : start + width] = largest[: counts[k] - start]
            advance(width)
    return suprema


def _stream(seed: int, name: str) -> np.random.Generator:
    key = int.from_bytes(hashlib.sha256(name.encode("utf-8", "replace")).digest()[:16])
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(key,))))
