"""Simultaneous coverage of Guilbaud's regions, at one look and over all looks."""

import numpy as np

import mtpgraph
from simulations import Study, faults

GRAPH = "hypothesis A, B weight 1/2\nhypothesis C\nA -> B, C\nB -> A, C\nC -> A, B\n"
DESIGNS = {
    "sharpen bonferroni": GRAPH,
    "sharpen common": GRAPH + "sharpen common",
    "families": "hypothesis A, C\nhypothesis B weight 1/2\nfamily F weight 1/2: sequence A, C\nF <-> B",
}
EFFECTS = {"null": (0, 0, 0), "mixed": (4, 0, -1), "large": (6, 6, 6)}


def missed(trials, design, effects, correlation, looks):
    """Each look adds as much information again, and the bounds must hold at every look."""
    strategy, truth = mtpgraph.loads(f"alpha 0.025\n{design}"), dict(zip("ABC", effects))
    covariance, random, count = (
        np.full((3, 3), correlation) + (1 - correlation) * np.eye(3),
        np.random.default_rng(1),
        0,
    )
    for _ in range(trials):
        sums, rows, wrong = random.multivariate_normal(effects, covariance * looks, looks).cumsum(axis=0), [], False
        for look, totals in enumerate(sums, 1):
            se = (looks / look) ** 0.5
            rows += [{"hypothesis": n, "look": look, "estimate": x / look, "se": se} for n, x in zip(truth, totals)]
            wrong |= faults(strategy.test(rows), truth)[1]
        count += wrong
    return {"missed": count / trials}


REGIONS = [
    Study(f"{name}, {kind} effects, corr {correlation}", missed, (design, effects, correlation, 1), 10_000)
    for name, design in DESIGNS.items()
    for kind, effects in EFFECTS.items()
    for correlation in (0, 0.6)
]
LOOKS = [
    Study(f"{name}, {kind} effects", missed, (f"{GRAPH}looks 1, 2\n{plan}", effects, 0.3, 2), 2000)
    for name, plan in {
        "obf": "spending obf",
        "delay and lookback": "spending pocock\nrecycle from look 2\nlookback",
    }.items()
    for kind, effects in EFFECTS.items()
]
