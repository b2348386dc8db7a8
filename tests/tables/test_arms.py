"""With `arms`, a row must compare the hypothesis' own arms, the right way round. The tables are model-typed."""

import pytest

import mtpgraph

TRIAL = "alpha 0.025\nhypothesis Pain {} weight 1\nclaim < 0\narms Placebo, Low, High\ncompare High - Placebo"
TEST = "-1.2,0.4,60,-3.00,0.0039"
DIFFS = "Label,Effect,arm,_arm,Estimate,StdErr,DF,tValue,Probt\nPain,arm,{}," + TEST
TYPED = "Endpoint,{},Difference,SE\nPain,{},-1.2,0.4"
TERM = ",coef,std err,z,P>|z|\n{},-1.2,0.4,-3.00,0.003"


@pytest.fixture
def decide(tmp_path):
    def rejected(table, label=None):
        (tmp_path / "r.csv").write_text(table + "\n", "utf-8")
        return mtpgraph.loads(TRIAL.format(f'"{label}"' if label else "")).test(tmp_path / "r.csv").rejected

    return rejected


@pytest.mark.parametrize(
    ("table", "label"),
    [
        (DIFFS.format("High,Placebo"), None),
        (TYPED.format("Comparison", "High vs Placebo"), None),
        (TYPED.format("Comparison", "Placebo (ref) vs High"), None),
        (TYPED.format("Control,Treatment", "Placebo,High"), None),
        (TYPED.format("Note", "placebo-adjusted change"), None),
        (TYPED.format("Note", "superiority over placebo"), None),
        (TYPED.format("Note", "slow onset"), None),
        (TERM.format("C(arm)[T.High]"), "C(arm)[T.High]"),
        (TERM.format("\"C(arm, Treatment('Placebo'))[T.High]\""), "C(arm, Treatment('Placebo'))[T.High]"),
        (
            f"Effect,arm,Estimate,StdErr,DF,tValue,Probt\nIntercept,,5,1,60,5,<.0001\narm,High,{TEST}\narm,Placebo,0,.,.,.,.",
            "High",
        ),
    ],
)
def test_the_comparison_of_the_hypothesis_is_read(decide, table, label):
    assert decide(table, label) == ("Pain",)


@pytest.mark.parametrize(
    ("table", "label", "words"),
    [
        (DIFFS.format("Placebo,High"), None, "compares High with Placebo"),
        (DIFFS.format("High,Low"), None, "`Low` is of another comparison"),
        (DIFFS.format("Low,Placebo"), None, "`Low` is of another comparison"),
        (TYPED.format("Comparison", "Placebo vs High"), None, "of another comparison"),
        (TYPED.format("Comparison", "Placebo-High"), None, "of another comparison"),
        (TYPED.format("Control,Treatment", "High,Placebo"), None, "of another comparison"),
        ("Endpoint,Difference (Placebo - High),SE\nPain,-1.2,0.4", None, "of another comparison"),
        (TERM.format("C(arm)[T.Placebo]"), "C(arm)[T.Placebo]", "of another comparison"),
        (TERM.format("TRT01Pplacebo"), "TRT01Pplacebo", "of another comparison"),
        (TERM.format("armHigh") + "\narmPlacebo,0.4,0.4,1.00,0.317", "armHigh", "has another reference"),
        (TERM.format("Intercept"), "Intercept", "the mean of one arm"),
        (f"Effect,arm,Estimate,StdErr,DF,tValue,Probt\narm,High,{TEST}", "High", "the mean of one arm"),
        ("arm,emmean,SE,df,t.ratio,p.value\nHigh,-1.2,0.4,60,-3.00,0.0039", "High", "the mean of one arm"),
        ("Endpoint,LS Mean (SE)\nPain,-1.2 (0.4)", None, "the mean of one arm"),
    ],
)
def test_any_other_is_refused(decide, table, label, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        decide(table, label)
