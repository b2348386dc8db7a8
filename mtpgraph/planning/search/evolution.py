"""The global search: scipy's differential evolution (Storn and Price 1997), which needs no gradient.

A gene for each share runs from below 0 to 1, and shares are in proportion to the squares of the positive genes. So
edges of weight 0, which the best graphs abound in, are reached exactly, and small weights are resolved finely.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mtpgraph.errors import MtpError
from mtpgraph.numerics.arrays import Booleans, Floats
from mtpgraph.planning.search.choices import FINEST, Choices
from mtpgraph.planning.search.judges import Judge

_LEAST_GENE = -0.5
_OVERHANG = 0.05  # a parameter's gene runs past its range, so that it reaches the ends
_JITTER = 0.1
_SETTLED = 1e-6  # the spread of costs at which a population has nothing more to find


@dataclass(frozen=True)
class Generation:
    """Genes, the best first; the number of candidates that were judged, and the first faults among them."""

    genes: Floats
    count: int
    faults: list[MtpError]


def points_of(choices: Choices, genes: Floats) -> Floats:
    points = np.clip(genes, 0, 1)
    for free_row in choices.free_rows:
        own = genes[:, free_row.span]
        shares = np.maximum(own, 0) ** 2
        shares[np.arange(len(own)), own.argmax(axis=1)] += 1e-12  # if no gene is positive, the largest takes all
        shares[shares < shares.sum(axis=1, keepdims=True) / FINEST] = 0
        points[:, free_row.span] = shares / shares.sum(axis=1, keepdims=True)
    return points


def genes_of(choices: Choices, point: Floats) -> Floats:
    genes = point.copy()
    for free_row in choices.free_rows:
        shares = point[free_row.span]
        genes[free_row.span] = np.where(shares > 0, np.sqrt(shares / shares.max()), _LEAST_GENE / 2)
    return genes


def explore(judge: Judge, size: int, generations: int, random: np.random.Generator) -> Generation:
    """From the strategy as written, and others spread over all that is free."""
    low, high = _limits(judge.choices)
    strata = random.permuted(np.tile(np.arange(size)[:, None], len(low)), axis=0)  # a Latin hypercube
    genes = low + (high - low) * (strata + random.random(strata.shape)) / size
    genes[0] = genes_of(judge.choices, judge.choices.start)
    return evolve(judge, genes, generations, random)


def polish(judge: Judge, point: Floats, size: int, generations: int, random: np.random.Generator) -> Floats:
    """A better point nearby, with no new edge or weight."""
    choices = judge.choices
    is_free = np.arange(len(point)) < len(choices.ranges)
    for free_row in choices.free_rows:
        is_positive = point[free_row.span] > 0
        is_free[free_row.span] = is_positive & (is_positive.sum() > 1)
    if not is_free.any():
        return point
    genes = np.tile(genes_of(choices, point), (size, 1))
    genes[1:, is_free] += random.normal(0, _JITTER, (size - 1, int(is_free.sum())))
    best_genes = evolve(judge, genes, generations, random, is_free).genes[:1]
    return np.asarray(points_of(choices, best_genes)[0])


def evolve(
    judge: Judge, genes: Floats, generations: int, random: np.random.Generator, is_free: Booleans | None = None
) -> Generation:
    """Genes that are not free stay as the first candidate has them."""
    from scipy.optimize import differential_evolution

    free = slice(None) if is_free is None else is_free
    low, high = _limits(judge.choices)
    before = judge.count

    def with_fixed(free_genes: Floats) -> Floats:
        filled = np.tile(genes[0], (len(free_genes), 1))
        filled[:, free] = free_genes
        return filled

    def costs(by_gene: Floats) -> Floats:
        points = points_of(judge.choices, with_fixed(by_gene.T))
        return judge.objective.cost(judge.performance(points))

    def is_hopeless(intermediate_result: Any) -> bool:
        return bool(np.isinf(intermediate_result.fun))

    with np.errstate(invalid="ignore"):  # the spread of costs, of which some are infinite
        result = differential_evolution(
            costs,
            np.column_stack([low, high])[free],
            strategy="randtobest1bin",
            maxiter=generations,
            mutation=(0.3, 0.9),
            recombination=0.5,
            tol=0,
            atol=_SETTLED,
            rng=random,
            callback=is_hopeless,
            polish=False,
            init=np.clip(genes, low, high)[:, free],
            updating="deferred",
            vectorized=True,
        )
    best_first = np.argsort(result.population_energies, kind="stable")
    return Generation(with_fixed(result.population[best_first]), judge.count - before, judge.faults[:1])


def _limits(choices: Choices) -> tuple[Floats, Floats]:
    is_parameter = np.arange(len(choices.start)) < len(choices.ranges)
    return np.where(is_parameter, -_OVERHANG, _LEAST_GENE), np.where(is_parameter, 1 + _OVERHANG, 1.0)
