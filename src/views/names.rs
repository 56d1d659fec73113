//! Checks the names in a view against all three schemas, since a view outlives any one model.

use crate::ifc::{Entity, Release};
use crate::text::nearest;
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// With its proper spelling.
pub fn entity(name: &str) -> Result<&'static Entity, String> {
    known_entity(name).ok_or_else(|| {
        let prefixed = format!("Ifc{name}");
        let guess = if name.to_ascii_lowercase().starts_with("ifc") { name } else { &prefixed };
        let hint = nearest(guess, entities().map(|entity| entity.name));
        format!("no IFC schema has the class {name:.80}{hint}")
    })
}

pub fn known_entity(name: &str) -> Option<&'static Entity> {
    Release::ALL.iter().find_map(|release| release.schema().entity(name))
}

/// An entity, or a type such as `IfcLabel`.
pub fn entity_or_type(name: &str) -> Result<&'static str, String> {
    let found = Release::ALL.iter().find_map(|release| {
        let schema = release.schema();
        schema.entity(name).map(|entity| entity.name).or_else(|| Some(schema.declaration(name)?.0))
    });
    found.map_or_else(|| entity(name).map(|entity| entity.name), Ok)
}

/// An attribute of `class`, or of one of its subtypes.
pub fn attribute(class: &str, name: &str, may_be_inverse: bool) -> Result<&'static str, String> {
    let known = |own_only: bool| {
        let owners = Release::ALL.into_iter().map(Release::schema).flat_map(move |schema| {
            let others = if own_only { &[] } else { schema.entities() };
            let subtypes =
                others.iter().filter(move |entity| schema.is_kind_of(entity.name, class));
            schema.entity(class).into_iter().chain(subtypes)
        });
        owners.flat_map(move |entity| {
            let inverses =
                entity.inverses.iter().filter(move |_| may_be_inverse).map(|own| own.name);
            entity.attributes.iter().map(|own| own.name).chain(inverses)
        })
    };
    let found = known(true).chain(known(false)).find(|own| own.eq_ignore_ascii_case(name));
    found.ok_or_else(|| {
        format!("{class} has no attribute {name:.80}{}", nearest(name, known(false)))
    })
}

/// An attribute or an inverse one of any class.
pub fn any_attribute(name: &str) -> Result<&'static str, String> {
    static ALL: LazyLock<BTreeSet<&str>> = LazyLock::new(|| {
        entities()
            .flat_map(|own| {
                own.attributes
                    .iter()
                    .map(|own| own.name)
                    .chain(own.inverses.iter().map(|own| own.name))
            })
            .collect()
    });
    ALL.get(name).copied().ok_or_else(|| {
        format!("no IFC class has the attribute {name:.80}{}", nearest(name, ALL.iter().copied()))
    })
}

fn entities() -> impl Iterator<Item = &'static Entity> {
    Release::ALL.into_iter().flat_map(|release| release.schema().entities())
}
