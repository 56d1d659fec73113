//! Lays a template over an instance. Each way in which it fits is a row. Only the branches that a
//! rule asks about are followed, so rows do not multiply over unrelated ones.

use super::comparing::{Census, Scope};
use super::expression::Operator;
use super::template::{Name, Step, Template};
use crate::ifc::{Instance, Release, Type, Value};
use std::cell::Cell;

/// For one rule on one instance.
const MAX_BINDINGS: usize = 2_000_000;

#[derive(Clone)]
pub enum Item<'m> {
    Instance(Instance<'m>),
    /// With the type that the schema declares for it.
    Value(Value<'m>, &'static str),
}

#[derive(Clone)]
pub struct Binding<'m> {
    pub step: &'m Step,
    pub item: Item<'m>,
    /// Of the collection that it is in, counting what fits the step.
    pub size: Option<usize>,
}

pub type Row<'m> = Vec<Binding<'m>>;

pub struct Matcher<'m> {
    pub template: &'m Template,
    /// The steps that are asked about, in order.
    pub wanted: &'m [u32],
    pub census: &'m Census,
    spent: Cell<usize>,
}

impl Step {
    pub fn leads_to(&self, steps: &[u32]) -> bool {
        steps
            .get(steps.partition_point(|&own| own < self.numbers.start))
            .is_some_and(|own| self.numbers.contains(own))
    }

    /// Only a select tells a value's type, and views often say `IfcLabel` for any text.
    pub fn fits(&self, item: &Item<'_>, root: Instance<'_>) -> bool {
        let schema = root.model().schema();
        match (self.name, item) {
            (Name::Anything, _) => true,
            (Name::Entity(name, other), Item::Instance(own)) => {
                own.is_a(name) || other.is_some_and(|name| own.is_a(name))
            }
            (Name::Type(name), Item::Instance(own)) => {
                own.entity().is_some_and(|own| schema.is_kind_of(own.name, name))
            }
            (Name::Type(name), Item::Value(Value::Typed(own, _), _)) => {
                schema.declaration(own).is_some_and(|(own, _)| schema.is_kind_of(own, name))
            }
            (Name::Type(_), Item::Value(..)) => true,
            _ => false,
        }
    }

    /// What an attribute step finds on `owner`, and whether that is a collection.
    pub fn items<'m>(&self, owner: Instance<'m>) -> (Vec<Item<'m>>, bool) {
        let (Name::Attribute(name), Some(entity)) = (self.name, owner.entity()) else {
            return (Vec::new(), false);
        };
        let Some(place) = entity.position(name) else {
            return (inverse(owner, name).map(Item::Instance).collect(), true);
        };
        let mut declared = &entity.attributes[place].value_type;
        let is_collection = matches!(declared, Type::Aggregate(..));
        let mut items: Vec<_> = owner.references(name).map(Item::Instance).collect();
        if items.is_empty() {
            let declared = loop {
                match declared {
                    Type::Aggregate(_, inner) => declared = inner,
                    Type::Named(name) => break *name,
                }
            };
            let values = match owner.attributes().values.into_iter().nth(place) {
                Some(Value::List(values)) => values,
                single => single.into_iter().collect(),
            };
            let values = values
                .into_iter()
                .filter(|own| !matches!(own, Value::Null | Value::Derived | Value::Reference(_)));
            items.extend(values.map(|own| Item::Value(own, declared)));
        }
        (items, is_collection)
    }
}

/// Views mix the schemas: IFC4 split `IsTypedBy` off `IsDefinedBy`, and `IsNestedBy` off `IsDecomposedBy`.
fn inverse<'m>(owner: Instance<'m>, name: &str) -> impl Iterator<Item = Instance<'m>> + use<'m> {
    let of_ifc4 = || {
        let lineage = owner.entity()?.lineage.iter();
        lineage.filter_map(|own| Release::Ifc4.schema().entity(own)).next()?.inverse(name)
    };
    let found = owner.entity().and_then(|entity| entity.inverse(name)).or_else(of_ifc4);
    let typing = owner.inverse(if name == "IsDefinedBy" { "IsTypedBy" } else { "" });
    found.into_iter().flat_map(move |own| owner.referrers(own.entity, own.attribute)).chain(typing)
}

impl<'m> Matcher<'m> {
    pub fn new(template: &'m Template, wanted: &'m [u32], census: &'m Census) -> Self {
        Self { template, wanted, census, spent: Cell::new(0) }
    }

