use super::*;

/// A wall with the properties #10 and up in one set, in a project with the units #2 and up.
fn wall_with(units: &str, assigned: &str, properties: &[&str]) -> Converted {
    let records: String =
        (10..).zip(properties).map(|(id, property)| format!("#{id}={property};")).collect();
    let members: Vec<_> = (10..10 + properties.len()).map(|id| format!("#{id}")).collect();
    converted(
        "IFC4",
        &format!(
            "{WALL}{units}{records}#90=IFCUNITASSIGNMENT(({assigned}));#91=IFCPROJECT('p',$,$,$,$,$,$,$,#90);
             #92=IFCPROPERTYSET('s',$,'Set',$,({}));#93=IFCRELDEFINESBYPROPERTIES('r',$,$,$,(#1),#92);",
            members.join(",")
        ),
    )
}

#[test]
fn values_have_their_unit_and_their_worth_in_si() {
    const FOOT: &str = "#2=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'FOOT',#3);
        #3=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(304.8),#4);#4=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);";
    const LITRES_PER_SECOND: &str = "#2=IFCDERIVEDUNIT((#3,#4),.VOLUMETRICFLOWRATEUNIT.,$);
        #3=IFCDERIVEDUNITELEMENT(#5,3);#4=IFCDERIVEDUNITELEMENT(#6,-1);
        #5=IFCSIUNIT(*,.LENGTHUNIT.,.DECI.,.METRE.);#6=IFCSIUNIT(*,.TIMEUNIT.,$,.SECOND.);";
    const FAHRENHEIT: &str = "#2=IFCCONVERSIONBASEDUNITWITHOFFSET($,.THERMODYNAMICTEMPERATUREUNIT.,'Fahrenheit',#3,-459.67);
        #3=IFCMEASUREWITHUNIT(IFCREAL(1.8),#4);#4=IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.KELVIN.);";
    let si = |rest: &str| format!("#2=IFCSIUNIT(*,{rest});");
    for (units, value, expected) in [
        (
            &*si(".LENGTHUNIT.,.MILLI.,.METRE."),
            "IFCPOSITIVELENGTHMEASURE(2700)",
            "2700 unit:MilliM 2.7 unit:M",
        ),
        (
            &si(".AREAUNIT.,.MILLI.,.SQUARE_METRE."),
            "IFCAREAMEASURE(5.E6)",
            "5000000 unit:MilliM2 5 unit:M2",
        ),
        (&si(".MASSUNIT.,$,.GRAM."), "IFCMASSMEASURE(500.)", "500 unit:GM 0.5 unit:KiloGM"),
        (&si(".MASSUNIT.,.KILO.,.GRAM."), "IFCMASSMEASURE(5.)", "5 unit:KiloGM 5 unit:KiloGM"),
        (
            &si(".THERMODYNAMICTEMPERATUREUNIT.,$,.DEGREE_CELSIUS."),
            "IFCTHERMODYNAMICTEMPERATUREMEASURE(20.)",
            "20 unit:DEG_C 293.15 unit:K",
        ),
        (FAHRENHEIT, "IFCTHERMODYNAMICTEMPERATUREMEASURE(32.)", "32 unit:DEG_F 273.15 unit:K"),
        (FOOT, "IFCLENGTHMEASURE(10.)", "10 unit:FT 3.048 unit:M"),
        (
            LITRES_PER_SECOND,
            "IFCVOLUMETRICFLOWRATEMEASURE(40.)",
            "40 unit:L-PER-SEC 0.04 unit:M3-PER-SEC",
        ),
        (FOOT, "IFCPOWERMEASURE(60.)", "60 unit:W 60 unit:W true"),
        ("#2=IFCMONETARYUNIT('EUR');", "IFCMONETARYMEASURE(9.5)", "9.5 unit:CCY_EUR"),
        (FOOT, "IFCREAL(2.)", "2"),
    ] {
        let model = wall_with(units, "#2", &[&format!("IFCPROPERTYSINGLEVALUE('X',$,{value},$)")]);
        let pattern = "[] props:X ?x; props:X_property_simple ?v . ?x schema:value ?v OPTIONAL { ?x qudt:unit ?u }
            OPTIONAL { ?x bimpod:siValue ?si; bimpod:siUnit ?su } OPTIONAL { ?x bimpod:unitAssumed ?a }";
        assert_eq!(model.rows("?v ?u ?si ?su ?a", pattern), [expected]);
    }
}

#[test]
fn a_property_s_own_unit_beats_the_project_s() {
    let units = "#2=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);#3=IFCSIUNIT(*,.LENGTHUNIT.,.CENTI.,.METRE.);";
    let model = wall_with(
        units,
        "#2",
        &["IFCQUANTITYLENGTH('A',$,#3,50.,$)", "IFCQUANTITYLENGTH('B',$,$,50.,$)"],
    );
    assert_eq!(model.rows("?n ?si", "[] rdfs:label ?n; bimpod:siValue ?si"), ["A 0.5", "B 0.05"]);
}

