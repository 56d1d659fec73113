/// Reads `1024`, `500MB` or `4GiB`.
pub fn parse(text: &str) -> Result<u64, String> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let factor = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => Some(1),
        "kb" => Some(1_000),
        "mb" => Some(1_000_000),
        "gb" => Some(1_000_000_000),
        "tb" => Some(1_000_000_000_000),
        "tib" => Some(1 << 40),
        "kib" => Some(1 << 10),
        "mib" => Some(1 << 20),
        "gib" => Some(1 << 30),
        _ => None,
    };
    let bytes = factor
        .zip(digits.parse::<u64>().ok())
        .and_then(|(factor, number)| number.checked_mul(factor));
    bytes.ok_or_else(|| {
        "give a whole number of bytes, or of KB, MB, GB, TB, KiB, MiB, GiB or TiB".into()
    })
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn reads_units_and_refuses_the_rest() {
        assert_eq!(["12", "5 MB", "4GiB"].map(parse), [Ok(12), Ok(5_000_000), Ok(4 << 30)]);
        assert!(
            ["", "1.5GB", "-1", "GB", "99999999999999GiB"].iter().all(|text| parse(text).is_err())
        );
    }
}
