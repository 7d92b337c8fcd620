//! Output fields. Each method replaces the editor's text.

use std::ops::Range;

use deckhand_abi::format::Code;
use deckhand_machines::{Bits, Class, Digits, Rounding, Type};

use super::{Editor, Field, digit_bits};

/// More digits than any real has, so that no machine is asked to round at an absurd place.
const FARTHEST_ROUNDING: i32 = 20_000;

const DIGITS: &[u8; 16] = b"0123456789ABCDEF";

impl Editor {
    /// `Iw.m.b`
    pub fn write_integer(&mut self, field: Field, value: i128) {
        self.text.clear();
        // The digits go in backward. Dividing 64 bits is several times quicker than dividing 128.
        let mut magnitude = value.unsigned_abs();
        let radix = u128::from(field.radix());
        while magnitude > if radix == 10 { u64::MAX.into() } else { 0 } {
            self.text.push(DIGITS[(magnitude % radix) as usize]);
            magnitude /= radix;
        }
        let mut magnitude = magnitude as u64;
        while magnitude > 0 {
            self.text.push(b'0' + (magnitude % 10) as u8);
            magnitude /= 10;
        }
        self.text.resize(self.text.len().max(field.digits.unwrap_or(1)), b'0');
        if !self.text.is_empty() {
            self.push_sign(value < 0);
        }
        self.text.reverse();
        self.fit(field.width);
    }

    /// An integer with no blanks before it.
    pub fn write_whole(&mut self, value: i128) {
        self.write_integer(Field::of_width(Code::Integer, 0), value);
    }

    /// `Lw`
    pub fn write_logical(&mut self, width: usize, value: bool) {
        self.text.clear();
        self.text.push(if value { b'T' } else { b'F' });
        self.fit(width);
    }

    /// `Zw.m`, `Ow.m` or `Bw.m`, of an item that takes `bytes` bytes.
    pub fn write_bits(&mut self, field: Field, mut bits: Bits, bytes: usize) {
        let step = digit_bits(field.code);
        let whole = self.conventions.fields.hexadecimal_is_whole && field.digits.is_none();
        let width = self.layout.bits_in(bytes) as u32;
        let is_negative =
            self.conventions.fields.edits_words && !whole && bits.unbounded_shr(width.wrapping_sub(1)) == 1;
        if is_negative {
            bits ^= Bits::MAX >> (Bits::BITS - width);
        }
        self.text.clear();
        while bits > 0 {
            self.text.push(DIGITS[bits as usize & ((1 << step) - 1)]);
            bits >>= step;
        }
        let length = match (whole, self.layout.bits_in(bytes).div_ceil(step as usize)) {
            (true, all) if field.width == 0 => all,
            (true, all) => all.min(field.width),
            (false, _) => self.text.len().max(field.digits.unwrap_or(1)),
        };
        self.text.resize(length, b'0');
        self.text.extend(is_negative.then_some(b'-'));
        self.text.reverse();
        self.fit(field.width);
    }

    /// `F`, `E`, `D`, `ES` or `G`
    pub fn write_real(&mut self, field: Field, size: u8, bits: Bits) {
        self.text.clear();
        let decimals = field.digits.unwrap_or(0) as i32;
        match field.code {
            Code::Fixed => self.fixed(field.width, decimals, size, bits),
            Code::General if self.general(field, size, bits) => {}
            Code::Scientific => self.exponential(field, 1, decimals, size, bits),
            _ => {
                let scale = self.modes.scale;
                let keeps_decimals = scale <= 0 || self.conventions.fields.scale_keeps_decimals;
                self.exponential(
                    field,
                    scale,
                    if keeps_decimals { decimals } else { decimals - scale + 1 },
                    size,
                    bits,
                );
            }
        }
    }

    /// A real as list-directed output shows it.
    pub fn write_listed_real(&mut self, size: u8, bits: Bits) {
        let field = (self.conventions.lists.real)(size);
        if self.conventions.lists.is_compact {
            return self.write_compact(field, size, bits);
        }
        if !self.conventions.lists.scientific {
            return self.write_real(field, size, bits);
        }
        self.text.clear();
        let decimals = field.digits.unwrap_or(1) as i32 - 1;
        if self.general(field, size, bits) {
            return;
        }
        if self.number.class == Class::Zero {
            self.general_fixed(field, decimals);
        } else {
            self.exponential(field, 1, decimals, size, bits);
        }
    }

