use xxhash_rust::xxh3::xxh3_128;

const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";

/// The same for the same `seed`, so that doing a thing twice gives the same file.
pub fn derived_global_id(seed: &str) -> String {
    let number = xxh3_128(seed.as_bytes());
    (0..22).rev().map(|place| char::from(DIGITS[(number >> (6 * place)) as usize & 63])).collect()
}
