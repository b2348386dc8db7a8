import json
import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import graphs
from scipy import stats

import mtpgraph
from mtpgraph.planning.simulation.engine import Simulator
from mtpgraph.planning.simulation.truth import truth_of

PAIR = "alpha 0.025\nhypothesis A, B weight 1/2\n"
PLANNED = "scenario s { power 0.8 }"
LOOKS = "looks 1, 2, 3\nlooks 1, -, 2 for H2\n"


@pytest.mark.parametrize(
    "lines",
    [
        "",
        "test simes",
        "test parametric for H1, H2\ncorr 0.7 for H1, H2",
        LOOKS + "spending obf\nlookback",
        LOOKS + "spending pocock\nrecycle from look 2",
        "looks 1, 2\nlooks 1, - for H1\nboundary pocock",
    ],
)
@settings(max_examples=5)
@given(graphs(3, 4))
def test_simulation_and_test_decide_alike_trial_by_trial(lines, graph):
    strategy = mtpgraph.loads(graph.text(lines, PLANNED))
    design = strategy._design
    simulator = Simulator(truth_of(design, design.scenarios[0]))
    z = simulator.statistics(np.random.default_rng(2), 4 if "looks" in lines else 40)
    keys = [(n, k + 1) for n, plan in zip(graph.names, design.monitorings) for k in plan.analyses]
    for trial, masks in zip(z.T, zip(*simulator.decide(z).rejected)):
        rows = [{"hypothesis": n, "look": k, "z": x} for (n, k), x in zip(keys, trial)]
        result = strategy.test(rows)
        for look, mask in enumerate(masks, 1):
            by_now = [name for name in result.rejected if (result.rejected_at[name] or 1) <= look]
            assert by_now == [name for i, name in enumerate(graph.names) if mask >> i & 1]


def test_figures_and_their_errors_for_independent_statistics():
    criteria = "success one = atleast(1, A, B) and not (A and B)\nsuccess gain = 3 * A + B"
    result = mtpgraph.loads(f"{PAIR}scenario s {{ drift 2.5 for A \n drift 0 for B }}\n{criteria}").power(
        trials=400_000
    )
    a, b, document = stats.norm.sf(stats.norm.isf(0.0125) - 2.5), 0.0125, result.to_dict()
    assert (result.power["A"], result.any, result.expected_rejections) == pytest.approx(
        (a, a + b - a * b, a + b), abs=0.003
    )
    assert (result.fwer, result.all) == pytest.approx((b, a * b), abs=0.0007)
    assert result.success == pytest.approx({"one": a + b - 2 * a * b, "gain": 3 * a + b}, abs=0.008)
    assert document["se"]["success"]["gain"] == pytest.approx(
        math.sqrt((9 * a * (1 - a) + b * (1 - b)) / 400_000), rel=0.01
    )


def test_families_and_many_hypotheses_need_no_table():
    names = ", ".join(f"H{i}" for i in range(24))
    chain = f"alpha 0.025\nhypothesis {names}\ncomponent 1 {{\nH0 weight 1\n{names.replace(',', ' ->')}\n}}\n"
    family = f"alpha 0.025\nhypothesis {names}\nfamily F weight 1: sequence {names}\n"
    for text in (chain, family):
        result = mtpgraph.loads(text + "scenario s { power 0.95 }").power(trials=40_000)
        assert list(result.power.values()) == pytest.approx(0.95 ** np.arange(1, 25), abs=0.01)


def test_many_levels_are_interpolated_faithfully():
    from mtpgraph.procedures.sequential.boundaries import boundaries_of_many
    from mtpgraph.procedures.sequential.information import planned_timetables

    strategy = mtpgraph.loads(PAIR + "looks 1, 2, 3\nspending obf\nrecycle from look 2")
    timetable, levels = planned_timetables(strategy._design)[0], np.linspace(0.0125, 0.025, 500)
    assert boundaries_of_many(timetable, levels, 0.0125) == pytest.approx(strategy.boundaries("A", levels), abs=1e-8)


def test_a_seed_gives_the_same_figures_with_any_workers(run, examples):
    from distributed import LocalCluster

    strategy, command = (
        mtpgraph.load(examples / "diabetes.mtp"),
        ["power", examples / "diabetes.mtp", "--scenario", "planned"],
    )
    alone = strategy.power(trials=160_001, seed=7).to_dict()
    assert alone != strategy.power(trials=160_001, seed=8).to_dict() | {"seed": 7}
    with ThreadPoolExecutor(3) as pool:
        assert strategy.power(trials=160_001, seed=7, executor=pool).to_dict() == alone
    command += ["--trials", "160001", "--seed", "7", "--format", "json"]
    assert json.loads(run(*command, "--jobs", "2", apart=True).stdout) == alone
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert json.loads(run(*command, "--scheduler", cluster.scheduler_address, apart=True).stdout) == alone