    /// With no zero at either end, and with an exponent only if that is shorter or the digits do not reach the point.
    fn write_compact(&mut self, field: Field, size: u8, bits: Bits) {
        let most = field.digits.unwrap_or(1) as i32;
        // The last digit is left out if the number reads back the same without it.
        self.convert(size, bits, significant(most - 1));
        let Digits { negative, ref digits, exponent, .. } = self.number;
        if self.machine.real_from_decimal(Type::Real(size), negative, digits, exponent - digits.len() as i32)
            != Ok(bits)
        {
            self.convert(size, bits, significant(most));
        }
        let (count, point) = (self.number.digits.len() as i32, self.number.exponent);
        let exponent = format!("E{point}");
        self.text.clear();
        self.push_sign(self.number.negative);
        if count == 0 {
            self.text.push(b'0');
        } else if point > most || -point > exponent.len() as i32 {
            self.text.push(b'.');
            self.push_digits(0..count);
            self.text.extend(exponent.bytes());
        } else {
            self.push_digits(0..point);
            self.text.extend((count > point).then_some(b'.'));
            self.push_digits(point..count);
        }
    }

    fn fixed(&mut self, width: usize, decimals: i32, size: u8, bits: Bits) {
        let places = (decimals + self.modes.scale).clamp(-FARTHEST_ROUNDING, FARTHEST_ROUNDING);
        self.convert(size, bits, Rounding::Places(places));
        if self.is_finite(width) {
            let point = if self.number.digits.is_empty() { 0 } else { self.number.exponent + self.modes.scale };
            self.push_mantissa(point, decimals);
            self.fit_real(width, decimals);
        }
    }

    /// Writes G's F form and returns true, if the number is in its range.
    fn general(&mut self, field: Field, size: u8, bits: Bits) -> bool {
        let digits = field.digits.unwrap_or(0) as i32;
        let in_range =
            |editor: &Self| editor.number.class == Class::Finite && (0..=digits).contains(&editor.number.exponent);
        let tests_unrounded = self.conventions.fields.general_tests_unrounded;
        if tests_unrounded {
            self.convert(size, bits, Rounding::Unrounded);
            if !in_range(self) {
                return false;
            }
        }
        self.convert(size, bits, significant(digits));
        let takes_fixed_form = digits > 0 && (tests_unrounded || in_range(self));
        if takes_fixed_form {
            self.general_fixed(field, (digits - self.number.exponent).max(0));
        }
        takes_fixed_form
    }

    /// The converted number, with blanks where an exponent would be.
    fn general_fixed(&mut self, field: Field, decimals: i32) {
        self.push_mantissa(self.number.exponent, decimals);
        if field.width > 0 {
            self.push_blanks(exponent_width(field));
        }
        self.fit_real(field.width, decimals);
    }

    /// `before` digits before the point, or that many zeros after it if negative; `decimals` in all after the point.
    fn exponential(&mut self, field: Field, before: i32, decimals: i32, size: u8, bits: Bits) {
        self.convert(size, bits, significant(before + decimals));
        if !self.is_finite(field.width) {
            return;
        }
        if decimals < 0 || before + decimals <= 0 {
            return self.overflow(field.width);
        }
        let is_zero = self.number.digits.is_empty();
        self.push_mantissa(if is_zero { 0 } else { before }, decimals);
        if is_zero && self.conventions.fields.omits_leading_zero {
            self.text.truncate(self.text.len() - decimals as usize);
            self.push_blanks(decimals as usize + exponent_width(field));
        } else if is_zero && self.conventions.fields.bare_zero {
            self.push_blanks(exponent_width(field));
        } else if !self.push_exponent(field, size, if is_zero { 0 } else { self.number.exponent - before }) {
            return self.overflow(field.width);
        }
        if self.conventions.fields.exponent_form_keeps_zero {
            self.fit(field.width)
        } else {
            self.fit_real(field.width, decimals)
        }
    }

    fn convert(&mut self, size: u8, bits: Bits, rounding: Rounding) {
        self.machine.real_to_decimal(Type::Real(size), bits, rounding, &mut self.number);
    }

