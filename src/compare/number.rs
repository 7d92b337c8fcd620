//! A number as it was printed, in exact decimal, and how well two agree.

use serde::Serialize;

/// What an `i128` holds with room to subtract. A longer number is compared as a word.
const MOST_DIGITS: usize = 37;

/// With fewer, a unit in the last place is no small thing.
const FEWEST_DIGITS_TO_ROUND: u32 = 3;

/// `digits` times ten to the `exponent`. Trailing zeros are kept, so that `exponent` is the last printed place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    digits: i128,
    exponent: i32,
    /// It has a decimal point.
    pub is_real: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Likeness {
    /// In every digit that both show.
    Same,
    Near,
    Different,
}

#[derive(Clone, Copy, Default)]
pub struct Tolerance {
    /// `None` forgives only the last digit's rounding, and zero not even that.
    pub relative: Option<f64>,
    pub absolute: f64,
}

/// Two numbers counted in units of the finer one's last place.
struct Gap {
    difference: f64,
    size: f64,
    /// The coarser one's last place.
    unit: f64,
}

impl Number {
    /// The number at the start of `text`, and its length. It takes every machine's spelling of an exponent.
    pub fn read(text: &[u8]) -> Option<(Self, usize)> {
        let digits_from = |start: usize| text.iter().skip(start).take_while(|byte| byte.is_ascii_digit()).count();
        let start = usize::from(matches!(text.first(), Some(b'+' | b'-')));
        let point = start + digits_from(start);
        let is_real = text.get(point) == Some(&b'.');
        let places = if is_real { digits_from(point + 1) } else { 0 };
        let end = point + usize::from(is_real) + places;
        let significant =
            text[start..end].iter().filter(|byte| byte.is_ascii_digit()).skip_while(|&&byte| byte == b'0');
        if point - start + places == 0 || significant.clone().count() > MOST_DIGITS {
            return None;
        }
        let size = significant.fold(0, |value, digit| value * 10 + i128::from(digit - b'0'));
        let (power, length) = exponent(&text[end..]).filter(|_| is_real).unwrap_or((0, 0));
        let (digits, exponent) = (if text[0] == b'-' { -size } else { size }, power - i32::try_from(places).ok()?);
        Some((Self { digits, exponent, is_real }, end + length))
    }

