//! CHARACTER values: substrings, concatenation, assignment and comparison.

use deckhand_abi::{Entry, Failure};
use deckhand_machines::{Operator, Packing, Relation, Type};

use super::Checker;
use super::arithmetic::Spanned;
use super::constants::undimensioned;
use super::expression::Operand;
use super::places::Place;
use super::symbols::DataType;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{Address, Base, Instruction, Role, Value};
use crate::syntax::{Expression, Name, Reference};

/// The room that a concatenation has for each piece whose length is not known beforehand.
pub const ASSUMED_LENGTH: u32 = 32_767;

/// One character, as a value. Logicals are the type that widens with zeros.
const CHARACTER: Type = Type::Logical(1);

/// Characters that lie side by side in storage.
#[derive(Clone, Copy)]
pub struct Piece {
    /// Its scale is 1.
    pub address: Address,
    /// An `Index`.
    pub length: Value,
    pub longest: Option<u32>,
}

impl<'a> Checker<'a> {
    pub fn piece(&mut self, address: Address, length: u32) -> Piece {
        Piece { address, length: self.ir.index(length.into()), longest: Some(length) }
    }

    /// A literal in storage. Blanks follow it to the end of a long word, for a callee that takes it as numbers.
    fn literal_piece(&mut self, codes: &[u8]) -> Piece {
        let units = (codes.len() as u64).max(1).next_multiple_of(self.layout.double.into());
        let object = self.hidden_object(self.stored_text(codes, units, Packing::Spread), self.layout.double);
        let address = self.ir.address_of(object);
        self.piece(address, codes.len() as u32)
    }

    /// A reference to a literal argument, where units are words. A word of zeros follows it.
    pub fn literal_in_words(&mut self, codes: &[u8]) -> Value {
        let length = codes.len() as u64;
        let mut bytes = self.stored_text(codes, length, Packing::Spread);
        let words = self.layout.units_for(length, Packing::Packed).max(1).next_multiple_of(self.layout.real.into());
        bytes.extend(self.stored_text(codes, words, Packing::Packed));
        bytes.extend(self.stored_pattern(0, 1));
        let object = self.hidden_object(bytes, 1);
        let address = Address { offset: length as i32, ..self.ir.address_of(object) };
        let below = self.ir.index(-(length as i64));
        self.ir.refer(address, Some(below))
    }

    /// What a CHARACTER dummy makes of such a reference, or of any other.
    pub fn spread_reference(&mut self, reference: Value) -> Value {
        let length = self.ir.define(Type::Index, |result| Instruction::Length { result, reference });
        let zero = self.ir.index(0);
        let index = Some(self.ir.binary(Operator::Minimum, length, zero));
        let length = self.ir.unary(Operator::Absolute, length);
        self.ir.refer(Address { index, ..Address::at(Base::Reference(reference)) }, Some(length))
    }

    fn pieces(&mut self, operand: Operand) -> Vec<Piece> {
        match operand {
            Operand::Text(pieces) => pieces,
            Operand::Literal(codes) => vec![self.literal_piece(&codes)],
            _ => vec![self.literal_piece(&[])],
        }
    }

    /// The text in one piece. `operand` is text.
    pub fn joined(&mut self, operand: Operand) -> Piece {
        let pieces = self.pieces(operand);
        if let [piece] = *pieces {
            return piece;
        }
        let room = pieces.iter().fold(0u32, |room, piece| room.saturating_add(piece.longest.unwrap_or(ASSUMED_LENGTH)));
        let room = room.min(i32::MAX as u32);
        let object = self.ir.new_object("", Role::Hidden, room.into(), 1);
        let (length, most) = (self.total_length(&pieces), self.ir.index(room.into()));
        if pieces.iter().any(|piece| piece.longest.is_none()) {
            let is_too_long = self.ir.compare(Relation::Greater, length, most);
            self.fail_if(is_too_long, Failure::JoinedText, "", &[length, most]);
        }
        let length = self.ir.binary(Operator::Minimum, length, most);
        let target = Piece { address: self.ir.address_of(object), length, longest: Some(room) };
        self.move_text(target, &pieces);
        target
    }

    fn total_length(&mut self, pieces: &[Piece]) -> Value {
        let zero = self.ir.index(0);
        pieces.iter().fold(zero, |length, piece| self.ir.binary(Operator::Add, length, piece.length))
    }

