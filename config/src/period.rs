//! Lengths of time, as people write them.

use std::time::Duration;

use serde::Deserialize;
use toml::Value;

const UNITS: [(&str, f64); 5] = [("", 1.0), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0)];

/// Written as seconds, as `"90s"`, `"10m"`, `"1.5h"` or `"30d"`, or as `"unlimited"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Value")]
pub struct Period(Option<Duration>);

impl Period {
    pub const fn seconds(count: u64) -> Self {
        Self(Some(Duration::from_secs(count)))
    }

    /// `None` if it is unlimited.
    pub const fn limit(self) -> Option<Duration> {
        self.0
    }
}

impl TryFrom<Value> for Period {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let seconds = match value {
            Value::String(text) if text == "unlimited" => return Ok(Self(None)),
            Value::String(text) => UNITS
                .iter()
                .find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale)),
            Value::Integer(seconds) => Some(seconds as f64),
            other => other.as_float(),
        };
        let period =
            seconds.filter(|&seconds| seconds > 0.0).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        period.map(|period| Self(Some(period))).ok_or(
            "a period is a number of seconds above zero, or in quotes a number with s, m, h or d, or \"unlimited\"",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_unit_has_its_seconds() {
        let read = |text: &str| Period::try_from(Value::from(text)).ok();
        for (text, seconds) in [("7", 7), ("90s", 90), ("10 m", 600), ("1.5h", 5400), ("2d", 172_800)] {
            assert_eq!(read(text), Some(Period::seconds(seconds)));
        }
        assert_eq!(read("unlimited").unwrap().limit(), None);
        assert!(["", "0", "-1s", "1w", "inf", "NaN"].into_iter().all(|text| read(text).is_none()));
    }
}
