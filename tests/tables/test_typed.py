"""Model-typed tables in the layouts of programs and papers: what each is read as, and what is refused."""

import math
from fractions import Fraction

import pandas as pd
import pytest
from scipy import special

import mtpgraph
from mtpgraph.procedures.evidence import gather
from mtpgraph.tables.results import read_statistics

RATIO, MARGIN, LOOKS = "scale log\nclaim < 1", "scale log\nclaim < 1.3", "looks 150, 300\nspending obf"
JOURNAL = "Endpoint,HR (95% CI),One-sided p\nOS,0.73 (0.58-0.91),0.004"
TWO_SIDED = "0.05 two-sided"
PHREG = (
    "Label,DF,Estimate,StdErr,ChiSq,ProbChiSq,HazardRatio,HRLowerCL,HRUpperCL\n"
    "OS,1,0.04879,0.11500,0.1800,0.6714,1.050,0.838,1.315"
)


@pytest.fixture
def read(tmp_path):
    """The evidence of each row, and the warnings."""

    def reading(lines, table, named=None, alpha="0.025"):
        design = mtpgraph.loads(f"alpha {alpha}\nhypothesis OS weight 1\n{lines}")._design
        if isinstance(table, str):
            (tmp_path / "r.csv").write_text(table + "\n", "utf-8")
            table = tmp_path / "r.csv"
        results = read_statistics(table, design, named=named)
        warnings = list(results.warnings)
        return gather(design, results, warnings), warnings

    return reading


def by_interval(ratio, lower, upper, margin=1.0, level=0.95):
    se = math.log(upper / lower) / 2 / special.ndtri((1 + level) / 2)
    return special.ndtr(math.log(ratio / margin) / se)


