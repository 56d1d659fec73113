//! The records that refer to what they belong to, rather than the other way round.

use super::Entity;

/// Records that nothing refers to, and the attribute that holds what they are about.
const ATTACHMENTS: [(&str, &str); 20] = [
    ("IfcStyledItem", "Item"),
    ("IfcIndexedColourMap", "MappedTo"),
    ("IfcIndexedTextureMap", "MappedTo"),
    ("IfcTextureMap", "MappedTo"),
    ("IfcPresentationLayerAssignment", "AssignedItems"),
    ("IfcShapeAspect", "PartOfProductDefinitionShape"),
    ("IfcGeometricRepresentationSubContext", "ParentContext"),
    ("IfcCoordinateOperation", "SourceCRS"),
    ("IfcWellKnownText", "CoordinateReferenceSystem"),
    ("IfcMaterialDefinitionRepresentation", "RepresentedMaterial"),
    ("IfcMaterialProperties", "Material"),
    ("IfcMaterialClassificationRelationship", "ClassifiedMaterial"),
    ("IfcProfileProperties", "ProfileDefinition"),
    ("IfcExternalReferenceRelationship", "RelatedResourceObjects"),
    ("IfcResourceConstraintRelationship", "RelatedResourceObjects"),
    ("IfcResourceApprovalRelationship", "RelatedResourceObjects"),
    ("IfcDocumentInformation", "DocumentReferences"),
    // Other relationships are about their one attribute that starts with Related.
    ("IfcRelSpaceBoundary", "RelatingSpace"),
    ("IfcRelCoversSpaces", "RelatedCoverings"),
    ("IfcRelConnectsElements", "RelatedElement"),
];

impl Entity {
    /// The place of the attribute that holds what it is about, if it is an attachment or a relationship.
    pub fn subject(&self) -> Option<usize> {
        match ATTACHMENTS.iter().find(|(name, _)| self.is_a(name)) {
            Some((_, subject)) => self.position(subject),
            None if self.is_a("IfcRelationship") => {
                self.attributes.iter().position(|own| own.name.starts_with("Related"))
            }
            None => None,
        }
    }
}
