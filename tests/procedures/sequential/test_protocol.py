"""Two sides, spending time, nominal levels, futility and conditional power."""

import math
import runpy

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from trials import ONE, TWO, loads, obf, obf_boundaries, spending

GRAPH = "hypothesis A, B weight 1/2; hypothesis C; A -> B, C; B -> A; C -> B;"
LOOKS = "looks 100, 200; spending obf;"
DOUBLED = {"alpha", "level", "adjusted_p", "repeated_p", "sequential_p", "boundary_p", "spent", "critical", "received"}
DOUBLED |= {"p", "stage_p", "stage_1_p", "stage_2_p", "needed_p"}
WORDS = {"read", "sides", "sha256", "text", "bound_note", "warnings", "against_claim"}


def both(text):
    """`{x}` is a level, which the two-sided file states twice as large."""
    levels = {"small": 0.001, "aim": 0.02}
    doubled = {name: 2 * level for name, level in levels.items()}
    return loads("alpha 0.025;" + text.format(**levels)), loads("alpha 0.05 two-sided;" + text.format(**doubled))


def assert_doubled(one, two, is_level=False):
    if isinstance(one, dict):
        for key in one.keys() - WORDS:
            assert_doubled(one[key], two[key], is_level or key in DOUBLED)
    elif isinstance(one, list):
        for pair in zip(one, two, strict=True):
            assert_doubled(*pair, is_level)
    elif isinstance(one, float):
        assert two == approx(min(2 * one, 1) if is_level else one, rel=1e-9)
    else:
        assert two == one


def rows(column=None, *occasions):
    """Each occasion has the estimates of A, B and C, with a standard error of 1."""
    return [
        {"hypothesis": name, "estimate": estimate, "se": 1} | ({column: number} if column else {})
        for number, estimates in enumerate(occasions, 1)
        for name, estimate in zip("ABC", estimates)
    ]


@pytest.mark.parametrize(
    ("lines", "data"),
    [
        *(
            (lines, rows(None, [2.6, 2.1, 0.4]))
            for lines in ("", "test simes", "test parametric; corr 0.5", "sharpen bonferroni", "df 12")
        ),
        (LOOKS + "lookback; nominal {small}, - for B; futility z 0.5, -", rows("look", [3.6, 2.1, 0.4])),
        (LOOKS + "recycle from look 2", rows("look", [3.6, 2.1, 0.4], [3, 2.2, 1.9])),
        ("combine inverse_normal(1/2, 1/2)", rows("stage", [2.6, 1.1, 0.4])),
        ("combine fisher", rows("stage", [2.6, 1.1, 0.4], [2, 1.9])),
    ],
)
def test_a_two_sided_test_is_the_one_sided_at_half_alpha(lines, data):
    one, two = (
        strategy.test(data, intersections=not lines.startswith(LOOKS)).to_dict() for strategy in both(GRAPH + lines)
    )
    assert (one["sides"], two["sides"]) == (1, 2)
    assert any(verdict["rejected"] for verdict in one["hypotheses"].values()) or "inverse_normal" in lines
    assert_doubled(one, two)


def test_so_are_its_schedule_boundaries_plan_and_power():
    trial = "endpoint E: survival; enrol 40; looks 0.5, 1; spending obf; nominal {small}, - for B; aim 0.8 at {aim};"
    one, two = both(GRAPH + trial + "futility spending obf; scenario s {{ n 600; median 9; hr 0.7 }}")
    assert_doubled(one.schedule().to_dict(), two.schedule().to_dict())
    assert_doubled(one.plan().to_dict(), two.plan().to_dict())
    assert_doubled(one.power(trials=2000).to_dict(), two.power(trials=2000).to_dict())
    assert two.boundaries("B", [0.02, 0.05]) == approx(one.boundaries("B", [0.01, 0.025]))


def test_so_are_its_size_and_optimum():
    graph = "param w = 0.5 in [0, 1]; hypothesis A weight w; hypothesis B weight 1 - w;"
    one, two = both(graph + "scenario s {{ n 100; effect 0.3 for A; power 0.6 for B }}")
    assert one.sample_size("A", 0.8, trials=2000).n == two.sample_size("A", 0.8, trials=2000).n
    first, second = (strategy.optimize("all", trials=2000).strategy.weights() for strategy in (one, two))
    assert first == second


def test_decide_and_the_exports_take_two_sided_p(tmp_path):
    one, two = both(GRAPH)
    p = np.random.default_rng(1).integers(1, 60, (200, 3)) / 1000
    expected = one.decide(p / 2)
    assert 0 < expected.mean() < 1
    assert (two.decide(p) == expected).all()
    (tmp_path / "exported.py").write_text(two.export("python"), "utf-8")
    decide = runpy.run_path(str(tmp_path / "exported.py"))["decide"]
    assert [decide(row) for row in p.tolist()] == expected.tolist()
    for target in "graphicalMCP", "gMCPLite":
        assert "alpha <- 0.025 " in two.export(target)
        assert "(graph, p / 2, " in two.export(target)