@pytest.mark.parametrize(
    ("lines", "table", "p"),
    [
        (RATIO, PHREG, special.ndtr(0.04879 / 0.115)),
        (RATIO, PHREG.upper(), special.ndtr(0.04879 / 0.115)),
        (RATIO, 'Endpoint,Hazard ratio\nOS,"0·73 (97.5% CI, 0·58–0·91)†"', by_interval(0.73, 0.58, 0.91, level=0.975)),
        (RATIO, "Endpoint,Week 96 OR (90% CI)\nOS,0.73 (0.58-0.91)", by_interval(0.73, 0.58, 0.91, level=0.9)),
        (RATIO, "Endpoint,Effect,p\nOS,10 mg vs placebo,0.01", 0.01),
        (RATIO, "Endpoint;HR (95% CI)\nOS;0,73 (0,58-0,91)", by_interval(0.73, 0.58, 0.91)),
        (RATIO, ",OR,2.5 %,97.5 %\nOS,0.73,0.58,0.91", by_interval(0.73, 0.58, 0.91)),
        (RATIO, "Endpoint,HR,lcl,ucl\nOS,0.73,0.58,0.91\nConfidence level used: 0.95", by_interval(0.73, 0.58, 0.91)),
        (RATIO, "Endpoint,HR,SE(log HR)\nOS,0.73,0.115", special.ndtr(math.log(0.73) / 0.115)),
        (RATIO, "Endpoint,logHR,seLogHR\nOS,0.31,0.115", special.ndtr(0.31 / 0.115)),
        (RATIO, "hypothesis,HR,z\nOS,0.77,2.27", special.ndtr(-2.27)),
        (RATIO, "hypothesis,HR,z\nOS,0.77,-2.27", special.ndtr(-2.27)),
        (RATIO, "hypothesis,estimate,se,p\nOS,0.6,0.2,0.005", 0.005),
        (RATIO, "Endpoint,HR (95% CI),P value\nOS,0.77 (0.61-0.96),0.023", 0.023),
        (
            RATIO,
            "Endpoint,Risk ratio,Risk difference,p\nOS,0.40,-15.0,0.005\n* Two-sided, by a chi-square test",
            0.0025,
        ),
        (RATIO, "    coef exp(coef) se(coef) z Pr(>|z|)\nOS -0.2614 0.7700 0.1150 -2.273 0.023 *\n---", 0.01151),
        (RATIO, "hypothesis,p,Adjusted p,Nominal level,p boundary\nOS,0.01¹,0.02,0.003,0.003", 0.01),
        (MARGIN, "Endpoint,HR (95% CI),p\nOS,1.20 (1.04-1.38),0.01", by_interval(1.2, 1.04, 1.38, 1.3)),
        ("claim > 0", "   Estimate Std. Error t value Pr(>|t|)\nOS   1.2000  0.4000  3.000  0.00708 **", 0.00354),
        ("claim > 0", "Variable,DF,Estimate,StdErr,tValue,Probt\nOS,1,1.05,0.5,2.10,0.0486", 0.0243),
        ("claim > 0", "Outcome,Difference,SE,95% CI\nOS,2.0,1.0,-0.1 to 4.1", special.ndtr(-2 / 2.1 * 1.959964)),
        (
            "claim > 0",
            "x,t,df,Mean Difference,95% Confidence Interval,\n,,,,Lower,Upper\nOS,2.1,20,1.05,.007,2.093",
            0.02431,
        ),
        ("claim < 0", "Outcome,Mean (SE)\nOS,−1.2 (0.4)", special.ndtr(-3)),
        ("claim < 0", "Outcome,Difference (95% CI)\nOS,-1.2 (-2.0--0.4)", special.ndtr(-1.5 * 1.959964)),
        ("claim > -0.1", "Outcome,Difference (95% CI)\nOS,-3.0% (-12.0 to 6.0)", special.ndtr(-7 / 9 * 1.959964)),
        ("claim > 0", "hypothesis,p\nOS,0.000", 0.0005),
        ("claim > 0", "term,estimate,std.error,statistic,p.value\nOS,1.05,0.5,2.1,0.049", 0.0245),
        (RATIO, "hypothesis,estimate,se,p\nOS,0.1,0.3,0.02", 0.02),
        (RATIO, f"{JOURNAL}\nHR < 1 favours the drug, and HR > 1 favours placebo.", 0.004),
        (RATIO, f"{JOURNAL}\nPlacebo is the reference group. Adjusted for age. P is not adjusted.", 0.004),
        (RATIO, f"{JOURNAL}\nP values are adjusted for multiplicity.", by_interval(0.73, 0.58, 0.91)),
        (RATIO, f"{JOURNAL}\nP is for non-inferiority.", by_interval(0.73, 0.58, 0.91)),
        (MARGIN, "Endpoint,HR,P for non-inferiority\nOS,1.1,0.01", 0.01),
        (MARGIN, "Endpoint,HR (95% CI),P value\nOS,1.00 (0.80-1.25),0.013", 0.013),
        (MARGIN, f"{JOURNAL}\nP tests non-inferiority at a margin of 1.1.", by_interval(0.73, 0.58, 0.91, 1.3)),
        ("scale log\nclaim < 0.95", JOURNAL, by_interval(0.73, 0.58, 0.91, 0.95)),
    ],
)
def test_the_one_sided_p(read, lines, table, p):
    (evidence,), _ = read(lines, table)
    assert float(evidence.p) == pytest.approx(p, rel=1e-3)


