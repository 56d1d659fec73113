"""IFC's patterns for products, properties and relationships, in millimetres."""

from collections import defaultdict

from step_file import Point, Raw, StepFile, enum, typed

Colour = tuple[float, float, float, float]

UNITS = [
    ("LENGTHUNIT", enum("MILLI"), "METRE"),
    ("AREAUNIT", None, "SQUARE_METRE"),
    ("VOLUMEUNIT", None, "CUBIC_METRE"),
    ("PLANEANGLEUNIT", None, "RADIAN"),
]
SIDES = {
    "IfcRelAggregates": ("RelatingObject", "RelatedObjects"),
    "IfcRelNests": ("RelatingObject", "RelatedObjects"),
    "IfcRelContainedInSpatialStructure": ("RelatingStructure", "RelatedElements"),
    "IfcRelDefinesByType": ("RelatingType", "RelatedObjects"),
    "IfcRelDefinesByProperties": ("RelatingPropertyDefinition", "RelatedObjects"),
    "IfcRelAssociatesMaterial": ("RelatingMaterial", "RelatedObjects"),
    "IfcRelAssociatesClassification": ("RelatingClassification", "RelatedObjects"),
    "IfcRelAssignsToGroup": ("RelatingGroup", "RelatedObjects"),
    "IfcRelAssignsToProduct": ("RelatingProduct", "RelatedObjects"),
    "IfcRelAssignsToControl": ("RelatingControl", "RelatedObjects"),
    "IfcRelServicesBuildings": ("RelatingSystem", "RelatedBuildings"),
    "IfcRelDeclares": ("RelatingContext", "RelatedDefinitions"),
}


class Building(StepFile):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.related: dict[tuple[str, Raw], list[Raw]] = defaultdict(list)
        self.placements: dict[Raw, Raw] = {}
        model = self.add(
            "IfcGeometricRepresentationContext",
            ContextType="Model",
            CoordinateSpaceDimension=3,
            Precision=0.01,
            WorldCoordinateSystem=self.axes(),
        )
        self.body = self.add(
            "IfcGeometricRepresentationSubContext",
            ContextIdentifier="Body",
            ContextType="Model",
            ParentContext=model,
            TargetView=enum("MODEL_VIEW"),
        )
        units = [
            self.add("IfcSIUnit", UnitType=enum(kind), Prefix=prefix, Name=enum(unit))
            for kind, prefix, unit in UNITS
        ]
        self.project = self.add(
            "IfcProject",
            Name=name,
            RepresentationContexts=[model],
            UnitsInContext=self.add("IfcUnitAssignment", Units=units),
        )

    def product(
        self,
        entity: str,
        name: str,
        within: Raw,
        origin: Point = (0, 0, 0),
        solids: list[Raw] | None = None,
        **values: object,
    ) -> Raw:
        placement = self.add(
            "IfcLocalPlacement",
            PlacementRelTo=self.placements.get(within),
            RelativePlacement=self.axes(origin),
        )
        shape = None
        if solids:
            body = self.add(
                "IfcShapeRepresentation",
                ContextOfItems=self.body,
                RepresentationIdentifier="Body",
                RepresentationType="SweptSolid",
                Items=solids,
            )
            shape = self.add("IfcProductDefinitionShape", Representations=[body])
        product = self.add(
            entity, Name=name, ObjectPlacement=placement, Representation=shape, **values
        )
        self.placements[product] = placement
        return product

    def paint(self, solid: Raw, colour: Colour) -> Raw:
        red, green, blue, transparency = colour
        rgb = self.add("IfcColourRgb", Red=red, Green=green, Blue=blue)
        shading = self.add("IfcSurfaceStyleShading", SurfaceColour=rgb, Transparency=transparency)
        style = self.add("IfcSurfaceStyle", Side=enum("BOTH"), Styles=[shading])
        self.add("IfcStyledItem", Item=solid, Styles=[style])
        return solid

    def relate(self, relationship: str, relating: Raw, related: Raw) -> Raw:
        self.related[relationship, relating].append(related)
        return related

    def property_set(self, name: str, **values: tuple[str, object]) -> Raw:
        properties = [
            self.add("IfcPropertySingleValue", Name=key, NominalValue=typed(*value))
            for key, value in values.items()
        ]
        return self.add("IfcPropertySet", Name=name, HasProperties=properties)

    def describe(self, product: Raw, set_name: str, **values: tuple[str, object]) -> None:
        self.relate("IfcRelDefinesByProperties", self.property_set(set_name, **values), product)

    def measure(self, product: Raw, set_name: str, **values: tuple[str, float]) -> None:
        quantities = [
            self.add(f"IfcQuantity{kind}", Name=key, **{f"{kind}Value": float(value)})
            for key, (kind, value) in values.items()
        ]
        quantity_set = self.add("IfcElementQuantity", Name=set_name, Quantities=quantities)
        self.relate("IfcRelDefinesByProperties", quantity_set, product)

    def add_relationships(self) -> None:
        for (relationship, relating), related in self.related.items():
            relating_side, related_side = SIDES[relationship]
            self.add(relationship, **{relating_side: relating, related_side: related})
