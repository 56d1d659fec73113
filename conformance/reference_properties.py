#!/usr/bin/env python3
"""Print, as JSON, the properties that IfcOpenShell finds on a model's elements and spaces.

usage: reference_properties.py MODEL.ifc

Each row is [GlobalId, set, name, value, unit name, value in SI]; a list gives a row for each item.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.util.element
import ifcopenshell.util.unit

NEAREST_SCHEMA = {"IFC2X_FINAL": "IFC2X3", "IFC4X1": "IFC4", "IFC4X3": "IFC4X3_ADD2"}
CELSIUS_ZERO = 273.15


def open_model(path: Path) -> ifcopenshell.file:
    text = path.read_bytes().decode("utf-8", "replace")
    for declared, nearest in NEAREST_SCHEMA.items():
        text = re.sub(rf"(FILE_SCHEMA\s*\(\s*\(\s*)'{declared}'", rf"\1'{nearest}'", text, count=1)
    return ifcopenshell.file.from_string(text)


def unit_and_si(model: ifcopenshell.file, holder: Any, value: object) -> list[object]:
    has_unit = holder.is_a("IfcSimpleProperty") or holder.is_a("IfcPhysicalSimpleQuantity")
    if isinstance(value, bool) or not isinstance(value, int | float) or not has_unit:
        return [None, None]
    unit = ifcopenshell.util.unit.get_property_unit(holder, model)
    if unit is None or unit.is_a("IfcMonetaryUnit"):
        return [None, None]
    if unit.is_a("IfcDerivedUnit"):
        return [None, value * ifcopenshell.util.unit.get_unit_scale(unit)]
    si = value * ifcopenshell.util.unit.get_unit_scale(unit)
    si += CELSIUS_ZERO if unit.Name == "DEGREE_CELSIUS" else 0
    return [ifcopenshell.util.unit.get_full_unit_name(unit), si]


def rows(model: ifcopenshell.file) -> Iterator[list[object]]:
    for product in model.by_type("IfcElement") + model.by_type("IfcSpace"):
        sets = ifcopenshell.util.element.get_psets(product, verbose=True)
        for set_name, properties in sets.items():
            set_id = properties.pop("id")
            for name, found in properties.items():
                # A predefined set, such as a door's lining, gives plain values.
                found = found if isinstance(found, dict) else {"id": set_id, "value": found}
                holder, value = model.by_id(found["id"]), found.get("value")
                for item in value if isinstance(value, list | tuple) else [value]:
                    if isinstance(item, bool | int | float | str):
                        named = [product.GlobalId, set_name or holder.is_a(), name or "", item]
                        yield named + unit_and_si(model, holder, item)


if __name__ == "__main__":
    json.dump(list(rows(open_model(Path(sys.argv[1])))), sys.stdout)
