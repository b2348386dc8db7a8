import doctest

import pytest

import mtpgraph
from mtpgraph import marginals


@pytest.mark.parametrize("name", marginals.__all__)
def test_the_example_in_the_docstring(name):
    example = doctest.DocTestParser().get_doctest(getattr(marginals, name).__doc__, {}, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0


CALLS = [
    "Normal(2.0, se=0.5)",
    "StudentT(2.0, se=0.5, df=9.0)",
    "Proportions(56, 70, 48, 80)",
    "RiskRatio(36, 40, 16, 80)",
    "Wilcoxon([0.8, 1.5], [0.25, 1.0])",
]


@pytest.mark.parametrize("call", CALLS)
def test_a_marginal_prints_as_the_call_that_makes_it(call):
    assert repr(eval(call, vars(marginals))) == call


@pytest.mark.parametrize(
    "make",
    [
        lambda x: marginals.Normal(x, 1),
        lambda x: marginals.Proportions(x, 70, 48, 80),
        lambda x: marginals.Wilcoxon([*range(40), x], range(30)),
        lambda x: marginals.Custom(lambda null, alternative: float(null >= 0), estimate=x),
    ],
)
def test_the_hash_of_the_data_depends_on_a_marginal_s_values_alone(make):
    strategy = mtpgraph.loads("alpha 0.025\nhypothesis A weight 1")
    given = [make(2), make(2), make(3)]  # all alive at once, so that no two share an address
    first, same, other = (strategy.read({"A": marginal}).to_dict()["sha256"]["data"] for marginal in given)
    assert first == same != other
