use super::*;
use glam::DVec3;
use serde_json::Value;

fn glb(elements: &[Element]) -> (Vec<u8>, Value) {
    let mut file = Vec::new();
    gltf::write(elements, Element::origin_for(elements), &mut file).unwrap();
    let json =
        serde_json::Deserializer::from_slice(&file[20..]).into_iter().next().unwrap().unwrap();
    (file, json)
}

#[test]
fn the_same_shape_is_stored_once_however_it_is_turned() {
    let mut draft = Draft::new();
    for (name, width, heading) in
        [("a", 2.0, "1.,0."), ("b", 2.0, "3.,4."), ("c", 2.001, "1.,0."), ("red", 2.0, "0.,1.")]
    {
        let (block, point) =
            (draft.block([0.0; 3], [width, 1.0, 1.0]), draft.point([width, 7.0, 0.0]));
        if name == "red" {
            draft.paint(&block, "1.,0.,0.", 0.25);
        }
        let (heading, up) = (
            draft.add(format!("IFCDIRECTION(({heading},0.))")),
            draft.add("IFCDIRECTION((0.,0.,1.))"),
        );
        let axes = draft.add(format!("IFCAXIS2PLACEMENT3D({point},{up},{heading})"));
        let (placement, body) = (
            draft.add(format!("IFCLOCALPLACEMENT($,{axes})")),
            draft.representation("Body", "SweptSolid", &[block]),
        );
        draft.placed("IFCMEMBER", name, &placement, &[body]);
    }
    let elements = triangulated(&draft.text());
    assert_eq!(elements[3].bounds.limits().map(|own| own.1), [1.5, 2.5, 6.0, 8.0, 0.0, 1.0]);
    let (_, json) = glb(&elements);
    assert_eq!([0, 1, 2, 3].map(|node| json["nodes"][node]["mesh"].clone()), [0, 0, 1, 2]);
    assert_eq!(
        [0, 1, 2].map(|mesh| json["meshes"][mesh]["primitives"][0]["attributes"]["POSITION"] == 0),
        [true, false, true]
    );
    assert_eq!(
        (
            &json["materials"][1]["alphaMode"],
            &json["materials"][1]["pbrMetallicRoughness"]["baseColorFactor"][3]
        ),
        (&"BLEND".into(), &0.75.into())
    );
}

#[test]
fn a_model_on_a_national_grid_stays_precise_and_reads_back() {
    let mut draft = Draft::new();
    let (block, placement) = (
        draft.block([0.0; 3], [0.002, 0.002, 0.003]),
        draft.placement([512_345.678, 5_678_901.234, 321.0]),
    );
    let body = draft.representation("Body", "SweptSolid", &[block]);
    draft.placed("IFCMEMBER", "pin", &placement, &[body]);
    let pin = Element { fingerprint: Some(7), ..triangulated(&draft.text()).remove(0) };
    assert_eq!(
        pin.bounds.limits().map(|own| own.1),
        [512_345.677, 512_345.679, 5_678_901.233, 5_678_901.235, 321.0, 321.003]
    );
    let (file, json) = glb(std::slice::from_ref(&pin));
    assert_eq!(json["asset"]["extras"]["origin"], serde_json::json!([512_300.0, 5_678_900.0, 0.0]));
    let translation: DVec3 =
        serde_json::from_value(json["nodes"][0]["translation"].clone()).unwrap();
    assert!(
        translation.abs_diff_eq(DVec3::new(45.678, 321.0015, -1.234), 1e-5),
        "Y is up: {translation}"
    );
    let [(7, again)] = &gltf::meshes_by_fingerprint(&file).unwrap()[..] else { panic!() };
    assert!(again.placement().abs_diff_eq(pin.mesh.placement(), 1e-8));
    assert_eq!(
        (&again.primitives[0].corners, &again.primitives[0].indices),
        (&pin.mesh.primitives[0].corners, &pin.mesh.primitives[0].indices)
    );
}

