//! Input fields. Each method reads the editor's text, and lists the characters in it that do not belong.

use deckhand_abi::format::Code;
use deckhand_machines::{Bits, OutOfRange, Type};

use super::{Editor, digit_bits};

/// Beyond every machine's range, and far from overflowing 32 bits.
const LARGEST_EXPONENT: i32 = 100_000_000;

/// Walks through a field.
struct Scanner<'a> {
    text: &'a [u8],
    position: usize,
    blanks_are_zeros: bool,
    illegal: &'a mut Vec<usize>,
}

impl Editor {
    /// Gives `None` if the number is too large, and the system makes that an error.
    pub fn read_integer(&mut self, size: u8) -> Option<Bits> {
        self.read_integer_in(10, size)
    }

    pub fn read_integer_in(&mut self, radix: u32, size: u8) -> Option<Bits> {
        let mut scanner = Scanner::new(&self.text, self.modes.blanks_are_zeros, &mut self.illegal);
        let negative = scanner.sign();
        let mut magnitude = 0u64;
        scanner.digits(
            radix,
            |_| false,
            |digit| magnitude = magnitude.saturating_mul(radix.into()).saturating_add(digit.into()),
        );
        let signed = |magnitude: i128| if negative { -magnitude } else { magnitude };
        let bits = |value| self.machine.integer_bits(Type::Integer(size), value).ok();
        let saturates = self.conventions.fields.integers_saturate;
        bits(signed(magnitude.into())).or_else(|| bits(signed(self.largest_integer(size))).filter(|_| saturates))
    }

    /// `decimals` digits lie after the point, if the field has none.
    pub fn read_real(&mut self, size: u8, decimals: usize) -> Bits {
        let digits = &mut self.number.digits;
        digits.clear();
        let mut scanner = Scanner::new(&self.text, self.modes.blanks_are_zeros, &mut self.illegal);
        let negative = scanner.sign();
        scanner.digits(10, |next| next == b'.' || begins_exponent(next), |digit| digits.push(digit));
        let mut decimals = decimals as i32;
        if scanner.eat(|next| next == b'.') {
            let whole = digits.len();
            scanner.digits(10, begins_exponent, |digit| digits.push(digit));
            decimals = (digits.len() - whole) as i32;
        }
        scanner.blanks_are_zeros &= !self.conventions.fields.exponent_ignores_blanks;
        let exponent = scanner.exponent().unwrap_or(-self.modes.scale) - decimals;
        let real = self.machine.real_from_decimal(Type::Real(size), negative, digits, exponent);
        self.has_overflowed = matches!(real, Err(OutOfRange::TooLarge(_)));
        real.unwrap_or_else(|beyond| beyond.substitute())
    }

    /// A blank field is false.
    pub fn read_logical(&mut self) -> Bits {
        let mut scanner = Scanner::new(&self.text, false, &mut self.illegal);
        scanner.skip_blanks();
        scanner.eat(|next| next == b'.');
        match scanner.text.get(scanner.position) {
            Some(b't' | b'f') if self.conventions.fields.logicals_are_capitals => {
                scanner.illegal.push(scanner.position)
            }
            Some(b'T' | b't') => return self.layout.true_bits,
            Some(b'F' | b'f') | None => {}
            Some(_) => scanner.illegal.push(scanner.position),
        }
        0
    }

    /// `Z`, `O` or `B`. Digits that do not fit are lost on the left.
    pub fn read_bits(&mut self, code: Code) -> Bits {
        let step = digit_bits(code);
        let mut scanner = Scanner::new(&self.text, self.modes.blanks_are_zeros, &mut self.illegal);
        let is_negative = self.conventions.fields.edits_words && scanner.sign();
        let mut bits: Bits = 0;
        scanner.digits(1 << step, |_| false, |digit| bits = bits << step | Bits::from(digit));
        if is_negative { !bits } else { bits }
    }
}

impl<'a> Scanner<'a> {
    fn new(text: &'a [u8], blanks_are_zeros: bool, illegal: &'a mut Vec<usize>) -> Self {
        illegal.clear();
        Self { text, position: 0, blanks_are_zeros, illegal }
    }

    fn eat(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let found = self.text.get(self.position).is_some_and(|&next| wanted(next));
        self.position += usize::from(found);
        found
    }

    fn skip_blanks(&mut self) {
        while self.eat(is_blank) {}
    }

    /// Whether the number is negative.
    fn sign(&mut self) -> bool {
        self.skip_blanks();
        !self.eat(|next| next == b'+') && self.eat(|next| next == b'-')
    }

    /// Passes on each digit, up to the field's end or a character that `ends` them.
    #[inline]
    fn digits(&mut self, radix: u32, ends: impl Fn(u8) -> bool, mut take: impl FnMut(u8)) {
        while let Some(&next) = self.text.get(self.position) {
            match char::from(next).to_digit(radix) {
                Some(digit) => take(digit as u8),
                None if is_blank(next) && !self.blanks_are_zeros => {}
                None if is_blank(next) => take(0),
                None if ends(next) => return,
                None => {
                    self.illegal.push(self.position);
                    take(0);
                }
            }
            self.position += 1;
        }
    }

    /// The rest of the field, if there is any.
    fn exponent(&mut self) -> Option<i32> {
        self.text.get(self.position)?;
        self.eat(|next| next.is_ascii_alphabetic());
        let negative = self.sign();
        let mut magnitude = 0;
        self.digits(10, |_| false, |digit| magnitude = (magnitude * 10 + i32::from(digit)).min(LARGEST_EXPONENT));
        Some(if negative { -magnitude } else { magnitude })
    }
}

fn is_blank(character: u8) -> bool {
    matches!(character, b' ' | b'\t')
}

fn begins_exponent(character: u8) -> bool {
    matches!(character.to_ascii_uppercase(), b'E' | b'D' | b'Q' | b'+' | b'-')
}
