"""The best weights, edges and parameters. Many candidates meet few trials, and the few that remain meet all."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mtpgraph.errors import MtpError
from mtpgraph.numerics.arrays import Floats
from mtpgraph.planning.search.choices import Choices
from mtpgraph.planning.search.evolution import Generation, evolve, explore, points_of, polish
from mtpgraph.planning.search.judges import BitJudge, FullJudge, Judge, suits_bits
from mtpgraph.planning.search.objective import Objective
from mtpgraph.planning.search.simplicity import pruned, rounded
from mtpgraph.planning.simulation.sampling import Sampling

ISLANDS = 3  # populations that evolve apart, so that one peak does not draw them all
STEPS = ISLANDS + 4  # for a progress bar
_FEW_TRIALS = 8192
_MORE_TRIALS = 32_768
_MOST_TRIALS_IN_BITS = 2**18
_MOST_TRIALS = 2**20  # that the search keeps in memory; the winner is judged on as many as were asked for


@dataclass(frozen=True)
class Found:
    """`keeps_floors` is on the trials of the search."""

    point: Floats
    count: int
    faults: list[MtpError]
    keeps_floors: bool = False


def best_numbers(choices: Choices, objective: Objective, sampling: Sampling, advance: Callable[[float], None]) -> Found:
    if not choices.dimensions:
        return Found(choices.start, 0, [])
    seed = sampling.seed
    random = _stream(seed, ISLANDS)
    is_exact = suits_bits(choices) and choices.latitude.is_exact_in_bits
    in_bits = is_exact or (suits_bits(choices) and not objective.floors)  # another test's figures can miss a floor
    if objective.floors:  # a floor is cleared by the error of the trials that the search sees
        objective = replace(objective, trials=min(objective.trials, _MOST_TRIALS_IN_BITS if is_exact else _MOST_TRIALS))
    size = min(4 + 2 * choices.dimensions, 24)

    def judge_of(kind: type[Judge], most: int) -> Judge:
        return kind(choices, objective, seed, min(most, sampling.trials))

    screen = partial(BitJudge if in_bits else FullJudge, choices, objective, seed, min(_FEW_TRIALS, sampling.trials))
    islands = []
    for island in sampling.map(partial(_island, screen, seed), range(ISLANDS)):
        islands.append(island)
        advance(1)
    from_each = math.ceil(size / ISLANDS)
    elite = np.vstack([island.genes[:from_each] for island in islands])
    full = judge_of(FullJudge, _MOST_TRIALS)
    fine = judge_of(BitJudge, _MOST_TRIALS_IN_BITS) if is_exact else full
    middling = judge_of(BitJudge if in_bits else FullJudge, _MORE_TRIALS)
    generations = min(2 + choices.dimensions, 30 if in_bits else 14)
    elite = evolve(middling, elite, generations, random).genes
    advance(1)

    finalists = np.vstack([choices.start, points_of(choices, elite)])
    costs = objective.cost(fine.performance(finalists))
    if np.isinf(costs).all():
        raise full.faults[0]
    point = pruned(fine, finalists[costs.argmin()])
    advance(1)
    generations = 25 if is_exact else min(2 + 2 * choices.dimensions, 10)
    polished = polish(fine, point, min(size, 10), generations, random)
    point = pruned(fine, polished)
    advance(1)
    simplest = rounded(full, point)
    advance(1)
    count = sum(each.count for each in (*islands, *{middling, fine, full}))
    faults = [fault for each in (*islands, middling, full) for fault in each.faults[:1]]
    keeps_floors = not objective.shortfall(fine.performance(point[None]), margin=0).any()
    return Found(simplest, count, faults, keeps_floors)


def _island(screen: Callable[[], Judge], seed: int, number: int) -> Generation:
    """Its effort depends on the problem alone, and its random numbers on the seed, so workers change nothing."""
    judge = screen()
    dimensions = judge.choices.dimensions
    if isinstance(judge, BitJudge):
        size = min(8 + 2 * dimensions, 32)
        generations = min(10 + 2 * dimensions, 60)
    else:
        size = min(6 + 2 * dimensions, 20)
        generations = min(2 * dimensions, judge.choices.latitude.most_generations)
    return explore(judge, size, generations, _stream(seed, number))


def _stream(seed: int, number: int) -> np.random.Generator:
    """Apart from the streams of trials, whose keys have two parts."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
