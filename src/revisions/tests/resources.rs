//! Edits below an object: in its times, materials, quantities, costs and axes.

use super::*;

const BASE: &str = "
    1 Project P $ $ $ $ #3
    #2=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
    #3=IFCUNITASSIGNMENT((#2));
    10 Wall A
    11 Wall B
    12 WallType T
    13 RelDefinesByType r (#10,#11) #12
    #20=IFCMATERIAL('Brick',$,$);
    #21=IFCMATERIALLAYER(#20,0.3,$,$,$,$,$);
    #22=IFCMATERIALLAYERSET((#21),'Outer',$);
    #23=IFCMATERIALLAYERSETUSAGE(#22,.AXIS2.,.POSITIVE.,0.,$);
    24 RelAssociatesMaterial r (#12) #22
    25 RelAssociatesMaterial r (#10,#11) #23
    #26=IFCPROPERTYSINGLEVALUE('Density',$,IFCREAL(1800.),$);
    #27=IFCMATERIALPROPERTIES('Common',$,(#26),#20);
    #30=IFCQUANTITYVOLUME('Volume',$,$,5.5,$);
    #31=IFCQUANTITYVOLUME('Volume',$,$,7.5,$);
    32 ElementQuantity Qto $ (#30)
    33 ElementQuantity Qto $ (#31)
    34 RelDefinesByProperties r (#10) #32
    35 RelDefinesByProperties r (#11) #33
    #36=IFCCOSTVALUE($,$,IFCMONETARYMEASURE(9.),$,$,$,$,$,$,$);
    37 CostItem C $ $ $ (#36) (#30,#31)
    #40=IFCTASKTIME($,$,$,$,'P1D','2026-03-01',$,$,$,$,$,$,$,$,$,$,$,$,$,$);
    41 Task Build $ $ $ $ $ .F. $ #40";

fn base() -> Model {
    model_in("IFC4", BASE)
}

fn with(replacements: &[(&str, &str)]) -> Model {
    edited(&base(), replacements)
}

#[test]
fn edits_of_different_values_in_one_resource_merge_in_either_order() {
    let edits = [
        [("'P1D'", "'P2D'"), ("'2026-03-01'", "'2026-04-01'")],
        [("'Brick'", "'Clinker'"), ("1800.", "1900.")],
        [("0.3,", "0.4,"), ("'Outer'", "'Facade'")],
        [("5.5,", "6.5,"), ("7.5,", "8.5,")],
    ];
    for [one, other] in edits {
        let (ours, theirs) = (with(&[one]), with(&[other]));
        for versions in [[&ours, &theirs], [&theirs, &ours]] {
            let outcome = merged(&base(), &versions);
            assert_same(&outcome, &with(&[one, other]));
            assert_eq!(outcome.instances_of("IfcQuantityVolume").count(), 2);
        }
    }
}

#[test]
fn both_may_add_to_a_set_but_not_rivals_nor_to_a_list() {
    let unit = |values: &str| {
        with(&[("((#2))", "((#2,#99))"), adding(&format!("#99=IFCSIUNIT(*,{values});"))])
    };
    let pressure = unit(".PRESSUREUNIT.,$,.PASCAL.");
    let both = merged(&base(), &[&pressure, &unit(".POWERUNIT.,$,.WATT.")]);
    assert_eq!(
        both.instances_of("IfcUnitAssignment").flat_map(|own| own.references("Units")).count(),
        3
    );

    let cost = |amount: &str| {
        let value = format!("#99=IFCCOSTVALUE($,$,IFCMONETARYMEASURE({amount}),$,$,$,$,$,$,$);");
        with(&[("(#36)", "(#36,#99)"), adding(&value)])
    };
    let duration = |days| with(&[("'P1D'", days)]);
    for [ours, theirs] in [
        [pressure, unit(".PRESSUREUNIT.,.KILO.,.PASCAL.")],
        [cost("1."), cost("2.")],
        [duration("'P2D'"), duration("'P3D'")],
    ] {
        let conflicts =
            merge(&base(), &[&ours, &theirs], &Resolutions::default()).unwrap().conflicts;
        assert_eq!(conflicts.len(), 1);
        assert_ne!(conflicts[0].values[0].value, conflicts[0].values[1].value);
    }
}

#[test]
fn an_edit_does_not_land_on_what_another_version_has_put_in_its_place() {
    let more = "#98=IFCMATERIAL('Concrete',$,$);#99=IFCMATERIALLAYER(#20,0.02,$,$,$,$,$);
        #97=IFCRELASSOCIATESMATERIAL('0000000000000000000097',$,$,$,(#41),#98);";
    let base = with(&[("((#21),", "((#21,#99),"), adding(more)]);
    let insulation = adding("#96=IFCMATERIALLAYER($,0.03,$,$,$,$,$);");
    for (ours, theirs) in [
        (vec![("(#20,0.3,", "(#98,0.3,"), ("(#20,0.02,", "(#98,0.02,")], ("1800.", "1900.")),
        (vec![("((#21,#99),", "((#96,#21),"), insulation], ("0.02,", "0.015,")),
    ] {
        let versions = [&edited(&base, &ours), &edited(&base, &[theirs])];
        assert!(!merge(&base, &versions, &Resolutions::default()).unwrap().conflicts.is_empty());
    }
}

#[test]
fn an_edit_of_a_classification_does_not_bring_it_back_where_it_was_replaced() {
    let classified = "#98=IFCCLASSIFICATIONREFERENCE($,'210','Walls',$,$,$);
        #97=IFCRELASSOCIATESCLASSIFICATION('0000000000000000000097',$,$,$,(#10),#98);";
    let base = with(&[adding(classified)]);
    let versions =
        [("'210'", "'220'"), ("'Walls'", "'Outer walls'")].map(|own| edited(&base, &[own]));
    let outcome = merge(&base, &versions.each_ref(), &Resolutions::default()).unwrap();
    assert_eq!(outcome.conflicts[0].kind, "edit-delete");
}

#[test]
fn a_new_occurrence_gets_the_layers_that_another_version_has_given_its_type() {
    let wall = "#99=IFCWALL('0000000000000000000099',$,'New',$,$,$,$,$,$);";
    let more = [
        ("(#10,#11),#12", "(#10,#11,#99),#12"),
        ("(#10,#11),#23", "(#10,#11,#99),#23"),
        adding(wall),
    ];
    let outcome = merged(&base(), &[&with(&more), &with(&[("0.3,", "0.4,")])]);
    assert_same(&outcome, &edited(&with(&more), &[("0.3,", "0.4,")]));

    let ours = edited(&with(&more), &[("'Build'", "'Erect'")]);
    let versions = [&ours, &with(&[("0.3,", "0.4,"), ("'Build'", "'Raise'")])];
    let open = merge(&base(), &versions, &Resolutions::default()).unwrap().conflicts;
    let answer = Resolutions::read(json!({ &open[0].id: "ours" }).to_string().as_bytes()).unwrap();
    let outcome = sound(merge(&base(), &versions, &answer).unwrap().file);
    assert_same(&outcome, &edited(&ours, &[("0.3,", "0.4,")]));
}

#[test]
fn a_difference_tells_of_a_new_order_of_layers_beside_another_change() {
    let base =
        with(&[("((#21),", "((#21,#99),"), adding("#99=IFCMATERIALLAYER($,0.02,$,$,$,$,$);")]);
    let lines =
        told(&diff(&base, &edited(&base, &[("(#21,#99)", "(#99,#21)"), ("0.02,", "0.03,")])));
    let of_the_type: Vec<_> = lines.iter().filter(|own| own.starts_with("T ")).collect();
    assert_eq!(
        of_the_type,
        [
            "T Material.MaterialLayers: one order > another",
            "T Material.MaterialLayers[0].LayerThickness: 0.02 > 0.03"
        ]
    );
}

#[test]
fn quantities_that_become_equal_stay_one_for_each_object() {
    let given = extracted(&base(), &json!({ "select": { "class": "IfcWall" } }));
    let equal = [("5.5,", "5.,"), ("7.5,", "5.,")];
    let integrated = sound(integrate(&base(), Some(&given), &edited(&given, &equal)).unwrap().file);
    let joined = merged(&base(), &[&with(&[("5.5,", "7.5,")]), &with(&[("'Build'", "'Erect'")])]);
    for outcome in [integrated, joined] {
        assert!(line(&outcome, 37).ends_with("(#30,#31));"), "{}", line(&outcome, 37));
        assert_eq!([32, 33].map(|set| line(&outcome, set)), [32, 33].map(|set| line(&base(), set)));
    }
}

#[test]
fn a_cost_item_and_a_types_other_occurrences_follow_an_edit_that_did_not_see_them() {
    for view in [json!({}), json!({ "dropPropertySets": "Common" })] {
        let given = extracted(&base(), &json!({ "select": { "name": "A" }, "view": view }));
        for edit in [("5.5,", "6.5,"), ("0.3,", "0.4,")] {
            let outcome = integrate(&base(), Some(&given), &edited(&given, &[edit])).unwrap();
            assert_same(&sound(outcome.file), &with(&[edit]));
        }
    }
}

#[test]
fn equal_axes_and_cost_values_stay_as_many_as_they_are() {
    let grid = |id: u64| {
        let (u, v) = (id + 1, id + 2);
        format!(
            "#{u}=IFCGRIDAXIS('A',#92,.T.);#{v}=IFCGRIDAXIS('1',#92,.T.);
            #{id}=IFCGRID('{id:022}',$,'G',$,$,$,$,(#{u}),(#{v}),$,$);"
        )
    };
    let records = format!(
        "#90=IFCCARTESIANPOINT((0.,0.));#91=IFCCARTESIANPOINT((1.,0.));#92=IFCPOLYLINE((#90,#91));
        #93=IFCCOSTVALUE($,$,IFCMONETARYMEASURE(9.),$,$,$,$,$,$,$);{}{}",
        grid(100),
        grid(110)
    );
    let ours = with(&[("(#36)", "(#36,#93)"), adding(&records)]);
    let outcome = merged(&base(), &[&ours, &with(&[("'Build'", "'Erect'")])]);
    let counts = ["IfcGridAxis", "IfcCostValue"].map(|own| outcome.instances_of(own).count());
    assert_eq!(counts, [4, 2]);
}

#[test]
fn without_its_view_a_sub_model_takes_nothing_from_a_material() {
    for view in [json!({ "dropPropertySets": "Common" }), json!({ "dropClasses": "IfcMaterial" })] {
        let part = extracted(&base(), &json!({ "select": { "class": "IfcWall" }, "view": view }));
        assert!(integrate(&base(), None, &part).unwrap().file.is_none(), "{view}");
    }
    let view =
        json!({ "select": { "class": "IfcWall" }, "view": { "dropPropertySets": "Common" } });
    let part = edited(&extracted(&base(), &view), &[("0.3,", "0.4,")]);
    assert_same(&sound(integrate(&base(), None, &part).unwrap().file), &with(&[("0.3,", "0.4,")]));
}
