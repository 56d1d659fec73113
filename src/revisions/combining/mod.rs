//! One file from the parts of several offices' models, which may differ in project, schema and units.
//!
//! All records go into one text, where a repeated one gives way to the one that stands for it.
//! Tidying then removes those, and all that only they needed.

mod origins;
mod repeats;
mod rescaling;

use super::Mapping;
use crate::ifc::{FILE_END, Instance, Model, Release, Value, derived_global_id, spell_record};
use crate::text::Refusal;
use crate::views::tidy;
use repeats::{Repeats, is_context};
use rescaling::Rescaling;

pub use origins::Origin;

pub struct Piece {
    pub model: Model,
    pub origin: Origin,
}

pub struct Combined {
    pub file: Vec<u8>,
    pub warnings: Vec<String>,
}

/// The first piece gives the project and the units. Of an object that several hold, that of
/// the office which `owner` names for its GlobalId is taken.
pub fn combine(
    mut pieces: Vec<Piece>,
    owner: &dyn Fn(&str) -> Option<String>,
) -> Result<Combined, Refusal> {
    let mut warnings = Vec::new();
    let release = [Release::Ifc4x3, Release::Ifc4, Release::Ifc2x3]
        .into_iter()
        .find(|&release| pieces.iter().any(|own| own.model.header.release == release))
        .ok_or_else(|| Refusal::new("the view selects nothing in any shared model"))?;
    pieces.iter_mut().try_for_each(|piece| upgrade(piece, release, &mut warnings))?;
    // One without a project has no units to give.
    pieces.sort_by_key(|own| own.model.instances_of("IfcProject").next().is_none());
    let repeats = Repeats::of(&pieces, owner, &mut warnings);
    let mut file = pieces[0].model.file_start_in(release.name()).into_bytes();
    for (place, piece) in pieces.iter().enumerate() {
        let rescaling = Rescaling::between(&piece.model, &pieces[0].model);
        warnings.extend(rescaling.obstacle().map(|own| format!("{} {own}", piece.origin.model)));
        for record in piece.model.instances() {
            file.push(b'\n');
            file.extend(respelled(record, place, &repeats, &rescaling).bytes());
        }
    }
    origins::record(&pieces, &repeats, &mut file);
    file.extend([b"\n", FILE_END].concat());
    Ok(Combined { file: tidy(&read(file)?, repeats.doomed.iter().copied(), &[]), warnings })
}

fn upgrade(piece: &mut Piece, release: Release, warnings: &mut Vec<String>) -> Result<(), Refusal> {
    while piece.model.header.release != release {
        let mapping = match piece.model.header.release {
            Release::Ifc2x3 => "ifc2x3-to-ifc4",
            _ => "ifc4-to-ifc4x3",
        };
        let mapped =
            Mapping::read(Mapping::shipped(mapping).unwrap_or_default())?.apply(&piece.model)?;
        let (model, schema) = (&piece.origin.model, mapped.schema);
        let losses = mapped.losses.iter();
        warnings.extend(losses.map(|own| {
            format!("{model} loses {} {} in {schema}: {}", own.count, own.what, own.cause)
        }));
        piece.model = read(mapped.file)?;
    }
    Ok(())
}

fn respelled(
    record: Instance<'_>,
    piece: usize,
    repeats: &Repeats,
    rescaling: &Rescaling,
) -> String {
    let (number, mut values) = (repeats.number(piece, record), record.attributes().values);
    rescaling.apply(record, &mut values);
    // A sub-context is needed by the shapes in it, whichever piece its parent is from.
    let entity = record.entity().filter(|own| !own.is_a("IfcRepresentationContext"));
    let subject = entity.and_then(|own| own.subject());

    for (place, value) in values.iter_mut().enumerate() {
        // What is said about a repeat goes with it, since the one that stands for it has its own.
        let follows = Some(place) != subject;
        redirect(value, &|id| {
            let own = repeats.number(piece, record.model().instance(id)?);
            Some(if follows { repeats.stand_in(own) } else { own })
        });
    }
    // Some exporters put bodies there. Viewers look there only if a file has no others.
    if let Some(context) = repeats.model_context
        && record.reference("ContextOfItems").is_some_and(|own| is_context(own, "Plan"))
        && record.attributes().text("RepresentationIdentifier").is_some_and(|own| own == "Body")
    {
        values[0] = Value::Reference(context);
    }
    if let Some((place, members)) = repeats.gained.get(&number)
        && let Some(Value::List(items)) = values.get_mut(*place)
    {
        items.extend(members.iter().map(|&own| Value::Reference(own)));
    }
    if let Some(global_id) = values.first_mut().filter(|_| repeats.misnamed.contains(&number)) {
        *global_id = Value::Text(derived_global_id(&format!("{global_id} {number}")).into());
    }
    spell_record(number, &record.keyword(), &values)
}

fn redirect(value: &mut Value<'_>, number: &impl Fn(u64) -> Option<u64>) {
    match value {
        Value::Reference(id) => *value = number(*id).map_or(Value::Null, Value::Reference),
        Value::List(items) => items.iter_mut().for_each(|own| redirect(own, number)),
        Value::Typed(_, inner) => redirect(inner, number),
        _ => {}
    }
}

fn read(file: Vec<u8>) -> Result<Model, Refusal> {
    Model::read(file.into())
        .map_err(|error| Refusal::new(format!("the combined model cannot be read: {error}")))
}
