"""Inputs with known answers, in a suite for each subject. A case is one line of JSON, with these keys:

id, origin   Its name, and where its answer is from: a paper, a peer, a release or an independent calculation.
mtp, params  The strategy's text, and values for its parameters.
call, args   The method of `Strategy`, and its keywords.
csv, data    The method's table: as text, or as Python values or a path in the project.
expect, tol  The part of the answer that must match, and how closely. `tol` may be by key, with "*" for the rest.
warns        A pattern that one of the warnings must match.

A case whose `call` is "error" must be refused: by the method that `from` names, by `test` if it has a table, and
otherwise on loading. It expects a `line` and a `row`, each null where there is none, and a `cause`: patterns that the
message must all match. Where two features do not combine, those are the features' names.
"""

import json
import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import mtpgraph

ROOT = Path(__file__).parents[1]
CASES = [
    (f"{path.stem}-{case['id']}", case)
    for path in sorted((ROOT / "tests" / "cases").glob("*.jsonl"))
    for case in map(json.loads, path.read_text("utf-8").splitlines())
]
ANSWERS = [pytest.param(case, id=name) for name, case in CASES if case["call"] != "error"]
REFUSALS = [pytest.param(case, id=name) for name, case in CASES if case["call"] == "error"]
COMMON_KEYS = {"id", "origin", "mtp", "params", "call", "args", "csv", "data", "expect"}


def inputs_of(case, folder):
    if "csv" in case:
        (folder / "data.csv").write_text(case["csv"], "utf-8")
        return [folder / "data.csv"]
    data = case.get("data")
    return [] if data is None else [ROOT / data if isinstance(data, str) else data]


def strategy_of(case):
    return mtpgraph.loads(case["mtp"], case.get("params"))


def answer_to(case, inputs):
    strategy = strategy_of(case)
    call, arguments = case["call"], case.get("args", {})
    if call == "weights":
        return {key: {name: str(w) for name, w in strategy.weights(key).items()} for key in case["expect"]}
    if call == "boundaries":
        return [[z if z < math.inf else None for z in row] for row in strategy.boundaries(**arguments).tolist()]
    document = json.loads(json.dumps(getattr(strategy, call)(*inputs, **arguments).to_dict(), allow_nan=False))
    if isinstance(case.get("data"), dict):
        decided = strategy.decide(np.array([[case["data"][name] for name in strategy.names]]))
        assert decided[0].tolist() == [row["rejected"] for row in document["hypotheses"].values()]
    for band in document.get("bands", {}).values():
        for look in band["looks"]:
            look["last"] = {key: look[key][-1] for key in ("time", "estimate", "se")}
    return document


def refusal_of(case, inputs):
    call = case.get("from", "test" if inputs else None)
    if call is None:
        with pytest.raises(mtpgraph.MtpError) as raised:
            strategy_of(case)
    else:
        method = getattr(strategy_of(case), call)
        with pytest.raises(mtpgraph.MtpError) as raised:
            method(*inputs, **case.get("args", {}))
    return raised.value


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


@pytest.mark.parametrize("case", ANSWERS)
def test_answer(case, tmp_path):
    assert set(case) <= COMMON_KEYS | {"tol", "warns"}
    assert case["expect"] or case["warns"]
    answer = answer_to(case, inputs_of(case, tmp_path))
    by_key = case["tol"] if isinstance(case["tol"], dict) else {"*": case["tol"]}
    assert_matches(answer, case["expect"], by_key.get("*", 0), by_key)
    if "warns" in case:
        assert any(re.search(case["warns"], warning) for warning in answer["warnings"]), answer["warnings"]


@pytest.mark.parametrize("case", REFUSALS)
def test_refusal(case, tmp_path):
    assert set(case) <= COMMON_KEYS | {"from"}
    expected = case["expect"]
    assert expected["cause"]
    refusal = refusal_of(case, inputs_of(case, tmp_path))
    first = refusal.diagnostics[0]
    row = first.place.row if first.place else None
    assert (refusal.line, row) == (expected["line"], expected["row"])
    for pattern in expected["cause"]:
        assert re.search(pattern, first.message, re.IGNORECASE)
    for diagnostic in refusal.diagnostics:
        assert diagnostic.hint


def test_each_case_has_an_origin_and_is_there_once():
    assert [name for name, case in CASES if not case.get("origin")] == []
    names = Counter(name for name, _ in CASES)
    contents = Counter(json.dumps(case | {"id": None, "origin": None}, sort_keys=True) for _, case in CASES)
    assert [repeated for repeated, count in (names + contents).items() if count > 1] == []
