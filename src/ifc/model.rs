use super::error::SyntaxError;
use super::header::Header;
use super::record::{Kind, Record};
use super::references::{Numbering, References, find_cycles};
use super::{Instance, ReadError, Schema, WarningGroup, WarningKind, Warnings, scan, source};
use bytes::Bytes;

/// An IFC file with an index of its records. It never changes once read.
pub struct Model {
    pub header: Header,
    pub(super) text: Bytes,
    pub(super) records: Vec<Record>,
    pub(super) kinds: Vec<Kind>,
    pub(super) references: References,
    pub(super) referrers: References,
    numbering: Numbering,
    warnings: Warnings,
    has_lines: bool,
}

impl Model {
    /// Reads a file as it was saved: plain or zipped, in any of the usual encodings.
    pub fn read(file: Bytes) -> Result<Self, ReadError> {
        let text = source::step_text(file)?;
        Self::index(text.clone()).or_else(|error| {
            if is_cut_off(&text) {
                let cause = "the file is cut off: it ends before END-ISO-10303-21";
                return Err(ReadError::at(&text, text.trim_ascii_end().len(), cause));
            }
            // The standard ignores line breaks everywhere, and some writers wrap inside a word.
            let unwrapped = text.iter().copied().filter(|byte| !matches!(byte, b'\r' | b'\n'));
            match Self::index(unwrapped.collect()) {
                Ok(model) => Ok(Self { has_lines: false, ..model }),
                Err(_) => Err(error.locate(&text)),
            }
        })
    }

    fn index(text: Bytes) -> Result<Self, SyntaxError> {
        let mut warnings = Warnings::default();
        let header = Header::read(&text, &mut warnings)?;
        let mut found = scan::scan(&text, header.end, header.schema)?;
        let numbering = Numbering::new(&found.list, &mut found.warnings);
        let references = References::resolve(&mut found, &numbering);
        let (records, kinds) = (found.list, found.kinds);
        warnings.append(found.warnings);
        let (referrers, ()) = rayon::join(
            || references.inverted(),
            || references.warn_of_cycles(&records, &mut warnings),
        );
        let mut model = Self {
            header,
            text,
            records,
            kinds,
            references,
            referrers,
            numbering,
            warnings,
            has_lines: true,
        };
        model.warnings.append(model.decomposition_cycles());
        Ok(model)
    }

    pub fn schema(&self) -> &'static Schema {
        self.header.schema
    }

    pub fn instance(&self, id: u64) -> Option<Instance<'_>> {
        self.numbering.position(id).map(|position| Instance::new(self, position))
    }

    pub fn at(&self, position: u32) -> Instance<'_> {
        Instance::new(self, position)
    }

    /// All instances, in the order of the file.
    pub fn instances(&self) -> impl ExactSizeIterator<Item = Instance<'_>> {
        (0..self.records.len() as u32).map(|position| Instance::new(self, position))
    }

    /// The instances of `entity` and its subtypes, in the order of the file.
    pub fn instances_of(&self, entity: &str) -> impl Iterator<Item = Instance<'_>> + use<'_> {
        let wanted: Vec<_> =
            self.schema().entities().iter().map(|known| known.is_a(entity)).collect();
        self.instances().filter(move |instance| wanted.get(instance.entity_number()) == Some(&true))
    }

    /// The reader's warnings and those of a later step, with their lines.
    pub fn warnings_with(&self, later: Warnings) -> Vec<WarningGroup> {
        let mut warnings = self.warnings.clone();
        warnings.append(later);
        warnings.locate(self.has_lines.then_some(&self.text))
    }

    /// An object that is part of itself makes no cycle of references: relationships lie between.
    fn decomposition_cycles(&self) -> Warnings {
        let mut warnings = Warnings::default();
        let wholes = self.instances_of("IfcObjectDefinition").map(Instance::position);
        let parts = |whole| Instance::new(self, whole).parts().map(Instance::position);
        find_cycles(self.records.len(), wholes, parts, |whole, part| {
            let (whole, part) = (Instance::new(self, whole), Instance::new(self, part));
            warnings.add(WarningKind::ReferenceCycle, part.offset(), || {
                let [part, whole] =
                    [part, whole].map(|own| format!("#{} ({:.40})", own.id(), own.global_id()));
                format!("{part} is a part of itself, in a cycle through {whole}")
            });
        });
        warnings
    }
}

fn is_cut_off(text: &[u8]) -> bool {
    let holds = |part: &[u8], word: &[u8]| {
        let unwrapped: Vec<_> = part.iter().filter(|byte| !byte.is_ascii_whitespace()).collect();
        unwrapped
            .windows(word.len())
            .any(|found| found.iter().zip(word).all(|(a, b)| a.eq_ignore_ascii_case(b)))
    };
    let edge = text.len().min(4096);
    holds(&text[..edge], b"ISO-10303-21;")
        && !holds(&text[text.len() - edge..], b"END-ISO-10303-21")
}
