"""Inputs with known answers. Each case names its origin: a paper, a peer or an independent calculation."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import mtpgraph

ROOT = Path(__file__).parents[1]
CASES = [
    pytest.param(case, id=f"{path.stem}-{case['id']}")
    for path in sorted((ROOT / "tests" / "cases").glob("*.jsonl"))
    for case in map(json.loads, path.read_text("utf-8").splitlines())
]


def answer(case):
    strategy = mtpgraph.loads(case["mtp"], case.get("params"))
    call, arguments, data = case["call"], case.get("args", {}), case.get("data")
    if call == "weights":
        return {key: {name: str(w) for name, w in strategy.weights(key).items()} for key in case["expect"]}
    if call == "boundaries":
        return [[z if z < math.inf else None for z in row] for row in strategy.boundaries(**arguments).tolist()]
    inputs = [] if data is None else [ROOT / data if isinstance(data, str) else data]
    document = json.loads(json.dumps(getattr(strategy, call)(*inputs, **arguments).to_dict(), allow_nan=False))
    if isinstance(data, dict):
        decided = strategy.decide(np.array([[data[name] for name in strategy.names]]))
        assert decided[0].tolist() == [row["rejected"] for row in document["hypotheses"].values()]
    for band in document.get("bands", {}).values():
        for look in band["looks"]:
            look["last"] = {key: look[key][-1] for key in ("time", "estimate")}
    return document


def assert_matches(got, wanted, tolerance):
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert_matches(got[key], value, tolerance)
    elif isinstance(wanted, list):
        for pair in zip(got, wanted, strict=True):
            assert_matches(*pair, tolerance)
    else:
        assert got == (pytest.approx(wanted, abs=tolerance, rel=0) if isinstance(wanted, float) else wanted)


@pytest.mark.parametrize("case", CASES)
def test_case(case):
    if case["call"] != "error":
        assert_matches(answer(case), case["expect"], case["tol"])
        return
    strategy = mtpgraph.loads(case["mtp"]) if "data" in case else None
    with pytest.raises(mtpgraph.MtpError) as raised:
        strategy.test(case["data"]) if strategy else mtpgraph.loads(case["mtp"])
    assert raised.value.line == case["expect"].get("line", raised.value.line)
