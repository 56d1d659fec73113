//! From XML to specifications. What breaks IDS's structure is refused. A name that IFC does not have
//! makes only its specification unevaluable. The drafts before 1.0 are read too.

use super::patterns::translate;
use super::restriction::{Bound, Restriction};
use super::{Cardinality, Class, Demand, Facet, Ids, Property, Relation, Specification};
use crate::ifc::Release;
use crate::text::xml::Element;
use crate::text::{Refusal, nearest};
use crate::views::names;
use crate::views::regexes::Regexes;
use std::cmp::Ordering::{Equal, Greater, Less};

const FACETS: [(&str, &[&str]); 6] = [
    ("entity", &["name", "predefinedType"]),
    ("attribute", &["name", "value"]),
    ("classification", &["value", "system"]),
    ("property", &["propertySet", "baseName", "name", "value"]),
    ("material", &["value"]),
    ("partOf", &["entity"]),
];
const RELATIONS: [(&str, Relation); 7] = [
    ("IFCRELAGGREGATES", Relation::Aggregates),
    ("IFCRELASSIGNSTOGROUP", Relation::Groups),
    ("IFCRELCONTAINEDINSPATIALSTRUCTURE", Relation::Contains),
    ("IFCRELNESTS", Relation::Nests),
    ("IFCRELVOIDSELEMENT IFCRELFILLSELEMENT", Relation::Voids),
    ("IFCRELVOIDSELEMENT", Relation::Voids),
    ("IFCRELFILLSELEMENT", Relation::Voids),
];
const CARDINALITIES: [(&str, Cardinality); 3] = [
    ("required", Cardinality::Required),
    ("optional", Cardinality::Optional),
    ("prohibited", Cardinality::Prohibited),
];
const AT_LEAST: Bound = Bound { allows: &[Greater, Equal], words: "at least" };
const AT_MOST: Bound = Bound { allows: &[Less, Equal], words: "at most" };
const BOUNDS: [(&str, Bound); 7] = [
    ("minInclusive", AT_LEAST),
    ("maxInclusive", AT_MOST),
    ("minExclusive", Bound { allows: &[Greater], words: "more than" }),
    ("maxExclusive", Bound { allows: &[Less], words: "less than" }),
    ("minLength", AT_LEAST),
    ("maxLength", AT_MOST),
    ("length", Bound { allows: &[Equal], words: "exactly" }),
];
const OTHER_RESTRICTIONS: [&str; 6] =
    ["enumeration", "pattern", "annotation", "whiteSpace", "totalDigits", "fractionDigits"];

#[derive(Default)]
struct Reader {
    regexes: Regexes,
    /// The first in the current specification.
    slip: Option<String>,
    /// Of what is valid, but hardly what its author meant.
    advice: Vec<String>,
}

impl Ids {
    pub fn read(top: &Element) -> Result<Self, Refusal> {
        check_children(top, &["info", "specifications"])?;
        let (mut reader, mut specifications) = (Reader::default(), Vec::new());
        for list in top.all("specifications") {
            check_children(list, &["specification"])?;
            specifications.extend(
                list.children
                    .iter()
                    .map(|own| reader.specification(own))
                    .collect::<Result<Vec<_>, _>>()?,
            );
        }
        if specifications.is_empty() {
            return Err(Refusal::at(top.line, "the file has no <specification>"));
        }
        Ok(Self {
            title: top.child("info").and_then(|own| own.text("title")).unwrap_or_default().into(),
            specifications,
            advice: reader.advice,
        })
    }
}

impl Reader {
    fn specification(&mut self, element: &Element) -> Result<Specification, Refusal> {
        check_children(element, &["applicability", "requirements"])?;
        let subjects = required(element, "applicability")?;
        let counted =
            if subjects.attribute("minOccurs").or(subjects.attribute("maxOccurs")).is_some() {
                subjects
            } else {
                element
            };
        let cardinality = occurrences(counted)?;
        let applicability =
            subjects.children.iter().map(|own| self.facet(own)).collect::<Result<Vec<_>, _>>()?;
        let demands = element.all("requirements").flat_map(|own| &own.children);
        let requirements = demands.map(|own| self.demand(own)).collect::<Result<Vec<_>, _>>()?;
        if applicability.is_empty() {
            self.note(subjects, "its <applicability> has no facet".into());
        } else if cardinality == Cardinality::Prohibited && !requirements.is_empty() {
            self.note(subjects, "what is prohibited cannot have requirements".into());
        }
        Ok(Specification {
            name: element.attribute("name").map_or_else(
                || format!("The specification on line {}", element.line),
                String::from,
            ),
            instructions: element.attribute("instructions").map(String::from),
            cardinality,
            applicability,
            requirements,
            slip: self.slip.take(),
        })
    }

