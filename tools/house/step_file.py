"""A small IFC4 writer: records by attribute name, boxes and pipes, and stable GlobalIds."""

import hashlib
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

SCHEMA_TABLE = Path(__file__).resolve().parents[2] / "vocab" / "ifc4.tsv"
GLOBAL_ID_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$"
HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('ViewDefinition [DesignTransferView]'),'2;1');
FILE_NAME('{name}.ifc','2026-01-01T00:00:00',(''),(''),'bimpod','bimpod example','');
FILE_SCHEMA(('IFC4'));
ENDSEC;
DATA;
"""

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Raw:
    """A value that is spelled already: a reference, an enumeration or a typed value."""

    text: str


def enum(name: str) -> Raw:
    return Raw(f".{name}.")


def typed(type_name: str, value: object) -> Raw:
    return Raw(f"{type_name.upper()}({spell(value)})")


def spell(value: object) -> str:
    match value:
        case None:
            return "$"
        case Raw(text):
            return text
        case bool():
            return ".T." if value else ".F."
        case float():
            return f"{value:.6f}".rstrip("0")
        case str():
            wide = (c if c.isascii() else f"\\X2\\{ord(c):04X}\\X0\\" for c in value)
            return "'" + "".join(wide).replace("'", "''") + "'"
        case list() | tuple():
            return "(" + ",".join(map(spell, value)) + ")"
    return str(value)


def global_id(seed: str) -> str:
    number = int.from_bytes(hashlib.sha256(seed.encode()).digest()[:16])
    return "".join(GLOBAL_ID_DIGITS[number >> shift & 63] for shift in range(126, -1, -6))


class StepFile:
    def __init__(self) -> None:
        rows = (line.split("\t") + [""] * 3 for line in SCHEMA_TABLE.read_text().splitlines())
        self.entities = {row[1]: row for row in rows if row[0] == "entity"}
        self.records: dict[str, Raw] = {}
        self.contents: dict[Raw, tuple[str, dict[str, object]]] = {}

    def is_a(self, entity: str, supertype: str) -> bool:
        if not entity:
            return False
        return entity == supertype or self.is_a(self.entities[entity][2], supertype)

    def attribute_names(self, entity: str) -> list[str]:
        if not entity:
            return []
        row = self.entities[entity]
        return self.attribute_names(row[2]) + [item.split("=")[0] for item in row[4].split()]

    def add(self, entity: str, **values: object) -> Raw:
        """Equal records are written once."""
        names = self.attribute_names(entity)
        if unknown := values.keys() - names:
            raise ValueError(f"{entity} has no {unknown}")
        given = dict(values)
        values |= dict.fromkeys(self.entities[entity][6].split(), Raw("*"))
        if "GlobalId" in names:
            values["GlobalId"] = global_id(f"{entity}{values}")
        record = entity.upper() + spell([values.get(name) for name in names])
        number = self.records.setdefault(record, Raw(f"#{len(self.records) + 1}"))
        self.contents[number] = (entity, given)
        return number

    def point(self, *coordinates: float) -> Raw:
        return self.add("IfcCartesianPoint", Coordinates=[float(c) for c in coordinates])

    def direction(self, *ratios: float) -> Raw:
        return self.add("IfcDirection", DirectionRatios=[float(r) for r in ratios])

    def axes(self, origin: Point = (0, 0, 0)) -> Raw:
        return self.add("IfcAxis2Placement3D", Location=self.point(*origin))

    def box(self, size: Point, corner: Point = (0, 0, 0)) -> Raw:
        centre = self.add("IfcAxis2Placement2D", Location=self.point(size[0] / 2, size[1] / 2))
        profile = self.add(
            "IfcRectangleProfileDef",
            ProfileType=enum("AREA"),
            Position=centre,
            XDim=float(size[0]),
            YDim=float(size[1]),
        )
        return self.extrusion(profile, self.axes(corner), size[2])

    def cylinder(self, radius: float, axis: Point, length: float) -> Raw:
        profile = self.add("IfcCircleProfileDef", ProfileType=enum("AREA"), Radius=float(radius))
        position = self.add(
            "IfcAxis2Placement3D",
            Location=self.point(0, 0, 0),
            Axis=self.direction(*axis),
            RefDirection=self.direction(0, 1, 0),
        )
        return self.extrusion(profile, position, length)

    def extrusion(self, profile: Raw, position: Raw, depth: float) -> Raw:
        return self.add(
            "IfcExtrudedAreaSolid",
            SweptArea=profile,
            Position=position,
            ExtrudedDirection=self.direction(0, 0, 1),
            Depth=float(depth),
        )

    def text(self, name: str, wanted: Container[Raw]) -> str:
        lines = (
            f"{number.text}={record};\n"
            for record, number in self.records.items()
            if number in wanted
        )
        return HEADER.format(name=name) + "".join(lines) + "ENDSEC;\nEND-ISO-10303-21;\n"
