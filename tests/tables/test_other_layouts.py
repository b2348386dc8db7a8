"""Model-typed tables in the layouts of other programs and of journals.

Most are of one fit: a log ratio of -0.299 with an error of 0.115, so that z is 2.6 and the one-sided p is 0.00466.
"""

import pytest

import mtpgraph

pytestmark = pytest.mark.filterwarnings("ignore")

RATIO = "scale log\nclaim < 1"
STATA = """\
------------------------------------------------------------------------------
          _t | Haz. ratio   Std. err.      z    P>|z|     [95% conf. interval]
-------------+----------------------------------------------------------------
          OS |   .7415594   .0852793    -2.60   0.009     .5919128    .9290394
------------------------------------------------------------------------------"""
BENEFICIAL = [
    STATA,
    "   exp(coef) exp(-coef) lower .95 upper .95\nOS    0.7416      1.349    0.5919    0.9290",
    " contrast odds.ratio     SE  df null z.ratio p.value\n OS    0.742 0.0853 Inf    1  -2.600  0.0093",
    "   estimate     se    zval   pval   ci.lb   ci.ub\nOS  -0.2990 0.1150 -2.6000 0.0093 -0.5244 -0.0736 **",
    "  term  estimate std.error statistic p.value\n  <chr>    <dbl>     <dbl>     <dbl>   <dbl>\n"
    "1 OS      -0.299     0.115     -2.6 0.00932",
    "Label,MeanEstimate,LBetaEstimate,StdErr,Alpha,LBetaLowerCL,LBetaUpperCL,ChiSq,ProbChiSq\n"
    "OS,0.7416,-0.2990,0.1150,0.05,-0.5244,-0.0736,6.76,0.0093",
    "Outcome,Estimation Parameter,Estimated Value,Confidence Interval\n"
    "OS,Hazard Ratio (HR),0.7416,(2-Sided) 95% 0.5919 to 0.9290",
    "title,paramValue,ciPctValue,ciLowerLimit,ciUpperLimit\nOS,0.7416,95,0.5919,0.9290",
    "Critère;RR (IC à 95 %)\nOS;0,7416 (0,5919 à 0,9290)",
    "Endpunkt\tHR [95%-KI]\nOS\t0,7416 [0,5919; 0,9290]",
    "| Endpoint | HR (95% CI) |\n|:--|--:|\n| **OS** | 0.7416 (0.5919, 0.9290) |",
    "Endpoint,Estimate (log scale),SE\nOS,-0.299,0.115",
    '**Characteristic**,**HR**,**95% CI**,**p-value**\nOS,0.7416,"0.5919, 0.9290",0.0093',
    ",B,SE,Wald,df,Sig.,Exp(B)\nAge,.010,.010,1.000,1,.317,1.010\nOS,-.299,.115,6.760,1,.009,.742",
    "variable,context,stat_name,stat\nOS,categorical,n,150\nOS,regression,estimate,0.74156\n"
    "OS,regression,std.error,0.115\nOS,regression,statistic,-2.600\nOS,regression,p.value,0.00932",
    ",params,bse,tvalues,pvalues\nOS,-0.299,0.115,-2.600,0.00932",
]
NO_EVIDENCE_OF_BENEFIT = [
    (RATIO, "Endpoint,Relative risk reduction,95% CI\nOS,0.05,0.01 to 0.25", "meaning is not known"),
    (RATIO, "Endpoint,HR for target lesion failure,p\nOS,1.35,0.009", "other way"),
    (RATIO, "Endpoint,HR (adjusted for design factors),p\nOS,1.35,0.009", "other way"),
    (RATIO, "Endpoint,TE,seTE,pval\nOS,0.299,0.115,0.009", "meaning is not known"),
    (RATIO, "Endpoint,ChiSq,p\nOS,25.3,<0.0001", "no estimate gives its direction"),
    (RATIO, "Endpoint,HR,Homogeneity p-value\nOS,0.96,0.001", "no p-value"),
    (RATIO, "Endpoint,HR,P value for noninferiority\nOS,0.96,<0.001", "no test of the claim"),
    (RATIO, "Endpoint,HR,P value\nOS,0.96,<0.001*\n* For noninferiority.", "no test of the claim"),
    ("claim < 0", "Endpoint,Δ,P\nOS,2.86,0.009", "other way"),
    ("claim < 0", 'Endpoint,Drug vs placebo,P\nOS,"2.86 (0.70, 5.02)",0.009', "meaning is not known"),
    ("claim > 0", "Endpoint,Standardized mean difference,p\nOS,-0.4,0.009", "meaning is not known"),
    ("claim > 0", "Endpoint,Mean difference (SD),p\nOS,-0.4 (1.2),0.009", "meaning is not known"),
]


@pytest.fixture
def run(tmp_path):
    def result(claim, table):
        path = tmp_path / "results.txt"
        path.write_text(table + "\n", "utf-8")
        return mtpgraph.loads(f"alpha 0.025\nhypothesis OS weight 1\n{claim}").test(path).to_dict()

    return result


@pytest.mark.parametrize("table", BENEFICIAL)
def test_one_fit_gives_one_p_in_any_layout(run, table):
    assert run(RATIO, table)["hypotheses"]["OS"]["p"] == pytest.approx(0.00466, abs=3e-5)


@pytest.mark.parametrize(("claim", "table", "cause"), NO_EVIDENCE_OF_BENEFIT)
def test_a_small_p_that_is_no_evidence_of_benefit_is_refused(run, claim, table, cause):
    with pytest.raises(mtpgraph.MtpError, match=cause):
        run(claim, table)


def test_the_sides_of_an_interval_do_not_halve_p(run):
    table = "outcome,HR,p_value,ci_n_sides\nOS,0.8,0.04,Two-Sided"
    assert run(RATIO, table)["hypotheses"]["OS"]["p"] == 0.04


def test_the_means_of_the_arms_are_not_the_estimate(run):
    table = "hypothesis,estimate,estimate1,estimate2,statistic,p.value,conf.low,conf.high\n"
    table += "OS,-2.86,7.14,10,-2.6,0.00932,-5.016,-0.704"
    assert run("claim < 0", table)["hypotheses"]["OS"]["p"] == pytest.approx(0.00466, abs=3e-5)


def test_a_bare_p_beside_unread_numbers_is_warned_of(run):
    assert "`Drug` and `Placebo`" in run("claim < 0", "Endpoint,Drug,Placebo,p\nOS,12.9,10.0,0.009")["warnings"][0]


@pytest.mark.parametrize(("estimate", "is_doubtful"), [(0.299, True), (0.74, False)])
def test_a_lone_estimate_that_may_be_a_logarithm_is_warned_of(run, estimate, is_doubtful):
    warnings = run(RATIO, f"hypothesis,estimate,se\nOS,{estimate},0.115")["warnings"]
    assert any("coefficient=estimate" in warning for warning in warnings) == is_doubtful