#[test]
fn every_kind_of_property_is_carried() {
    let model = wall_with(
        "#2=IFCPROPERTYSINGLEVALUE('Depth',$,IFCINTEGER(4),$);#3=IFCMATERIAL('Oak',$,$);",
        "",
        &[
            "IFCPROPERTYSINGLEVALUE('Known',$,IFCLOGICAL(.U.),$)",
            "IFCPROPERTYSINGLEVALUE('Unset',$,$,$)",
            "IFCPROPERTYSINGLEVALUE('Built',$,IFCDATE('2027-03-01'),$)",
            "IFCPROPERTYENUMERATEDVALUE('Status',$,(IFCLABEL('NEW')),$)",
            "IFCPROPERTYLISTVALUE('Sizes',$,(IFCINTEGER(1),IFCREAL(1,5),IFCINTEGER(2)),$)",
            "IFCPROPERTYBOUNDEDVALUE('Range',$,IFCREAL(9.),IFCREAL(1.),$,IFCREAL(5.))",
            "IFCPROPERTYTABLEVALUE('Curve',$,(IFCREAL(0.),IFCREAL(1.)),(IFCREAL(nan.),IFCREAL(7.)),$,$,$,$)",
            "IFCPROPERTYREFERENCEVALUE('Finish',$,$,#3)",
            "IFCCOMPLEXPROPERTY('Layer',$,'use',(#2))",
        ],
    );
    let direct = "[a beo:Wall] ?p ?v FILTER(STRENDS(STR(?p), '_property_simple'))
        BIND(STRBEFORE(STRAFTER(STR(?p), '#'), '_property') AS ?n)";
    assert_eq!(
        model.rows("?n ?v", direct).join(", "),
        "built 2027-03-01, finish Oak, known UNKNOWN, layer_depth 4, range 5, rangeLowerBound 1, \
         rangeUpperBound 9, sizes 1, sizes 2, status NEW"
    );
    assert_eq!(
        model.rows("(DATATYPE(?v) AS ?t)", "[] props:built_property_simple ?v"),
        ["xsd:date"]
    );
    assert_eq!(
        model.rows("?s", "[] props:unset [rdfs:label 'Unset'; bimpod:propertySet ?s]"),
        ["Set"]
    );
    assert_eq!(
        model.rows("?p ?v", "[] props:sizes/bimpod:item [bimpod:position ?p; schema:value ?v]"),
        ["1 1", "3 2"]
    );
    let row = "[] props:curve/bimpod:row [bimpod:definingValue/schema:value ?a; bimpod:definedValue/schema:value ?b]";
    assert_eq!(model.rows("?a ?b", row), ["1 7"]);
}

#[test]
fn an_occurrence_inherits_from_its_type_what_it_does_not_set() {
    let single = |id, name, value| format!("#{id}=IFCPROPERTYSINGLEVALUE('{name}',$,{value},$);");
    let properties = [
        single(10, "Both", "IFCLABEL('type')"),
        single(11, "Inherited", "IFCLABEL('type')"),
        single(12, "Unset", "IFCLABEL('type')"),
        single(13, "Both", "IFCLABEL('own')"),
        single(14, "Unset", "$"),
        single(15, "Inherited", "IFCLABEL('other set')"),
    ];
    let model = converted(
        "IFC4",
        &format!(
            "{WALL}{}#2=IFCWALLTYPE('t',$,$,$,$,(#3,#8),$,$,$,.NOTDEFINED.);#3=IFCPROPERTYSET('a',$,'S',$,(#10,#11,#12));
             #4=IFCRELDEFINESBYTYPE('b',$,$,$,(#1),#2);#5=IFCPROPERTYSET('c',$,'S',$,(#13,#14));
             #6=IFCPROPERTYSET('d',$,'T',$,(#15));#7=IFCRELDEFINESBYPROPERTIES('e',$,$,$,(#1),IFCPROPERTYSETDEFINITIONSET((#5,#6)));
             #8=IFCDOORPANELPROPERTIES('f',$,'Panel',$,$,.SWINGING.,$,$,$);",
            properties.concat()
        ),
    );
    let values = model.rows(
        "?s ?n ?v",
        "[a beo:Wall] ?p [bimpod:propertySet ?s; rdfs:label ?n; schema:value ?v]",
    );
    assert_eq!(
        values,
        [
            "Panel PanelOperation SWINGING",
            "S Both own",
            "S Inherited type",
            "S Unset type",
            "T Inherited other set"
        ]
    );
    assert_eq!(model.rows("?v", "[] props:both_property_simple ?v"), ["own"]);
}
