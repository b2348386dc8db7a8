"""What a trial is planned for: the truths to simulate, and what counts as success."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from mtpgraph.errors import Place
from mtpgraph.model.expressions import Expression

BUILT_IN_TARGETS = ("any", "all", "each", "expected_rejections", "expected_n")


@dataclass(frozen=True)
class Assumption:
    """How strong one hypothesis' effect is: `kind` is `power`, `drift` or `effect`."""

    kind: str
    value: Fraction


@dataclass(frozen=True)
class Scenario:
    """`correlations` are those of the simulated statistics, the strategy's own among them."""

    name: str
    assumptions: tuple[Assumption, ...]
    n: Fraction | None
    correlations: Mapping[tuple[int, int], Fraction] = field(hash=False)
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Criterion:
    """A `success` line. In its expression a hypothesis is 1 if rejected, and 0 if not."""

    name: str
    expression: Expression
    place: Place | None = field(default=None, compare=False)
