//! One edit in a mapped model, and what it does to the model that it goes back into.

use super::*;
use crate::revisions::{Mapping, integrate_through};

const WHOLE: &str = "
    1 Project P $ $ $ (#36) #3
    #2=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
    #3=IFCUNITASSIGNMENT((#2));
    10 Wall A
    11 Space S
    #20=IFCMATERIAL('Brick',$,'Masonry');
    #21=IFCMATERIALLAYER(#20,0.1,$,'Outer',$,$,$);
    #22=IFCMATERIALLAYER($,0.05,$,'Cavity',$,$,$);
    #23=IFCMATERIALLAYER(#20,0.1,$,'Inner',$,$,$);
    #24=IFCMATERIALLAYERSET((#21,#22,#23),'Set',$);
    25 RelAssociatesMaterial r (#10) #24
    #30=IFCCOLOURRGB($,0.5,0.25,0.125);
    #31=IFCSURFACESTYLESHADING(#30,0.);
    #32=IFCSURFACESTYLE('Red',.BOTH.,(#31));
    #33=IFCSTYLEDITEM($,(#32),$);
    #34=IFCCARTESIANPOINT((0.,0.,0.));
    #35=IFCAXIS2PLACEMENT3D(#34,$,$);
    #36=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,$,#35,$);
    #37=IFCSTYLEDREPRESENTATION(#36,'Style','Material',(#33));
    #38=IFCMATERIALDEFINITIONREPRESENTATION('Named',$,(#37),#20);
    40 RelSpaceBoundary2ndLevel 2ndLevel #11 #10 $ .PHYSICAL. .EXTERNAL.
    #41=IFCPROPERTYSINGLEVALUE('IsExternal',$,IFCBOOLEAN(.F.),$);
    42 PropertySet Pset_WallCommon (#41)
    43 RelDefinesByProperties r (#10) #42
    12 Beam B
    #44=IFCMATERIAL('Steel',$,'Metal');
    #45=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.2);
    #46=IFCMATERIALPROFILE($,$,#44,#45,$,$);
    #47=IFCMATERIALPROFILESET('Round',$,(#46),$);
    #48=IFCMATERIALPROFILESETUSAGE(#47,5,$);
    49 RelAssociatesMaterial r (#12) #48
    50 Task First $ $ $ $ $ .F.
    51 Task Second $ $ $ $ $ .F.
    52 RelSequence r #50 #51 $ .FINISH_START.";

fn after(mapping: &[u8], edit: (&str, &str)) -> Model {
    let (whole, mapping) = (model_in("IFC4", WHOLE), Mapping::read(mapping).unwrap());
    let given = sound(Some(mapping.apply(&whole).unwrap().file));
    sound(integrate_through(Some(&mapping), &whole, None, &edited(&given, &[edit])).unwrap().file)
}

#[test]
fn an_edit_lands_on_its_own_record_and_changes_no_other() {
    let older = Mapping::shipped("ifc4-to-ifc2x3").unwrap();
    let office = include_bytes!("../../../examples/mappings/office-properties.json");
    for (mapping, edit) in [
        (older, ("#21=IFCMATERIALLAYER(#20,0.1,", "#21=IFCMATERIALLAYER(#20,0.7,")),
        (older, ("'Steel'", "'Oak'")),
        (older, ("0.25,", "0.75,")),
        (older, (".EXTERNAL.", ".INTERNAL.")),
        (office, ("IFCBOOLEAN(.F.)", "IFCBOOLEAN(.T.)")),
    ] {
        assert_same(&after(mapping, edit), &edited(&model_in("IFC4", WHOLE), &[edit]));
    }
    let lagging = after(older, ("#51,0.,", "#51,60.,"));
    assert!(text(&lagging).contains("IFCDURATION('PT60S')"), "{}", text(&lagging));
}

#[test]
fn a_mapping_finds_types_in_ifc2x3_reads_truth_values_and_gives_no_global_id_twice() {
    let model = model_in(
        "IFC2X3",
        "1 Wall A\n2 WallType Thick\n3 RelDefinesByType r (#1) #2
        #4=IFCPROPERTYSINGLEVALUE('Flag',$,IFCBOOLEAN(.T.),$);",
    );
    let group = |name| {
        let id = json!({ "from": ".", "function": "globalId" });
        json!({ "new": "IfcGroup", "attributes": { "GlobalId": id, "Name": { "value": name } } })
    };
    let rules = json!({ "rules": [
        { "class": "IfcWall", "attributes": { "Tag": "IsTypedBy.RelatingType.Name" }, "also": [group("G"), group("H")] },
        { "class": "IfcPropertySingleValue", "where": { "NominalValue": "true" }, "attributes": { "Name": { "value": "Set" } } },
    ]});
    let mapped = Mapping::read(rules.to_string().as_bytes()).unwrap().apply(&model).unwrap();
    let mapped = sound(Some(mapped.file));
    assert!(line(&mapped, 1).contains("'Thick'") && line(&mapped, 4).contains("'Set'"));
    let ids: Vec<_> = mapped.instances_of("IfcGroup").map(|own| own.global_id()).collect();
    assert_ne!(ids[0], ids[1]);
}