    fn demand(&mut self, element: &Element) -> Result<Demand, Refusal> {
        let cardinality = chosen(element, "cardinality", &CARDINALITIES)?
            .map_or_else(|| occurrences(element), Ok)?;
        let facet = self.facet(element)?;
        if matches!(&facet, Facet::Property(own) if cardinality == Cardinality::Prohibited && own.set.simple().is_none())
        {
            self.advise(
                element,
                "this prohibition fails only where every matching set has the property",
            );
        }
        Ok(Demand {
            facet,
            cardinality,
            instructions: element.attribute("instructions").map(String::from),
        })
    }

    fn facet(&mut self, element: &Element) -> Result<Facet, Refusal> {
        let (kind, children) = FACETS.iter().find(|own| element.is(own.0)).ok_or_else(|| {
            Refusal::at(
                element.line,
                format!(
                    "<{:.60}> is no facet{}",
                    element.name,
                    nearest(&element.name, FACETS.map(|own| own.0))
                ),
            )
        })?;
        check_children(element, children)?;
        let value = self.optional(element, "value")?;
        Ok(match *kind {
            "entity" => Facet::Entity(self.class(element)?),
            "attribute" => {
                let name = self.restriction(required(element, "name")?)?;
                name.simple()
                    .and_then(|own| names::any_attribute(own).err())
                    .into_iter()
                    .for_each(|cause| self.note(element, cause));
                Facet::Attribute { name, value }
            }
            "classification" => {
                Facet::Classification { system: self.optional(element, "system")?, value }
            }
            "material" => Facet::Material(value),
            "partOf" => Facet::PartOf {
                relation: chosen(element, "relation", &RELATIONS)?,
                whole: element.child("entity").map(|own| self.class(own)).transpose()?,
            },
            _ => Facet::Property(Property {
                set: self.restriction(required(element, "propertySet")?)?,
                name: self.restriction(
                    element.child("name").map_or_else(|| required(element, "baseName"), Ok)?,
                )?,
                data_type: element
                    .attribute("dataType")
                    .or(element.attribute("measure"))
                    .and_then(|own| self.data_type(element, own)),
                value,
            }),
        })
    }

    fn class(&mut self, element: &Element) -> Result<Class, Refusal> {
        check_children(element, FACETS[0].1)?;
        let mut name = self.restriction(required(element, "name")?)?;
        name.enumeration.iter_mut().for_each(|own| *own = own.trim().into());
        let causes = name.enumeration.iter().map(|own| match names::entity(own) {
            Ok(known) if *own != known.name.to_ascii_uppercase() => {
                Some(format!("IDS writes the class {own} in upper case"))
            }
            found => found.err(),
        });
        // A list may name more than any one schema has.
        let causes: Vec<_> = causes.collect();
        let is_hopeless = causes.iter().all(Option::is_some);
        for cause in causes.into_iter().flatten() {
            match is_hopeless || cause.starts_with("IDS") {
                true => self.note(element, cause),
                false => self.advise(element, &cause),
            }
        }
        let is_abstract = |name: &&String| {
            let mut known =
                Release::ALL.iter().filter_map(|own| own.schema().entity(name)).peekable();
            known.peek().is_some() && known.all(|own| own.is_abstract)
        };
        for own in name.enumeration.iter().filter(is_abstract) {
            self.advise(
                element,
                &format!("{own} is abstract, and in IDS a class does not include its subclasses"),
            );
        }
        Ok(Class { name, predefined_type: self.optional(element, "predefinedType")? })
    }

    fn advise(&mut self, element: &Element, advice: &str) {
        self.advice.push(format!("line {}: {advice}", element.line));
    }

