"""Inputs with known answers. Each case names its origin: a paper, a peer or an independent calculation."""

import json
import math
import re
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


def inputs_of(case, folder):
    """`csv` is a table's text, and `data` a path in the project or Python values."""
    if "csv" in case:
        (folder / "data.csv").write_text(case["csv"], "utf-8")
        return [folder / "data.csv"]
    data = case.get("data")
    return [] if data is None else [ROOT / data if isinstance(data, str) else data]


def answer(case, inputs):
    strategy = mtpgraph.loads(case["mtp"], case.get("params"))
    call, arguments = case["call"], case.get("args", {})
    if call == "weights":
        return {key: {name: str(w) for name, w in strategy.weights(key).items()} for key in case["expect"]}
    if call == "boundaries":
        return [[z if z < math.inf else None for z in row] for row in strategy.boundaries(**arguments).tolist()]
    document = json.loads(json.dumps(getattr(strategy, call)(*inputs, **arguments).to_dict(), allow_nan=False))
    if "warns" in case:
        assert re.search(case["warns"], " ".join(document["warnings"]), re.IGNORECASE)
    if isinstance(case.get("data"), dict):
        decided = strategy.decide(np.array([[case["data"][name] for name in strategy.names]]))
        assert decided[0].tolist() == [row["rejected"] for row in document["hypotheses"].values()]
    for band in document.get("bands", {}).values():
        for look in band["looks"]:
            look["last"] = {key: look[key][-1] for key in ("time", "estimate", "se")}
    return document


def assert_matches(got, wanted, tolerance, by_key):
    """A key in `by_key` sets the tolerance of all that lies under it."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert_matches(got[key], value, by_key.get(key, tolerance), by_key)
    elif isinstance(wanted, list):
        for pair in zip(got, wanted, strict=True):
            assert_matches(*pair, tolerance, by_key)
    else:
        assert got == (pytest.approx(wanted, abs=tolerance, rel=0) if isinstance(wanted, float) else wanted)


def assert_refused(case, inputs):
    """On loading, unless the case has data to test or names the call that refuses."""
    call = case.get("from", "test" if inputs else None)
    strategy = mtpgraph.loads(case["mtp"]) if call else None
    with pytest.raises(mtpgraph.MtpError) as raised:
        getattr(strategy, call)(*inputs, **case.get("args", {})) if call else mtpgraph.loads(case["mtp"])
    assert raised.value.line == case["expect"].get("line", raised.value.line)


@pytest.mark.parametrize("case", CASES)
def test_case(case, tmp_path):
    inputs = inputs_of(case, tmp_path)
    if case["call"] == "error":
        assert_refused(case, inputs)
        return
    try:
        got = answer(case, inputs)
    except mtpgraph.MtpError:
        if not case.get("may_refuse"):
            raise
        return
    by_key = case["tol"] if isinstance(case["tol"], dict) else {"*": case["tol"]}
    assert_matches(got, case["expect"], by_key.get("*", 0), by_key)
