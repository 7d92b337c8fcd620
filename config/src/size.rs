//! Amounts of memory and disk, as people write them.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer, Unexpected, Visitor};

/// Each is 1024 of the one before, starting from bytes.
const PREFIXES: [char; 4] = ['K', 'M', 'G', 'T'];

/// A number of bytes. It is written `4096`, `64k`, `512M` or `1.5 GiB`; every unit is a power of 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub struct Size(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SizeError {
    #[error("a size is a number of bytes, or a number with K, M, G or T, such as 512M")]
    Malformed,
    #[error("the size is too large to count in 64 bits")]
    TooLarge,
}

impl Size {
    pub const fn new(bytes: u64) -> Self {
        Self(bytes)
    }

    pub const fn mebibytes(count: u32) -> Self {
        Self((count as u64) << 20)
    }

    pub const fn gibibytes(count: u32) -> Self {
        Self((count as u64) << 30)
    }

    pub const fn bytes(self) -> u64 {
        self.0
    }
}

impl FromStr for Size {
    type Err = SizeError;

    fn from_str(text: &str) -> Result<Self, SizeError> {
        let text = text.trim().to_ascii_uppercase();
        let unit = text.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
        let number = &text[..text.len() - unit.len()];
        let scale = bytes_in(unit.trim_start()).ok_or(SizeError::Malformed)?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        if whole.is_empty() || fraction.contains('.') || (scale == 1 && !fraction.is_empty()) {
            return Err(SizeError::Malformed);
        }
        let part = fraction.bytes().rev().fold(0, |part, digit| (part + u64::from(digit - b'0') * scale) / 10);
        let bytes = whole.parse::<u64>().ok().and_then(|whole| whole.checked_mul(scale)?.checked_add(part));
        bytes.map(Self).ok_or(SizeError::TooLarge)
    }
}

fn bytes_in(unit: &str) -> Option<u64> {
    if matches!(unit, "" | "B" | "BYTE" | "BYTES") {
        return Some(1);
    }
    let has_prefix = |&prefix: &char| matches!(unit.strip_prefix(prefix), Some("" | "B" | "IB"));
    PREFIXES.iter().position(has_prefix).map(|index| 1024 << (10 * index))
}

/// In the largest unit that fits, to a tenth.
impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = (self.0.max(1).ilog(1024) as usize).min(PREFIXES.len());
        if power == 0 {
            return write!(formatter, "{} {}", self.0, if self.0 == 1 { "byte" } else { "bytes" });
        }
        let amount = format!("{:.1}", self.0 as f64 / (1u64 << (10 * power)) as f64);
        write!(formatter, "{} {}iB", amount.trim_end_matches(".0"), PREFIXES[power - 1])
    }
}

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SizeVisitor)
    }
}

struct SizeVisitor;

impl Visitor<'_> for SizeVisitor {
    type Value = Size;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number of bytes, or a size in quotes such as \"512M\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Size, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_u64<E: de::Error>(self, bytes: u64) -> Result<Size, E> {
        Ok(Size(bytes))
    }

    fn visit_i64<E: de::Error>(self, bytes: i64) -> Result<Size, E> {
        u64::try_from(bytes).map(Size).map_err(|_| E::invalid_value(Unexpected::Signed(bytes), &self))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_and_shown() {
        for (text, bytes, shown) in [
            ("0", 0, "0 bytes"),
            ("1000", 1000, "1000 bytes"),
            ("64k", 65_536, "64 KiB"),
            ("100MB", 104_857_600, "100 MiB"),
            ("1.5g", 1_610_612_736, "1.5 GiB"),
            ("2048T", 1 << 51, "2048 TiB"),
        ] {
            assert_eq!(text.parse(), Ok(Size(bytes)));
            assert_eq!(Size(bytes).to_string(), shown);
            assert_eq!(shown.parse(), Ok(Size(bytes)));
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", "M", "-1", "1.5", "1.2.3G", "2X", "2GG", "1e9", "２G"] {
            assert_eq!(text.parse::<Size>(), Err(SizeError::Malformed), "{text}");
        }
        for text in ["16777216T", "18446744073709551616"] {
            assert_eq!(text.parse::<Size>(), Err(SizeError::TooLarge));
        }
    }
}
