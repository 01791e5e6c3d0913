"""An account as the flat attributes of a graph, which is how networks and saved fits store it.

A field is stored under its own name, unless it says otherwise. Those names are released, and stay.
"""

from collections.abc import Mapping
from dataclasses import MISSING, Field, field, fields
from typing import Any, TypeVar

Attributes = dict[str, Any]  # plain values, which every format of network can hold
Part = TypeVar("Part")


def stored_as(attribute: str, default: object = MISSING) -> Any:
    """A field whose attribute has another name."""
    return field(default=default, metadata={"attribute": attribute})


def attributes_of(part: Any) -> Attributes:
    """The fields of a dataclass that are set."""
    values = {_attribute(entry): getattr(part, entry.name) for entry in fields(part)}
    return {name: value for name, value in values.items() if value is not None}


def from_attributes(kind: type[Part], attributes: Mapping[str, Any]) -> Part | None:
    """The dataclass that these attributes hold; None if a field without a default is absent."""
    values = {}
    for entry in fields(kind):  # type: ignore[arg-type]
        if _attribute(entry) in attributes:
            values[entry.name] = attributes[_attribute(entry)]
        elif entry.default is MISSING:
            return None
    return kind(**values)


def _attribute(entry: Field[Any]) -> str:
    return str(entry.metadata.get("attribute", entry.name))
