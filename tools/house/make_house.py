#!/usr/bin/env python3
"""Print examples/house.ifc: three storeys of 12 by 8 metres, each a flat of three rooms.

With a discipline as its argument, print that part of the house, as in examples/demo/.
"""

import argparse
from datetime import date, timedelta

from building import Building, Colour
from disciplines import DISCIPLINES, records_of
from step_file import Point, Raw, enum

LENGTH, WIDTH, STOREY_HEIGHT, SLAB = 12000, 8000, 3000, 200
OUTER, INNER, WALL_HEIGHT = 300, 100, STOREY_HEIGHT - SLAB
STOREYS = ["Ground floor", "First floor", "Second floor"]
CONTAINS = "IfcRelContainedInSpatialStructure"

BRICK: Colour = (0.72, 0.42, 0.32, 0.0)
PLASTER: Colour = (0.93, 0.91, 0.86, 0.0)
CONCRETE: Colour = (0.66, 0.66, 0.66, 0.0)
GLASS: Colour = (0.55, 0.75, 0.9, 0.5)
WOOD: Colour = (0.5, 0.34, 0.2, 0.0)
PIPE: Colour = (0.2, 0.45, 0.7, 0.0)

# Name: corner, length, whether it runs along x, whether it is external, where its windows start.
WALLS: dict[str, tuple[Point, int, bool, bool, list[int]]] = {
    "South wall": ((0, 0, 0), LENGTH, True, True, [1200, 4000, 8800]),
    "North wall": ((0, WIDTH - OUTER, 0), LENGTH, True, True, [4600, 8800]),
    "West wall": ((0, OUTER, 0), WIDTH - 2 * OUTER, False, True, [2900]),
    "East wall": ((LENGTH - OUTER, OUTER, 0), WIDTH - 2 * OUTER, False, True, [1400]),
    "Spine wall": ((7000, OUTER, 0), WIDTH - 2 * OUTER, False, False, []),
    "Bathroom wall": ((7100, 5000, 0), 4600, True, False, []),
}
DOORS = {"Spine wall": [1500, 5600]}
ENTRANCE = {"West wall": [800]}
# Name: corner, size, the walls around it.
ROOMS: dict[str, tuple[Point, Point, list[str]]] = {
    "Living room": ((300, 300, 0), (6700, 7400, WALL_HEIGHT), ["South", "North", "West", "Spine"]),
    "Bedroom": ((7100, 300, 0), (4600, 4700, WALL_HEIGHT), ["South", "East", "Spine", "Bathroom"]),
    "Bathroom": (
        (7100, 5100, 0),
        (4600, 2600, WALL_HEIGHT),
        ["North", "East", "Spine", "Bathroom"],
    ),
}

house = Building("Example house")


def material(name: str) -> Raw:
    return house.add("IfcMaterial", Name=name)


def wall_type(name: str, code: str, layers: dict[str, int], **common: tuple[str, object]) -> Raw:
    properties = [house.property_set("Pset_WallCommon", **common)]
    kind = house.add(
        "IfcWallType", Name=name, HasPropertySets=properties, PredefinedType=enum("SOLIDWALL")
    )
    parts = [
        house.add("IfcMaterialLayer", Material=material(layer), LayerThickness=float(thickness))
        for layer, thickness in layers.items()
    ]
    layer_set = house.add("IfcMaterialLayerSet", MaterialLayers=parts, LayerSetName=name)
    system = house.add("IfcClassification", Name="DIN 276")
    entry = house.add("IfcClassificationReference", Identification=code, ReferencedSource=system)
    house.relate("IfcRelAssociatesClassification", entry, kind)
    return house.relate("IfcRelAssociatesMaterial", layer_set, kind)


WALL_TYPES = {
    True: wall_type(
        "Brick 300",
        "331",
        {"Brick": 175, "Mineral wool": 110, "Plaster": 15},
        IsExternal=("IfcBoolean", True),
        LoadBearing=("IfcBoolean", True),
        FireRating=("IfcLabel", "REI 90"),
    ),
    False: wall_type(
        "Partition 100",
        "342",
        {"Gypsum block": 100},
        IsExternal=("IfcBoolean", False),
        LoadBearing=("IfcBoolean", False),
    ),
}


