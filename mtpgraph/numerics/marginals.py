"""The evidence on one parameter: a p-value for each null value. Every confidence bound inverts that."""

from __future__ import annotations

import bisect
import inspect
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np

from mtpgraph.errors import MtpError, quoted
from mtpgraph.numerics.arrays import Floats
from mtpgraph.numerics.distributions import upper_quantile, upper_tail
from mtpgraph.numerics.inversion import largest_rejected


class Marginal(ABC):
    """One-sided tests of a parameter. `side` is 1 for the alternative `above`, and -1 for `below`."""

    _estimate: float | None = None
    _scale = 1.0  # the size of a sensible step in the parameter

    @abstractmethod
    def _p(self, null: float, side: int) -> float: ...

    def _bound(self, level: float, side: int) -> float:
        """The one-sided confidence bound: the lower one for side 1."""
        start = side * (self._estimate or 0.0)
        return side * largest_rejected(lambda x: self._p(side * x, side) - level, start, self._scale)

    def _in_logs(self) -> Marginal:
        """The same evidence on the logarithm of a ratio."""
        hint = "remove `scale log`, or analyse the logarithms and state the claim in them"
        raise MtpError(f"{type(self).__name__} estimates a difference, but the claim is on a ratio", hint=hint)


class Normal(Marginal):
    """An estimate with its standard error. Under `scale log`, a ratio with the error of its logarithm."""

    _estimate: float
    _df: float | None = None

    def __init__(self, estimate: float, se: float) -> None:
        self._estimate, self._scale = _finite(estimate, "the estimate"), _finite(se, "se")
        if self._scale <= 0:
            raise MtpError(f"se is {se:g}, but a standard error is positive", hint="check the value")

    def _p(self, null: float, side: int) -> float:
        return float(upper_tail(side * (self._estimate - null) / self._scale, self._df))

    def _bound(self, level: float, side: int) -> float:
        return self._estimate - side * float(upper_quantile(level, self._df)) * self._scale

    def _in_logs(self) -> Marginal:
        if self._estimate <= 0:
            hint = "with `scale log`, give the ratio itself, and the standard error of its logarithm"
            raise MtpError(f"the estimate is {self._estimate:g}, but a ratio is positive", hint=hint)
        return estimated(math.log(self._estimate), self._scale, self._df)


class StudentT(Normal):
    """As `Normal`, where the standard error has `df` degrees of freedom."""

    def __init__(self, estimate: float, se: float, df: float) -> None:
        super().__init__(estimate, se)
        self._df = _finite(df, "df")
        if self._df < 1:
            raise MtpError(f"df is {df:g}, but degrees of freedom are at least 1", hint="check the value")


def estimated(estimate: float, se: float, df: float | None) -> Normal:
    return Normal(estimate, se) if df is None else StudentT(estimate, se, df)


class Wilcoxon(Marginal):
    """The shift from `control` to `treatment`, by the Wilcoxon-Mann-Whitney test (Guilbaud 2008, (12)).

    A tied pair counts against the claim. The null distribution is exact up to 10,000 pairs.
    """

    def __init__(self, treatment: Iterable[float], control: Iterable[float]) -> None:
        x, y = _sample(treatment, "treatment"), _sample(control, "control")
        if len(x) * len(y) > 25_000_000:
            raise MtpError("the samples make more than 25 million pairs", hint="use `Normal` for samples this large")
        self._sizes = len(x), len(y)
        places = 13 - math.ceil(math.log10(max(np.abs(x).max(), np.abs(y).max(), 1e-200)))  # 0.8 - 0.7 is 0.1
        self._differences = np.sort(np.subtract.outer(x, y).round(places), axis=None)
        self._estimate = float(np.median(self._differences))
        self._scale = float(np.std(self._differences)) / math.sqrt(min(self._sizes)) or 1.0

    def _p(self, null: float, side: int) -> float:
        return self._tail(int(np.count_nonzero(side * self._differences > side * null)))

    def _bound(self, level: float, side: int) -> float:
        pairs = len(self._differences)
        needed = bisect.bisect_left(range(pairs + 1), True, key=lambda count: self._tail(count) <= level)
        return -side * math.inf if needed > pairs else float(self._differences[::-side][needed - 1])

    def _tail(self, count: int) -> float:
        """P(W >= count), from scipy's test on two samples without ties that have this count."""
        from scipy.stats import mannwhitneyu

        n, m = self._sizes
        ahead_of = np.clip(count - m * np.arange(n), 0, m)
        method = "exact" if n * m <= 10_000 else "asymptotic"
        x = ahead_of - np.linspace(0.1, 0.9, n)
        return min(1.0, float(mannwhitneyu(x, np.arange(m), alternative="greater", method=method).pvalue))


