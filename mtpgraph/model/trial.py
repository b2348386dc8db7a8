"""The trial in a protocol's terms: arms, populations, endpoints, enrolment, and what each look waits for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar, NamedTuple

from mtpgraph.errors import Place
from mtpgraph.model.claims import Claim
from mtpgraph.model.combinations import Feature, refusal
from mtpgraph.model.numbers import number


@dataclass(frozen=True)
class Piece:
    """A rate, hazard or ratio that applies up to a time, from the end of the piece before. The last may have no end."""

    value: float
    until: float = math.inf


Pieces = tuple[Piece, ...]


def pieces_words(pieces: Pieces) -> str:
    ending = [f"{number(piece.value)} to month {number(piece.until)}" for piece in pieces if piece.until < math.inf]
    endless = [number(piece.value) for piece in pieces if piece.until == math.inf]
    return ", ".join([*ending, *(f"then {value}" if ending else value for value in endless)])


@dataclass(frozen=True)
class Arm:
    name: str
    share: Fraction  # of all subjects


@dataclass(frozen=True)
class Population:
    name: str
    share: Fraction


TWO_EQUAL_ARMS = (Arm("control", Fraction(1, 2)), Arm("treated", Fraction(1, 2)))


class Method(NamedTuple):
    """What a plan rests on, as a sentence with `{}` for its paper. One of the timeline is used only with `enrol`."""

    sentence: str
    paper: str
    is_of_timeline: bool = False


@dataclass(frozen=True)
class Endpoint:
    """Each kind extends this class, in `model.endpoints`. One that is measured is known `after` so many months."""

    name: str
    after: Fraction = Fraction(0)
    place: Place | None = field(default=None, compare=False)

    kind: ClassVar[str]  # as a file writes it
    title: ClassVar[str]  # as a protocol does
    how_to_assume: ClassVar[str]  # the hint for a scenario that leaves it out, with `{}` for a hypothesis
    measure: ClassVar[str] = "difference"
    is_ratio: ClassVar[bool] = False
    default_claim: ClassVar[Claim] = Claim()
    counts_events: ClassVar[bool] = False  # as its information, in place of subjects
    methods: ClassVar[tuple[Method, ...]] = ()

    @property
    def unit(self) -> str:
        return "events" if self.counts_events else "subjects"

    @property
    def words(self) -> str:
        return f"{self.title}, at month {number(self.after)}" if self.after else self.title

    def require_plannable(self, name: str, claim: Claim) -> None:
        """Refuse the claim of the hypothesis `name`, if the formulas of this kind do not cover it."""
        if claim.is_equivalence:
            raise refusal(Feature.PLAN, Feature.EQUIVALENCE, self.place, name=name)
        if claim.log != self.is_ratio:
            scale = "`scale log`" if self.is_ratio else "no `scale log`"
            words = {"name": name, "kind": self.kind, "measure": self.measure, "scale": scale}
            raise refusal(Feature.PLAN, Feature.OTHER_SCALE, self.place, None, **words)


@dataclass(frozen=True)
class Comparison:
    """What a hypothesis is about: two arms, on an endpoint, in a population or else in everyone."""

    endpoint: Endpoint
    treated: Arm
    control: Arm
    population: Population | None = None

    @property
    def treated_share(self) -> float:
        """r, among the subjects of the two arms."""
        return float(self.treated.share / (self.treated.share + self.control.share))

    @property
    def share(self) -> Fraction:
        """s, the share of all subjects that the comparison uses."""
        in_population = self.population.share if self.population else 1
        return in_population * (self.treated.share + self.control.share)

    def unit_se(self, count: float) -> float:
        """`1 / sqrt(r (1 - r) D)`, the standard error of a difference in means with sd 1, from D subjects.

        With D events it is that of the log hazard ratio (Schoenfeld 1981).
        """
        r = self.treated_share
        return 1 / math.sqrt(r * (1 - r) * count)


@dataclass(frozen=True)
class Aim:
    """The power wanted of a hypothesis' own boundary, at a one-sided `level` or else at its initial one."""

    power: Fraction
    level: Fraction | None = None
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Enrolment:
    rates: Pieces  # subjects a month
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Trigger:
    """A look takes place once these hypotheses have their planned counts, and these months have passed."""

    hypotheses: tuple[int, ...] = ()
    follow_up: Fraction | None = None  # since the last entry
    gap: Fraction | None = None  # since the look before
    time: Fraction | None = None  # since the first entry
    place: Place | None = field(default=None, compare=False)

    @property
    def waits_for_time(self) -> bool:
        return (self.follow_up, self.gap, self.time) != (None, None, None)


@dataclass(frozen=True)
class Trial:
    """`overlaps` has the share of subjects in both of two populations. With enrolment, each look has a trigger."""

    arms: tuple[Arm, ...] = TWO_EQUAL_ARMS
    overlaps: Mapping[frozenset[str], Fraction] = field(default_factory=dict, hash=False)
    enrolment: Enrolment | None = None
    triggers: tuple[Trigger, ...] = ()
    names_arms: bool = field(default=False, compare=False)  # the file has `arms`, so that tables are held to them

    def shared_subjects(self, first: Comparison, second: Comparison) -> float:
        """The correlation of two comparisons on one measurement, which follows from their arms and populations."""
        by_arms = _contrast(first, second) / math.sqrt(_contrast(first, first) * _contrast(second, second))
        shares = [population.share if population else 1 for population in (first.population, second.population)]
        in_both = min(shares)
        if first.population and second.population and first.population != second.population:
            in_both = self.overlaps[frozenset((first.population.name, second.population.name))]
        return by_arms * float(in_both) / math.sqrt(shares[0] * shares[1])


def _contrast(first: Comparison, second: Comparison) -> float:
    """The covariance of two differences of arm means: the sum over arms of `c1 c2 / allocation`."""
    signs = {second.treated: 1, second.control: -1}
    return float(signs.get(first.treated, 0) / first.treated.share - signs.get(first.control, 0) / first.control.share)