@pytest.mark.parametrize(
    ("lines", "table", "words"),
    [
        (RATIO, "Endpoint,HR (95% CI),P\nOS,0.90 (0.70-1.16),0.001", r"`HR \(95% CI\)` and `0.001` under `P` disagree"),
        (RATIO, "Endpoint,HR,p\nOS,1.37,0.006", "`1.37` under `HR` points the other way than `0.006`"),
        (RATIO, "Endpoint,Result,p\nOS,HR 1.37 (1.09-1.72),0.006", "the meaning is not known of `Result`"),
        (RATIO, "hypothesis,estimate,se,p\nOS,0.3148,0.115,0.0062", "--column coefficient=estimate"),
        (RATIO, "hypothesis,estimate,se,z\nOS,0.567,0.2,2.835", "fits the logarithm"),
        (RATIO, "hypothesis,measure,estimate,se\nOS,log hazard ratio,0.31,0.1", "the ratio or its logarithm"),
        ("", "hypothesis,measure,estimate,se\nOS,Hazard ratio,1.37,0.1", "no claim on a ratio"),
        (RATIO, ",2.5 %,97.5 %\nOS,0.09,0.54", "the ratio or its logarithm"),
        (RATIO, "hypothesis,HR,SE\nOS,0.5,0.2", "--column ratio_se=SE"),
        (RATIO, "hypothesis,z,p\nOS,3,0.0027", "sign of the claim or of the estimate"),
        (RATIO, "Test,ChiSq,DF,ProbChiSq\nOS,7.49,1,0.0062", "no estimate gives their direction"),
        (RATIO, "Test,HR,ChiSq,DF\nOS,0.7,7.49,2", "2 degrees of freedom"),
        (RATIO, "hypothesis,Difference,se\nOS,0.5,0.1", "is a difference"),
        (RATIO, "hypothesis,p,alternative\nOS,0.003,greater", "alternative `greater`"),
        (MARGIN, "Endpoint,HR,p (two-sided)\nOS,1.2,0.01", "is read as the test of no effect"),
        ("claim < 1", "hypothesis,log HR,se\nOS,0.31,0.1", "scale log"),
        ("claim > 0", "Endpoint,Estimate,SE,t,P value\nOS,1.05,0.5,2.1,0.049", "as `2.1` under `t` has no `df`"),
        ("claim > 0", "hypothesis,estimate,p.value\nOS,1.05,0.03", "--column p_one_sided=p.value"),
        ("claim > 0", "hypothesis,p.value\nOS,0.003", "no estimate gives their direction"),
        ("claim > 0", "Endpoint,Drug,Placebo,P value\nOS,12.9,10.0,0.009", "not known of `Drug` and `Placebo`"),
        ("claim > 0", "Endpoint,W,P value\nOS,13808,0.0007", "could be the two-sided p of `13808`"),
        (RATIO, "Endpoint,HR (95% CI),P value\nOS,0.75 (0.57-0.99),0.039", "is not labelled, and is twice"),
        (RATIO, "hypothesis,estimate,se,p\nOS,0.5,0.15,0.00086", "fits the logarithm"),
        (RATIO, "Endpoint,Estimate,2.5 %,97.5 %\nOS,0.3804,0.1278,0.6330", "fits the logarithm"),
        (RATIO, "hypothesis,Estimate,Std. Error\nOS,0.75,0.14", "nothing here shows it"),
        (RATIO, "Endpoint,est,S.E.\nOS,0.38,0.13", "no heading says which"),
        (RATIO, "Endpoint,HR,Favours,p\nOS,0.7,Placebo,0.01", "`Favours Placebo` points the other way"),
        (RATIO, f"{JOURNAL}\nA hazard ratio below 1 favours placebo.", "the other way round"),
        (RATIO, f"{JOURNAL}\nHazard ratios are for placebo versus the drug.", "the other way round"),
        (RATIO, f"{JOURNAL}\nThe drug is the reference group.", "the other way round"),
        (RATIO, f"{JOURNAL}\nTails are as in the protocol.", "leaves it open whether"),
        (RATIO, f"{JOURNAL}\nThe null hypothesis is as in the protocol.", "is not understood"),
        (RATIO, "Endpoint,HR,p\nOS,0.7,0.01\nP values are adjusted by Holm's method.", "adjusted for multiplicity"),
        (LOOKS, "hypothesis,look,p,status\nOS,1,0.2,#REF!", "the spreadsheet's error `#REF!`"),
        ("claim > 0", "Two-sided alpha 0.05\nhypothesis,estimate,p\nOS,2,0.04", "p_one_sided=p"),
        ("claim > -10", "Outcome,Difference (95% CI)\nOS,-3.0% (-12.0 to 6.0)", "in percent"),
        ("", "hypothesis,estimate,p (2-sided)\nOS,2,0.04", "no `claim`"),
        ("", "Study 3\nhypothesis;Wert;weiteres Feld\nOS;1,2;3", "`hypothesis`, `Wert` and `weiteres Feld`"),
        (LOOKS, "hypothesis,look,N,Events,p\nOS,1,150,40,0.01", "--column information=Events"),
        (LOOKS, "hypothesis,look,p,status\nOS,1,0.2,not crossed", "is `not crossed`, but it has `0.2`"),
        (RATIO, pd.Series({"OS": 0.006}, name="P>|t|"), "two-sided"),
        ("", pd.Series({"OS": 0.006}, name="coef"), "no p-value"),
    ],
)
def test_refusals_name_the_cells_and_the_cure(read, lines, table, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        read(lines, table)


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("Endpoint,W,p\nOS,13808,0.0007", {"z": "W"}),
        ("Endpoint,ChiSq,ProbChiSq\nOS,8.81,0.003", {"estimate": "ChiSq"}),
        ("Endpoint,test,pvalue\nOS,8.81,0.003", {"z": "test"}),
        ("Endpoint,test,pvalue\nOS,8.81,0.003", {"z": "test", "p": ""}),
        ("term,statistic,p.value\nOS,8.8116,0.0029932", {"z": "statistic", "p": ""}),
        (",Estimate,Std. Error,t value\nOS,1.05,0.5,2.1", {"z": "t value"}),
    ],
)
def test_no_option_makes_a_z_of_another_statistic(read, table, named):
    with pytest.raises(mtpgraph.MtpError, match=r"no z|as large for harm as for benefit"):
        read("claim > 0", table, named)