def cut(host: Raw, name: str, corner: Point, size: Point) -> Raw:
    opening = house.product("IfcOpeningElement", name, host, corner, [house.box(size)])
    house.add("IfcRelVoidsElement", RelatingBuildingElement=host, RelatedOpeningElement=opening)
    return opening


def add_wall(storey: Raw, name: str, doors: list[int]) -> Raw:
    corner, length, along_x, external, windows = WALLS[name]
    thickness = OUTER if external else INNER

    def turned(along: float, across: float, up: float) -> Point:
        return (along, across, up) if along_x else (across, along, up)

    solid = house.box(turned(length, thickness, WALL_HEIGHT))
    house.paint(solid, BRICK if external else PLASTER)
    wall = house.relate(CONTAINS, storey, house.product("IfcWall", name, storey, corner, [solid]))
    house.relate("IfcRelDefinesByType", WALL_TYPES[external], wall)
    fillings = [("Window", start, 900, 1600, 1400, GLASS) for start in windows]
    fillings += [("Door", start, 0, 900, 2100, WOOD) for start in doors]
    for kind, start, sill, width, height, colour in fillings:
        size = turned(width, thickness, height)
        opening = cut(wall, f"{kind} opening", turned(start, 0, sill), size)
        filling = house.product(
            f"Ifc{kind}",
            kind,
            opening,
            turned(0, thickness / 2 - 20, 0),
            [house.paint(house.box(turned(width, 40, height)), colour)],
            OverallWidth=float(width),
            OverallHeight=float(height),
        )
        house.relate(CONTAINS, storey, filling)
        house.add(
            "IfcRelFillsElement", RelatingOpeningElement=opening, RelatedBuildingElement=filling
        )
        house.describe(filling, f"Pset_{kind}Common", IsExternal=("IfcBoolean", external))
    area = (length * WALL_HEIGHT - sum(width * height for *_, width, height, _ in fillings)) / 1e6
    house.measure(
        wall,
        "Qto_WallBaseQuantities",
        Length=("Length", length),
        Width=("Length", thickness),
        NetSideArea=("Area", area),
        NetVolume=("Volume", area * thickness / 1e3),
    )
    return wall


def add_slab(storey: Raw, name: str, level: float, kind: str) -> Raw:
    solid = house.paint(house.box((LENGTH, WIDTH, SLAB)), CONCRETE)
    slab = house.product("IfcSlab", name, storey, (0, 0, level), [solid], PredefinedType=enum(kind))
    house.relate("IfcRelAssociatesMaterial", material("Concrete"), slab)
    return house.relate(CONTAINS, storey, slab)


def add_stair(storey: Raw, slab_above: Raw) -> Raw:
    corner, steps, tread = (500, 6700, 0), 16, 250
    rise = STOREY_HEIGHT / steps
    solids = [
        house.paint(house.box((tread, 1000, rise), (step * tread, 0, step * rise)), WOOD)
        for step in range(steps)
    ]
    cut(slab_above, "Stairwell", corner, (steps * tread, 1000, SLAB))
    kind = enum("STRAIGHT_RUN_STAIR")
    stair = house.product("IfcStair", "Stair", storey, corner, solids, PredefinedType=kind)
    return house.relate(CONTAINS, storey, stair)


def add_rooms(storey: Raw, level: int, walls: dict[str, Raw]) -> None:
    for number, (name, (corner, size, around)) in enumerate(ROOMS.items(), 1):
        solids = [house.box(size)]
        room = house.product("IfcSpace", f"{level}.{number}", storey, corner, solids, LongName=name)
        house.relate("IfcRelAggregates", storey, room)
        area = size[0] * size[1] / 1e6
        house.measure(room, "Qto_SpaceBaseQuantities", NetFloorArea=("Area", area))
        for wall in (f"{side} wall" for side in around):
            house.add(
                "IfcRelSpaceBoundary",
                RelatingSpace=room,
                RelatedBuildingElement=walls[wall],
                PhysicalOrVirtualBoundary=enum("PHYSICAL"),
                InternalOrExternalBoundary=enum("EXTERNAL" if WALLS[wall][3] else "INTERNAL"),
            )
        if name == "Bathroom":
            house.describe(room, "Pset_SpaceCommon", HandicapAccessible=("IfcBoolean", level == 0))