class Proportions(Marginal):
    """`successes/size` less the control's proportion, by the score test of Miettinen and Nurminen."""

    def __init__(self, successes: int, size: int, control_successes: int, control_size: int) -> None:
        for count, of in ((successes, size), (control_successes, control_size)):
            whole = _finite(count, "a count").is_integer() and _finite(of, "a size").is_integer()
            if not (whole and 0 <= count <= of and of > 0):
                raise MtpError(f"{count} of {of} is not a proportion", hint="give whole numbers: successes, then size")
        self._sizes = size, control_size
        self._rates = successes / size, control_successes / control_size
        self._estimate = self._rates[0] - self._rates[1]
        self._scale = 0.5 / math.sqrt(min(self._sizes))

    def _p(self, null: float, side: int) -> float:
        if abs(null) >= 1:
            return float(side * null > 0)
        (n1, n0), gap = self._sizes, self._rates[0] - self._rates[1] - null
        rate = self._restricted_rate(null)
        variance = (rate * (1 - rate) / n1 + (rate - null) * (1 - rate + null) / n0) * (n1 + n0) / (n1 + n0 - 1)
        return float(upper_tail(side * gap / math.sqrt(max(variance, 1e-300))))

    def _restricted_rate(self, null: float) -> float:
        """The most likely treatment rate when the difference is `null`: the middle root of a cubic."""
        (p1, p0), ratio = self._rates, self._sizes[1] / self._sizes[0]
        cubic = [
            1 + ratio,
            -(1 + ratio + p1 + ratio * p0 + null * (ratio + 2)),
            null**2 + null * (2 * p1 + ratio + 1) + p1 + ratio * p0,
            -p1 * null * (1 + null),
        ]
        return float(np.clip(np.sort(np.roots(cubic).real)[1], max(0, null), min(1, 1 + null)))


class Custom(Marginal):
    """Your own test: `p_value(null, alternative)`, where `alternative` is "greater" or "less" as in scipy.

    The p-value for "greater" must not fall as `null` rises. `estimate` is shown in results, and the search
    for a bound starts from it.
    """

    def __init__(self, p_value: Callable[[float, str], float], estimate: float | None = None) -> None:
        try:
            inspect.signature(p_value).bind(0.0, "greater")
        except TypeError:
            raise MtpError(
                "Custom needs a function of two arguments", hint="pass `lambda null, alternative: ...`"
            ) from None
        self._function = p_value
        self._estimate = None if estimate is None else _finite(estimate, "the estimate")
        self._scale = abs(self._estimate or 1.0) / 4

    def _p(self, null: float, side: int) -> float:
        p = self._function(null, "greater" if side == 1 else "less")
        if not isinstance(p, numbers.Real) or not 0 <= float(p) <= 1:
            hint = "return a p-value from 0 to 1 for every null value"
            raise MtpError(f"your function gave {quoted(p)} at the null value {null:g}", hint=hint)
        return float(p)

    def _in_logs(self) -> Marginal:
        start = math.log(self._estimate) if self._estimate and self._estimate > 0 else None
        return Custom(lambda null, side: self._function(math.exp(min(max(null, -300), 300)), side), start)


def _finite(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise MtpError(f"{what} is {quoted(value)}, where a number is needed", hint="check the value")
    return float(value)


def _sample(values: Iterable[float], arm: str) -> Floats:
    sample = np.array([_finite(v, f"a {arm} value") for v in values] if isinstance(values, Iterable) else [])
    if not len(sample):
        raise MtpError(f"the {arm} sample has no values", hint="pass a list of numbers")
    return sample
