//! Integration without a view, by the states and the rules of Zhang et al.

use super::*;

/// A 1:1 relationship, #20, and a 1:n one, #21.
const WHOLE: &str = "
    1 Project P
    10 Wall A
    11 Wall B
    12 Wall C
    13 Group G
    20 RelConnectsElements joint $ #10 #11
    21 RelAssignsToGroup members (#11,#12) $ #13";
const MEMBERS: &str = "21 RelAssignsToGroup members";

/// `deleted` are the records that get the DELETE mark.
#[track_caller]
fn integrated(records: &str, deleted: &[u64]) -> Model {
    let mut part = text(&model_in(
        "IFC4",
        &format!(
            "1 Project P\n#2=IFCOWNERHISTORY($,$,$,.DELETED.,1,$,$,1);\n{}",
            records.replace(", ", "\n")
        ),
    ));
    deleted
        .iter()
        .for_each(|id| part = part.replace(&format!("{id:022}',$"), &format!("{id:022}',#2")));
    sound(integrate(&model_in("IFC4", WHOLE), None, &fixture::read(part)).unwrap().file)
}

fn left(model: &Model) -> (Vec<u64>, Vec<u64>) {
    let members = model.instance(21).into_iter().flat_map(|own| own.references("RelatedObjects"));
    (
        model.instances().map(|own| own.id()).filter(|&own| own > 1).collect(),
        members.map(|own| own.id()).collect(),
    )
}

#[test]
fn what_is_new_is_added_what_is_there_is_updated_and_what_is_missing_stays() {
    let result = integrated("10 Wall Renamed, 30 Door D", &[]);
    assert_eq!(told(&diff(&model_in("IFC4", WHOLE), &result)), ["+D", "Renamed Name: A > Renamed"]);
}

#[test]
fn rule_1_a_one_to_one_relationship_goes_with_either_side() {
    assert_eq!(left(&integrated("10 Wall A", &[10])).0, [11, 12, 13, 21]);
    assert_eq!(
        left(&integrated("10 Wall A, 11 Wall B, 20 RelConnectsElements joint $ #10 #11", &[11])).0,
        [10, 12, 13, 21]
    );
}

#[test]
fn rule_2_a_one_to_many_relationship_goes_with_its_relating_side() {
    assert_eq!(left(&integrated("13 Group G", &[13])).0, [10, 11, 12, 20]);
}

#[test]
fn rule_3_a_one_to_one_relationship_goes_if_both_sides_come_back_without_it() {
    assert_eq!(
        left(&integrated("10 Wall A, 11 Wall B", &[])),
        (vec![10, 11, 12, 13, 21], vec![11, 12])
    );
}

#[test]
fn rule_4_a_deleted_relationship_loses_only_the_members_in_the_sub_model() {
    assert_eq!(
        left(&integrated(&format!("11 Wall B, 13 Group G, {MEMBERS} (#11) $ #13"), &[21])).1,
        [12]
    );
    assert_eq!(left(&integrated("11 Wall B, 13 Group G", &[])).1, [12]);
}

#[test]
fn rule_5_a_deleted_member_leaves_the_list() {
    assert_eq!(left(&integrated("12 Wall C", &[12])), (vec![10, 11, 13, 20, 21], vec![11]));
}

#[test]
fn rule_6_a_new_member_joins_the_list() {
    let result =
        integrated(&format!("11 Wall B, 13 Group G, 30 Door D, {MEMBERS} (#11,#30) $ #13"), &[]);
    assert_eq!(left(&result).1, [11, 12, 22]);
    assert!(line(&result, 22).contains("'D'"));
}

#[test]
fn rule_7_a_relationship_goes_with_its_last_member() {
    assert_eq!(left(&integrated("11 Wall B, 12 Wall C", &[11, 12])).0, [10, 13]);
    assert_eq!(left(&integrated("11 Wall B, 12 Wall C, 13 Group G", &[])).0, [10, 11, 12, 13, 20]);
}

#[test]
fn a_sub_model_that_does_not_fit_is_refused_with_the_cause() {
    let whole = house();
    let project = whole.instances_of("IfcProject").next().unwrap().global_id().to_string();
    let mark = format!("'{project}',#9000");
    let cases: [(&[(&str, &str)], &str); 5] = [
        (&[(&project, "0000000000000000000000")], "the sub-model is of another project"),
        (&[("('IFC4')", "('IFC4X3')")], "is in the schema IFC4X3_ADD2, not IFC4"),
        (&[(".MILLI.", "$")], "is in other units: its length unit is METRE, not MILLIMETRE"),
        (
            &[("'South wall',$,$,#64", "'South wall',$,$,#9999")],
            "has a dangling reference: #67 refers to #9999",
        ),
        (
            &[
                (&format!("'{project}',$"), &mark),
                adding("#9000=IFCOWNERHISTORY($,$,$,.DELETED.,1,$,$,1);"),
            ],
            "marks the project itself",
        ),
    ];
    for (replacements, cause) in cases {
        let error =
            integrate(&whole, None, &edited(&whole, replacements)).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_result_in_which_something_is_a_part_of_itself_is_refused() {
    let whole = model_in(
        "IFC4",
        "1 Project P\n2 Wall A\n3 Wall B\n4 Wall C\n5 RelAggregates r #2 (#3)\n6 RelAggregates r #3 (#4)",
    );
    let part = model_in("IFC4", "1 Project P\n2 Wall A\n4 Wall C\n7 RelAggregates r #4 (#2)");
    assert!(integrate(&whole, None, &part).err().unwrap().cause.contains("is a part of itself"));
}
