"""Random fits, in random layouts, sidedness, scales and roundings, give the right decision or a refusal."""

import functools
import math
import random

import printing
import pytest
from scipy import special

import mtpgraph
from mtpgraph.procedures.evidence import gather
from mtpgraph.tables.results import read_statistics

CRITICAL = special.ndtri(0.975)


@functools.cache
def design(sides, is_ratio, side, margin, df):
    alpha = "0.025" if sides == 1 else "0.05 two-sided"
    lines = [f"alpha {alpha}", "hypothesis H weight 1", f"claim {'>' if side > 0 else '<'} {margin}"]
    return mtpgraph.loads("\n".join([*lines, *["scale log"] * is_ratio, *[f"df {df}"] * bool(df)]))._design


def one_sided_p(path, text, fit, sides, margin, named=None):
    """None for a refusal."""
    path.write_text(text, "utf-8")
    plan = design(sides, fit.is_ratio, fit.side, margin, fit.df)
    try:
        return float(gather(plan, read_statistics(path, plan, named=named)).by_row[0].p)
    except mtpgraph.MtpError:
        return None


def draw(rng):
    """A fit, its claim's margin, the claim's normal statistic, and a layout."""
    is_ratio, side = rng.random() < 0.6, rng.choice([-1, 1])
    se = rng.uniform(0.08, 0.3) if is_ratio else rng.uniform(0.3, 3)
    df = None if is_ratio else rng.choice([None, 12, 60, 400])
    fit = printing.Fit(se * rng.uniform(-5, 5), se, is_ratio, side, df, rng.uniform(-0.03, 0.03))
    null = rng.choice([0, 0, 0, -2.5 * se * side, 1.5 * se * side])
    margin = round(math.exp(null), 2) if is_ratio else round(null, 1)
    distance = side * (fit.effect - (math.log(margin) if is_ratio else margin))
    layout = rng.choice(printing.OF_BOTH + (printing.OF_RATIOS if is_ratio else printing.OF_DIFFERENCES))
    return fit, margin, -special.ndtri(fit.tail(distance / se)), layout


def trial_of_tables(path, seed, count):
    """The tables that are misread, and those that are refused although they agree with themselves."""
    rng, misread, refused = random.Random(seed), [], []
    for _ in range(count):
        fit, margin, z, layout = draw(rng)
        sides = rng.choice([1, 2])
        text = printing.table(*layout(fit, rng), rng.choice(",;\t"))
        q = one_sided_p(path, text, fit, sides, margin)
        case = (text, fit, sides, margin, z, q)
        stays_two_sided = layout is printing.unlabelled and sides == 1
        if q is None:
            refused += [] if stays_two_sided else [case]
        elif (q <= 0.025) != (z > CRITICAL) and abs(z - CRITICAL) > 0.2:  # nearer than this, rounding decides
            misread += [] if stays_two_sided and q > 0.025 else [case]
    return misread, refused


def trial_of_damaged_tables(path, seed, count):
    """The rows against the claim that are rejected, once columns are lost, relabelled or passed over."""
    rng, rejected = random.Random(seed), []
    for _ in range(count):
        fit, margin, z, layout = draw(rng)
        header, cells = layout(fit, rng)
        first, *names = header.split(",")
        shows = next(i for i, name in enumerate(names) if name != "DF")  # each layout leads with its estimate
        kept = [i for i in range(len(names)) if i == shows or rng.random() < 0.7]
        if z > -0.2 or (fit.is_ratio and names[shows].casefold() == "estimate" and first in ("", "Label")):
            continue
        is_p = [name.casefold().startswith(("p>", "pr", "sig", "p v")) for name in names]
        names = [rng.choice([name, "p"]) if flag else name for name, flag in zip(names, is_p)]
        text = printing.table(",".join([first, *(names[i] for i in kept)]), [cells[i] for i in kept])
        named = rng.choice([None, None, {"ratio": ""}, {"difference": ""}, {"z": ""}, {"se": None}, {"p": ""}])
        sides = rng.choice([1, 2])
        q = one_sided_p(path, text, fit, sides, margin, named)
        rejected += [(text, fit, sides, margin, named, q)] if q is not None and q <= 0.025 else []
    return rejected


@pytest.mark.parametrize("seed", [1, 2])
def test_tables_that_agree_with_themselves_are_read_and_read_right(tmp_path, seed):
    misread, refused = trial_of_tables(tmp_path / "r.csv", seed, 200)
    assert misread == []
    assert refused == []


def test_no_row_against_the_claim_is_rejected(tmp_path):
    assert trial_of_damaged_tables(tmp_path / "r.csv", 3, 600) == []
