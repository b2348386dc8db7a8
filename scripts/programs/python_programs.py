"""Fits simulated trials in statsmodels and lifelines, and prints each fit in the ways that users save one."""

import contextlib
import io
import re

import lifelines
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf


def trial_with(target, rng, size, draw, statistic):
    """Draws trials until the statistic, positive in favour of the active arm, is within 0.04 of the target."""
    while True:
        active = np.repeat([0, 1], size)
        trial = pd.DataFrame({"trt": active, "age": rng.normal(60, 8, 2 * size)})
        trial = trial.assign(**draw(rng, target * active * np.sqrt(2 / size)))
        if abs(statistic(trial) - target) < 0.04:
            return trial


def times(rng, shift):
    death = rng.exponential(10 * np.exp(1.15 * shift))
    return {"time": np.minimum(death, 15), "status": (death < 15).astype(int)}


def responses(rng, shift):
    return {"response": rng.binomial(1, 1 / (1 + np.exp(0.2 - 2 * shift)))}


def changes(rng, shift):
    return {"change": rng.normal(-shift)}


def cox(trial):
    return smf.phreg("time ~ trt + age", trial, status=trial["status"]).fit()


def logistic(trial):
    return smf.logit("response ~ trt + age", trial).fit(disp=False)


def linear(trial):
    return smf.ols("change ~ trt + age", trial).fit()


def summary_of(fitter):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        fitter.print_summary()
    return printed.getvalue()


def tables_of(survival, binary, normal, turn):
    """Each form, with its text, scale, the sign of a benefit, the fit's statistic and df, and how it is to be read."""
    fitter = lifelines.CoxPHFitter().fit(survival, "time", "status")
    z = fitter.params_["trt"] / fitter.standard_errors_["trt"]
    yield "lifelines-summary", summary_of(fitter), "ratio", -turn, z, None, "read"
    yield "lifelines-frame", fitter.summary.to_string(), "ratio", -turn, z, None, "read"
    yield "lifelines-csv", fitter.summary.to_csv(), "ratio", -turn, z, None, "read"
    yield "lifelines-json", fitter.summary.to_json(), "ratio", -turn, z, None, "read"
    arms = [arm for _, arm in survival.groupby("trt")]
    log_rank = lifelines.statistics.logrank_test(arms[0].time, arms[1].time, arms[0].status, arms[1].status)
    yield "lifelines-log-rank", log_rank.summary.set_axis(["trt"]).to_csv(), "ratio", -turn, z, None, "refused"
    fit = cox(survival)
    yield "statsmodels-phreg", str(fit.summary()), "ratio", -turn, fit.tvalues[0], None, "read"
    fit = logistic(binary)
    z = fit.tvalues["trt"]
    yield "statsmodels-logit", str(fit.summary()), "ratio", turn, z, None, "read"
    yield "statsmodels-logit-csv", fit.summary().tables[1].as_csv(), "ratio", turn, z, None, "read"
    fit = linear(normal)
    t, df = fit.tvalues["trt"], fit.df_resid
    yield "statsmodels-ols", str(fit.summary()), "difference", -turn, t, df, "read"
    yield "statsmodels-ols-2", str(fit.summary2(alpha=0.1)), "difference", -turn, t, df, "read"
    yield "statsmodels-ols-markdown", fit.summary2().tables[1].to_markdown(), "difference", -turn, t, df, "read"
    attributes = pd.DataFrame({name: getattr(fit, name) for name in ("params", "bse", "tvalues", "pvalues")})
    yield "statsmodels-attributes", attributes.to_csv(), "difference", -turn, t, df, "read"
    yield "statsmodels-p-alone", attributes[["pvalues"]].to_csv(), "difference", -turn, t, df, "refused"


def records(seed, size, effects):
    rng = np.random.default_rng(seed)
    for effect, target in effects.items():
        trials = [
            trial_with(target, rng, size, times, lambda trial: -cox(trial).tvalues[0]),
            trial_with(target, rng, size, responses, lambda trial: logistic(trial).tvalues["trt"]),
            trial_with(target, rng, size, changes, lambda trial: -linear(trial).tvalues["trt"]),
        ]
        for reference, turn in (("placebo", 1), ("active", -1)):
            coded = [trial.assign(trt=trial.trt if turn > 0 else 1 - trial.trt) for trial in trials]
            for form, text, scale, side, statistic, df, reading in tables_of(*coded, turn):
                yield {
                    "id": f"{form}-{effect}-{reference}",
                    "name": "trt",
                    "scale": scale,
                    "side": side,
                    "statistic": float(statistic),
                    "df": df,
                    "margin": None,
                    "reading": reading,
                    "text": re.sub(r"\d\d:\d\d(:\d\d)?", lambda clock: re.sub(r"\d", "0", clock[0]), text),
                }
