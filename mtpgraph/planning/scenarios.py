"""The scenario that a call names, and the drift of a hypothesis with no endpoint."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mtpgraph.errors import MtpError, Place, did_you_mean, listing, quoted
from mtpgraph.model.design import Design
from mtpgraph.model.endpoints.expectation import Statistic
from mtpgraph.model.reachable import MAX_MASK
from mtpgraph.model.scenarios import Scenario, Strength
from mtpgraph.numerics.distributions import upper_quantile


def find_scenario(design: Design, name: str | None) -> Scenario:
    """The scenario of that name, by default the first, of a design that can be planned."""
    design.require_hypotheses()
    design.require_values()
    if len(design.names) > MAX_MASK:
        raise MtpError(f"planning is limited to {MAX_MASK} hypotheses", Place(design.file), "use fewer")
    scenarios = {scenario.name: scenario for scenario in design.scenarios}
    if not scenarios:
        example = "median 12` and `hr 0.7" if design.describes_trial else "power 0.8"
        hint = f"add a block `scenario planned {{ ... }}` with lines such as `{example}`"
        raise MtpError("the strategy has no scenario", Place(design.file), hint)
    if name is None:
        return design.scenarios[0]
    if str(name) not in scenarios:
        hint = did_you_mean(str(name), scenarios) or f"it has {listing(scenarios)}"
        raise MtpError(f"the strategy has no scenario {quoted(name)}", Place(design.file), hint)
    return scenarios[str(name)]


def bare_statistics(
    design: Design, scenario: Scenario, strength: Strength, n: float | None, fractions: Sequence[float]
) -> list[Statistic]:
    """The z of each analysis, whose mean grows with the root of its information fraction."""
    drift = _drift(design, scenario, strength, n)
    return [Statistic(drift * math.sqrt(fraction)) for fraction in fractions]


def _drift(design: Design, scenario: Scenario, strength: Strength, n: float | None) -> float:
    """The mean of the final z. A `power` is that of one look at the whole alpha: `z_alpha + z_beta`."""
    if strength.kind == "drift":
        return float(strength.value)
    if strength.kind == "power":
        return float(upper_quantile(float(design.alpha)) - upper_quantile(float(strength.value)))
    if n is None:
        raise MtpError("`effect` gives a drift only with a sample size", scenario.place, "add `n`, as in `n 400`")
    return float(strength.value) * math.sqrt(n)
