#!/usr/bin/env python3
"""Print, as JSON, the properties that IfcOpenShell finds on a model's elements and spaces.

usage: reference_properties.py MODEL.ifc

Each row is [GlobalId, set, name, value, unit name, value in SI]; a list gives a row for each item.
Two things differ from plain `get_psets`, which is also checked to give nothing beyond these rows:
its dictionaries keep only the last of two properties or sets with one name, and IfcOpenShell
scales masses to grams, where SI has kilograms.
"""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.util.unit
from ifcopenshell.util import element

NEAREST_SCHEMA = {"IFC2X_FINAL": "IFC2X3", "IFC4X1": "IFC4", "IFC4X3": "IFC4X3_ADD2"}
CELSIUS_ZERO = 273.15


def open_model(path: Path) -> ifcopenshell.file:
    text = path.read_bytes().decode("utf-8", "replace")
    for declared, nearest in NEAREST_SCHEMA.items():
        text = re.sub(rf"(FILE_SCHEMA\s*\(\s*\(\s*)'{declared}'", rf"\1'{nearest}'", text, count=1)
    return ifcopenshell.file.from_string(text)


def si_scale(unit: Any) -> float:
    if unit.is_a("IfcDerivedUnit"):
        return float(math.prod(si_scale(part.Unit) ** part.Exponent for part in unit.Elements))
    scale: float = ifcopenshell.util.unit.get_unit_scale(unit)
    return scale / 1000 if unit.UnitType == "MASSUNIT" else scale


def unit_and_si(holder: Any, value: object) -> list[object]:
    has_unit = holder.is_a("IfcSimpleProperty") or holder.is_a("IfcPhysicalSimpleQuantity")
    if isinstance(value, bool) or not isinstance(value, int | float) or not has_unit:
        return [None, None]
    unit = ifcopenshell.util.unit.get_property_unit(holder, holder.file)
    if unit is None or unit.is_a("IfcMonetaryUnit"):
        return [None, None]
    if unit.is_a("IfcDerivedUnit"):
        return [None, value * si_scale(unit)]
    offset = CELSIUS_ZERO if unit.Name == "DEGREE_CELSIUS" else 0
    return [ifcopenshell.util.unit.get_full_unit_name(unit), value * si_scale(unit) + offset]


def plain_items(value: object) -> list[object]:
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, bool | int | float | str)]


def named_values(definition: Any) -> Iterator[tuple[str, object, Any]]:
    """Each name and value in a set, with the instance that holds it."""
    if definition.is_a("IfcElementQuantity"):
        for quantity in definition.Quantities:
            yield quantity.Name, element.get_quantity([quantity], quantity.Name), quantity
    elif definition.is_a("IfcPropertySet"):
        for member in definition.HasProperties:
            target = getattr(member, "PropertyReference", None)
            value = target.Name if target else element.get_property([member], member.Name)
            yield member.Name, value, member
    else:
        for name, value in element.get_property_definition(definition).items():
            yield name, None if name == "id" else value, definition


def rows_in(definitions: Iterable[Any]) -> list[list[object]]:
    return [
        [definition.Name or definition.is_a(), name or "", item, *unit_and_si(holder, item)]
        for definition in definitions
        for name, value, holder in named_values(definition)
        for item in plain_items(value)
    ]


def rows(model: ifcopenshell.file) -> Iterator[list[object]]:
    for product in model.by_type("IfcElement") + model.by_type("IfcSpace"):
        links = (r for r in product.IsDefinedBy if r.is_a("IfcRelDefinesByProperties"))
        own = rows_in(link.RelatingPropertyDefinition for link in links)
        of_type = rows_in(getattr(element.get_type(product), "HasPropertySets", None) or [])
        found = own + [row for row in of_type if all(row[:2] != mine[:2] for mine in own)]
        for set_name, values in element.get_psets(product).items():
            for name, value in values.items():
                for item in plain_items(value) if set_name and name != "id" else []:
                    assert any(row[:3] == [set_name, name or "", item] for row in found)
        yield from ([product.GlobalId, *row] for row in found)


if __name__ == "__main__":
    json.dump(list(rows(open_model(Path(sys.argv[1])))), sys.stdout)