    /// The same for all spellings of one value.
    pub fn value(self) -> (i128, i32) {
        let (mut digits, mut exponent) = (self.digits, if self.digits == 0 { 0 } else { self.exponent });
        while digits != 0 && digits % 10 == 0 {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        (digits, exponent)
    }

    /// Its first three digits and its order of magnitude, which most close numbers share.
    pub fn roughly(self) -> (i128, i32) {
        let dropped = self.length().saturating_sub(3);
        Self { digits: self.digits / 10i128.pow(dropped), exponent: self.exponent + dropped as i32, ..self }.value()
    }

    /// Significant digits.
    pub fn length(self) -> u32 {
        self.digits.unsigned_abs().checked_ilog10().map_or(0, |log| log + 1)
    }

    pub fn likeness(self, other: Self, tolerance: Tolerance) -> Likeness {
        let Gap { difference, size, unit } = self.gap(other);
        let (are_real, length) = (self.is_real && other.is_real, self.length().min(other.length()));
        let is_rounded = are_real && length > 0 && difference <= unit / 2.0;
        let is_last_digit = are_real && length >= FEWEST_DIGITS_TO_ROUND && difference <= unit;
        if difference == 0.0 || is_rounded {
            Likeness::Same
        } else if is_last_digit && tolerance.relative != Some(0.0)
            || tolerance.relative.is_some_and(|relative| difference <= relative * size)
            || tolerance.absolute > 0.0 && self.distance(other) <= tolerance.absolute * (1.0 + 1e-12)
        {
            Likeness::Near
        } else {
            Likeness::Different
        }
    }

    /// The difference as a share of the larger, from 0 to 2.
    pub fn relative_difference(self, other: Self) -> f64 {
        let Gap { difference, size, .. } = self.gap(other);
        if difference == 0.0 { 0.0 } else { difference / size }
    }

    /// The places from the larger one's first digit down to the difference's. So 0.9999 and 1.0000 agree in four.
    pub fn agreeing_digits(self, other: Self) -> u32 {
        let (Gap { difference, size, .. }, length) = (self.gap(other), self.length().min(other.length()));
        match difference {
            0.0 => length,
            _ if difference * 2.0 >= size => 0,
            _ => ((size.log10().floor() - difference.log10().floor()) as u32).min(length),
        }
    }

    fn distance(self, other: Self) -> f64 {
        let float = |number: Self| number.digits as f64 * 10f64.powi(number.exponent);
        match self.in_common_units(other) {
            Some((own, others)) => own.abs_diff(others) as f64 * 10f64.powi(self.exponent.min(other.exponent)),
            None => (float(self) - float(other)).abs(),
        }
    }

    fn in_common_units(self, other: Self) -> Option<(i128, i128)> {
        let finest = self.exponent.min(other.exponent);
        let scaled = |number: Self| match number.digits {
            0 => Some(0),
            digits => digits.checked_mul(10i128.checked_pow(number.exponent.abs_diff(finest))?),
        };
        scaled(self).zip(scaled(other))
    }

    fn gap(self, other: Self) -> Gap {
        match self.in_common_units(other) {
            Some((own, others)) => Gap {
                difference: own.abs_diff(others) as f64,
                size: own.unsigned_abs().max(others.unsigned_abs()) as f64,
                unit: 10f64.powi(self.exponent.abs_diff(other.exponent) as i32),
            },
            // One is more than ten times the other.
            None => Gap { difference: 1.0, size: 1.0, unit: 0.0 },
        }
    }
}

/// `E+05`, `D-5`, `E05`, `E 05`, `E  5`, `E- 5`, and `-105` for three digits with no room for the letter.
fn exponent(text: &[u8]) -> Option<(i32, usize)> {
    let (start, lengths) = match text {
        [b'E' | b'D' | b'Q', b'+' | b'-' | b' ', b' ', ..] => (3, 1..=1),
        [b'E' | b'D' | b'Q', b' ', ..] => (2, 1..=3),
        [b'E' | b'D' | b'Q', b'+' | b'-', ..] => (2, 1..=4),
        [b'E' | b'D' | b'Q', ..] => (1, 1..=4),
        [b'+' | b'-', b'1'..=b'9', ..] => (1, 3..=3),
        _ => return None,
    };
    let digits = text[start..].iter().take_while(|byte| byte.is_ascii_digit()).take(5);
    let (size, length) = digits.fold((0, 0), |(size, length), digit| (size * 10 + i32::from(digit - b'0'), length + 1));
    // Otherwise they are the start of the next number.
    let is_whole = lengths.contains(&length) && (text.get(start + length) != Some(&b'.') || start == 2 && length == 2);
    is_whole.then(|| (if text[..start].contains(&b'-') { -size } else { size }, start + length))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        let (number, length) = Number::read(text.as_bytes()).unwrap();
        assert_eq!(length, text.len(), "{text}");
        number
    }

    #[test]
    fn every_spelling_of_a_value_is_the_same() {
        for text in ["0.125E 03", ".125E+03", "1.25D+2", "+125.000", "0.1250Q03", "1.25E  2", "125", "12500.E- 2"] {
            assert_eq!(number(text).value(), (125, 0), "{text}");
        }
        assert_eq!(number("-.5-105").value(), (-5, -106));
        assert_eq!(Number::read(b"1.5-105.25").unwrap().1, 3);
        assert_eq!(Number::read(b"1.5E+01.25").unwrap().1, 7);
    }

    #[test]
    fn likeness_and_digits() {
        use Likeness::*;
        for (first, second, likeness, digits) in [
            ("0.", "-0.000E+00", Same, 0),
            ("3.1416", "3.141593", Same, 5),
            ("3.1416", "3.1415", Near, 4),
            ("0.9999", "1.0000", Near, 4),
            ("3.1416", "3.1418", Different, 4),
            ("0.1", "0.2", Different, 0),
            ("1000", "1001", Different, 3),
            ("0.", "0.1E-16", Different, 0),
            ("1.5", "-1.5", Different, 0),
            ("1.0E+4000", "1.0E-4000", Different, 0),
            ("1.0000000000000000000000000000001", "1.0000000000000000000000000000004", Different, 31),
        ] {
            let (own, other) = (number(first), number(second));
            assert_eq!(
                (own.likeness(other, Tolerance::default()), own.agreeing_digits(other)),
                (likeness, digits),
                "{first}"
            );
        }
        let likeness = |first, second, relative, absolute| {
            number(first).likeness(number(second), Tolerance { relative, absolute })
        };
        assert_eq!(likeness("3.1416", "3.1415", Some(0.0), 0.0), Different);
        assert_eq!(likeness("3.1416", "3.1418", Some(1e-4), 0.0), Near);
        assert_eq!(likeness("3.1416", "3.1420", Some(1e-4), 0.0), Different);
        assert_eq!(likeness("0.", "0.1E-16", None, 1e-15), Near);
    }
}
