"""Every test is one-sided, at half a two-sided alpha. This turns what it finds into what a two-sided file states.

A result marks each field that holds levels or p-values as `Sided`, and passes through `as_stated` once, as it leaves
the procedures. A row's own p-value came with the file's sides, and is shown as it came: see `Evidence.stated_p`.
"""

from __future__ import annotations

import functools
from dataclasses import is_dataclass
from typing import Annotated, Any, TypeVar, cast, get_origin, get_type_hints

from mtpgraph.model.design import Design

T = TypeVar("T")
Sided = Annotated[T, "sided"]


def as_stated(result: T, design: Design) -> T:
    """The result with its `Sided` figures doubled, if the file is two-sided."""
    return result if design.sides == 1 else cast(T, _doubled(result, design))


def _doubled(value: Any, design: Design) -> Any:
    kind: type = type(value)
    if kind in (list, tuple):  # a schedule can have very many floats, so they take no further call
        return kind([design.stated(item) if type(item) is float else _doubled(item, design) for item in value])
    if kind is dict:
        return {key: _doubled(item, design) for key, item in value.items()}
    if is_dataclass(kind):
        return kind(**vars(value) | {name: _doubled(getattr(value, name), design) for name in _sided_fields(kind)})
    return None if value is None else design.stated(value)


@functools.cache
def _sided_fields(kind: type) -> list[str]:
    hints = get_type_hints(kind, include_extras=True)
    return [name for name, hint in hints.items() if get_origin(hint) is Annotated]
