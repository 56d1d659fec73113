"""What IfcOpenShell makes of a file."""

from pathlib import Path

import glb
import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import numpy as np

NEAREST_SCHEMAS = {"IFC2X_FINAL": "IFC2X3", "IFC4X1": "IFC4", "IFC4X3": "IFC4X3_ADD2"}


def opened(file: Path) -> ifcopenshell.file:
    """Under the nearest schema that IfcOpenShell has."""
    text = file.read_bytes().decode("utf-8", "replace")
    for declared, nearest in NEAREST_SCHEMAS.items():
        text = text.replace(f"'{declared}'", f"'{nearest}'", 1)
    return ifcopenshell.file.from_string(text)


def name_of(record: ifcopenshell.entity_instance) -> str:
    """Of several with one GlobalId, the validator blames any."""
    return str(record.GlobalId if record.is_a("IfcRoot") else record.id())


def faults(file: Path) -> set[tuple[str, str]]:
    """Each record, with the attribute that is wrong in it."""
    model, log = opened(file), ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(model, log)
    # For a fault of a whole record, the logger still names the attribute of the fault before.
    return {
        (
            name_of(own["instance"]) if own.get("instance") else "",
            "" if own["message"].startswith("On instance") else str(own.get("attribute")),
        )
        for own in log.statements
    }


def triangles(file: Path) -> dict[str, glb.Triangles]:
    """Of each element's body, in metres and in the model's coordinates."""
    model, settings, found = opened(file), ifcopenshell.geom.settings(), {}
    settings.set("use-world-coords", True)
    shapes = ifcopenshell.geom.iterator(
        settings, model, 1, exclude=["IfcSpace", "IfcOpeningElement"]
    )
    more: object = shapes.initialize()
    while more:
        shape = shapes.get()
        if shape.geometry.faces:
            corners = np.reshape(shape.geometry.verts, (-1, 3))
            found[shape.guid] = corners[np.reshape(shape.geometry.faces, (-1, 3))]
        more = shapes.next()
    return found
