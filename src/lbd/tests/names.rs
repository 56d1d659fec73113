use super::*;
use crate::ifc::WarningKind;
use proptest::prelude::*;

#[test]
fn every_element_is_kept_whatever_its_global_id() {
    let ids = ["'0aaaaaaaaaaaaaaaaaaaa$'", "'0aaaaaaaaaaaaaaaaaaaa_'", "'0Aaaaaaaaaaaaaaaaaaaa_'"];
    let faulty = ["'0aaaaaaaaaaaaaaaaaaaa$'", "'short'", "'../x.acl'", "$", "''"];
    let records: String = (1..)
        .zip(ids.iter().chain(&faulty))
        .map(|(id, guid)| format!("#{id}=IFCWALL({guid},$,$,$,$,$,$,$,$);\n"))
        .collect();
    let model = converted("IFC4", &records);
    let mut names =
        ["0aaaaaaaaaaaaaaaaaaaa$", "0aaaaaaaaaaaaaaaaaaaa_", "0Aaaaaaaaaaaaaaaaaaaa_"].to_vec();
    names.extend(["0aaaaaaaaaaaaaaaaaaaa$.2", "short", "~2e~2e~2fx~2eacl", "~", "~.2"]);
    names.sort_unstable();
    assert_eq!(
        model.rows("?w", "?w a beo:Wall; rdfs:label ''"),
        Vec::from_iter(names.iter().map(|name| format!("elements/{name}")))
    );
    let warnings: Vec<_> =
        model.report.warnings.iter().map(|group| (group.kind, group.count)).collect();
    assert_eq!(warnings, [(WarningKind::DuplicateGlobalId, 2), (WarningKind::InvalidGlobalId, 4)]);
}

#[test]
fn property_names_follow_ifctolbd_but_do_not_collide() {
    for (name, local) in [
        ("IsExternal", "isExternal"),
        ("Unconnected Height", "unconnectedHeight"),
        (" Fire-Rating (min) ", "fireRatingmin"),
        ("ASSEMBLY_POS", "ASSEMBLY_POS"),
        ("Width 1", "width1"),
        ("Width 2", "width2"),
        ("Width 1.2", "width1.2"),
        ("Width 1 2", "width1_2"),
        ("Level -1", "level-1"),
        ("Höhe über NN", "höheÜberNN"),
        ("幅", "幅"),
        ("高さ", "高さ"),
        ("Slope %", "slope%25"),
        ("()", "_%28%29"),
    ] {
        assert_eq!(predicates::local_name(name), local);
    }
}

proptest! {
    #![proptest_config(fixture::seeded(500))]

    #[test]
    fn any_property_name_makes_a_valid_iri(name in "(?s).{0,12}") {
        let iri = format!("{}{}", vocab::props::PREFIX.1, predicates::local_name(&name));
        prop_assert!(crate::rdf::ends_in_xml_name(&(iri.clone() + predicates::xml_ending(&predicates::local_name(&name)))));
        prop_assert!(oxrdf::NamedNode::new(&iri).is_ok(), "{}", iri);
    }
}