@pytest.mark.parametrize(
    ("lines", "table", "named", "p"),
    [
        ("claim > 0", "hypothesis,p.value\nOS,0.003", {"p_one_sided": "p.value"}, 0.003),
        ("claim > 0", "Endpoint,Drug,Placebo,P value\nOS,12.9,10.0,0.009", {"p": "P value"}, 0.009),
        (MARGIN, "Endpoint,HR,P value\nOS,1.1,0.01", {"p_of_margin": "P value"}, 0.01),
        (RATIO, "Endpoint,HR (95% CI),P value\nOS,0.75 (0.57-0.99),0.039", {"p_one_sided": "P value"}, 0.039),
        (RATIO, "term,estimate,std.error\nOS,0.5,0.2", {"ratio": "estimate"}, special.ndtr(math.log(0.5) / 0.2)),
        (RATIO, "Endpoint,Estimate,SE,z\nOS,-0.3,0.1,-3", {"coefficient": "Estimate"}, special.ndtr(-3)),
        (RATIO, "hypothesis,z,p\nOS,3,0.0027", {"p": ""}, special.ndtr(-3)),
        (RATIO, "Label,Estimate,StdErr,ProbChiSq\nOS,-0.3000,0.1000,0.0021", {"p": ""}, special.ndtr(-3)),
        ("claim > 0", "contrast,emmean,SE,df\nOS,0.3,0.1,Inf", {"estimate": "emmean"}, special.ndtr(-3)),
    ],
)
def test_the_options_that_restore_an_earlier_reading(read, lines, table, named, p):
    with pytest.raises(mtpgraph.MtpError):
        read(lines, table)
    assert float(read(lines, table, named)[0][0].p) == pytest.approx(p)


