"""What shapes a closed test beyond its weights: groups, shared information, gates and logical constraints."""

from __future__ import annotations

from dataclasses import dataclass, field

from mtpgraph.errors import Place
from mtpgraph.model.monitoring import ByLook


@dataclass(frozen=True)
class Group:
    """Hypotheses that are tested together within each intersection, by a test other than Bonferroni's."""

    test: str
    members: tuple[int, ...]
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Shared:
    """The planned events or subjects that two hypotheses have in common, by trial look."""

    counts: ByLook
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Gate:
    """A hypothesis can be rejected only if all of one mask of hypotheses are, and some of another; 0 asks nothing."""

    needs_all: int = 0
    needs_any: int = 0
    written: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Constraint:
    """If the null hypotheses in the mask `premises` are true, so is `conclusion`."""

    premises: int
    conclusion: int
    pairwise: bool = field(default=False, compare=False)
    place: Place | None = field(default=None, compare=False)

    def is_broken_by(self, members: int) -> bool:
        contains_premises = (members & self.premises) == self.premises
        contains_conclusion = (members >> self.conclusion) & 1
        return contains_premises and not contains_conclusion
