//! A [`Graph`] as one file that is used in place, without decoding.
//!
//! The magic, the byte length of each of the ten sections as a `u64`, then the sections. Numbers
//! are little-endian, and the keys come last so that all others stay aligned.

use super::dictionary::{Dictionary, Words};
use super::graph::{Graph, Order};
use bytes::Bytes;
use std::io::{self, Write};

const MAGIC: &[u8; 16] = b"bimpod graph 1\n\0";
const SECTIONS: usize = 10;

const _: () = assert!(cfg!(target_endian = "little"), "graph files are little-endian");

impl Graph {
    pub fn size_in_bytes(&self) -> usize {
        self.sections().iter().map(|section| section.len()).sum()
    }

    pub fn write_file(&self, mut out: impl Write) -> io::Result<()> {
        let lengths = self.sections().map(|section| section.len() as u64);
        out.write_all(MAGIC)?;
        out.write_all(bytemuck::cast_slice(&lengths))?;
        self.sections().iter().try_for_each(|section| out.write_all(section))
    }

    /// `file` must be aligned for `u32`, as a mapped file is.
    pub fn from_file(mut file: Bytes) -> io::Result<Self> {
        let invalid = || io::Error::new(io::ErrorKind::InvalidData, "a graph file is damaged");
        let header_length = MAGIC.len() + SECTIONS * size_of::<u64>();
        if !file.starts_with(MAGIC)
            || file.len() < header_length
            || file.as_ptr().align_offset(4) != 0
        {
            return Err(invalid());
        }
        let header = file.split_to(header_length);
        let lengths: [u64; SECTIONS] = bytemuck::pod_read_unaligned(&header[MAGIC.len()..]);
        if lengths.iter().map(|&length| u128::from(length)).sum::<u128>() != file.len() as u128 {
            return Err(invalid());
        }
        let [s_starts, s_pairs, p_starts, p_pairs, o_starts, o_pairs, bounds, hashes, slots, keys] =
            lengths.map(|length| Words(file.split_to(length as usize)));
        let orders = [(s_starts, s_pairs), (p_starts, p_pairs), (o_starts, o_pairs)]
            .map(|(starts, pairs)| Order { starts, pairs });
        Ok(Self { dictionary: Dictionary { keys: keys.0, bounds, hashes, slots }, orders })
    }

    fn sections(&self) -> [&[u8]; SECTIONS] {
        let ([s, p, o], terms) = (&self.orders, &self.dictionary);
        [
            &s.starts.0,
            &s.pairs.0,
            &p.starts.0,
            &p.pairs.0,
            &o.starts.0,
            &o.pairs.0,
            &terms.bounds.0,
            &terms.hashes.0,
            &terms.slots.0,
            &terms.keys,
        ]
    }
}