def test_a_named_column_settles_a_doubt(read):
    table = "hypothesis,HR,SE\nOS,0.5,0.2"
    for meaning, se in (("log_se", 0.2), ("ratio_se", 0.4)):
        assert read(RATIO, table, {meaning: "SE"})[0][0].z == pytest.approx(math.log(2) / se)
    assert read("", "Ziel,Wert,p\nOS,0.01,0.7", {"hypothesis": "Ziel", "p": "wert"})[0][0].p == Fraction(1, 100)
    assert read("", "hypothesis,z,p\nOS,3,0.2", {"z": None})[0][0].p == Fraction(1, 5)


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (PHREG, {"ratio": "Estimate", "chi_square": "", "p": "", "log_se": "StdErr"}),
        ("Endpoint,HR,p\nOS,1.37,0.006", {"ratio": ""}),
        ("Endpoint,HR,ProbChiSq\nOS,1.37,0.006", {"p_one_sided": "ProbChiSq"}),
        ("Endpoint,Result,p\nOS,HR 1.37 (1.09-1.72),0.006", {"estimate": ""}),
    ],
)
def test_a_named_column_cannot_hide_harm(read, table, named):
    with pytest.raises(mtpgraph.MtpError, match="points the other way"):
        read(RATIO, table, named)


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ({"estimat": "p"}, "did you mean `estimate`"),
        ({"p": "prob"}, "no column `prob`"),
        ({"p": 2}, "its heading is needed"),
        ({"p": "p", "z": "p"}, "two meanings"),
        (["p"], "a dict is needed"),
    ],
)
def test_faulty_names(read, named, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        read("", "hypothesis,p\nOS,0.01", named)


@pytest.mark.parametrize(
    ("lines", "table", "q", "shown", "warning"),
    [
        ("", "hypothesis,p\nOS,0.05", Fraction(1, 40), 0.05, "taken to favour the claim"),
        ("", "hypothesis,p,estimate\nOS,0.004,-2", Fraction(998, 1000), 0.004, None),
        ("", "hypothesis,p (one-sided)\nOS,0.9988", Fraction(9988, 10000), 0.0024, "doubled"),
        ("", "hypothesis,z\nOS,-9", 1, 2 * special.ndtr(-9), None),
        ("", "hypothesis,estimate,se\nOS,-9,1", 1, 2 * special.ndtr(-9), None),
        ("claim != 0", "hypothesis,p\nOS,0.05", Fraction(1, 40), 0.05, None),
        ("claim != 0", "hypothesis,z\nOS,-2.64", special.ndtr(-2.64), 2 * special.ndtr(-2.64), None),
        ("claim != 0", "hypothesis,estimate,se\nOS,-2.64,1", special.ndtr(-2.64), 2 * special.ndtr(-2.64), None),
        ("claim != 0", "hypothesis,estimate,p (1-sided)\nOS,-2,0.99", Fraction(1, 100), 0.02, "doubled"),
        ("claim within -1, 1", "hypothesis,estimate,se\nOS,2,1", special.ndtr(1), 1, None),
    ],
)
def test_two_sided_files(read, lines, table, q, shown, warning):
    (evidence,), warnings = read(lines, table, alpha=TWO_SIDED)
    assert evidence.p == (q if isinstance(q, Fraction) else pytest.approx(q))
    assert evidence.two_sided_p == pytest.approx(shown, rel=1e-9, abs=0)
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_an_equivalence_claim_needs_estimates_in_a_two_sided_file(read):
    with pytest.raises(mtpgraph.MtpError, match="decided by its estimate"):
        read("claim within -1, 1", {"OS": 0.01}, alpha=TWO_SIDED)


def test_a_footnote_bears_only_on_the_rows_with_its_mark(tmp_path):
    (tmp_path / "r.csv").write_text("hypothesis,estimate,p\nA,2,0.04†\nB,2,0.04\n† Two-sided test\n", "utf-8")
    result = mtpgraph.loads("alpha 0.025\nhypothesis A, B weight 1/2\nclaim > 0").test(tmp_path / "r.csv")
    assert [row["p"] for row in result.to_dict()["hypotheses"].values()] == [0.02, 0.04]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("hypothesis,Events IA1,p IA1,Events FA,p FA\nOS,151,0.01,,", [(1, 151, None)]),
        ("hypothesis,z1,z2\nOS,1,2.2", [(1, None, None), (2, None, None)]),
        (
            "name,Analysis,Events/N,p\nOS,1st interim,151/600,0.1\nOS,Final,301/600,0.1",
            [(1, 151, None), (2, 301, None)],
        ),
        (
            "name,look,n,p,Status\nOS,1,151,,Not crossed\nOS,2,301,0.1,final",
            [(1, 151, "not crossed"), (2, 301, "final")],
        ),
        ("hypothesis,look,t,Deaths,z,Upper bound\nOS,1,0.5,150 (25%),2,2.96", [(1, 150, None)]),
    ],
)
def test_looks(read, table, expected):
    evidence, _ = read(LOOKS, table)
    assert [(item.row.occasion, item.row.information, item.row.status) for item in evidence] == expected


def test_a_status_column_with_other_words_is_passed_over(read):
    evidence, warnings = read(LOOKS, "hypothesis,look,p,status\nOS,1,0.1,draft\nOS,2,0.1,final")
    assert [item.row.status for item in evidence] == [None, None]
    assert "`draft`" in warnings[0]


def test_an_effect_that_is_not_read_is_mentioned(read):
    _, warnings = read(RATIO, "Endpoint,HR,Relative reduction,p\nOS,0.7,30%,0.01")
    assert "`Relative reduction`" in warnings[0]
