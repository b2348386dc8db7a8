"""The workloads, their floors and their targets."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"


@dataclass(frozen=True)
class Peer:
    """An R package, its recorded time on 2 shared cores, the factor to beat it by, and R code to time it."""

    name: str
    seconds: float
    factor: float
    setup: str = ""
    call: str = ""


@dataclass(frozen=True)
class Workload:
    name: str
    text: str
    call: Callable
    floor: Callable | None = None
    over_floor: float = 0
    peer: Peer | None = None
    seconds: float = 0
    megabytes: float = 0


def dense(size, *lines):
    """D(m): 1/4 on the first four hypotheses, and the edge from i to j in proportion to 1 + (i j mod 5)."""
    text = ["alpha 0.025", *(f"hypothesis H{i} weight {'1/4' if i <= 4 else 0}" for i in range(1, size + 1))]
    for i in range(1, size + 1):
        parts = {j: 1 + i * j % 5 for j in range(1, size + 1) if j != i}
        text.append(f"H{i} -> " + ", ".join(f"H{j}: {part}/{sum(parts.values())}" for j, part in parts.items()))
    return "\n".join([*text, *lines])


def dense_in_r(size):
    return (
        f"m <- {size}; w <- c(rep(1/4, 4), rep(0, m - 4)); G <- 1 + outer(1:m, 1:m) %% 5; diag(G) <- 0; "
        "G <- G / rowSums(G); R <- matrix(1/2, m, m); diag(R) <- 1"
    )


def holm(size, *lines):
    names = ", ".join(f"H{i}" for i in range(1, size + 1))
    return "\n".join(["alpha 0.025", f"hypothesis {names} weight 1/{size}", f"holm {names}", *lines])


def rising_p(step):
    return lambda strategy: strategy.test({name: i * step for i, name in enumerate(strategy.names, 1)})


def python(*arguments):
    return lambda *_: subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)


THREE_LOOKS = "looks 1/3, 2/3, 1\nspending obf"
WORKLOADS = [
    Workload(
        "mtpgraph test, 4 hypotheses, whole process",
        dense(4),
        python("-m", "mtpgraph", "test", EXAMPLES / "diabetes.mtp", EXAMPLES / "diabetes.csv"),
        floor=python("-c", "import numpy, scipy.special, networkx, lark"),
        over_floor=1.5,
    ),
    Workload(
        "weight_table, D(16)",
        dense(16),
        lambda strategy: strategy.weight_table(),
        peer=Peer("lrstat 0.2.15", 0.601, 30, dense_in_r(16), "fwgtmat(w, G)"),
    ),
    Workload("Bonferroni test, D(100)", dense(100), rising_p(1e-6), seconds=2),
    Workload(
        "parametric test, D(8)",
        dense(8, "test parametric", "corr 1/2"),
        rising_p(1 / 500),
        peer=Peer(
            "lrstat 0.2.15", 0.494, 10, dense_in_r(8), "fadjpdun(fwgtmat(w, G), (1:m) / 500, matrix(1, 1, m), R)"
        ),
    ),
    Workload("Simes closure, D(20)", dense(20, "test simes"), rising_p(1 / 2000), seconds=20, megabytes=2000),
    Workload(
        "100 five-look boundaries",
        "alpha 0.025\nhypothesis H weight 1\nlooks 1, 2, 3, 4, 5\nspending obf",
        lambda strategy: strategy.boundaries("H", np.linspace(0.00025, 0.025, 100)),
        peer=Peer(
            "gsDesign 3.11",
            0.222,
            15,
            "levels <- seq(0.00025, 0.025, length.out = 100)",
            "for (a in levels) gsDesign(k = 5, test.type = 1, alpha = a, sfu = sfLDOF)",
        ),
    ),
    Workload("schedule, D(14), 3 looks", dense(14, THREE_LOOKS), lambda strategy: strategy.schedule(), seconds=10),
]
