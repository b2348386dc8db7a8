"""Familywise error and coverage of two-stage trials that select an arm and size stage 2 by the data."""

import numpy as np

import mtpgraph
from simulations import Study, faults

HOLM = "alpha 0.025\nhypothesis A, B, C weight 1/3\nholm A, B, C\n"
DESIGNS = {
    "inverse normal, Simes": "combine inverse_normal(1/2, 1/2)\ntest simes",
    "Fisher, Bonferroni": "combine fisher",
    "conditional Dunnett": "combine conditional_dunnett(1/2, 1/2)\ncorr 1/2",
    "single step": "combine inverse_normal(1/2, 1/2) single_step",
}
EFFECTS = {"global null": (0, 0, 0), "partial null": (0.2, 0, 0), "large": (0.6, 0.6, 0.6)}


def rates(trials, design, effects, rule):
    """Three arms share a control, with 100 subjects each. Stage 2 is sized for the effect seen, from 25 to 400."""
    strategy, truth, random = mtpgraph.loads(HOLM + design), dict(zip("ABC", effects)), np.random.default_rng(2)
    found = []
    for _ in range(trials):
        first = random.normal(effects, 0.1) - random.normal(0, 0.1)
        rows = [{"hypothesis": n, "stage": 1, "estimate": x, "se": 0.02**0.5} for n, x in zip(truth, first)]
        arm = first.argmax() if rule == "best" else random.integers(3)
        se = (2 / np.clip(8 / max(first[arm], 0.01) ** 2, 25, 400)) ** 0.5
        rows.append({"hypothesis": "ABC"[arm], "stage": 2, "estimate": random.normal(effects[arm], se), "se": se})
        found.append(faults(strategy.test(rows), truth))
    return dict(zip(("error", "missed"), np.mean(found, axis=0)))


STAGES = [
    Study(f"{name}, {kind}, select {rule}", rates, (design, effects, rule), 2000)
    for name, design in DESIGNS.items()
    for kind, effects in EFFECTS.items()
    for rule in ("best", "random")
]
