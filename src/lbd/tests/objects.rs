use super::*;

#[test]
fn classes_are_written_out() {
    let model = converted(
        "IFC2X3",
        "#1=IFCWALLSTANDARDCASE('wall',$,$,$,$,$,$,$);
         #2=IFCSLAB('slab',$,$,$,$,$,$,$,.FLOOR.);
         #3=IFCOPENINGELEMENT('void',$,$,$,$,$,$,$);
         #4=IFCFLOWSEGMENT('pipe',$,$,$,$,$,$,$);
         #5=IFCPIPESEGMENTTYPE('type',$,$,$,$,$,$,$,$,.GUTTER.);
         #6=IFCRELDEFINESBYTYPE('r',$,$,$,(#4),#5);
         #7=IFCFURNISHINGELEMENT('desk',$,$,$,$,$,$,$);",
    );
    let classes = |name: &str| model.rows("?c", &format!("<elements/{name}> a ?c")).join(" ");
    assert_eq!(classes("wall"), "beo:BuildingElement beo:Wall bot:Element");
    assert_eq!(classes("slab"), "beo:BuildingElement beo:Slab beo:Slab-FLOOR bot:Element");
    assert_eq!(classes("void"), "bimpod:Opening");
    assert_eq!(classes("desk"), "bot:Element furn:Furniture");
    let flow = "mep:DistributionElement mep:DistributionFlowElement mep:FlowSegment";
    assert_eq!(
        classes("pipe"),
        format!("bot:Element {flow} mep:PipeSegment mep:PipeSegment-GUTTER")
    );
}

#[test]
fn the_house_has_its_structure_links_materials_and_tasks() {
    let Conversion { graph, report } = convert(fixture::read(fixture::HOUSE), BASE);
    assert_eq!(
        (report.storeys, report.spaces, report.elements, report.warnings.len()),
        (3, 9, 58, 0)
    );
    let house = Converted { graph: Arc::new(graph), report };
    let count = |pattern| house.rows("(COUNT(*) AS ?n)", pattern).concat();
    assert_eq!(count("[a bot:Site] bot:hasBuilding/bot:hasStorey/bot:hasSpace []"), "9");
    assert_eq!(count("[a bot:Storey] bot:containsElement [a bot:Element]"), "58");
    assert_eq!(
        count(
            "[a beo:Wall] bot:hasSubElement ?w; bimpod:hasOpening/bimpod:filledBy ?w. ?w a beo:Window"
        ),
        "21"
    );
    assert_eq!(count("?s bot:adjacentElement ?w . [a bot:Interface] bot:interfaceOf ?s, ?w"), "36");
    assert_eq!(
        count(
            "[a bimpod:System] bimpod:hasMember [a mep:PipeSegment]; bimpod:serves [a bot:Building]"
        ),
        "6"
    );
    assert_eq!(
        count(
            "[rdfs:label 'Branch'] bimpod:hasPort/bimpod:connectedTo/^bimpod:hasPort [rdfs:label 'Stack']"
        ),
        "3"
    );
    assert_eq!(
        count("[a beo:Wall] bimpod:hasClassification [bimpod:code '331'; bimpod:system 'DIN 276']"),
        "12"
    );
    let layers = "[a beo:Wall; props:isExternal_property_simple true] bimpod:hasMaterialLayer
        [bimpod:position ?p; bimpod:material/rdfs:label ?m; bimpod:thickness ?t]";
    assert_eq!(
        house.rows("DISTINCT ?p ?m ?t", layers),
        ["1 Brick 0.175", "2 Mineral wool 0.11", "3 Plaster 0.015"]
    );
    let roof =
        "[bimpod:produces [a beo:Slab-ROOF]] bimpod:start ?start; bimpod:follows/rdfs:label ?after";
    assert_eq!(house.rows("?start ?after", roof), ["2027-04-12T08:00:00 Build the second floor"]);
    let elevation =
        "[rdfs:label 'First floor'] props:elevationIfcBuildingStorey_attribute_simple ?mm;
        props:elevationIfcBuildingStorey/bimpod:siValue ?m";
    assert_eq!(house.rows("?mm ?m", elevation), ["3000 3"]);
}

#[test]
fn ifc2x3_tasks_have_their_dates() {
    let model = converted(
        "IFC2X3",
        "#1=IFCTASK('t',$,'Dig',$,$,'1',$,$,.F.,$);
         #2=IFCCALENDARDATE(5,3,2027);#3=IFCLOCALTIME(8,30,$,#4,$);#4=IFCCOORDINATEDUNIVERSALTIMEOFFSET(1,$,.AHEAD.);
         #5=IFCDATEANDTIME(#2,#3);
         #6=IFCSCHEDULETIMECONTROL('c',$,$,$,$,$,$,$,#5,$,$,$,#2,7200.,$,$,$,$,$,$,$,$,$);
         #7=IFCRELASSIGNSTASKS('r',$,$,$,(#1),$,$,#6);",
    );
    let times = model.rows("?s ?f ?d", "[] bimpod:start ?s; bimpod:finish ?f; bimpod:duration ?d");
    assert_eq!(times, ["2027-03-05T08:30:00+01:00 2027-03-05T00:00:00 PT2H"]);
}

#[test]
fn cycles_in_units_properties_and_classifications_do_not_hang() {
    let model = converted(
        "IFC4",
        &format!(
            "{WALL}
             #2=IFCCOMPLEXPROPERTY('C',$,'u',(#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#2,#3));
             #3=IFCPROPERTYSINGLEVALUE('L',$,IFCLENGTHMEASURE(2.),#6);
             #4=IFCPROPERTYSET('s',$,'S',$,(#2,#3));#5=IFCRELDEFINESBYPROPERTIES('r',$,$,$,(#1),#4);
             #6=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'LOOP',#7);#7=IFCMEASUREWITHUNIT(IFCREAL(2.),#6);
             #8=IFCCLASSIFICATIONREFERENCE($,'X',$,#8,$,$);#9=IFCRELASSOCIATESCLASSIFICATION('c',$,$,$,(#1),#8);"
        ),
    );
    let found = "[] props:L ?l; bimpod:hasClassification/bimpod:code ?c . ?l schema:value ?v OPTIONAL { ?l bimpod:siValue ?si }";
    assert_eq!(model.rows("?v ?c (BOUND(?si) AS ?b)", found), ["2 X false"]);
    assert!(
        model
            .report
            .warnings
            .iter()
            .any(|group| group.kind == crate::ifc::WarningKind::UnusableUnit)
    );
}

#[test]
fn a_release_between_ours_keeps_the_entities_of_both_neighbours() {
    let records = "#1=IFCSLABSTANDARDCASE('a',$,$,$,$,$,$,$,$);#2=IFCALIGNMENT('b',$,$,$,$,$,$,$);";
    for schema in ["IFC4X1", "IFC4X3_RC4"] {
        let model = converted(schema, records);
        assert_eq!(
            model.rows("?c", "[] bimpod:ifcClass ?c"),
            ["IfcAlignment", "IfcSlabStandardCase"]
        );
        assert_eq!(model.rows("?s", "?s a beo:Slab"), ["elements/a"]);
    }
}
