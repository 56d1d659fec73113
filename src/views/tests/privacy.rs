//! Nothing that a view leaves out appears anywhere in the output.

use super::*;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

const CLASSES: [&str; 5] = ["IfcWall", "IfcDoor", "IfcSlab", "IfcPipeSegment", "IfcColumn"];
const ELEMENTS: usize = 10;

/// An element's class and storey, the element that it is a part of, and one that it is tied to.
type Sketch = (&'static str, usize, Option<usize>, usize);

/// Each text names its element and its place, as in `<3:cost>`. Elements share what real files share.
fn building(schema: &str, sketches: &[Sketch]) -> Model {
    let mut records = "1 Project P\n2 BuildingStorey S0\n3 BuildingStorey S1\n4 RelAggregates r #1 (#2,#3)\n#5=IFCREPRESENTATIONCONTEXT($,$);\n".to_owned();
    let (mut items, mut contents) = (Vec::new(), [Vec::new(), Vec::new()]);
    for (n, &(class, storey, whole, other)) in sketches.iter().enumerate() {
        let id = |offset: usize| 100 * (n + 1) + offset;
        let (own, other) = (id(0), 100 * (other + 1));
        let class = if schema == "IFC2X3" { class.replace("Pipe", "Flow") } else { class.into() };
        records += &format!(
            "{own} {} <{n}:name> '<{n}:objecttype>' $ #{} '<{n}:tag>'\n",
            &class[3..],
            id(1)
        );
        records +=
            &format!("#{}=IFCPRODUCTDEFINITIONSHAPE('<{n}:shape>',$,(#{}));\n", id(1), id(2));
        records +=
            &format!("#{}=IFCSHAPEREPRESENTATION(#5,'<{n}:shape>',$,(#{}));\n", id(2), id(3));
        records += &format!(
            "#{}=IFCCARTESIANPOINT((0.,0.));\n#{}=IFCSTYLEDITEM(#{},$,'<{n}:shape>');\n",
            id(3),
            id(4),
            id(3)
        );
        for (offset, set) in [(10, "Costs"), (20, "Common")] {
            records += &format!(
                "#{}=IFCPROPERTYSINGLEVALUE('{set}Value',$,IFCLABEL('<{n}:{set}>'),$);\n",
                id(offset)
            );
            records += &format!("{} PropertySet {set} (#{})\n", id(offset + 1), id(offset));
            records += &format!(
                "{} RelDefinesByProperties <{n}:{set}> (#{own}) #{}\n",
                id(offset + 2),
                id(offset + 1)
            );
        }
        records += &format!(
            "#{}=IFCMATERIAL('<{n}:material>'{});\n",
            id(30),
            if schema == "IFC4" { ",$,$" } else { "" }
        );
        records += &format!("{} RelAssociatesMaterial r (#{own}) #{}\n", id(31), id(30));
        records += &format!("{} RelConnectsElements <{n}:joint> $ #{own} #{other}\n", id(40));
        records += &format!(
            "{} OpeningElement <{n}:opening>\n{} RelVoidsElement r #{own} #{}\n",
            id(50),
            id(51),
            id(50)
        );
        records += &format!(
            "{} Task <{n}:task>\n{} RelAssignsToProcess r (#{own},#{other}) $ #{}\n",
            id(60),
            id(61),
            id(60)
        );
        match whole.filter(|&whole| whole < n) {
            Some(whole) => {
                records += &format!("{} RelAggregates r #{} (#{own})\n", id(70), 100 * (whole + 1))
            }
            None => contents[storey].push(format!("#{own}")),
        }
        items.push(format!("#{}", id(2)));
    }
    for (storey, list) in contents.iter().enumerate().filter(|own| !own.1.is_empty()) {
        records += &format!(
            "{} RelContainedInSpatialStructure r ({}) #{}\n",
            6 + storey,
            list.join(","),
            2 + storey
        );
    }
    model_in(
        schema,
        &(records + &format!("#9=IFCPRESENTATIONLAYERASSIGNMENT('L',$,({}),$);", items.join(","))),
    )
}

proptest! {
    #![proptest_config(fixture::seeded(200))]

    #[test]
    fn no_dropped_value_or_unselected_element_is_in_the_bytes(
        schema in select(vec!["IFC2X3", "IFC4"]),
        sketches in prop::collection::vec((select(&CLASSES[..]), 0..2usize, prop::option::weighted(0.3, 0..ELEMENTS), 0..ELEMENTS), ELEMENTS),
        classes in subsequence(&CLASSES[..], 0..=5),
        storeys in subsequence(vec![0, 1], 1..=2),
        forbidden in 0..ELEMENTS,
        dropped in subsequence(vec!["Costs", "Common", "tag", "objecttype", "shape", "material", "opening", "joint"], 0..=8),
    ) {
        let has = |word: &str| dropped.contains(&word);
        let listed = |pairs: &[(&str, &str)]| -> Value { pairs.iter().filter(|own| has(own.0)).map(|own| own.1).collect() };
        let named = |class: &&str| if schema == "IFC2X3" { class.replace("Pipe", "Flow") } else { class.to_string() };
        let view = json!({
            "select": { "all": [
                { "class": classes.iter().map(named).collect::<Value>() },
                { "in": storeys.iter().map(|own| format!("S{own}")).collect::<Value>() },
                { "not": { "name": format!("<{forbidden}:name>") } },
            ] },
            "view": {
                "dropPropertySets": listed(&[("Costs", "Cost*")]),
                "dropProperties": listed(&[("Common", "Common.CommonValue")]),
                "dropAttributes": listed(&[("tag", "Tag"), ("objecttype", "IfcElement.ObjectType")]),
                "dropClasses": listed(&[("material", "IfcMaterial"), ("opening", "IfcOpeningElement"), ("joint", "IfcRelConnectsElements")]),
                "geometry": !has("shape"),
            },
        });
        let text = extracted(&building(schema, &sketches), view).text;

        let (mut storey_of, mut is_kept) = (Vec::new(), Vec::new());
        for (n, &(class, storey, whole, _)) in sketches.iter().enumerate() {
            let whole = whole.filter(|&whole| whole < n);
            storey_of.push(whole.map_or(storey, |whole| storey_of[whole]));
            let is_selected = classes.contains(&class) && storeys.contains(&storey_of[n]);
            is_kept.push(n != forbidden && (is_selected || whole.is_some_and(|whole| is_kept[whole])));
        }
        for (n, sketch) in sketches.iter().enumerate() {
            prop_assert_eq!(text.contains(&format!("{:022}", 100 * (n + 1))), is_kept[n]);
            for word in ["name", "Costs", "Common", "tag", "objecttype", "shape", "material", "opening", "joint", "task"] {
                let is_due = is_kept[n] && !has(word) && word != "task" && (word != "joint" || is_kept[sketch.3]);
                prop_assert_eq!(text.contains(&format!("<{n}:{word}>")), is_due, "<{}:{}>", n, word);
            }
        }
    }
}

#[test]
fn without_a_selection_a_type_goes_with_the_class_of_its_occurrences() {
    let model = model(&format!(
        "{WALLS}\n50 Door D\n51 DoorType Used\n52 DoorType Spare\n53 RelDefinesByType r (#50) #51"
    ));
    for (view, types) in [
        (json!({}), "Outer,Spare,Used"),
        (json!({ "dropClasses": "IfcDoor" }), "Outer"),
        (json!({ "keepClasses": "IfcWall" }), "Outer"),
        (json!({ "keepClasses": "IfcDoor" }), "Spare,Used"),
        (json!({ "keepClasses": ["IfcWall", "IfcDoorType"] }), "Outer,Spare,Used"),
    ] {
        assert_eq!(
            extracted(&model, json!({ "view": view })).names("IfcTypeObject"),
            types,
            "{view}"
        );
    }
}

#[test]
fn a_dropped_value_stays_neither_through_a_cost_item_nor_in_a_predefined_set() {
    let model = model(
        "1 Project P
        2 Door D
        #3=IFCQUANTITYVOLUME('NetVolume',$,$,4711.,$);
        4 ElementQuantity Qto $ (#3)
        5 RelDefinesByProperties r (#2) #4
        6 CostItem Doors $ $ $ $ (#3)
        7 DoorLiningProperties Lining 0.0815 0.05
        8 RelDefinesByProperties r (#2) #7",
    );
    let view = json!({ "view": { "dropPropertySets": "Qto", "dropProperties": "LiningDepth" } });
    let found = extracted(&model, view);
    assert_eq!(found.names("IfcCostItem"), "Doors");
    let has = |text| found.text.contains(text);
    assert_eq!([has("4711"), has("0.0815"), has("0.05")], [false, false, true]);
}