    fn data_type(&mut self, element: &Element, name: &str) -> Option<&'static str> {
        let known =
            Release::ALL.iter().find_map(|own| own.schema().declaration(name)).map(|own| own.0);
        if known.is_none() {
            self.note(
                element,
                format!(
                    "no IFC schema has the data type {name:.80}{}",
                    nearest(name, Release::Ifc4.schema().declared_names())
                ),
            );
        }
        known
    }

    fn optional(&mut self, parent: &Element, name: &str) -> Result<Option<Restriction>, Refusal> {
        parent.child(name).map(|own| self.restriction(own)).transpose()
    }

    fn restriction(&mut self, element: &Element) -> Result<Restriction, Refusal> {
        check_children(element, &["simpleValue", "restriction"])?;
        let mut restriction = Restriction::default();
        let parts = match &element.children[..] {
            [simple] if simple.is("simpleValue") => {
                // An editor that indents the file may put the text on a line of its own.
                let text = element
                    .prose("simpleValue")
                    .filter(|own| !own.contains('\n'))
                    .or(simple.own_text().map(String::from));
                return Ok(Restriction {
                    enumeration: vec![text.unwrap_or_default()],
                    ..restriction
                });
            }
            [parts] => parts,
            _ => {
                return Err(Refusal::at(
                    element.line,
                    format!(
                        "<{:.60}> needs one <simpleValue> or one <xs:restriction>",
                        element.name
                    ),
                ));
            }
        };
        check_children(parts, &[&BOUNDS.map(|own| own.0)[..], &OTHER_RESTRICTIONS].concat())?;
        for part in
            parts.children.iter().filter(|own| !own.is("annotation") && !own.is("whiteSpace"))
        {
            let refusal = |cause: String| Refusal::at(part.line, cause);
            let value = part
                .exact_attribute("value")
                .ok_or_else(|| refusal(format!("<{}> has no value", part.name)))?;
            let no_number = || refusal(format!("the {} \"{value:.40}\" is no number", part.name));
            match BOUNDS.iter().find(|own| part.is(own.0)) {
                Some((name, bound)) if name.ends_with("ength") => restriction
                    .lengths
                    .push((*bound, value.trim().parse().map_err(|_| no_number())?)),
                Some((_, bound)) if is_limit(value.trim()) => {
                    restriction.bounds.push((*bound, value.trim().into()))
                }
                Some(_) => return Err(no_number()),
                None if part.is("enumeration") => restriction.enumeration.push(value.into()),
                None if part.is("pattern") => {
                    let unusable = |cause| {
                        refusal(format!("the pattern \"{value:.80}\" cannot be used: {cause}"))
                    };
                    let regex = self.regexes.compile(&translate(value)).map_err(unusable)?;
                    restriction.patterns.push((value.into(), regex));
                }
                None => self.note(part, format!("IDS does not support {}", part.name)),
            }
        }
        Ok(restriction)
    }

    fn note(&mut self, place: &Element, cause: String) {
        self.slip.get_or_insert_with(|| format!("line {} of the rules: {cause}", place.line));
    }
}

/// A number, or else a date, a time or a duration.
fn is_limit(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(|own| !own.is_nan())
        || text.starts_with('P')
        || text.matches(['-', ':']).count() >= 2
}

fn occurrences(element: &Element) -> Result<Cardinality, Refusal> {
    let count = |name| match element.attribute(name) {
        None | Some("unbounded") => Ok(1),
        Some(text) => text
            .parse::<u64>()
            .map_err(|_| Refusal::at(element.line, format!("{name}=\"{text:.40}\" is no number"))),
    };
    Ok(match (count("minOccurs")?, count("maxOccurs")?) {
        (_, 0) => Cardinality::Prohibited,
        (0, _) => Cardinality::Optional,
        _ => Cardinality::Required,
    })
}

fn chosen<T: Copy>(
    element: &Element,
    attribute: &str,
    choices: &[(&str, T)],
) -> Result<Option<T>, Refusal> {
    let choice = |text: &str| {
        choices.iter().find(|own| own.0.eq_ignore_ascii_case(text)).map(|own| own.1).ok_or_else(
            || {
                Refusal::at(
                    element.line,
                    format!(
                        "there is no {attribute} \"{text:.60}\"{}",
                        nearest(text, choices.iter().map(|own| own.0))
                    ),
                )
            },
        )
    };
    element.attribute(attribute).map(choice).transpose()
}

fn required<'x>(parent: &'x Element, name: &str) -> Result<&'x Element, Refusal> {
    parent
        .child(name)
        .ok_or_else(|| Refusal::at(parent.line, format!("<{}> has no <{name}>", parent.name)))
}

/// A misspelt part that was skipped would let elements pass.
fn check_children(parent: &Element, known: &[&str]) -> Result<(), Refusal> {
    parent.children.iter().find(|own| !known.iter().any(|name| own.is(name))).map_or(
        Ok(()),
        |own| {
            let hint = nearest(&own.name, known.iter().copied());
            Err(Refusal::at(
                own.line,
                format!("<{:.60}> does not belong in <{:.60}>{hint}", own.name, parent.name),
            ))
        },
    )
}