def test_a_result_against_the_claim_is_rejected_only_by_a_claim_of_either_direction():
    strategy = loads("alpha 0.05 two-sided; hypothesis A, B weight 1/2; claim != 0 for B")
    against, either = strategy.test(rows(None, [-4, -4])).to_dict()["hypotheses"].values()
    p = 2 * stats.norm.cdf(-4)
    assert (against["rejected"], against["p"], against["adjusted_p"]) == (False, approx(p), 1)
    assert (either["rejected"], either["adjusted_p"]) == (True, approx(2 * p))


def boundaries(strategy, name="A", **observed):
    data = [
        {"hypothesis": hypothesis, "look": look, "information": count}
        for hypothesis, counts in observed.items()
        for look, count in enumerate(counts, 1)
    ]
    return strategy.schedule(data or None).to_dict()["hypotheses"][name][0]["z"]


@pytest.mark.parametrize(
    ("rule", "times"),
    [
        ("minimum", [1 / 3, 0.6, 1]),
        ("planned", [1 / 3, 2 / 3, 1]),
        ("of B", [0.2, 0.8, 1]),
        (".3, .5, .9", [0.3, 0.5, 0.9]),
    ],
)
def test_spending_time_moves_the_spending_but_not_the_correlation(rule, times):
    strategy = loads(TWO + f"looks 100, 200, 300; spending obf; spending_time {rule} for A")
    expected = spending([120, 180, 280], [obf(0.0125, time) for time in times])
    assert boundaries(strategy, A=[120, 180, 280], B=[60, 240, 300]) == approx(expected, abs=1e-5)


def test_later_looks_spend_what_a_nominal_p_leaves():
    text = ONE + "looks 1, 2, 3; spending obf; nominal {}, -, -"
    assert boundaries(loads(text.format(0.001))) == approx(
        spending([1, 2, 3], [0.001, obf(0.025, 2 / 3), 0.025]), abs=1e-5
    )
    first, second, last = boundaries(loads(text.format(0.01)))
    assert [first, last] == approx(spending([1, 3], [0.01, 0.025]), abs=1e-5)
    assert second is None


def verdict(text, *cells):
    data = [{"hypothesis": "A", "look": look} | row for look, row in enumerate(cells, 1)]
    return loads(ONE + "looks 100, 200, 300; spending obf;" + text).test(data).to_dict()["hypotheses"]["A"]


@pytest.mark.parametrize(
    ("bounds", "z", "futility_at", "rejected"),
    [
        ("0, 1", [0, 1], None, False),
        ("0, 1", [0.5, 0.9], 2, False),
        ("0, 1", [-0.1, 0.9], 1, False),
        ("0, 1", [-0.1, 3], 1, True),
        ("-, 5", [-2, 3], None, True),
    ],
)
def test_futility_is_told_and_changes_no_decision(bounds, z, futility_at, rejected):
    found = verdict(f"futility z {bounds}, -", *({"z": value} for value in z))
    assert (found["futility_at"], found["rejected"]) == (futility_at, rejected)


@pytest.mark.parametrize(("ratio", "futility_at"), [(0.89, None), (0.91, 1)])
def test_futility_on_the_scale_of_a_hazard_ratio(ratio, futility_at):
    text = "endpoint OS: survival; futility effect 0.9, -, -"
    assert verdict(text, {"estimate": ratio, "se": 0.3})["futility_at"] == futility_at
    assert verdict(text, {"z": -math.log(ratio) * math.sqrt(120 / 4), "events": 120})["futility_at"] == futility_at


def test_conditional_power_is_at_the_observed_trend():
    """The score goes on as Brownian motion, with the drift seen so far."""
    later = np.array([200, 300])
    score = 1.5 * math.sqrt(120)
    needed = np.array(obf_boundaries([120, 200, 300], 0.025)[1:]) * np.sqrt(later)
    neither = stats.multivariate_normal.cdf(needed, score * later / 120, np.minimum.outer(later, later) - 120)
    assert verdict("", {"z": 1.5, "information": 120})["conditional_power"] == approx(1 - neither, abs=1e-4)
    assert verdict("", {"z": 5})["conditional_power"] is None


def test_the_least_expected_size_is_not_misled_by_a_hypothesis_with_one_early_analysis():
    """C has no bearing on A and B, and ample power. It always uses all its information, but at the first look."""
    shared = "hypothesis A, B level 0.0125; A <-> B; looks 1/3, 2/3, 1; spending pocock;"
    scenario = "scenario s { effect 0.3 for A; effect 0.2 for B"
    without = loads(f"alpha 0.025; {shared} {scenario} }}")
    with_early = loads(
        f"alpha 0.03; {shared} hypothesis C level 0.005; looks 1, -, - for C; {scenario}; effect 2 for C }}"
    )
    first, second = (s.optimize("expected_n", over="recycle", trials=4000).to_dict() for s in (without, with_early))
    assert second["value"] == approx(first["value"], rel=0.05)


def test_log_and_exp():
    strategy = loads("alpha 0.025; param log = 2; hypothesis exp weight exp(-log(log)); hypothesis B weight exp(-1)")
    assert [float(weight) for weight in strategy.weights().values()] == approx([0.5, math.exp(-1)], rel=1e-15)
