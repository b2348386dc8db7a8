"""What a trial is planned for: the truths to simulate, and what counts as success."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from mtpgraph.errors import Place
from mtpgraph.model.endpoints.expectation import Outcomes
from mtpgraph.model.expressions import Expression
from mtpgraph.model.numbers import Real

BUILT_IN_TARGETS = ("any", "all", "each", "expected_rejections", "expected_n")


@dataclass(frozen=True)
class Strength:
    """The effect of a hypothesis with no endpoint: `kind` is `power`, `drift` or `effect`."""

    kind: str
    value: Fraction


Assumption = Strength | Outcomes


@dataclass(frozen=True)
class Selection:
    """Who goes on at each interim of an adaptive trial: `rule` is `best`, `within` or `above`."""

    rule: str
    value: Fraction


@dataclass(frozen=True)
class Scenario:
    """`correlations` are those of the simulated statistics at equal information fractions."""

    name: str
    assumptions: tuple[Assumption, ...]
    n: Fraction | None
    correlations: Mapping[tuple[int, int], Real] = field(hash=False)
    place: Place | None = field(default=None, compare=False)
    own_pairs: frozenset[tuple[int, int]] = frozenset()  # whose correlation the scenario itself states
    selection: Selection | None = None


@dataclass(frozen=True)
class Criterion:
    """A `success` line. In its expression a hypothesis is 1 if rejected, and 0 if not."""

    name: str
    expression: Expression
    place: Place | None = field(default=None, compare=False)
