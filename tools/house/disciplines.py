"""Picks one discipline's records from the finished house, so that GlobalIds stay as they are."""

from collections.abc import Iterator

from step_file import Raw, StepFile

SHARED = {"IfcProject", "IfcSite", "IfcBuilding", "IfcBuildingStorey"}
DISCIPLINES = {
    "architecture": {"IfcWall", "IfcWallType", "IfcWindow", "IfcDoor", "IfcSpace"},
    "structure": {"IfcSlab", "IfcStair"},
    "hvac": {"IfcPipeSegment", "IfcDistributionPort", "IfcDistributionSystem"},
}


def instances(file: StepFile, supertype: str) -> dict[Raw, dict[str, object]]:
    return {
        number: values
        for number, (entity, values) in file.contents.items()
        if file.is_a(entity, supertype)
    }


def references(file: StepFile, number: Raw) -> Iterator[Raw]:
    for value in file.contents[number][1].values():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Raw) and item in file.contents:
                yield item


def reachable(file: StepFile, roots: set[Raw]) -> set[Raw]:
    found: set[Raw] = set()
    while roots:
        found |= roots
        roots = {target for number in roots for target in references(file, number)} - found
    return found


def objects_of(file: StepFile, discipline: str) -> set[Raw]:
    """An opening goes with the element that it is cut from."""
    classes = SHARED | DISCIPLINES[discipline]
    objects = {number for number, (entity, _) in file.contents.items() if entity in classes}
    for number, values in instances(file, "IfcRelVoidsElement").items():
        if values["RelatingBuildingElement"] in objects:
            objects.update(references(file, number))
    return objects


def relationships_without(file: StepFile, foreign: set[Raw]) -> Iterator[Raw]:
    """Adds a shortened copy of each relationship that spans disciplines."""
    for number, values in instances(file, "IfcRelationship").items():
        shortened = {
            name: [item for item in value if item not in foreign]
            if isinstance(value, list)
            else value
            for name, value in values.items()
        }
        if all(
            value if isinstance(value, list) else value not in foreign
            for value in shortened.values()
        ):
            yield file.add(file.contents[number][0], **shortened)


def records_of(file: StepFile, discipline: str) -> set[Raw]:
    objects = objects_of(file, discipline)
    foreign = instances(file, "IfcObjectDefinition").keys() - objects
    records = reachable(file, objects | set(relationships_without(file, foreign)))
    # Nothing refers to a style: it refers to its solid.
    styles = instances(file, "IfcStyledItem")
    used = {number for number, values in styles.items() if values["Item"] in records}
    return records | reachable(file, used)
