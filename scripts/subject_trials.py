"""Set plans beside trials of simulated subjects: `python scripts/subject_trials.py [PART ...] [--trials N]`.

The part `trials` runs three planned trials, and `schoenfeld` a table of single looks. The subjects, their tests and
the passing of levels are worked out here. mtpgraph gives the settled counts, the weights, and the boundaries at each
trial's observed information. The first trials of each batch are also put through `test`, which must agree.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import functools
import math
import warnings
from dataclasses import dataclass

import numpy as np
from simulations import planned

import mtpgraph

BATCH = 1000
CHECKED = 2  # trials of a batch


@dataclass(frozen=True)
class Outcomes:
    """The first axis is the trial, and the others the hypothesis or the look. A look that never comes is infinite."""

    dates: np.ndarray
    alone: np.ndarray  # the look at which a hypothesis crosses at its initial level
    rejected_at: np.ndarray
    stopped_at: np.ndarray
    rejected_with_no_futility_at: np.ndarray
    final_z: np.ndarray


class Protocol:
    def __init__(self, text):
        self.strategy = mtpgraph.loads(text)
        self.plan = self.strategy.plan()
        self.settled = self.plan.strategy
        self.names = self.strategy.names
        self.futility_z = self.plan.futility_z
        self.analyses = {
            name: [k for k, count in enumerate(counts) if count] for name, counts in self.plan.information.items()
        }
        self.boundaries = functools.cache(self._boundaries)
        self.levels = functools.cache(self._levels)

    def _levels(self, remaining):
        return {name: float(w * self.settled.alpha) for name, w in self.settled.weights(remaining).items()}

    def _boundaries(self, name, counts):
        """By level, and then by trial look. Each depends on the information so far alone."""
        boundaries = self.plan.boundaries[name]
        if len(self.analyses[name]) > 1:
            rows = [{"hypothesis": name, "look": k + 1, "information": counts[k]} for k in self.analyses[name]]
            boundaries = self.settled.schedule(rows).boundaries[name]
        return {boundary.level: boundary.z for boundary in boundaries}

    def decide(self, z, counts, *, recycle=True, futility=True):
        """Maurer and Bretz (2013): the looks at which each hypothesis is rejected, and stopped for futility."""
        rejected_at = dict.fromkeys(self.names, math.inf)
        stopped_at = dict.fromkeys(self.names, math.inf)

        def crosses(name, look, level):
            latest = max(k for k in self.analyses[name] if k <= look)
            is_tested = level > 0 and stopped_at[name] == math.inf
            return is_tested and z[name][latest] >= self.boundaries(name, counts[name])[level][latest]

        remaining = self.names
        for look in range(len(self.plan.times)):
            while remaining:
                levels = self.levels(remaining if recycle else self.names)
                crossing = [name for name in remaining if crosses(name, look, levels[name])]
                if not crossing:
                    break
                rejected_at |= dict.fromkeys(crossing, look)
                remaining = tuple(name for name in remaining if name not in crossing)
            for name in remaining if futility else ():
                bound = self.futility_z[name][look]
                if bound is not None and z[name][look] < bound:
                    stopped_at[name] = min(stopped_at[name], look)
        return list(rejected_at.values()), list(stopped_at.values())

    def require_agreement(self, z, counts, rejected_at):
        rows = [{"hypothesis": name, "z": z[name][0]} for name in self.names]
        if len(self.plan.times) > 1:
            rows = [
                {"hypothesis": name, "look": k + 1, "z": z[name][k], "information": counts[name][k]}
                for name in self.names
                for k in self.analyses[name]
            ]
        rejected = self.settled.test(rows).rejected
        if [name in rejected for name in self.names] != [look < math.inf for look in rejected_at]:
            raise SystemExit(f"`test` decides otherwise on {rows}")


def simulate(protocol, run, truth, trials):
    random = np.random.default_rng(list(repr((protocol.strategy.source, truth)).encode()))
    found = []
    for start in range(0, trials, BATCH):
        data, dates = run(random, min(BATCH, trials - start), protocol.plan, *truth)
        results = {name: np.zeros((2, len(dates[0]), len(dates))) for name in data}
        for name, looks in protocol.analyses.items():
            for look in looks:
                results[name][:, :, look] = data[name].analysis(dates[look])
        for trial, own_dates in enumerate(np.transpose(dates)):
            z = {name: results[name][0, trial].tolist() for name in data}
            counts = {name: tuple(results[name][1, trial].tolist()) for name in data}
            alone, _ = protocol.decide(z, counts, recycle=False)
            with_no_futility, _ = protocol.decide(z, counts, futility=False)
            if trial < CHECKED:
                protocol.require_agreement(z, counts, with_no_futility)
            final_z = [z[name][looks[-1]] for name, looks in protocol.analyses.items()]
            found.append((own_dates, alone, *protocol.decide(z, counts), with_no_futility, final_z))
    return Outcomes(*map(np.array, zip(*found)))


def show(what, said, sample, digits=4):
    error = np.std(sample) / math.sqrt(len(sample))
    print(f"    {what:38} {said:9.{digits}f} {np.mean(sample):9.{digits}f} {error:8.{digits}f}", flush=True)


def beside_the_plan(protocol, outcomes):
    for look, (time, dates) in enumerate(zip(protocol.plan.times, outcomes.dates.T), 1):
        early, late = np.quantile(dates, [0.05, 0.95])
        show(f"plan: look {look} (90% in {early:.1f} to {late:.1f})", time, dates, 2)
    for name, crossed_at in zip(protocol.names, outcomes.alone.T):
        for look in protocol.analyses[name]:
            power = protocol.plan.boundaries[name][0].power[look]
            show(f"plan: {name} alone, by look {look + 1}", power, crossed_at <= look)


def beside_power(protocol, scenario, true_nulls, outcomes):
    power = protocol.strategy.power(scenario, trials=400_000)
    is_rejected = outcomes.rejected_at < math.inf
    last_looks = np.minimum(outcomes.stopped_at, [looks[-1] for looks in protocol.analyses.values()])
    ending = np.where(is_rejected, outcomes.rejected_at, last_looks).astype(int)
    times = np.take_along_axis(outcomes.dates, ending, axis=1)
    for index, name in enumerate(protocol.names):
        if name not in true_nulls:
            show(f"power: {name}", power.power[name], is_rejected[:, index])
    if len(protocol.names) > 1 and not true_nulls:
        show("power: all", power.all, is_rejected.all(axis=1))
    show("power: months to the end", power.expected_time_trial, times.max(axis=1), 2)
    if true_nulls:
        errors = outcomes.rejected_with_no_futility_at[:, np.isin(protocol.names, true_nulls)] < math.inf
        show("power: familywise error", power.fwer, errors.any(axis=1))


def whole_trials(trials):
    for trial in planned.PFS_OS, planned.DELAYED, planned.TWO_DOSES:
        protocol = Protocol(trial.text)
        print(f"\n{trial.title}: n = {protocol.plan.n}, {dict(protocol.plan.information)}")
        for scenario, (truth, true_nulls) in trial.truths.items():
            print(f"  {scenario:40} {'mtpgraph':>9} {'subjects':>9} {'error':>8}")
            outcomes = simulate(protocol, trial.run, truth, trials)
            if not true_nulls:
                beside_the_plan(protocol, outcomes)
            beside_power(protocol, scenario, true_nulls, outcomes)
            if len(protocol.names) > 1:
                print(f"    the final statistics have the correlation {np.corrcoef(outcomes.final_z.T)[0, 1]:.2f}")


def schoenfeld(trials):
    print(f"\n  {'treated:control, hazard ratio':40} {'mtpgraph':>9} {'subjects':>9} {'error':>8}")
    for trial in planned.SINGLE_LOOKS:
        protocol = Protocol(trial.text)
        print(f"  {trial.title}: n = {protocol.plan.n}, {protocol.plan.information['OS'][0]} events")
        said = {"planned": protocol.planned["OS"]["levels"][0]["power"][0], "null": float(protocol.strategy.alpha)}
        for scenario, (truth, _) in trial.truths.items():
            outcomes = simulate(protocol, trial.run, truth, trials)
            show(f"rejected, {scenario}", said[scenario], outcomes.rejected_at[:, 0] == 0)


def main():
    parts = {"trials": whole_trials, "schoenfeld": schoenfeld}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=" or ".join(parts))
    parser.add_argument("--trials", type=int, default=20_000, help="for each scenario")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(parts)}")
    warnings.simplefilter("ignore", mtpgraph.MtpWarning)
    for part in options.parts or parts:
        parts[part](options.trials)


if __name__ == "__main__":
    main()
