"""Groups and families in a trial with looks."""

import math

import numpy as np
import pytest
from scipy import stats
from trials import TWO, loads

from mtpgraph import MtpError
from mtpgraph.planning.simulation.engine import Simulator
from mtpgraph.planning.simulation.truth import truth_of
from mtpgraph.strategy import design_of

NESTED = TWO + "looks 100, 200 for A; looks 160, 400 for B; spending pocock; lookback;"
GROUP = "test parametric for A, B; shared 100, 200 for A, B;"
THREE = "alpha 0.025; hypothesis A, B weight 1/2; hypothesis C; A -> B, C; B -> A; C -> B;"
OVERLAPPING = THREE + "looks 100, 200; looks 160, 400 for B; spending pocock; lookback;"
SECONDARY = "alpha 0.025; hypothesis A weight 1/2; looks 1, 2, 3; spending obf for A; looks -, 1, - for B, C;"
DESIGNS = {
    "parametric": OVERLAPPING + GROUP,
    "Simes": SECONDARY + "hypothesis B, C weight 1/4; holm A, B, C; test simes for B, C",
    "Hochberg": SECONDARY + "hypothesis B, C weight 1/4; holm A, B, C; test hochberg for B, C",
    "family": SECONDARY + "hypothesis B, C; family F weight 1/2: hochberg B, C; A <-> F",
}


def table(*rows):
    headings = "hypothesis", "look", "events", "p", "status"
    return [dict(zip(headings, (*row, None, None))) for row in rows]


def nominal_p(strategy, information=None):
    return strategy.schedule(information).to_dict()["intersections"][0]["p"]


def rejected_at(result):
    return [item["rejected_at"] for item in result.to_dict()["hypotheses"].values()]


def simulated(text, trials):
    """The rows of each simulated trial, and the look at which the simulation rejects each hypothesis."""
    design = design_of(loads(text + "; scenario s { drift 2.5 }"))
    simulator = Simulator(truth_of(design, design.scenarios[0]))
    z = simulator.statistics(np.random.default_rng(3), trials)
    by_look = simulator.decide(z).rejected
    analyses = [(h.name, look + 1) for h in design.hypotheses for look in h.monitoring.analyses]
    for trial in range(trials):
        rows = [{"hypothesis": name, "look": look, "z": value} for (name, look), value in zip(analyses, z[:, trial])]
        looks = [[k for k, masks in enumerate(by_look, 1) if masks[trial] >> i & 1] for i in range(len(design.names))]
        yield rows, [min(own, default=None) for own in looks]


def test_the_nominal_p_spend_the_members_errors_together():
    p = nominal_p(loads(NESTED + GROUP))
    limits = stats.norm.isf([p["A"][0], p["B"][0], p["A"][1], p["B"][1]])
    common = np.array([[100, 100, 100, 100], [100, 160, 100, 160], [100, 100, 200, 200], [100, 160, 200, 400]])
    correlation = common / np.sqrt(np.outer(np.diag(common), np.diag(common)))
    spent = [1 - stats.multivariate_normal.cdf(limits[:k], cov=correlation[:k, :k], abseps=2e-6) for k in (2, 4)]
    at_the_interim = sum(0.0125 * math.log(1 + (math.e - 1) * time) for time in (0.5, 0.4))
    assert spent == pytest.approx([at_the_interim, 0.025], abs=2e-5)


def test_the_parametric_test_rejects_all_that_bonferronis_does_and_no_later():
    design = design_of(loads(DESIGNS["parametric"] + "scenario s { drift 2.5 }"))
    plain = design_of(loads(OVERLAPPING + "scenario s { drift 2.5 }"))
    parametric, bonferroni = (Simulator(truth_of(own, own.scenarios[0])) for own in (design, plain))
    z = parametric.statistics(np.random.default_rng(1), 5000)
    for more, fewer in zip(parametric.decide(z).rejected, bonferroni.decide(z).rejected):
        assert not (fewer & ~more).any()
        assert (more & ~fewer).any()
    for rows, _ in simulated(DESIGNS["parametric"], 2):
        smaller, larger = (loads(text).test(rows).adjusted_p for text in (DESIGNS["parametric"], OVERLAPPING))
        assert all(smaller[name] <= larger[name] * (1 + 1e-9) for name in "ABC")


@pytest.mark.parametrize("name", DESIGNS)
def test_the_simulation_decides_as_test_does_and_later_rows_change_no_earlier_look(name):
    strategy = loads(DESIGNS[name])
    for rows, expected in simulated(DESIGNS[name], 6):
        last = max(row["look"] for row in rows)
        result = strategy.test(rows)
        assert rejected_at(result) == expected
        assert [p <= 0.025 for p in result.adjusted_p.values()] == [look is not None for look in expected]
        earlier = strategy.test([row for row in rows if row["look"] < last])
        assert rejected_at(earlier) == [None if look == last else look for look in expected]


