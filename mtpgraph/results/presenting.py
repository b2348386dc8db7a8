"""Which presenter a design has, and an outcome. It is the one place where what is shown depends on the kind."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mtpgraph.model.design import Design
from mtpgraph.model.procedure import Adaptive, Gatekeeping, OneLook, Sequential
from mtpgraph.procedures.adaptive.combination import stage_boundaries
from mtpgraph.procedures.adaptive.outcome import AdaptiveOutcome
from mtpgraph.procedures.closure.outcome import OneLookOutcome
from mtpgraph.procedures.gatekeeping.outcome import GatekeepingOutcome
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.procedures.sequential.outcome import SequentialOutcome
from mtpgraph.procedures.sidedness import as_stated
from mtpgraph.views.presenters.adaptive import AdaptiveOutcomePresenter, AdaptivePresenter
from mtpgraph.views.presenters.base import Presenter
from mtpgraph.views.presenters.gatekeeping import GatekeepingOutcomePresenter, GatekeepingPresenter
from mtpgraph.views.presenters.one_look import OneLookOutcomePresenter, OneLookPresenter
from mtpgraph.views.presenters.outcomes import OutcomePresenter
from mtpgraph.views.presenters.sequential import SequentialOutcomePresenter, SequentialPresenter


def presenter_of(design: Design) -> Presenter:
    procedure = design.procedure
    match procedure:
        case OneLook():
            return OneLookPresenter(design, procedure)
        case Sequential():
            return SequentialPresenter(design, procedure)
        case Adaptive():
            return AdaptivePresenter(design, procedure, as_stated(stage_boundaries(procedure, design.alpha), design))
        case Gatekeeping():
            return GatekeepingPresenter(design, procedure)


_OF_OUTCOMES: dict[type[Outcome], Callable[[Presenter, Any], OutcomePresenter[Outcome]]] = {
    OneLookOutcome: OneLookOutcomePresenter,
    SequentialOutcome: SequentialOutcomePresenter,
    AdaptiveOutcome: AdaptiveOutcomePresenter,
    GatekeepingOutcome: GatekeepingOutcomePresenter,
}


def presenter_of_outcome(outcome: Outcome) -> OutcomePresenter[Outcome]:
    return _OF_OUTCOMES[type(outcome)](presenter_of(outcome.design), outcome)