#[test]
fn the_pieces_of_a_product_join_where_they_were() {
    let mut draft = Draft::new();
    let cubes = draft.cubes(50);
    draft.proxy("row", "SweptSolid", &cubes);
    let model = read(draft.text());
    let pieces = cut(&draft, 300)
        .into_iter()
        .flat_map(|file| triangulated(&file))
        .map(|own| Element { position: 0, ..own });
    let [row] = &Element::join(pieces.collect())[..] else { panic!() };
    let anew = Element::new(model.at(0), row.mesh.clone(), None);
    assert_eq!(
        [row, &anew].map(|own| own.bounds.limits().map(|own| own.1)),
        [[-0.5, 98.5, -0.5, 0.5, 0.0, 1.0]; 2]
    );
}

#[test]
fn a_product_along_an_alignment_lies_where_ifc_lite_alone_puts_it() {
    let mut draft = Draft::new();
    let (zero, east) =
        (draft.add("IFCCARTESIANPOINT((0.,0.))"), draft.add("IFCDIRECTION((1.,0.))"));
    let (flat, slope) = (
        draft.add(format!("IFCAXIS2PLACEMENT2D({zero},{east})")),
        draft.add("IFCDIRECTION((0.8,0.6))"),
    );
    let (rising, vector) = (
        draft.add(format!("IFCAXIS2PLACEMENT2D({zero},{slope})")),
        draft.add(format!("IFCVECTOR({east},1.)")),
    );
    let (arc, line) = (
        draft.add(format!("IFCCIRCLE({flat},300.)")),
        draft.add(format!("IFCLINE({zero},{vector})")),
    );
    let [plan, profile] = [(flat, 400, arc), (rising, 500, line)].map(|(axes, length, curve)| {
        draft.add(format!("IFCCURVESEGMENT(.DISCONTINUOUS.,{axes},IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE({length}.),{curve})"))
    });
    let base = draft.add(format!("IFCCOMPOSITECURVE(({plan}),.F.)"));
    let curve = draft.add(format!("IFCGRADIENTCURVE(({profile}),.F.,{base},$)"));
    for distance in [0, 123, 450] {
        let point = draft.add(format!(
            "IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE({distance}.),2.,1.,$,{curve})"
        ));
        let (axes, block) = (
            draft.add(format!("IFCAXIS2PLACEMENTLINEAR({point},$,$)")),
            draft.block([0.0; 3], [1.0, 3.0, 0.2]),
        );
        let (placement, body) = (
            draft.add(format!("IFCLINEARPLACEMENT($,{axes},$)")),
            draft.representation("Body", "SweptSolid", &[block]),
        );
        draft.placed("IFCMEMBER", &distance.to_string(), &placement, &[body]);
    }
    let text = draft.text().replace("'IFC4'", "'IFC4X3_ADD2'");
    let (ours, alone) = (
        triangulated(&text),
        triangulated(&text.replace("IFCLINEARPLACEMENT", "IfcLinearPlacement")),
    );
    assert!((ours[2].bounds.centre().z - 270.0).abs() < 2.0 && alone.len() == 3);
    for (ours, alone) in ours.iter().zip(alone) {
        assert!(
            ours.bounds.min.abs_diff_eq(alone.bounds.min, 1e-3)
                && ours.bounds.max.abs_diff_eq(alone.bounds.max, 1e-3)
        );
    }
}