    pub fn rows(&self, root: Instance<'m>) -> Result<Vec<Row<'m>>, String> {
        self.template.fault.clone().map_or(Ok(()), Err)?;
        let rows = self.entity_rows(&self.template.root, &Item::Instance(root), None, root)?;
        let distant: Vec<_> =
            self.template.constraints.iter().filter(|own| !own.is_local).collect();
        filter(rows, |row| {
            let checks = distant.iter().flat_map(|constraint| {
                let bound = row.iter().filter(|own| own.step.numbers.start == constraint.step);
                bound.map(|own| self.scope(row, Some(own), root).meets(constraint))
            });
            Operator::And.combine(checks)
        })
    }

    pub fn scope<'s>(
        &'s self,
        row: &'s [Binding<'m>],
        own: Option<&'s Binding<'m>>,
        root: Instance<'m>,
    ) -> Scope<'s, 'm> {
        Scope { row, own, schema: root.model().schema(), census: self.census }
    }

    pub fn entity_rows(
        &self,
        step: &'m Step,
        item: &Item<'m>,
        size: Option<usize>,
        root: Instance<'m>,
    ) -> Result<Vec<Row<'m>>, String> {
        let (mut rows, mut variants) =
            (Vec::new(), step.variants.iter().filter(|own| own.fits(item, root)).peekable());
        if variants.peek().is_some() {
            for variant in variants {
                rows.extend(self.entity_rows(variant, item, size, root)?);
            }
            return self.bind(Binding { step, item: item.clone(), size }, rows, root);
        }
        rows.push(Vec::new());
        for child in step.children.iter().filter(|own| own.is_required || own.leads_to(self.wanted))
        {
            let found = match item {
                Item::Instance(owner) => self.attribute_rows(child, *owner, root)?,
                Item::Value(..) => Vec::new(),
            };
            if child.is_required || !found.is_empty() {
                rows = self.joined(&rows, &found)?;
            }
        }
        self.bind(Binding { step, item: item.clone(), size }, rows, root)
    }

    fn attribute_rows(
        &self,
        step: &'m Step,
        owner: Instance<'m>,
        root: Instance<'m>,
    ) -> Result<Vec<Row<'m>>, String> {
        let (mut items, is_collection) = step.items(owner);
        self.spend(items.len())?;
        items.retain(|item| {
            step.children.is_empty() || step.children.iter().any(|own| own.fits(item, root))
        });
        if items.is_empty() {
            // Such as `[Size]=0`.
            let allows_none = !step.constraints.is_empty() && self.meets(step, &[], None, root)?;
            return Ok(allows_none.then(Vec::new).into_iter().collect());
        }
        let is_asked = step.is_required || self.wanted.binary_search(&step.numbers.start).is_ok();
        let kinds = step.children.iter().filter(|own| is_asked || own.leads_to(self.wanted));
        let kinds: Vec<_> = kinds
            .map(|own| (own, items.iter().filter(|item| own.fits(item, root)).count()))
            .collect();
        let mut rows = Vec::new();
        for item in &items {
            let mut groups: Vec<(&Step, Vec<Row<'m>>)> = Vec::new();
            for &(kind, size) in kinds.iter().filter(|own| own.0.fits(item, root)) {
                let found = self.entity_rows(kind, item, is_collection.then_some(size), root)?;
                match groups.iter_mut().find(|own| self.template.share_a_rule_id(own.0, kind)) {
                    Some(alternatives) => alternatives.1.extend(found),
                    None => groups.extend((!found.is_empty()).then_some((kind, found))),
                }
            }
            // Rules such as one for any property and one for single values describe one item together.
            let mut groups = groups.into_iter().map(|own| own.1);
            let first =
                groups.next().or_else(|| step.children.is_empty().then(|| vec![Vec::new()]));
            let below =
                groups.try_fold(first.unwrap_or_default(), |all, own| self.joined(&all, &own))?;
            rows.extend(self.bind(
                Binding { step, item: item.clone(), size: is_collection.then_some(items.len()) },
                below,
                root,
            )?);
        }
        Ok(rows)
    }

    fn joined(&self, rows: &[Row<'m>], more: &[Row<'m>]) -> Result<Vec<Row<'m>>, String> {
        let copied = |these: &[Row<'m>], times: usize| {
            these.iter().map(Vec::len).sum::<usize>().saturating_mul(times)
        };
        self.spend(copied(rows, more.len()).saturating_add(copied(more, rows.len())))?;
        Ok(rows
            .iter()
            .flat_map(|row| more.iter().map(move |own| [&row[..], own].concat()))
            .collect())
    }

    /// Adds `binding` to the rows from below it, and keeps those that meet its step's constraints.
    fn bind(
        &self,
        binding: Binding<'m>,
        mut rows: Vec<Row<'m>>,
        root: Instance<'m>,
    ) -> Result<Vec<Row<'m>>, String> {
        rows.iter_mut().for_each(|row| row.push(binding.clone()));
        filter(rows, |row| self.meets(binding.step, row, Some(&binding), root))
    }

    fn meets(
        &self,
        step: &Step,
        row: &[Binding<'m>],
        own: Option<&Binding<'m>>,
        root: Instance<'m>,
    ) -> Result<bool, String> {
        let constraints = self.template.constraints[step.constraints.clone()]
            .iter()
            .filter(|constraint| constraint.is_local || own.is_none());
        Operator::And
            .combine(constraints.map(|constraint| self.scope(row, own, root).meets(constraint)))
    }

    pub fn spend(&self, bindings: usize) -> Result<(), String> {
        self.spent.set(self.spent.get().saturating_add(bindings));
        match self.spent.get() {
            ..=MAX_BINDINGS => Ok(()),
            _ => Err(format!(
                "the template fits one instance in too many ways, with over {MAX_BINDINGS} values"
            )),
        }
    }
}

pub fn filter<T>(
    rows: impl IntoIterator<Item = T>,
    holds: impl Fn(&T) -> Result<bool, String>,
) -> Result<Vec<T>, String> {
    rows.into_iter()
        .filter_map(|row| holds(&row).map(|holds| holds.then_some(row)).transpose())
        .collect()
}
