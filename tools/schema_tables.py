#!/usr/bin/env python3
"""Write the IFC schema tables in vocab/ from IfcOpenShell's schema introspection.

usage: schema_tables.py [--check]

One declaration a line, fields separated by tabs, items by spaces:

    type    NAME  TYPE
    enum    NAME  ITEM...
    select  NAME  MEMBER...
    entity  NAME  SUPERTYPE  abstract|concrete  ATTRIBUTE...  INVERSE...  DERIVED...

An entity lists only what it declares itself. An attribute is `Name=TYPE`, or `Name=?TYPE` if
optional; an inverse is `Name=Entity.Attribute`; an aggregate TYPE is `list[1:3]TYPE`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ifcopenshell import ifcopenshell_wrapper

VOCAB = Path(__file__).resolve().parent.parent / "vocab"
TABLES = {"IFC2X3": "ifc2x3.tsv", "IFC4": "ifc4.tsv", "IFC4X3_ADD2": "ifc4x3.tsv"}


def spelled(express_type: Any) -> str:
    if aggregate := express_type.as_aggregation_type():
        upper = "?" if aggregate.bound2() < 0 else aggregate.bound2()
        bounds = f"[{aggregate.bound1()}:{upper}]"
        element = spelled(aggregate.type_of_element())
        return f"{aggregate.type_of_aggregation_string()}{bounds}{element}"
    if named := express_type.as_named_type():
        return str(named.declared_type().name())
    return str(express_type.as_simple_type().declared_type()).upper()


def derived_names(entity: Any) -> list[str]:
    if entity is None:
        return []
    pairs = zip(entity.all_attributes(), entity.derived(), strict=True)
    return [attribute.name() for attribute, derived in pairs if derived]


def entity_fields(entity: Any) -> list[str]:
    supertype = entity.supertype()
    attributes = (
        f"{a.name()}={'?' if a.optional() else ''}{spelled(a.type_of_attribute())}"
        for a in entity.attributes()
    )
    inverses = (
        f"{i.name()}={i.entity_reference().name()}.{i.attribute_reference().name()}"
        for i in entity.inverse_attributes()
    )
    derived = (name for name in derived_names(entity) if name not in derived_names(supertype))
    return [
        supertype.name() if supertype else "",
        "abstract" if entity.is_abstract() else "concrete",
        " ".join(attributes),
        " ".join(inverses),
        " ".join(derived),
    ]


def rows(schema_name: str) -> Iterator[list[str]]:
    for declaration in ifcopenshell_wrapper.schema_by_name(schema_name).declarations():
        name = declaration.name()
        if entity := declaration.as_entity():
            yield ["entity", name, *entity_fields(entity)]
        elif enumeration := declaration.as_enumeration_type():
            yield ["enum", name, " ".join(enumeration.enumeration_items())]
        elif select := declaration.as_select_type():
            yield ["select", name, " ".join(member.name() for member in select.select_list())]
        elif defined := declaration.as_type_declaration():
            yield ["type", name, spelled(defined.declared_type())]


def main() -> None:
    for schema_name, file_name in TABLES.items():
        table = "".join("\t".join(row).rstrip("\t") + "\n" for row in rows(schema_name))
        path = VOCAB / file_name
        if "--check" not in sys.argv:
            path.write_text(table, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != table:
            sys.exit(f"{path} differs from the {schema_name} schema; run this without --check")


if __name__ == "__main__":
    main()
