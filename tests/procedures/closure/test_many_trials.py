"""The quick forms for many trials, against the test of each trial by itself."""

import numpy as np
import pytest
from scipy import stats

import mtpgraph
from mtpgraph.procedures.closure.many_trials import SingleLook
from mtpgraph.strategy import design_of


def random_graph(size, random, edges, extra=""):
    lines = ["alpha 0.025", "hypothesis H0, H1, H2 weight 1/3", *(f"hypothesis H{i}" for i in range(3, size))]
    for source in range(size):
        targets = random.choice(np.delete(np.arange(size), source), len(edges), replace=False)
        lines.append(f"H{source} -> " + ", ".join(f"H{target}: {edge}" for target, edge in zip(targets, edges)))
    return mtpgraph.loads("\n".join([*lines, extra]))


@pytest.mark.parametrize(
    ("size", "edges", "extra"),
    [
        (18, ["1/2", "1/4", "1/5"], ""),
        (18, ["1 - eps", "eps"], ""),
        (5, ["9/10", "1/10"], "test simes"),
        (5, ["9/10", "1/10"], "test simes for H0, H3, H4"),
        (4, ["9/10", "1/10"], "test parametric for H0, H1, H3\ncorr 0.9"),
    ],
)
def test_each_simulated_decision_is_that_of_the_test(size, edges, extra):
    random = np.random.default_rng(size)
    strategy = random_graph(size, random, edges, extra)
    z = random.normal(2.25, 0.25, (size, 40)) if extra else random.normal(3.5, 1, (size, 40))
    design = design_of(strategy)
    masks = SingleLook(design, design.procedure, 0.025, of_z=True).rejected(z)
    for mask, p in zip(masks, stats.norm.sf(z.T)):
        rejected = strategy.test(dict(zip(strategy.names, p))).rejected
        assert {name for i, name in enumerate(strategy.names) if mask >> i & 1} == set(rejected)
    assert len(set(masks)) > 4