#[test]
fn shapes_that_are_drawn_in_map_coordinates_stay_precise_beside_near_ones() {
    let (mut draft, [x, y]) = (Draft::new(), [500_000.123, 5_000_000.123]);
    (0..3).for_each(|place| _ = draft.cube(&place.to_string()));
    let (block, tool) = (
        draft.block([x + 0.15, y + 0.1, 0.0], [0.3, 0.2, 1.0]),
        draft.block([x, y, 0.5], [2.0; 3]),
    );
    let (host, opening) = (
        draft.proxy("voided", "SweptSolid", std::slice::from_ref(&block)),
        draft.product("IFCOPENINGELEMENT", "opening", "SweptSolid", std::slice::from_ref(&tool)),
    );
    draft.relate("IFCRELVOIDSELEMENT", format!("{host},{opening}"));
    let difference = draft.add(format!("IFCBOOLEANRESULT(.DIFFERENCE.,{block},{tool})"));
    draft.proxy("boolean", "CSG", &[difference]);
    let corners = [[x, y], [x + 0.3, y], [x, y + 0.2]]
        .map(|[x, y]| draft.add(format!("IFCCARTESIANPOINT(({x:?},{y:?}))")));
    let outline = draft.add(format!("IFCPOLYLINE({})", list(corners.iter().chain(&corners[..1]))));
    let (profile, up) = (
        draft.add(format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{outline})")),
        draft.add("IFCDIRECTION((0.,0.,1.))"),
    );
    let prism = draft.add(format!("IFCEXTRUDEDAREASOLID({profile},$,{up},0.5)"));
    draft.proxy("profile", "SweptSolid", &[prism]);
    let points = draft.add(format!(
        "IFCCARTESIANPOINTLIST3D((({x:E},{y:E},0.),({:E},{y:E},0.),({x:E},{:E},0.5)))",
        x + 0.3,
        y + 0.2
    ));
    let set = draft.add(format!("IFCTRIANGULATEDFACESET({points},$,$,((1,2,3)),$)"));
    draft.proxy("faces", "Tessellation", &[set]);
    let far = Vec::from_iter(
        triangulated(&draft.text())[3..].iter().map(|own| own.bounds.limits().map(|own| own.1)),
    );
    assert_eq!(far, [[500_000.123, 500_000.423, 5_000_000.123, 5_000_000.323, 0.0, 0.5]; 4]);
}

#[test]
fn neither_a_bodys_label_nor_a_missing_project_changes_a_mesh() {
    let mut draft = Draft::new();
    let (cubes, placement) = (draft.cubes(1), draft.placement([0.0; 3]));
    for kind in ["brep", "AdvancedSurface", "Solid"] {
        draft.proxy(kind, kind, &cubes);
    }
    let map = draft.map("SweptSolid", &cubes);
    let item = draft.mapped(&map, [0.0, 0.0, 5.0]);
    let bodies = [
        draft.representation("Body", "SweptSolid", &cubes),
        draft.representation("Body", "MappedRepresentation", &[item]),
    ];
    draft.placed("IFCMEMBER", "two", &placement, &bodies);
    let in_decimetres = draft.text().replace("$,.METRE.", ".DECI.,.METRE.");
    for text in [in_decimetres.clone(), in_decimetres.replace("IFCPROJECT(", "IFCPROJECTLIBRARY(")]
    {
        assert_eq!(
            Vec::from_iter(surfaces(&slice_files(&text, Level::Part, LIMIT)).into_values()),
            [600, 600, 600, 1200]
        );
    }
}

#[test]
fn the_profiles_that_ifc_lite_lacks_are_extruded_too() {
    let line = "#901=IFCCARTESIANPOINT((0.,0.));#902=IFCCARTESIANPOINT((4.,0.));
        #903=IFCCARTESIANPOINT((4.,3.));#904=IFCPOLYLINE((#901,#902,#903));
        #905=IFCDIRECTION((0.,1.));#906=IFCAXIS2PLACEMENT2D(#902,#905);#907=IFCDIRECTION((0.,0.,1.))";
    for (profile, limits) in [
        ("IFCELLIPSEPROFILEDEF(.AREA.,$,$,2.,1.)", [-2.0, 2.0, -1.0, 1.0]),
        ("IFCTRAPEZIUMPROFILEDEF(.AREA.,$,#906,4.,2.,1.,3.)", [3.5, 4.5, -2.5, 2.5]),
        ("IFCLSHAPEPROFILEDEF(.AREA.,$,$,2.,$,0.1,$,$,$)", [-1.0, 1.0, -1.0, 1.0]),
        ("IFCCENTERLINEPROFILEDEF(.AREA.,$,#904,0.2)", [0.0, 4.1, -0.1, 3.0]),
    ] {
        let mut draft = Draft::new();
        let profile = draft.add(format!("{profile};{line}"));
        let solid = draft.add(format!("IFCEXTRUDEDAREASOLID({profile},$,#907,1.)"));
        let (placement, body) =
            (draft.placement([0.0; 3]), draft.representation("Body", "SweptSolid", &[solid]));
        draft.placed("IFCMEMBER", "bar", &placement, &[body]);
        let found = triangulated(&draft.text())[0].bounds.limits().map(|own| own.1);
        assert!(
            limits.iter().zip(found).all(|(own, found)| (own - found).abs() < 0.02),
            "{found:?}"
        );
    }
}
