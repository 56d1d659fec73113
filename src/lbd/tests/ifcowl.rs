use super::*;
use crate::rdf::{Syntax, parse};

#[test]
fn values_lists_sets_and_selects_follow_ifcowl() {
    let model = fixture::model(&format!(
        "{WALL}#2=IFCCARTESIANPOINTLIST2D(((1.,2.),(3.,4.)));#3=IFCRELAGGREGATES('r',$,$,$,#1,(#1,#5));
         #4=IFCPROPERTYSINGLEVALUE('P',$,IFCBOOLEAN(.T.),$);#5=IFCSLAB('s',$,$,$,$,$,$,$,.FLOOR.);"
    ));
    let turtle = write_ifcowl(&model, BASE, Syntax::Turtle, Vec::new()).unwrap();
    let mut builder = GraphBuilder::default();
    parse(&turtle, Syntax::Turtle, BASE)
        .unwrap()
        .iter()
        .for_each(|triple| _ = builder.insert(triple.as_ref()));
    let owl = Converted { graph: Arc::new(builder.finish()), report: convert(model, BASE).report };
    let rows = |variables, pattern: &str| {
        let pattern = pattern
            .replace("ifc:", "<https://standards.buildingsmart.org/IFC/DEV/IFC4/ADD2_TC1/OWL#");
        owl.rows(
            variables,
            &pattern
                .replace("list:", "<https://w3id.org/list#")
                .replace("express:", "<https://w3id.org/express#"),
        )
    };
    let name = "?w a ifc:IfcWall>; owl:sameAs ?e; ifc:name_IfcRoot> [a ifc:IfcLabel>; express:hasString> ?n]";
    assert_eq!(rows("?w ?e ?n", name), ["ifcowl#IfcWall_1 elements/1000000000000000000000 W"]);
    let last = "[] ifc:coordList_IfcCartesianPointList2D> [a ifc:IfcLengthMeasure_List_List>;
        list:hasNext>/list:hasContents>/list:hasNext>/list:hasContents>/express:hasDouble> ?y]";
    assert_eq!(rows("?y", last), ["4"]);
    assert_eq!(
        rows("?o", "[] ifc:relatedObjects_IfcRelAggregates> ?o"),
        ["ifcowl#IfcSlab_5", "ifcowl#IfcWall_1"]
    );
    assert_eq!(
        rows(
            "?b",
            "[] ifc:nominalValue_IfcPropertySingleValue> [a ifc:IfcBoolean>; express:hasBoolean> ?b]"
        ),
        ["true"]
    );
    assert_eq!(rows("?s", "?s ifc:predefinedType_IfcSlab> ifc:FLOOR>"), ["ifcowl#IfcSlab_5"]);
}
