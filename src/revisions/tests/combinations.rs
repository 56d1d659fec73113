use super::*;
use crate::ifc::Instance;
use crate::revisions::{Origin, Piece, combine};

fn combined(models: Vec<Model>, owner: &str) -> (Model, Vec<String>) {
    let piece = |(model, number)| Piece {
        model,
        origin: Origin {
            office: format!("office{number}"),
            model: format!("model{number}"),
            version: 3,
        },
    };
    let outcome =
        combine(models.into_iter().zip(1..).map(piece).collect(), &|_| Some(owner.into())).unwrap();
    (sound(Some(outcome.file)), outcome.warnings)
}

fn origin(object: Instance<'_>) -> Vec<String> {
    let links = object.referrers("IfcRelDefinesByProperties", "RelatedObjects");
    let sets = links.filter_map(|own| own.reference("RelatingPropertyDefinition"));
    let sets = sets.filter(|own| own.attributes().text("Name").unwrap() == "bimpod_Origin");
    let properties = sets.flat_map(|own| own.references("HasProperties"));
    properties.map(|own| own.attributes().get("NominalValue").untyped().to_string()).collect()
}

/// A project of its own with one pipe, in these units.
fn in_units(schema: &str, id: u32, units: &str, records: &str) -> Model {
    let file = format!(
        "#1=IFCUNITASSIGNMENT((#2,#3));\n{units}
        #10=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,0.001,#11,$);
        #11=IFCAXIS2PLACEMENT3D(#12,$,$);
        #12=IFCCARTESIANPOINT((0.,0.,0.));
        #13=IFCSHAPEREPRESENTATION(#10,'Body','AdvancedSweptSolid',(#30));
        #14=IFCPRODUCTDEFINITIONSHAPE($,$,(#13));
        {id}1 Project P $ $ $ (#10) #1
        {id}2 BuildingElementProxy Pipe $ $ #14
        {id}3 RelDefinesByProperties R (#{id}2) #{id}4
        {id}4 PropertySet S (#40,#41)
        {records}"
    );
    model_in(schema, &file)
}

#[test]
fn discipline_models_share_their_places_and_each_element_tells_its_origin() {
    let files = [
        include_str!("../../../examples/demo/architecture.ifc"),
        include_str!("../../../examples/demo/structure.ifc"),
        include_str!("../../../examples/demo/hvac.ifc"),
    ];
    let (model, warnings) = combined(files.map(fixture::read).into(), "office1");
    let count = |class| model.instances_of(class).count();
    let classes = [
        "IfcProject",
        "IfcBuildingStorey",
        "IfcUnitAssignment",
        "IfcWall",
        "IfcSlab",
        "IfcPipeSegment",
    ];
    assert_eq!((classes.map(count), warnings), ([1, 3, 1, 18, 4, 6], vec![]));
    let ids = std::collections::HashSet::<_>::from_iter(
        model.instances_of("IfcRoot").map(Instance::global_id),
    );
    assert_eq!(ids.len(), count("IfcRoot"));
    for (file, number) in files.into_iter().zip(1..) {
        for element in fixture::read(file).instances_of("IfcElement") {
            let found =
                model.instances().find(|own| own.global_id() == element.global_id()).unwrap();
            assert_eq!(
                origin(found),
                [format!("'office{number}'"), format!("'model{number}'"), "3".into()]
            );
            assert_eq!(found.parent().unwrap().global_id(), element.parent().unwrap().global_id());
            let [a, b] = [found, element]
                .map(|own| own.reference("ObjectPlacement").map(Instance::world_transform));
            assert_eq!(a, b);
        }
    }
}

#[test]
fn of_two_copies_the_owners_is_taken_and_an_earlier_origin_is_replaced() {
    let wall =
        |model: &Model| model.instances().find(|own| own.global_id() == SOUTH_WALL).unwrap().id();
    let (first, _) = combined(vec![house()], "office1");
    let changed =
        String::from_utf8(first.instance(wall(&first)).unwrap().with(&[("Name", "'Newer'")]))
            .unwrap();
    let (model, _) = combined(
        vec![house(), edited(&first, &[(&line(&first, wall(&first)), &changed)])],
        "office2",
    );
    let found = model.instance(wall(&model)).unwrap();
    assert_eq!(found.attributes().text("Name").unwrap(), "Newer");
    assert_eq!(origin(found), ["'office2'", "'model2'", "3"]);
    for class in [
        "IfcObjectDefinition",
        "IfcRelVoidsElement",
        "IfcRelDefinesByType",
        "IfcShapeRepresentation",
    ] {
        assert_eq!(
            model.instances_of(class).count(),
            house().instances_of(class).count(),
            "{class}"
        );
    }
}

#[test]
fn lengths_angles_and_schemas_are_reconciled() {
    let millimetres = "#2=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);\n#3=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);";
    let metres = "#2=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
        #3=IFCCONVERSIONBASEDUNIT(#6,.PLANEANGLEUNIT.,'DEGREE',#4);
        #4=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.0174532925199433),#5);
        #5=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);
        #6=IFCDIMENSIONALEXPONENTS(0,0,0,0,0,0,0);";
    let pipe = "#30=IFCSWEPTDISKSOLID(#31,0.05,$,0.,91.);
        #31=IFCCOMPOSITECURVE((#32,#33),.F.);
        #32=IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,#34);
        #33=IFCCOMPOSITECURVESEGMENT(.DISCONTINUOUS.,.T.,#36);
        #34=IFCPOLYLINE((#12,#35));
        #35=IFCCARTESIANPOINT((2.7,0.,0.));
        #36=IFCTRIMMEDCURVE(#37,(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(90.)),.T.,.PARAMETER.);
        #37=IFCCIRCLE(#11,0.2);
        #40=IFCPROPERTYSINGLEVALUE('Length',$,IFCPOSITIVELENGTHMEASURE(1.5),$);
        #41=IFCPROPERTYSINGLEVALUE('Own',$,IFCLENGTHMEASURE(4.5),#2);";
    let (model, warnings) = combined(
        vec![in_units("IFC4", 10, millimetres, pipe), in_units("IFC2X3", 20, metres, pipe)],
        "",
    );
    assert_eq!((model.header.release.name(), warnings), ("IFC4", vec![]));
    let last = |class, attribute| {
        model.instances_of(class).last().unwrap().attributes().get(attribute).to_string()
    };
    assert_eq!([last("IfcSweptDiskSolid", "Radius"), last("IfcCircle", "Radius")], ["50.", "200."]);
    assert_eq!(last("IfcTrimmedCurve", "Trim2"), "(IFCPARAMETERVALUE(1.5707963267949))");
    assert!(last("IfcSweptDiskSolid", "EndParam").starts_with("2.5707963"));
    let file = text(&model);
    for kept in ["((2700.,0.,0.))", "((2.7,0.,0.))", "MEASURE(1500.)", "MEASURE(1.5)"] {
        assert_eq!(file.matches(kept).count(), 1, "{kept}");
    }
    assert_eq!(file.matches("MEASURE(4.5)").count(), 2);
    let classes = ["IfcProject", "IfcGeometricRepresentationContext", "IfcBuildingElementProxy"];
    assert_eq!(classes.map(|own| model.instances_of(own).count()), [1, 1, 2]);
}
