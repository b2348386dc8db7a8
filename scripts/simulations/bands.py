"""Coverage of 95% repeated confidence bands over three looks, with 300 subjects an arm who enter over a year."""

import numpy as np

import mtpgraph
from simulations import Study

SIZE, DRAWS = 300, 4000
VISITS = (4, 12, 24, 36, 48, 60)
HAZARDS, RATES, SLOPES = {"a": 1 / 110, "b": 1 / 80}, {"a": 0.02, "b": 0.03}, {"a": 0.01, "b": 0.0}
TRUTH = {
    "survival": lambda arm, time: np.exp(-HAZARDS[arm] * time),
    "recurrent": lambda arm, time: RATES[arm] * time,
    "mean": lambda arm, time: SLOPES[arm] * time,
}


def observations(response, arm, random):
    """One subject's rows. Recurrent events have a frailty, and a tenth of visits are missed."""
    if response == "mean":
        own = random.normal()
        return [(t, own + SLOPES[arm] * t + random.normal()) for t in VISITS if random.random() > 0.1]
    end = min(random.exponential(400), 110)
    if response == "survival":
        time = random.exponential(1 / HAZARDS[arm])
        return [(min(time, end), int(time <= end))]
    count = random.poisson(random.gamma(2, 0.5) * RATES[arm] * end)
    return [*((time, 1) for time in random.uniform(0, end, count)), (end, 0)]


def covers(look, response, arms):
    """A step function must hold the truth at both ends of each step."""
    time, lower, upper = (np.array(look[key], dtype=float) for key in ("time", "lower", "upper"))
    for at in [time] if response == "mean" else [time, np.append(time[1:], time[-1])]:
        truth = TRUTH[response](arms[0], at) - sum(TRUTH[response](arm, at) for arm in arms[1:])
        if np.any((truth < lower) | (truth > upper)):
            return False
    return True


def missed(trials, response, arms, start, option, ends=(36, 48, 60)):
    looks = zip((50, 70, 110), (0.005, 0.015, 0.03), ends)
    lines = [f"response {response}", "compare a - b" if len(arms) == 2 else "arm a", option]
    lines += [f"look {when} spend {spend} over {start} to {end}" for when, spend, end in looks]
    strategy, random, count = (
        mtpgraph.loads("\n".join(["alpha 0.05", "band b {", *lines, "}"])),
        np.random.default_rng(3),
        0,
    )
    for seed in range(trials):
        rows = [["subject", "arm", "entry", "time", "value" if response == "mean" else "event"]]
        for arm in arms:
            for number, entry in enumerate(random.uniform(0, 52, SIZE)):
                rows += [[f"{arm}{number}", arm, entry, *row] for row in observations(response, arm, random)]
        band = strategy.bands(rows, seed=seed, draws=DRAWS).to_dict()["bands"]["b"]
        count += not all(covers(look, response, arms) for look in band["looks"])
    return {"missed": count / trials}


BANDS = [
    *(Study(f"{r}, difference", missed, (r, "ab", 12, ""), 2000, 0.065, allowance=0) for r in TRUTH),
    *(Study(f"{r}, one arm", missed, (r, "a", 12, ""), 1000, 0.05, None) for r in TRUTH),
    *(
        Study(f"{r}, one arm, plain", missed, (r, "a", 12, "plain"), 1000, 0.05, None)
        for r in ("survival", "recurrent")
    ),
    Study("survival, one arm, from time 0", missed, ("survival", "a", 0, ""), 1000, 0.05, None),
    Study(
        "survival, difference, to the end of follow-up",
        missed,
        ("survival", "ab", 12, "", (49, 69, 109)),
        1000,
        0.05,
        None,
    ),
]
