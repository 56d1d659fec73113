//! Numbers for terms. The table is flat arrays, so that it can be used straight from a file.

use bytes::Bytes;

pub type TermId = u32;

const EMPTY: TermId = TermId::MAX;

/// Numbers, in memory or in a mapped file.
#[derive(Clone)]
pub(super) struct Words(pub Bytes);

impl Words {
    #[inline]
    pub fn get<T: bytemuck::Pod>(&self) -> &[T] {
        bytemuck::try_cast_slice(&self.0).unwrap_or_default()
    }
}

impl<T: bytemuck::Pod + Send> From<Vec<T>> for Words {
    fn from(words: Vec<T>) -> Self {
        struct Owner<T>(Vec<T>);
        impl<T: bytemuck::Pod> AsRef<[u8]> for Owner<T> {
            fn as_ref(&self) -> &[u8] {
                bytemuck::cast_slice(&self.0)
            }
        }
        Self(Bytes::from_owner(Owner(words)))
    }
}

pub(super) struct Dictionary {
    pub keys: Bytes,
    /// Where each key starts, then where the last one ends.
    pub bounds: Words,
    pub hashes: Words,
    /// An open-addressed table of ids, at most half full.
    pub slots: Words,
}

impl Dictionary {
    #[inline]
    pub fn key(&self, id: TermId) -> &str {
        str::from_utf8(self.key_bytes(id)).unwrap_or("\"")
    }

    #[inline]
    pub fn key_bytes(&self, id: TermId) -> &[u8] {
        key_at(&self.keys, self.bounds.get(), id)
    }

    #[inline]
    pub fn hash(&self, id: TermId) -> u32 {
        self.hashes.get()[id as usize]
    }

    /// The key is fetched only when a hash matches, as most searches in most graphs find nothing.
    #[inline]
    pub fn find<'k>(&self, hash: u32, key: impl Fn() -> &'k [u8]) -> Option<TermId> {
        probe(self.slots.get(), hash, |id| self.hash(id) == hash && self.key_bytes(id) == key())
            .ok()
    }
}

pub(super) struct DictionaryBuilder {
    keys: Vec<u8>,
    bounds: Vec<u32>,
    hashes: Vec<u32>,
    slots: Vec<TermId>,
}

impl Default for DictionaryBuilder {
    fn default() -> Self {
        Self { keys: Vec::new(), bounds: vec![0], hashes: Vec::new(), slots: vec![EMPTY; 64] }
    }
}

impl DictionaryBuilder {
    pub fn len(&self) -> usize {
        self.hashes.len()
    }

    pub fn key(&self, id: TermId) -> &[u8] {
        key_at(&self.keys, &self.bounds, id)
    }

    pub fn intern(&mut self, key: &[u8], hash: u32) -> TermId {
        let is_it = |id| self.hashes[id as usize] == hash && self.key(id) == key;
        probe(&self.slots, hash, is_it).unwrap_or_else(|free_slot| {
            let id = self.len() as TermId;
            self.keys.extend_from_slice(key);
            self.bounds
                .push(u32::try_from(self.keys.len()).expect("a graph has under 4 GiB of terms"));
            self.hashes.push(hash);
            self.slots[free_slot] = id;
            if self.len() * 2 > self.slots.len() {
                self.grow();
            }
            id
        })
    }

    /// Takes in all of `other`'s terms, and returns the id here for each id there.
    pub fn absorb(&mut self, other: &Self) -> Vec<TermId> {
        let terms = (0..).zip(&other.hashes);
        terms.map(|(id, &hash)| self.intern(other.key(id), hash)).collect()
    }

    pub fn finish(self) -> Dictionary {
        Dictionary {
            keys: self.keys.into(),
            bounds: self.bounds.into(),
            hashes: self.hashes.into(),
            slots: self.slots.into(),
        }
    }

    fn grow(&mut self) {
        self.slots = vec![EMPTY; self.slots.len() * 2];
        for (id, &hash) in (0..).zip(&self.hashes) {
            if let Err(free_slot) = probe(&self.slots, hash, |_| false) {
                self.slots[free_slot] = id;
            }
        }
    }
}

#[inline]
fn key_at<'a>(keys: &'a [u8], bounds: &[u32], id: TermId) -> &'a [u8] {
    &keys[bounds[id as usize] as usize..bounds[id as usize + 1] as usize]
}

/// The id that `is_it` accepts, or else the free slot where it would go.
#[inline]
fn probe(slots: &[TermId], hash: u32, is_it: impl Fn(TermId) -> bool) -> Result<TermId, usize> {
    let mask = slots.len() - 1;
    let mut slot = hash as usize & mask;
    loop {
        match slots[slot] {
            EMPTY => return Err(slot),
            id if is_it(id) => return Ok(id),
            _ => slot = (slot + 1) & mask,
        }
    }
}
