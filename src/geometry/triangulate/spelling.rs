//! ifc-lite reads neither words in lower case nor record numbers past 32 bits.

use crate::ifc::{FILE_END, Model, Value, spell_record};

const MAX_DIGITS: usize = 9;

/// Spells and numbers the file anew if it needs that, and `products` with it.
pub fn plainly_spelled(file: Vec<u8>, products: &mut [u64]) -> Vec<u8> {
    let is_odd = |equals: usize| {
        let digits = file[..equals]
            .trim_ascii_end()
            .iter()
            .rev()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let entity = file[equals + 1..].trim_ascii_start().first_chunk::<4>();
        entity.is_some_and(|own| {
            own[..3].eq_ignore_ascii_case(b"IFC")
                && (digits > MAX_DIGITS || own.iter().any(u8::is_ascii_lowercase))
        })
    };
    if !memchr::memchr_iter(b'=', &file).any(is_odd) {
        return file;
    }
    let Ok(model) = Model::read(file.clone().into()) else { return file };
    let mut plain = model.file_start().to_vec();
    for (instance, entity) in model.instances().filter_map(|own| Some((own, own.entity()?))) {
        let mut values = instance.attributes().values;
        values.iter_mut().for_each(|value| renumber(value, &model));
        plain.extend(
            format!("\n{}", spell_record(new_number(instance.id(), &model), entity.name, &values))
                .bytes(),
        );
    }
    products.iter_mut().for_each(|id| *id = new_number(*id, &model));
    [&plain[..], FILE_END].join(&b'\n')
}

fn new_number(id: u64, model: &Model) -> u64 {
    model.instance(id).map_or(0, |own| u64::from(own.position()) + 1)
}

fn renumber(value: &mut Value<'_>, model: &Model) {
    match value {
        Value::Reference(id) => *id = new_number(*id, model),
        Value::List(items) => items.iter_mut().for_each(|item| renumber(item, model)),
        Value::Typed(_, inner) => renumber(inner, model),
        _ => {}
    }
}
