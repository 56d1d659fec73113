//! What relationships say of an object: where it lies, what it is made of, and how it is classified.

use super::Instance;
use std::borrow::Cow;
use std::iter::successors;

/// A broken file may nest things in a circle.
const MAX_LEVELS: usize = 64;

/// A relationship, the attribute that holds an object, and the one that holds what the object belongs to.
type Belonging = (&'static str, &'static str, &'static str);

const CONTAINMENT: Belonging =
    ("IfcRelContainedInSpatialStructure", "RelatedElements", "RelatingStructure");
const FILLING: Belonging =
    ("IfcRelFillsElement", "RelatedBuildingElement", "RelatingOpeningElement");
const DEPENDENCE: [Belonging; 6] = [
    ("IfcRelAggregates", "RelatedObjects", "RelatingObject"),
    ("IfcRelNests", "RelatedObjects", "RelatingObject"),
    ("IfcRelVoidsElement", "RelatedOpeningElement", "RelatingBuildingElement"),
    ("IfcRelProjectsElement", "RelatedFeatureElement", "RelatingElement"),
    ("IfcRelAdheresToElement", "RelatedSurfaceFeatures", "RelatingElement"),
    ("IfcRelConnectsPortToElement", "RelatingPort", "RelatedElement"),
];

impl<'m> Instance<'m> {
    /// The other side of each `relationship` that holds this instance in its attribute `from`.
    pub fn across(
        self,
        relationship: &'static str,
        from: &'static str,
        to: &'static str,
    ) -> impl Iterator<Item = Self> + use<'m> {
        self.referrers(relationship, from).flat_map(move |relationship| relationship.references(to))
    }

    /// Its parts, openings, other features and ports.
    pub fn dependants(self) -> impl Iterator<Item = Self> + use<'m> {
        DEPENDENCE
            .into_iter()
            .flat_map(move |(relationship, own, owner)| self.across(relationship, owner, own))
    }

    /// The spatial element that contains it, or else its whole, its host, or the opening that it fills.
    pub fn parent(self) -> Option<Self> {
        let mut ways = [CONTAINMENT].into_iter().chain(DEPENDENCE).chain([FILLING]);
        ways.find_map(|(relationship, own, owner)| self.across(relationship, own, owner).next())
    }

    /// Its parent first.
    pub fn ancestors(self) -> impl Iterator<Item = Self> + use<'m> {
        successors(self.parent(), |own| own.parent()).take(MAX_LEVELS)
    }

    /// A site, a storey, a space or the like.
    pub fn is_spatial(self) -> bool {
        self.is_a("IfcSpatialStructureElement") || self.is_a("IfcSpatialElement")
    }

    /// Materials, or lists or sets of them. An occurrence without any of its own has its type's.
    pub fn material_definitions(self) -> impl Iterator<Item = Self> + use<'m> {
        let associated = |owner: Self| {
            owner.across("IfcRelAssociatesMaterial", "RelatedObjects", "RelatingMaterial")
        };
        let owner = if associated(self).next().is_some() { Some(self) } else { self.type_object() };
        owner.into_iter().flat_map(associated).map(|usage| {
            usage
                .reference("ForLayerSet")
                .or_else(|| usage.reference("ForProfileSet"))
                .unwrap_or(usage)
        })
    }

    /// An occurrence has its type's references in each system where it has none of its own.
    pub fn classifications(self) -> impl Iterator<Item = Self> + use<'m> {
        let associated = |owner: Self| {
            owner.across(
                "IfcRelAssociatesClassification",
                "RelatedObjects",
                "RelatingClassification",
            )
        };
        let inherited =
            self.type_object().into_iter().flat_map(associated).filter(move |inherited| {
                associated(self)
                    .all(|own| own.classification_system() != inherited.classification_system())
            });
        associated(self).chain(inherited)
    }

    /// This classification reference, those above it, and at last their system.
    pub fn classification_levels(self) -> impl Iterator<Item = Self> + use<'m> {
        successors(Some(self), |level| level.reference("ReferencedSource")).take(MAX_LEVELS)
    }

    pub fn classification_system(self) -> Option<Cow<'m, str>> {
        self.classification_levels()
            .find(|level| level.is_a("IfcClassification"))?
            .attributes()
            .text("Name")
    }

    pub fn classification_code(self) -> Option<Cow<'m, str>> {
        let attributes = self.attributes();
        attributes.text("Identification").or_else(|| attributes.text("ItemReference")).or_else(
            || {
                let facets = self.references("NotationFacets");
                let facets: Vec<_> =
                    facets.filter_map(|facet| facet.attributes().text("NotationValue")).collect();
                (!facets.is_empty()).then(|| facets.join(" ").into())
            },
        )
    }
}
