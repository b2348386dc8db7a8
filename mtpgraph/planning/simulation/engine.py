"""The one simulation engine: it draws the z statistics of a scenario, and decides as `test` does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Timetable
from mtpgraph.numerics.arrays import Floats, Integers
from mtpgraph.numerics.general_integral import semidefinite_cholesky
from mtpgraph.planning.simulation.tally import Tally, Trials, tally
from mtpgraph.planning.simulation.truth import Truth
from mtpgraph.procedures.adaptive.trials import AdaptiveTrials
from mtpgraph.procedures.closure.many_trials import SingleLook
from mtpgraph.procedures.sequential.closure import ClosedGroupSequential
from mtpgraph.procedures.sequential.shortcut import GroupSequential

_BLOCK = 10_000  # trials at a time, few enough to stay in the processor's cache

Procedure = SingleLook | GroupSequential | AdaptiveTrials


def procedure_of(design: Design, timetables: tuple[Timetable, ...]) -> Procedure:
    """The design's test for many trials at once. Its critical values are worth keeping from one n to the next."""
    if design.look_count:
        return (ClosedGroupSequential if design.groups else GroupSequential)(design, timetables)
    normal = tuple(replace(hypothesis, df=None) for hypothesis in design.hypotheses)  # as the statistics are
    if design.combination:
        return AdaptiveTrials(replace(design, hypotheses=normal))
    return SingleLook(replace(design, hypotheses=normal), float(design.alpha), of_z=True)


class Simulator:
    def __init__(self, truth: Truth, procedure: Procedure | None = None) -> None:
        self.truth = truth
        self._procedure = procedure or procedure_of(truth.design, truth.timetables)
        self._factor = semidefinite_cholesky(truth.correlation) * truth.sds[:, None]
        self._either_way = [row for row, i in enumerate(truth.owners) if truth.design.hypotheses[i].claim.either_way]
        self._has_futility = bool(np.isfinite(truth.futility).any())

    def statistics(self, random: np.random.Generator, trials: int) -> Floats:
        """A row for each analysis of each hypothesis, and a column for each trial. Stages add a first axis."""
        if self.truth.design.combination:
            return self._of_stages(random, trials)
        z = self._factor @ random.standard_normal((len(self._factor), trials))
        z += self.truth.means[:, None]
        for row in self._either_way:
            np.abs(z[row], out=z[row])
        return z

    def decide(self, z: Floats) -> Trials:
        """Futility is obeyed, but not for the familywise error: a non-binding bound must not be relied on."""
        if isinstance(self._procedure, SingleLook):
            return Trials([self._procedure.rejected(z)])
        if isinstance(self._procedure, AdaptiveTrials):
            rejected, present = self._procedure.run(z, self.truth.scenario.selection)
            return Trials(rejected, present=present)
        if not self._has_futility:
            return Trials(self._procedure.rejected_by_look(z))
        rejected, stopped = self._procedure.with_futility(z, self.truth.futility)
        regardless: Integers | None = None
        if self.truth.true_nulls.any():
            regardless = self._procedure.rejected_by_look(z)[-1]
        return Trials(rejected, stopped, regardless)

    def batch(self, random: np.random.Generator, trials: int) -> Tally:
        blocks = [self.decide(z) for z in self.in_blocks(random, trials)]
        return tally(self.truth, Trials.joined(blocks))

    def in_blocks(self, random: np.random.Generator, trials: int) -> Iterator[Floats]:
        """The statistics of so many trials, as many at a time as `decide` works best on."""
        block = self._procedure.trials_at_once if isinstance(self._procedure, AdaptiveTrials) else _BLOCK
        for start in range(0, trials, block):
            yield self.statistics(random, min(block, trials - start))

    def _of_stages(self, random: np.random.Generator, trials: int) -> Floats:
        """Stages are independent. One with the share s of the information has the means `drift * sqrt(s)`."""
        shares = np.array(self.truth.design.stages.shares, dtype=float)
        z = self._factor @ random.standard_normal((len(shares), len(self._factor), trials))
        z += np.outer(np.sqrt(shares), self.truth.means)[:, :, None]
        return z
