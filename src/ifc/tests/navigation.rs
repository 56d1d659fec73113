use super::*;

#[test]
fn references_lead_both_ways_whatever_the_numbers_and_order() {
    for wall_id in [7, 9_000_000_000_000] {
        let model = model(&format!(
            "#30=IFCRELVOIDSELEMENT('r',$,$,$,#{wall_id},#5);
             #{wall_id}=IFCWALLSTANDARDCASE('w',$,'Wall',$,$,$,$,$,$);
             #5=IFCOPENINGELEMENT('o',$,$,$,$,$,$,$,$);"
        ));
        let ids = |instances: &mut dyn Iterator<Item = Instance<'_>>| {
            instances.map(Instance::id).collect::<Vec<_>>()
        };
        let (wall, opening) = (model.instance(wall_id).unwrap(), model.instance(5).unwrap());
        assert_eq!(ids(&mut model.instances_of("IfcElement")), [wall_id, 5]);
        assert_eq!(ids(&mut wall.inverse("HasOpenings")), [30]);
        assert_eq!(ids(&mut opening.inverse("HasOpenings")), [0; 0]);
        assert_eq!(ids(&mut model.instance(30).unwrap().references("RelatedOpeningElement")), [5]);
        assert!(wall.is_a("IfcWall") && !wall.is_a("IfcSlab") && model.instance(6).is_none());
    }
}

#[test]
fn each_schema_has_its_own_attributes() {
    let attributes = |release: Release, entity| {
        release.schema().entity(entity).map(|entity| entity.attributes.len())
    };
    assert_eq!(
        [Release::Ifc2x3, Release::Ifc4].map(|release| attributes(release, "IfcWall")),
        [Some(8), Some(9)]
    );
    assert_eq!(
        [Release::Ifc4, Release::Ifc4x3].map(|release| attributes(release, "IfcRail")),
        [None, Some(9)]
    );
}