def add_pipe(storey: Raw, system: Raw, name: str, start: Point, axis: Point, length: int) -> Raw:
    solid = house.paint(house.cylinder(50, axis, length), PIPE)
    kind = enum("RIGIDSEGMENT")
    pipe = house.product("IfcPipeSegment", name, storey, start, [solid], PredefinedType=kind)
    house.measure(pipe, "Qto_PipeSegmentBaseQuantities", Length=("Length", length))
    house.relate("IfcRelAssociatesMaterial", material("Polypropylene"), pipe)
    house.relate("IfcRelAssignsToGroup", system, pipe)
    return house.relate(CONTAINS, storey, pipe)


def connect(upstream: Raw, outlet: Point, downstream: Raw, inlet: Point) -> None:
    def port(pipe: Raw, origin: Point, flow: str) -> Raw:
        made = house.product(
            "IfcDistributionPort", flow.title(), pipe, origin, FlowDirection=enum(flow)
        )
        return house.relate("IfcRelNests", pipe, made)

    source, sink = port(upstream, outlet, "SOURCE"), port(downstream, inlet, "SINK")
    house.add("IfcRelConnectsPorts", RelatingPort=source, RelatedPort=sink)


def add_schedule(work: dict[str, list[Raw]]) -> None:
    first_day, previous = date(2027, 3, 1), None
    schedule = house.add(
        "IfcWorkSchedule",
        Name="Construction",
        CreationDate="2026-01-01T00:00:00",
        StartTime=f"{first_day}T08:00:00",
    )
    house.relate("IfcRelDeclares", house.project, schedule)
    for number, (name, products) in enumerate(work.items()):
        start = first_day + timedelta(weeks=2 * number)
        time = house.add(
            "IfcTaskTime",
            ScheduleDuration="P10D",
            ScheduleStart=f"{start}T08:00:00",
            ScheduleFinish=f"{start + timedelta(days=11)}T17:00:00",
        )
        task = house.add("IfcTask", Name=name, IsMilestone=False, TaskTime=time)
        house.relate("IfcRelAssignsToControl", schedule, task)
        for product in products:
            house.relate("IfcRelAssignsToProduct", product, task)
        if previous:
            house.add("IfcRelSequence", RelatingProcess=previous, RelatedProcess=task)
        previous = task


def build() -> None:
    site = house.product("IfcSite", "Plot", house.project)
    building = house.product("IfcBuilding", "House", site)
    house.relate("IfcRelAggregates", house.project, site)
    house.relate("IfcRelAggregates", site, building)
    drainage = house.add("IfcDistributionSystem", Name="Drainage", PredefinedType=enum("DRAINAGE"))
    house.relate("IfcRelServicesBuildings", drainage, building)
    work: dict[str, list[Raw]] = {}
    pipes: list[Raw] = []
    below = None
    for level, name in enumerate(STOREYS):
        height = float(level * STOREY_HEIGHT)
        storey = house.product(
            "IfcBuildingStorey", name, building, (0, 0, height), Elevation=height
        )
        house.relate("IfcRelAggregates", building, storey)
        slab = add_slab(storey, "Floor slab", -SLAB, "FLOOR" if level else "BASESLAB")
        doors = DOORS if level else DOORS | ENTRANCE
        walls = {wall: add_wall(storey, wall, doors.get(wall, [])) for wall in WALLS}
        add_rooms(storey, level, walls)
        work[f"Build the {name.lower()}"] = [slab, *walls.values()]
        stack = add_pipe(storey, drainage, "Stack", (11500, 7500, -SLAB), (0, 0, 1), STOREY_HEIGHT)
        branch = add_pipe(storey, drainage, "Branch", (11450, 7500, 150), (-1, 0, 0), 2500)
        connect(branch, (0, 0, 0), stack, (-50, 0, 150 + SLAB))
        if below:
            work[f"Build the {name.lower()}"].append(add_stair(below, slab))
            connect(stack, (0, 0, 0), pipes[-2], (0, 0, STOREY_HEIGHT))
        pipes += [stack, branch]
        below = storey
    work["Close the roof"] = [add_slab(storey, "Roof slab", WALL_HEIGHT, "ROOF")]
    work["Install the drainage"] = pipes
    add_schedule(work)
    house.add_relationships()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("discipline", nargs="?", choices=DISCIPLINES)
    discipline = parser.parse_args().discipline
    build()
    wanted = records_of(house, discipline) if discipline else house.contents
    print(house.text(discipline or "house", wanted), end="")


if __name__ == "__main__":
    main()
