//! The cases of Zhang et al.: figure 8, and the conditions of table 3.

use super::*;

const SITE: &str = "
    1 Project P
    2 Building B
    3 BuildingStorey Ground
    4 BuildingStorey Upper
    5 RelAggregates r #1 (#2)
    6 RelAggregates r #2 (#3,#4)
    10 Column A1
    11 Column B1
    12 Beam B2
    13 Slab A2
    14 Column B3
    15 RelContainedInSpatialStructure r (#10,#11,#12,#13) #3
    16 RelContainedInSpatialStructure r (#14) #4
    20 Task Zone~A
    21 Task Zone~B
    22 Task Zone~B~upper
    23 Task Zone~B~finishing
    24 RelAssignsToProcess r (#10,#13) $ #20
    25 RelAssignsToProcess r (#11,#12) $ #21
    26 RelNests r #21 (#22,#23)
    27 RelAssignsToProduct r (#22) $ #14
    28 RelSequence r #20 #21
    30 ColumnType Steel
    31 RelDefinesByType r (#11,#14) #30
    #39=IFCORGANIZATION($,'Builders',$,$,$);
    40 Actor Contractor $ #39
    41 RelAssignsToActor r (#20,#22) $ #40";

fn task(name: &str) -> Value {
    json!({ "relatedTo": { "all": [{ "class": "IfcTask" }, { "name": name }] } })
}

#[test]
fn a_task_and_columns_give_that_task_with_its_columns() {
    let model = model(&SITE.replace("26 RelNests r #21 (#22,#23)", ""));
    let in_json =
        selecting(json!({ "all": [{ "class": "IfcColumn" }, task("Zone B")] })).to_string();
    let in_mvd = mvd(
        &(template("name", "IfcRoot", "Name=Name", "")
            + &template(
                "work",
                "IfcTask",
                "OperatesOn>IfcRelAssignsToProcess>RelatedObjects>IfcColumn",
                "",
            )),
        &root(
            "IfcTask",
            &(applicability("name", &rule("Name[Value]='Zone B'")) + &concept("work", "", "")),
        ),
    );
    for view in [in_json, in_mvd] {
        let found = extracted(&model, view);
        assert_eq!(found.names("IfcObject"), "B,B1,Ground,Zone B");
        assert_eq!(
            found.record(25),
            "#25=IFCRELASSIGNSTOPROCESS('0000000000000000000025',$,'r',$,(#11),$,#21,$);"
        );
        assert_eq!((found.count("IfcRelAssigns"), found.count("IfcRelSequence")), (1, 0));
    }
}

#[test]
fn a_task_stands_for_its_sub_tasks() {
    let found = extracted(&model(SITE), selecting(task("Zone B")));
    assert_eq!(found.names("IfcElement"), "B1,B2,B3");
    assert_eq!(found.names("IfcTask"), "Zone B,Zone B upper");
    assert!(found.record(26).ends_with("#21,(#22));"));
    assert_eq!(found.count("IfcActor"), 0);
}

#[test]
fn a_type_and_a_storey() {
    let found = extracted(
        &model(SITE),
        selecting(json!({ "all": [{ "type": "Steel" }, { "in": "Ground" }] })),
    );
    assert_eq!(found.names("IfcObjectDefinition"), "B,B1,Ground,P,Steel");
}

#[test]
fn an_actor_and_a_task() {
    let actor = json!({ "relatedTo": { "class": "IfcActor", "name": "Contractor" } });
    let found = extracted(&model(SITE), selecting(json!({ "all": [actor, task("Zone B")] })));
    assert_eq!(found.names("IfcObject"), "B,B3,Contractor,Upper,Zone B,Zone B upper");
    assert_eq!(found.names("IfcOrganization"), "Builders");
}
