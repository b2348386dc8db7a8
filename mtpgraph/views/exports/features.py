"""What a strategy has that another program may be unable to express."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from mtpgraph.errors import MtpError, Place, listing
from mtpgraph.model.design import Design
from mtpgraph.views.presenters.base import Presenter

_WITHOUT_IT = "export a copy of the strategy without it"


def features_of(presenter: Presenter) -> list[str]:
    """What the strategy has beyond a plain graph with Bonferroni tests."""
    design = presenter.design
    weights = {"`family`": design.has_families, "`component`": design.is_entangled, "`intersection`": design.table}
    tests = dict.fromkeys(f"`test {group.test}`" for group in design.groups)
    return [*(feature for feature, found in weights.items() if found), *presenter.own_statements(), *tests]


def refusal(design: Design, target: str, features: Sequence[str], cure: str = _WITHOUT_IT) -> MtpError:
    return MtpError(f"{target} cannot express {listing(features, 'or')}", Place(design.file), cure)


def require_only(design: Design, target: str, features: Sequence[str], allowed: Collection[str] = ()) -> None:
    if others := [feature for feature in features if feature not in allowed]:
        raise refusal(design, target, others)