def test_memory_does_not_grow_with_trials():
    def peak(trials):
        tracemalloc.start()
        mtpgraph.loads(PAIR + PLANNED).power(trials=trials)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(1)  # the first call pays for imports
    assert peak(3_000_000) < 1.5 * peak(100_000)


def test_scenarios_side_by_side_with_a_plot(run, examples, tmp_path):
    lines = run("power", examples / "diabetes.mtp", "--plot", "p.svg").stdout.splitlines()
    assert any("planned, n = 400" in line and "high_dose_only" in line for line in lines)
    assert "high_dose_only" in (tmp_path / "p.svg").read_text()


def test_size_and_its_error_against_the_formula():
    strategy = mtpgraph.loads(PAIR + "scenario s { effect 0.1 }")
    sizes = [strategy.sample_size("A", 0.9, trials=20_000, seed=seed) for seed in range(12)]
    exact = ((stats.norm.isf(0.0125) + stats.norm.isf(0.1)) / 0.1) ** 2
    assert 0.4 < math.sqrt(np.mean([((size.n - exact) / size.se) ** 2 for size in sizes])) < 1.8


@pytest.mark.parametrize(
    ("lines", "call", "words"),
    [
        ("scenario s { power 0.8 for A }", None, "leaves out B"),
        ("scenario s { power 80 }", None, "between 0 and 1"),
        ("hypothesis C\nscenario s { power 0.8 \n corr -0.8 }", None, "impossible"),
        ("success s = A and b", None, "did you mean `B`"),
        ("success s = atleast(3, A, B)", None, "from 1 to 2"),
        ("power 0.8", None, "belongs in a `scenario`"),
        ("", lambda s: s.power(), "no scenario"),
        ("scenario s { effect 1 }", lambda s: s.power(), "add `n`"),
        (PLANNED + "\nsuccess r = A / B", lambda s: s.power(), "no finite value"),
        (PLANNED, lambda s: s.power(trials=0), "trials cannot be"),
        (PLANNED, lambda s: s.sample_size("A"), "no `effect`"),
        (PLANNED, lambda s: s.optimize("any"), "nothing in the strategy is free"),
        (PLANNED, lambda s: s.optimize("each", over="graph"), "no target"),
        ("scenario s { effect 1 }", lambda s: s.sample_size("A", 1), "power to reach"),
        ("hypothesis C\nscenario s { effect 1 }", lambda s: s.sample_size("all"), "no level can reach C"),
        ("scenario s { effect 1 \n effect 0 for B }", lambda s: s.sample_size("B"), "no effect in favour .* B"),
    ],
)
def test_bad_input(lines, call, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        call(mtpgraph.loads(PAIR + lines)) if call else mtpgraph.loads(PAIR + lines)


def test_approximations_are_named_and_the_level_holds():
    text = "A <-> B\ntest parametric\ncorr 1/2\ndf 3\nscenario s { drift 0 }"
    result = mtpgraph.loads(PAIR + text).power(trials=10**6)
    assert result.fwer == pytest.approx(0.025, abs=0.0005)
    assert "`df` of A and B" in result.warnings[0]
    assert "`within` claim of B" in mtpgraph.loads(f"{PAIR}claim within -1, 1 for B\n{PLANNED}").power().warnings[0]


def test_size_finds_a_criterion_that_peaks():
    text = "scenario s { effect 0.3 for A \n effect 0.15 for B }\nsuccess only = A and not B"

    def only(n):
        a, b = stats.norm.sf(stats.norm.isf(0.0125) - np.array([0.3, 0.15]) * math.sqrt(n))
        return a * (1 - b)

    expected = next(n for n in range(1, 999) if only(n) >= 0.61)
    assert mtpgraph.loads(PAIR + text).sample_size("only", 0.61).n == pytest.approx(expected, abs=6)


def test_the_trial_runs_until_its_slowest_hypothesis_is_rejected():
    text = "looks 0.9, 1 for A\nlooks 0.3, 1 for B\nspending pocock\nscenario s { drift 30 \n n 100 }"
    document = mtpgraph.loads(PAIR + text).power(trials=100).to_dict()
    assert [*document["expected_n"].values(), document["expected_n_trial"]] == pytest.approx([90, 30, 90])
