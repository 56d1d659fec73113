//! Reads `view`.

use crate::text::Refusal;
use crate::text::json::Node;
use crate::views::filter::{AttributeName, Filter};
use crate::views::names;
use crate::views::pattern::Patterns;

pub const KEYS: [&str; 8] = [
    "keepClasses",
    "dropClasses",
    "keepAttributes",
    "dropAttributes",
    "keepPropertySets",
    "dropPropertySets",
    "dropProperties",
    "geometry",
];

pub fn read(view: &Node<'_>) -> Result<Filter, Refusal> {
    let mut filter = Filter::default();
    for (key, node) in view.fields(&KEYS)? {
        match key {
            "keepClasses" => filter.keep_classes = Some(node.each(super::selection::object_class)?),
            "dropClasses" => filter.drop_classes = node.each(|node| class(node, node.text()?))?,
            "keepAttributes" => filter.keep_attributes = Some(node.each(attribute)?),
            "dropAttributes" => filter.drop_attributes = node.each(droppable_attribute)?,
            "keepPropertySets" => filter.keep_property_sets = Some(Patterns::new(&node.texts()?)),
            "dropPropertySets" => filter.drop_property_sets = Patterns::in_any_case(&node.texts()?),
            "dropProperties" => filter.drop_properties = Patterns::in_any_case(&node.texts()?),
            _ => filter.drops_geometry = !node.flag()?,
        }
    }
    Ok(filter)
}

fn class(node: &Node<'_>, name: &str) -> Result<&'static str, Refusal> {
    names::entity(name.trim()).map(|entity| entity.name).map_err(|cause| node.error(cause))
}

fn attribute(node: &Node<'_>) -> Result<AttributeName, Refusal> {
    let text = node.text()?;
    let (class, name) = match text.split_once('.') {
        Some((owner, name)) => (Some(class(node, owner)?), name),
        None => (None, text),
    };
    let name = names::attribute(class.unwrap_or("IfcRoot"), name.trim(), false);
    Ok(AttributeName { class, name: name.map_err(|cause| node.error(cause))? })
}

fn droppable_attribute(node: &Node<'_>) -> Result<AttributeName, Refusal> {
    match attribute(node)? {
        AttributeName { name: "GlobalId", .. } => {
            Err(node.error("no object can be without its GlobalId"))
        }
        other => Ok(other),
    }
}
