use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::fmt;
use std::hash::{Hash, Hasher};
use uuid::Uuid;

/// Compares without regard to case, and is shown in the case that it was written in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Guid {
    uuid: Uuid,
    /// One bit for each of the 32 digits.
    upper_case: u32,
}

impl Guid {
    pub fn random() -> Self {
        Self { uuid: Uuid::new_v4(), upper_case: 0 }
    }

    /// With or without hyphens and braces.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.trim().trim_start_matches("urn:uuid:");
        let uuid = Uuid::try_parse(digits).ok()?;
        let digits = digits.bytes().filter(u8::is_ascii_hexdigit).zip(0..32);
        let upper_case =
            digits.map(|(digit, at)| u32::from(digit.is_ascii_uppercase()) << at).sum();
        Some(Self { uuid, upper_case })
    }

    /// The same for the same `parts`, so that a file without GUIDs can be imported twice.
    pub fn derived(parts: &[&[u8]]) -> Self {
        let mut hasher = blake3::Hasher::new();
        for part in parts {
            hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
        }
        let mut bytes = [0; 16];
        hasher.finalize_xof().fill(&mut bytes);
        Self { uuid: uuid::Builder::from_random_bytes(bytes).into_uuid(), upper_case: 0 }
    }

    /// Any other identifier stands for a GUID, so no user's text ever becomes a path.
    pub fn of(identifier: &str) -> Self {
        Self::parse(identifier).unwrap_or_else(|| Self::derived(&[identifier.trim().as_bytes()]))
    }

    /// The GUID that an IRI ends in, or else one that stands for the whole IRI.
    pub fn in_iri(iri: &str) -> Self {
        let iri = iri.trim_end_matches("/.meta").trim_end_matches('/');
        iri.rsplit(['/', '#']).next().and_then(Self::parse).unwrap_or_else(|| Self::of(iri))
    }

    pub fn lower_case(self) -> Self {
        Self { upper_case: 0, ..self }
    }

    pub fn is_lower_case(self) -> bool {
        self.upper_case == 0
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.uuid.as_bytes()
    }
}

impl fmt::Display for Guid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut buffer = Uuid::encode_buffer();
        self.uuid.hyphenated().encode_lower(&mut buffer);
        let text = &mut buffer[..uuid::fmt::Hyphenated::LENGTH];
        for (digit, at) in text.iter_mut().filter(|digit| **digit != b'-').zip(0..32) {
            if self.upper_case >> at & 1 == 1 {
                digit.make_ascii_uppercase();
            }
        }
        f.write_str(str::from_utf8(text).map_err(|_| fmt::Error)?)
    }
}

impl PartialEq for Guid {
    fn eq(&self, other: &Self) -> bool {
        self.uuid == other.uuid
    }
}

impl Eq for Guid {}

impl Hash for Guid {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.uuid.hash(state);
    }
}

impl Serialize for Guid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Guid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::parse(&text).ok_or_else(|| de::Error::custom(format!("{text:.60?} is not a GUID")))
    }
}
