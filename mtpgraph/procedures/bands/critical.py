"""The critical values c_k of Hu and Lagakos's (2.8), by the algorithm of section 2.3, jointly over the looks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.numerics.arrays import Array
from mtpgraph.procedures.bands.contrast import Contrast
from mtpgraph.procedures.bands.multipliers import MAX_DRAWS, Multipliers
from mtpgraph.progress import progress

_LARGEST_SPEND = 0.005  # a look that spends more still gets the draws of one that spends this


@dataclass(frozen=True)
class Critical:
    """`se` is the simulation error of `value`."""

    value: float
    se: float
    draws: int


def critical_values(contrasts: Sequence[Contrast], sources: Sequence[Multipliers], draws: int | None) -> list[Critical]:
    """Step (b): at each look, the value above which a share `spend` of all draws crosses for the first time."""
    counts = [draws or _draws_for(contrast) for contrast in contrasts]
    needed = [max(counts[k:]) for k in range(len(counts))]  # a later look must know which of its draws crossed here
    uncrossed = np.ones(needed[0], dtype=bool)
    found = []
    for contrast, count, suprema in zip(contrasts, counts, _suprema(contrasts, sources, needed)):
        candidates = suprema[:count][uncrossed[:count]]
        critical = _exceeded_by_share(candidates, float(contrast.declared.spend), count)
        found.append(critical)
        used = float(contrast.declared.critical or critical.value)
        uncrossed[: len(suprema)] &= suprema <= used
    return found


def _draws_for(contrast: Contrast) -> int:
    """M_k, by our rule: enough for 400 draws to cross, or 100 in a large trial. No later look or data can change it."""
    crossing = min(max(400_000 // contrast.subjects, 100), 400)
    spend = min(float(contrast.declared.spend), _LARGEST_SPEND)
    return min(math.ceil(crossing / spend), MAX_DRAWS)


def _exceeded_by_share(candidates: Array, share: float, draws: int) -> Critical:
    """The number of draws above the true value is binomial. Two of its standard deviations each way give the error."""
    descending = np.append(np.sort(candidates)[::-1], 0)
    position = share * draws - 0.5  # midway between the last draw that crosses and the first that does not
    deviation = math.sqrt(draws * share * (1 - share))
    positions = [position - 2 * deviation, position, position + 2 * deviation]
    high, value, low = np.interp(positions, np.arange(len(descending)), descending)
    return Critical(float(value), float(high - low) / 4, draws)


def _suprema(contrasts: Sequence[Contrast], sources: Sequence[Multipliers], needed: Sequence[int]) -> list[Array]:
    """Step (a): L(T_k) for the `needed` draws of each look. A draw has the same multipliers at every look."""
    blocks: list[list[Array]] = [[] for _ in contrasts]
    done = 0
    with progress("Simulating critical values", needed[0]) as advance:
        while done < max(needed):
            unfinished = [contrast for contrast, count in zip(contrasts, needed) if count > done]
            multipliers = [draw(curve.size) for draw, curve in zip(sources, unfinished[-1].curves)]
            for own, suprema in zip(blocks, _block_of_suprema(unfinished, multipliers)):
                own.append(suprema)
            width = multipliers[0].shape[1]
            done += width
            advance(width)
    return [np.concatenate(own)[:count] for own, count in zip(blocks, needed)]


def _block_of_suprema(contrasts: Sequence[Contrast], multipliers: Sequence[Array]) -> list[Array]:
    """Each draw's largest |z| at each look. A look `at peak` takes |z| at that draw's own earlier peak (section 3)."""
    at_peak = [contrast.declared.times is None for contrast in contrasts]
    suprema = []
    peaks = np.empty((1, 0), dtype=np.int64)
    for contrast, is_at_peak, next_is_at_peak in zip(contrasts, at_peak, [*at_peak[1:], False]):
        z = contrast.process(multipliers)
        np.abs(z, out=z)
        if is_at_peak:
            suprema.append(np.take_along_axis(z, peaks, axis=0)[0])
            continue
        suprema.append(z.max(axis=0))
        if next_is_at_peak:
            peaks = z.argmax(axis=0, keepdims=True)
    return suprema