    /// An `Index`. `operand` is text.
    pub fn text_length(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Text(pieces) => self.total_length(pieces),
            Operand::Literal(codes) => self.ir.index(codes.len() as i64),
            _ => self.ir.index(0),
        }
    }

    pub fn refer_to_text(&mut self, operand: Operand) -> Value {
        let piece = self.joined(operand);
        self.refer(&Place::Text(piece))
    }

    pub fn expect_text(&mut self, (operand, span): Spanned) -> Result<Operand> {
        match (self.type_of_operand(&operand), operand) {
            (_, Operand::Pattern(code)) => u8::try_from(code).map(|code| Operand::Literal(vec![code])).map_err(|_| {
                Finding::error(
                    Problem::Type,
                    span,
                    "this is the code of no single character, where CHARACTER is needed",
                )
                .help("give each character's code to CHAR, and join them with //")
            }),
            (_, Operand::Typeless(_)) => {
                Err(Finding::error(Problem::Type, span, "this is a word, where CHARACTER is needed"))
            }
            (None | Some(DataType::Character(_)), operand) => Ok(operand),
            (Some(of), _) => Err(Finding::error(
                Problem::Type,
                span,
                format!("this is {}, where CHARACTER is needed", of.spelled(self.layout)),
            )
            .help("check the declarations; a number becomes text by a WRITE to a CHARACTER variable")),
        }
    }

    pub fn substring(
        &mut self,
        name: &Name,
        whole: Piece,
        [first, last]: &'a [Option<Expression>; 2],
    ) -> Result<Piece> {
        let (zero, one) = (self.ir.index(0), self.ir.index(1));
        let first = first.as_ref().map_or(Ok(one), |first| self.integer(first, Type::Index))?;
        let last = last.as_ref().map_or(Ok(whole.length), |last| self.integer(last, Type::Index))?;
        if self.context.checks {
            self.check_substring(name, first, last, whole.length);
        }
        let skipped = self.ir.binary(Operator::Subtract, first, one);
        let length = self.ir.binary(Operator::Subtract, last, skipped);
        let index = whole.address.index.map_or(skipped, |index| self.ir.binary(Operator::Add, index, skipped));
        let address = Address { index: Some(index), ..whole.address };
        Ok(Piece { address, length: self.ir.binary(Operator::Maximum, length, zero), longest: whole.longest })
    }

    /// Applies a reference's substring to a constant or a statement function's dummy.
    pub fn substring_of(&mut self, operand: Operand, reference: &'a Reference) -> Result<Operand> {
        match (&reference.arguments, &reference.substring) {
            (Some(_), _) => Err(undimensioned(&reference.name)),
            (None, None) => Ok(operand),
            (None, Some(_)) if !operand.is_text() => Err(not_text(&reference.name)),
            (None, Some(_)) if self.ir.is_evaluating() => Err(super::constants::not_constant(reference.span)),
            (None, Some(bounds)) => {
                let whole = self.joined(operand);
                Ok(Operand::Text(vec![self.substring(&reference.name, whole, bounds)?]))
            }
        }
    }

    pub fn concatenate(&mut self, left: Spanned, right: Spanned) -> Result<Operand> {
        let span = left.1.through(right.1);
        Ok(match (self.expect_text(left)?, self.expect_text(right)?) {
            (Operand::Literal(mut left), Operand::Literal(right))
                if left.len() + right.len() <= ASSUMED_LENGTH as usize =>
            {
                left.extend(right);
                Operand::Literal(left)
            }
            _ if self.ir.is_evaluating() => {
                let message = format!("a constant that is joined from others has at most {ASSUMED_LENGTH} characters");
                return Err(Finding::error(Problem::Unsupported, span, message));
            }
            (left, right) => {
                let mut pieces = self.pieces(left);
                pieces.extend(self.pieces(right));
                Operand::Text(pieces)
            }
        })
    }

    pub fn assign_text(&mut self, target: Piece, operand: Operand, span: Span) -> Result<()> {
        let operand = self.expect_text((operand, span))?;
        if self.ir.known_integer(target.length) == Some(1)
            && let Some(character) = self.single_character(&operand)
        {
            self.ir.store(target.address, character);
        } else {
            let pieces = self.pieces(operand);
            self.move_text(target, &pieces);
        }
        Ok(())
    }

    fn move_text(&mut self, target: Piece, pieces: &[Piece]) {
        let target = self.refer(&Place::Text(target));
        let sources: Vec<Value> = pieces.iter().map(|&piece| self.refer(&Place::Text(piece))).collect();
        if let [source] = *sources {
            self.ir.runtime(Entry::MoveText, &[target, source]);
            return;
        }
        for source in sources {
            self.ir.runtime(Entry::AppendText, &[source]);
        }
        self.ir.runtime(Entry::StoreText, &[target]);
    }

    /// The character, if the text is known to be just one.
    fn single_character(&mut self, operand: &Operand) -> Option<Value> {
        match operand {
            Operand::Literal(codes) if codes.len() == 1 => Some(self.ir.constant(CHARACTER, codes[0].into())),
            Operand::Text(pieces) if pieces.len() == 1 && self.ir.known_integer(pieces[0].length) == Some(1) => {
                Some(self.ir.load(CHARACTER, pieces[0].address))
            }
            _ => None,
        }
    }

    /// `entry` is the order to compare by.
    pub fn compare_text(&mut self, entry: Entry, relation: Relation, left: Operand, right: Operand) -> Value {
        if let (Entry::CompareText, Operand::Literal(left), Operand::Literal(right)) = (entry, &left, &right) {
            let length = left.len().max(right.len());
            let order = self.padded(left, length).cmp(&self.padded(right, length));
            let order = self.ir.index(order as i64);
            return self.ir.compare_with_zero(relation, order);
        }
        if matches!(relation, Relation::Equal | Relation::NotEqual)
            && let (Some(left), Some(right)) = (self.single_character(&left), self.single_character(&right))
        {
            let (left, right) = (self.ir.widen(left), self.ir.widen(right));
            return self.ir.compare(relation, left, right);
        }
        let references = [self.refer_to_text(left), self.refer_to_text(right)];
        let order = self.ir.runtime(entry, &references);
        self.ir.compare_with_zero(relation, order)
    }

    /// The text without its trailing blanks. `operand` is text.
    pub fn trimmed(&mut self, operand: Operand) -> Operand {
        let blank = self.context.machine.characters().blank();
        if let Operand::Literal(mut codes) = operand {
            codes.truncate(codes.iter().rposition(|&code| code != blank).map_or(0, |last| last + 1));
            return Operand::Literal(codes);
        }
        let piece = self.joined(operand);
        let reference = self.refer(&Place::Text(piece));
        let length = self.ir.runtime(Entry::TrimmedLength, &[reference]);
        Operand::Text(vec![Piece { length: self.ir.convert(length, Type::Index), ..piece }])
    }

    /// ICHAR. `operand` is text.
    pub fn code_of(&mut self, operand: Operand) -> Value {
        let character = match &operand {
            Operand::Literal(codes) => self.ir.constant(CHARACTER, codes.first().copied().unwrap_or(0).into()),
            _ => {
                let piece = self.joined(operand);
                self.ir.load(CHARACTER, piece.address)
            }
        };
        let wide = self.ir.convert(character, Type::Logical(self.layout.integer));
        self.ir.reinterpret(wide, Type::Integer(self.layout.integer))
    }

    /// CHAR. `code` is an integer.
    pub fn character_of(&mut self, code: Value) -> Operand {
        if let Some(code) = self.ir.known_integer(code) {
            return Operand::Literal(vec![code as u8]);
        }
        let code = self.ir.convert(code, Type::Integer(self.layout.integer));
        let bits = self.ir.reinterpret(code, Type::Logical(self.layout.integer));
        let character = self.ir.convert(bits, CHARACTER);
        let cell = self.cell(DataType::Character(Some(1)));
        if let Place::Text(piece) = cell {
            self.ir.store(piece.address, character);
        }
        self.fetch(&cell)
    }

    /// The value whose storage would hold this text.
    pub fn text_as(&mut self, pieces: Vec<Piece>, to: DataType) -> Operand {
        let cell = self.cell(to);
        if let Place::Memory(_, address) = cell {
            let target = self.piece(address, to.size());
            self.move_text(target, &pieces);
        }
        self.fetch_stored(&cell)
    }
}

pub fn not_text(name: &Name) -> Box<Finding> {
    Finding::error(Problem::Type, name.span, format!("{name} is not CHARACTER, so it has no substrings"))
        .help("array sections belong to Fortran 90, which is not supported")
}

pub fn cut_short(holder: &dyn std::fmt::Display, length: usize, span: Span) -> Box<Finding> {
    let finding =
        Finding::warning(Problem::Size, span, format!("this text is longer than {holder} can hold, and is cut short"));
    let makers = match length {
        5 => "such as DEC's PDP-10",
        6 => "such as the IBM 7090 or the UNIVAC 1108",
        10 => "such as the CDC 6600",
        _ => return finding,
    };
    finding.help(format!("the program may be for a machine with {length} characters to a word, {makers}, and then cannot work on this one"))
}