    /// Writes the whole field for an infinity or a NaN.
    fn is_finite(&mut self, width: usize) -> bool {
        match self.number.class {
            Class::Zero | Class::Finite => return true,
            class if let Some(letters) = self.conventions.fields.unusual_letters => {
                self.text.push(letters[usize::from(class == Class::NotANumber)]);
            }
            Class::NotANumber => self.text.extend(b"NaN"),
            Class::Infinite => {
                self.push_sign(self.number.negative);
                let long = b"Infinity";
                self.text.extend(if self.text.len() + long.len() <= width { long } else { &long[..3] });
            }
        }
        self.fit(width);
        false
    }

    /// The sign, and the converted digits with the point after `point` of them.
    fn push_mantissa(&mut self, point: i32, decimals: i32) {
        let rules = &self.conventions.fields;
        let is_zero = self.number.class == Class::Zero;
        self.push_sign(self.number.negative && !is_zero && (rules.signed_zero || !self.number.digits.is_empty()));
        if point > 0 {
            self.push_digits(0..point);
        } else {
            self.text.push(b'0');
        }
        self.text.push(b'.');
        if is_zero && rules.bare_zero && decimals > 0 {
            self.text.push(b'0');
            self.push_blanks(decimals as usize - 1);
        } else {
            self.push_digits(point..point + decimals);
        }
    }

    /// Places before the first digit and after the last are zeros.
    fn push_digits(&mut self, places: Range<i32>) {
        let digits = &self.number.digits;
        self.text.extend(places.map(|place| b'0' + digits.get(place as usize).unwrap_or(&0)));
    }

    /// Returns false if the exponent does not fit.
    fn push_exponent(&mut self, field: Field, size: u8, exponent: i32) -> bool {
        let rules = &self.conventions.fields;
        let magnitude = exponent.unsigned_abs();
        let needed = magnitude.checked_ilog10().unwrap_or(0) as usize + 1;
        let digits = match field.exponent {
            Some(0) => needed,
            Some(digits) => digits,
            None => needed.clamp(2, 3),
        };
        // A third digit that the format did not ask for takes the letter's place.
        if field.exponent.is_some() || digits == 2 {
            let double = if rules.letter_follows_datum { size > self.layout.real } else { field.code == Code::Double };
            self.text.push(if double { rules.double_letter } else { b'E' });
        }
        self.text.push(if exponent < 0 { b'-' } else { rules.exponent_plus });
        let digit = |place: usize| 10u32.checked_pow(place as u32).map_or(0, |power| magnitude / power % 10);
        self.text.extend((0..digits).rev().map(|place| b'0' + digit(place) as u8));
        needed <= digits
    }

    fn push_sign(&mut self, negative: bool) {
        if negative {
            self.text.push(b'-');
        } else if self.modes.plus_signs {
            self.text.push(b'+');
        }
    }

    fn push_blanks(&mut self, count: usize) {
        self.text.resize(self.text.len() + count, b' ');
    }

    /// As `fit`, but a zero before the point gives way if there are digits after it.
    fn fit_real(&mut self, width: usize, decimals: i32) {
        let start = usize::from(matches!(self.text[0], b'-' | b'+'));
        let is_omitted = self.conventions.fields.omits_leading_zero && self.number.class != Class::Zero;
        if (is_omitted || self.text.len() > width) && decimals > 0 && self.text[start..].starts_with(b"0.") {
            self.text.remove(start);
        }
        self.fit(width);
    }

    /// Moves the text to the right of its field.
    pub fn fit(&mut self, width: usize) {
        let length = self.text.len();
        if length < width {
            self.text.resize(width, b' ');
            self.text.copy_within(..length, width - length);
            self.text[..width - length].fill(b' ');
        } else if length > width && width > 0 && self.conventions.fields.narrow_fields_grow {
            self.text.insert(0, b'*');
        } else if length > width && width > 0 {
            self.overflow(width);
        }
    }

    pub fn overflow(&mut self, width: usize) {
        self.text.clear();
        self.text.resize(width.max(1), b'*');
    }
}

fn significant(digits: i32) -> Rounding {
    Rounding::Significant(digits.clamp(1, FARTHEST_ROUNDING) as u32)
}

fn exponent_width(field: Field) -> usize {
    field.exponent.unwrap_or(2) + 2
}
