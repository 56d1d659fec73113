use jiff::civil::{self, DateTime};
use regex::Regex;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::cmp::Ordering;
use std::sync::LazyLock;

/// A space stands for `+` where a URL's query was not encoded.
static SPELLING: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?xi-u) ^ (\d{4})-(\d\d?)-(\d\d?)
        (?: [T\x20] (\d\d?) [:.] (\d\d) (?: [:.] (\d\d) (?: [.,] (\d+) )? )? )?
        (?: \x20? (?: Z | UTC | ([+\x20-]) (\d\d) :? (\d\d)? ) )? $";
    Regex::new(pattern).expect("the pattern is valid")
});
const MAX_OFFSET_MINUTES: i64 = 14 * 60;
const NANOSECONDS: i128 = 1_000_000_000;

/// An `xs:dateTime` that keeps its offset and its decimals. Dates compare by their instant.
#[derive(Clone, Debug)]
pub struct Date {
    text: Box<str>,
    instant: i128,
}

impl Date {
    /// Without a time it is midnight, and without a zone it is UTC (Foundation API, 1.7).
    pub fn parse(written: &str) -> Option<Self> {
        let parts = SPELLING.captures(written.trim())?;
        let part = |at| parts.get(at).map_or("", |found| found.as_str());
        let number = |at| part(at).parse::<i8>().unwrap_or(0);
        let day =
            civil::Date::new(part(1).parse().ok().filter(|&year| year > 0)?, number(2), number(3))
                .ok()?;
        let local = match (number(4), number(5), number(6)) {
            (24, 0, 0) => day.tomorrow().ok()?.into(),
            (hour, minute, second) => {
                day.to_datetime(civil::Time::new(hour, minute, second, 0).ok()?)
            }
        };
        let offset = i64::from(number(9)) * 60 + i64::from(number(10));
        if offset > MAX_OFFSET_MINUTES || number(10) > 59 {
            return None;
        }
        let (zone, offset) = match part(8) {
            "" => ("Z".into(), 0),
            "-" => (format!("-{}:{:02}", part(9), number(10)), -offset),
            _ => (format!("+{}:{:02}", part(9), number(10)), offset),
        };
        let decimals = part(7);
        let seconds = local.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs();
        let fraction: i128 = format!("{decimals:0<9.9}").parse().ok()?;
        let point = if decimals.is_empty() { "" } else { "." };
        Some(Self {
            text: format!("{local}{point}{decimals:.9}{zone}").into(),
            instant: i128::from(seconds - offset * 60) * NANOSECONDS + fraction,
        })
    }

    /// From milliseconds since 1970.
    pub fn at(milliseconds: i64) -> Self {
        let time = jiff::Timestamp::from_millisecond(milliseconds).unwrap_or_default();
        Self { text: format!("{time:.3}").into(), instant: time.as_nanosecond() }
    }

    /// The next whole millisecond.
    pub fn next(&self) -> Self {
        Self::at((self.instant.div_euclid(NANOSECONDS / 1000) + 1) as i64).max(self.clone())
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// In nanoseconds since 1970.
    pub fn instant(&self) -> i128 {
        self.instant
    }
}

impl PartialEq for Date {
    fn eq(&self, other: &Self) -> bool {
        self.instant == other.instant
    }
}

impl Eq for Date {}

impl PartialOrd for Date {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Date {
    fn cmp(&self, other: &Self) -> Ordering {
        self.instant.cmp(&other.instant)
    }
}

impl Serialize for Date {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::parse(&text).ok_or_else(|| {
            de::Error::custom(format!("{text:.60?} is not a date such as 2026-03-01T14:30:00Z"))
        })
    }
}
