//! A file as its difference from one that the receiver has. Both sides cut theirs where the content
//! says, so the sender needs no memory of what it sent before.

use fastcdc::v2020::FastCDC;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// The signatures are 8 bytes for each, or 0.2% of the file.
const CHUNK_BYTES: usize = 4096;

#[derive(Serialize, Deserialize)]
struct Delta<'a> {
    hash: [u8; 32],
    #[serde(borrow)]
    steps: Vec<Step<'a>>,
}

#[derive(Serialize, Deserialize)]
enum Step<'a> {
    Keep { first: usize, count: usize },
    Add(&'a [u8]),
}

pub fn signatures(base: &[u8]) -> Vec<u8> {
    chunks(base).flat_map(|chunk| xxh3_64(chunk).to_le_bytes()).collect()
}

pub fn difference(file: &[u8], signatures: &[u8]) -> Vec<u8> {
    let signatures = signatures.as_chunks::<8>().0;
    let known: HashMap<_, _> = signatures.iter().zip(0..).collect();
    let mut steps = Vec::new();
    for chunk in chunks(file) {
        let signature = xxh3_64(chunk).to_le_bytes();
        match steps.last_mut() {
            Some(Step::Keep { first, count })
                if signatures.get(*first + *count) == Some(&signature) =>
            {
                *count += 1
            }
            _ => steps.push(
                known
                    .get(&signature)
                    .map_or(Step::Add(chunk), |&first| Step::Keep { first, count: 1 }),
            ),
        }
    }
    postcard::to_stdvec(&Delta { hash: blake3::hash(file).into(), steps }).unwrap_or_default()
}

pub fn apply(base: &[u8], difference: &[u8], max_bytes: u64) -> Result<Vec<u8>, String> {
    let damaged = || "the difference does not fit what we have".to_owned();
    let delta: Delta<'_> = postcard::from_bytes(difference).map_err(|_| damaged())?;
    let (chunks, mut file) = (Vec::from_iter(chunks(base)), Vec::new());
    for step in delta.steps {
        match step {
            Step::Add(bytes) => file.extend(bytes),
            Step::Keep { first, count } => {
                let kept = chunks.get(first..first.saturating_add(count)).ok_or_else(damaged)?;
                kept.iter().for_each(|chunk| file.extend(*chunk));
            }
        }
        if file.len() as u64 > max_bytes {
            return Err(format!("it is larger than {max_bytes} bytes"));
        }
    }
    if blake3::hash(&file) == delta.hash { Ok(file) } else { Err(damaged()) }
}

fn chunks(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    let cuts = FastCDC::new(file, CHUNK_BYTES / 4, CHUNK_BYTES, CHUNK_BYTES * 4);
    cuts.map(|own| &file[own.offset..][..own.length])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(numbers: impl Iterator<Item = u64>) -> Vec<u8> {
        numbers
            .flat_map(|own| format!("{:x}\n", xxh3_64(&own.to_le_bytes())).into_bytes())
            .collect()
    }

    #[test]
    fn only_the_chunks_around_a_change_are_sent() {
        let (base, file) = (lines(0..100_000), lines((0..100_000).filter(|own| own % 50_000 != 7)));
        let sent = difference(&file, &signatures(&base));
        assert!(sent.len() < 8 * CHUNK_BYTES, "{}", sent.len());
        assert_eq!(apply(&base, &sent, u64::MAX).unwrap(), file);
        assert_eq!(apply(&[], &difference(&file, &[]), u64::MAX).unwrap(), file);
    }

    #[test]
    fn a_difference_from_another_file_or_past_the_limit_is_refused() {
        let base = lines(0..10_000);
        let sent = difference(&base, &signatures(&base));
        assert!(apply(&lines(1..20_000), &sent, u64::MAX).unwrap_err().contains("does not fit"));
        assert!(apply(&base, &sent[..20], u64::MAX).unwrap_err().contains("does not fit"));
        assert!(apply(&base, &sent, 1000).unwrap_err().contains("larger than 1000"));
    }
}