def test_later_information_moves_no_earlier_nominal_p():
    strategy = loads(NESTED + GROUP)
    first = [("A", 1, 90), ("B", 1, 170), ("B & A", 1, 90)]
    before = nominal_p(strategy, table(*first))
    after = nominal_p(strategy, table(*first, ("A", 2, 240), ("B", 2, 380), ("A & B", 2, 240)))
    assert [after[name][0] for name in "AB"] == [before[name][0] for name in "AB"]
    assert after["A"][1] > before["A"][1]


def test_a_shared_row_overrides_the_plan_even_by_itself():
    observed = nominal_p(loads(NESTED + GROUP), table(("A & B", 1, 50), ("A & B", 2, 120)))
    planned = nominal_p(loads(NESTED + "test parametric; shared 50, 120 for A, B"))
    assert observed["A"] == pytest.approx(planned["A"])


def test_a_single_analysis_takes_its_correlation_from_its_rows_however_far_from_the_plan():
    rows = table(("A", 2, 250, 0.014), ("B", 2, 450, 0.5), ("A & B", 2, 100))
    once = loads(TWO + "looks -, 100 for A; looks -, 200 for B; shared -, 100 for A, B; test parametric").test(rows)
    limit = stats.norm.isf(0.014)
    correlation = 100 / math.sqrt(250 * 450)
    expected = 1 - stats.multivariate_normal.cdf([limit, limit], cov=[[1, correlation], [correlation, 1]])
    assert once.adjusted_p["A"] == pytest.approx(expected, abs=1e-5)


def test_a_rejected_member_needs_no_row_at_a_look_that_is_made_final():
    strategy = loads(TWO + "looks 1, 2, 3; spending pocock; test parametric; corr 1/2")
    rows = table(("A", 1, 1, 1e-4), ("B", 1, 1, 0.3), ("B", 2, 2, 0.015, "final"))
    assert rejected_at(strategy.test(rows)) == [1, 2]
    assert rejected_at(strategy.test([*rows[:2], rows[2] | {"status": None}])) == [1, None]


def test_members_may_differ_in_df():
    strategy = loads(NESTED + GROUP + "df 98 for A; df 158 for B")
    limit = nominal_p(strategy)["A"][0]
    for factor, rejected in ((0.99, ("A",)), (1.01, ())):
        rows = [{"hypothesis": "A", "look": 1, "estimate": stats.t.isf(limit * factor, 98), "se": 1}]
        assert strategy.test([*rows, {"hypothesis": "B", "look": 1, "estimate": 0, "se": 1}]).rejected == rejected


FIRST = ("A", 1, 100, 0.9), ("B", 1, 160, 0.9)


@pytest.mark.parametrize(
    ("rows", "row", "message"),
    [
        ([*FIRST, ("A & B", 1, 101)], 3, "share 101, but one of them has only 100"),
        ([*FIRST, ("A & B", 1, 90), ("A & B", 2, 80)], 4, "never decreases"),
        ([*FIRST, ("A & B", 1, 10), ("A & B", 2, 200)], 4, "not positive semidefinite"),
        ([*FIRST, ("A & B", 1, 90), ("B & A", 1, 90)], 4, "a second row at look 1"),
        ([*FIRST, ("A & B", 1, 90, 0.01)], 3, "is for what they share"),
        ([*FIRST, ("A & A", 1, 90)], 3, "no hypothesis"),
        ([FIRST[0], (*FIRST[1], "final")], 2, "differ in status"),
    ],
)
def test_a_faulty_row_is_refused_even_where_no_decision_hangs_on_it(rows, row, message):
    with pytest.raises(MtpError, match=message) as refused:
        loads(NESTED + GROUP).test(table(*rows))
    assert refused.value.diagnostics[0].place.row == row


def test_missing_shared_rows_get_one_warning_for_each_look():
    strategy = loads(OVERLAPPING + "test parametric; shared 50, 100 for A, B, C")
    rows = table(*FIRST, ("C", 1, 100, 0.9), ("A & C", 1, 50))
    assert strategy.test(rows).to_dict()["warnings"] == [
        "there is no row `A & B` or `B & C` with the shared information at look 1, "
        "so the correlation is taken as planned"
    ]


def test_a_planned_correlation_that_the_counts_rule_out_gets_a_warning():
    warnings = loads(NESTED + GROUP).test(table(("A", 1, 80, 0.9), FIRST[1])).warnings
    assert any("share 89.44, but one has only 80; the test is too liberal" in warning for warning in warnings)
