"""Model-typed footnotes, each under the same table: those that change its reading, and those that must not."""

import math

import pytest
from scipy import special

import mtpgraph

HEAD = "alpha 0.025\nscale log\narms Placebo, Active\n"
SUPERIORITY = f"{HEAD}hypothesis OS weight 1\nclaim < 1"
NON_INFERIORITY = f"{HEAD}hypothesis OS weight 1\nclaim < 1.3"
TWO_ROWS = f"{HEAD}hypothesis OS, PFS weight 1/2\nclaim < 1"

WITH_INTERVAL = "Endpoint,Hazard ratio (95% CI),P value (two-sided)\nOS,0.73 (0.58-0.91),0.005"
WITH_P_ALONE = "Endpoint,HR,One-sided P value\nOS,0.80,0.021"
UNLABELLED = "Endpoint,HR,P value\nOS,0.80,0.04"


@pytest.fixture
def p_values(tmp_path):
    def reading(strategy, table, footnote):
        (tmp_path / "r.csv").write_text(f"{table}\n\n{footnote}\n", "utf-8")
        return [row["p"] for row in mtpgraph.loads(strategy).test(tmp_path / "r.csv").to_dict()["hypotheses"].values()]

    return reading


def by_interval(level):
    se = math.log(0.91 / 0.58) / 2 / special.ndtri((1 + level) / 2)
    return special.ndtr(math.log(0.73) / se)


@pytest.mark.parametrize(
    "footnote",
    [
        "Follow-up was calculated with the reverse censoring method.",
        "Patients with unilateral or bilateral disease were included.",
        "Stratified by tumour sidedness (left vs right).",
        "Stratified by resection margin status (R0 vs R1).",
        "The null hypothesis was tested with a stratified log-rank test.",
        "P value for the null hypothesis that the hazard ratio equals 1.",
        "Non-inferiority was shown first; the P value is for superiority.",
        "Significant at the prespecified threshold of 0.0125.",
        "Statistically significant after adjustment for multiplicity.",
        "A Bonferroni adjustment was applied to the significance threshold.",
        "P values should be compared with the multiplicity-adjusted boundaries.",
        "Active as compared with placebo.",
    ],
)
def test_words_that_say_nothing_new_leave_p_as_it_is(p_values, footnote):
    assert p_values(SUPERIORITY, WITH_P_ALONE, footnote) == [0.021]


@pytest.mark.parametrize(
    "footnote",
    ["Two-sided 95% Clopper-Pearson CI.", "CIs are exact and two-sided.", "Patients with bilateral disease."],
)
def test_the_sides_of_something_else_do_not_halve_p(p_values, footnote):
    assert p_values(SUPERIORITY, UNLABELLED, footnote) == [0.04]


@pytest.mark.parametrize(
    "footnote",
    [
        "Hazard ratios are for placebo as compared with Active.",
        "Hazard ratio (Placebo/Active).",
        "Hazard in the Placebo arm divided by hazard in the Active arm.",
        "Placebo (n=200) vs Active (n=201).",
        "Ref = Active.",
        "Active is the comparator.",
        "Hazard ratios are relative to Active.",
        "A hazard ratio >1 indicates longer survival with Active.",
        "Lower values favour Placebo.",
        "Active is favoured when HR > 1.",
    ],
)
def test_a_reversed_comparison_is_refused(p_values, footnote):
    with pytest.raises(mtpgraph.MtpError, match="the other way round than the claim"):
        p_values(SUPERIORITY, WITH_INTERVAL, footnote)


@pytest.mark.parametrize(
    "footnote",
    [
        "P values were multiplied by 3 (Bonferroni).",
        "P values from the Hochberg procedure.",
        "P values are adjusted for multiplicity but confidence intervals are not.",
        "P values were adjusted for interim analyses.",
        "P values are adjusted for the number of endpoints.",
    ],
)
def test_an_adjusted_p_gives_way_to_the_interval(p_values, footnote):
    assert p_values(SUPERIORITY, WITH_INTERVAL, footnote) == [pytest.approx(by_interval(0.95), rel=1e-3)]


@pytest.mark.parametrize(
    ("strategy", "footnote"),
    [
        (SUPERIORITY, "P value for noninferiority in this study."),
        (SUPERIORITY, "P value for NI."),
        (SUPERIORITY, "P value for the hypothesis HR ≥ 1.3"),
        (NON_INFERIORITY, "P value for noninferiority at the 1.8 margin."),
        (NON_INFERIORITY, "P value for noninferiority. The noninferiority limit was 1.8."),
    ],
)
def test_the_p_of_another_null_decides_nothing(p_values, strategy, footnote):
    with pytest.raises(mtpgraph.MtpError, match="no standard error to test the claim with"):
        p_values(strategy, WITH_P_ALONE, footnote)


def test_a_marked_interval_has_its_footnotes_level(p_values):
    table = "Endpoint,Hazard ratio (95% CI)\nOS,0.73 (0.58-0.91)*\nPFS,0.73 (0.58-0.91)"
    assert p_values(TWO_ROWS, table, "* 90% CI.") == pytest.approx([by_interval(0.9), by_interval(0.95)], rel=1e-3)


@pytest.mark.parametrize(
    ("mark", "footnote", "expected"),
    [
        ("†", "† Two-sided.", [0.02, 0.04]),
        ("[b]", "[b] Two-sided.", [0.02, 0.04]),
        ("†", "* By blinded review. † Two-sided.", [0.02, 0.04]),
        ("*", "* By blinded review. All P values are two-sided.", [0.02, 0.02]),
        ("", "P values are two-sided. PFS denotes progression-free survival.", [0.02, 0.02]),
    ],
)
def test_which_rows_a_footnote_bears_on(p_values, mark, footnote, expected):
    assert p_values(TWO_ROWS, f"Endpoint,HR,P value\nOS,0.80,0.04{mark}\nPFS,0.80,0.04", footnote) == expected


@pytest.mark.parametrize(
    ("table", "footnote", "words"),
    [
        ("Endpoint,Estimate,95% CI\nOS,0.73,0.58 to 0.91", "Estimates are odds ratios.", "no claim on a ratio"),
        ("Endpoint,Difference or odds ratio (95% CI)\nOS,0.73 (0.58 to 0.91)†", "† Odds ratio.", "no claim on a ratio"),
        ("Endpoint,Mean change Active,95% CI\nOS,2.0,0.6 to 3.4", "", "the mean of one arm"),
        (
            '**Characteristic**,"**Placebo**, N = 100","**Active**, N = 100",**Difference**,**95% CI**,**p-value**\n'
            'OS,5.0 (4.9),3.0 (4.9),2.0,"0.61, 3.4",0.005',
            "",
            "subtracts the second arm from the first",
        ),
    ],
)
def test_a_positive_figure_that_is_no_benefit_is_refused(p_values, table, footnote, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        p_values("alpha 0.025\narms Placebo, Active\nhypothesis OS weight 1\nclaim > 0", table, footnote)
