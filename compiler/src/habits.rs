//! The ways in which some compilers read a program, where others read the same cards otherwise.

use deckhand_machines::Operator;

use crate::finding::Problem;

#[derive(Clone, Copy)]
pub struct Habits {
    /// `$` parts the statements of a card, and in column 1 makes a comment.
    pub dollar_separates: bool,
    /// A blank card ends a statement, and a continuation card may have anything in its label field.
    pub continues_by_column: bool,
    /// Where an integer or a real is needed, a complex value gives its real part.
    pub takes_real_part: bool,
    /// A first value that is too long for its variable is an error.
    pub refuses_long_text: bool,
    /// `A**B**C` is `(A**B)**C`.
    pub powers_group_leftward: bool,
    /// In DATA, `2*(1.,2.)` is four reals and not two complex values.
    pub repeats_lists: bool,
    /// BUFFER IN and OUT and the OVERLAY card, which need their system's library and loader.
    pub has_system_statements: bool,
    /// .AND. and its kin take the word of any number, and give one that has no type.
    pub masks: bool,
    /// DATA stores a constant's bits, and each constant starts one element on, however long it is.
    pub data_is_raw: bool,
    /// A literal in a list that is not list-directed is so many words.
    pub lists_literals_as_words: bool,
    /// Formats have `R`, `V` and `=`.
    pub formats_edit_words: bool,
    /// List-directed transfer is no loan from FORTRAN 77.
    pub has_list_directed: bool,
    /// That of a main program with no PROGRAM card.
    pub main_name: &'static str,
    /// The END of a main program is told from STOP.
    pub announces_end: bool,
    /// The cards that mention each name are kept, for a reference map.
    pub maps_names: bool,
    /// An ENTRY with no list has the dummies and the type of its unit.
    pub entries_follow_header: bool,
    /// A computed GO TO whose index is out of range ends the program.
    pub go_to_is_checked: bool,
    /// Only the last digit of a computed GO TO's index counts.
    pub go_to_takes_last_digit: bool,
    /// Sums and products in a subscript or a bound do not wrap where the machine's integers would.
    pub subscripts_are_addresses: bool,
    /// `X**0` to `X**3` are `X/X`, `X`, `X*X` and `X*X*X`.
    pub writes_out_small_powers: bool,
    /// Right operands are worked out before the chain that takes them in, which shows in the order of faults.
    pub temporaries_go_first: bool,
    /// Constants that are passed as arguments share a cell, which a callee can change. Expressions do not see that.
    pub shares_arguments: bool,
    /// A second type or second dimensions are ignored.
    pub first_declaration_holds: bool,
    /// A loop that ends on a jump draws a warning.
    pub doubts_loop_ends: bool,
    /// Complex products and quotients are written out as operations on reals.
    pub expands_complex: bool,
    /// Statements are known by the number of their card in the unit.
    pub numbers_cards: bool,
    /// `A,B=1` assigns to both.
    pub lists_targets: bool,
    /// In an arithmetic IF and a computed GO TO, label 0 is the next statement.
    pub has_label_zero: bool,
    /// Only so many significant digits of a single-precision constant count.
    pub constant_digits: Option<usize>,
    /// EXP10, ALOG2, COT and the rest of the inverse and hyperbolic functions.
    pub has_rare_functions: bool,
    /// Library functions that a routine of the program's own replaces only if it is EXTERNAL or of another type.
    pub reserved_functions: &'static [&'static str],
    /// Every unit is FORTRAN 77, whether or not it shows that.
    pub is_fortran_77: bool,
    /// A local array or text can take its size from the arguments.
    pub has_automatic_data: bool,
    /// `;` parts the statements of a card.
    pub semicolon_separates: bool,
    /// Locals are automatic, and every routine can call itself.
    pub has_frames: bool,
    /// RECORD, and `^` before a member.
    pub has_records: bool,
    /// The statements and specifiers for keyed files, messages and process pairs, and arguments that are left out.
    pub has_processes: bool,
    /// `%VAL(n)` is an argument whose address is n, and one that is left out has the address 0.
    pub passes_addresses: bool,
    /// `A(1%2)` is `A(1:2)`.
    pub percent_is_colon: bool,
    /// `%177` is octal.
    pub has_percent_octal: bool,
    /// IABS4, INT8 and their kin.
    pub has_sized_functions: bool,
    /// A name's characters past so many are dropped.
    pub name_length: Option<usize>,
    /// A loop that runs to the end of its variable's range leaves it there, where one more step would trap.
    pub last_step_is_capped: bool,
    /// Constructs that others doubt, and that are a part of this language.
    pub natural: &'static [Problem],
    /// Whether `+`, `-`, `*` and `/` round, in single precision.
    pub rounds: [bool; 4],
}

impl Habits {
    pub const NONE: Habits = Habits {
        dollar_separates: false,
        continues_by_column: false,
        takes_real_part: false,
        refuses_long_text: false,
        powers_group_leftward: false,
        repeats_lists: false,
        has_system_statements: false,
        masks: false,
        data_is_raw: false,
        lists_literals_as_words: false,
        formats_edit_words: false,
        has_list_directed: false,
        main_name: "MAIN",
        announces_end: false,
        maps_names: false,
        entries_follow_header: false,
        go_to_is_checked: false,
        go_to_takes_last_digit: false,
        subscripts_are_addresses: false,
        writes_out_small_powers: false,
        temporaries_go_first: false,
        shares_arguments: false,
        first_declaration_holds: false,
        doubts_loop_ends: false,
        expands_complex: false,
        numbers_cards: false,
        lists_targets: false,
        has_label_zero: false,
        constant_digits: None,
        has_rare_functions: false,
        reserved_functions: &[],
        is_fortran_77: false,
        has_automatic_data: false,
        semicolon_separates: false,
        has_frames: false,
        has_records: false,
        has_processes: false,
        passes_addresses: false,
        percent_is_colon: false,
        has_percent_octal: false,
        has_sized_functions: false,
        name_length: None,
        last_step_is_capped: false,
        natural: &[],
        rounds: [false; 4],
    };

    /// What a written operator comes to on single-precision reals.
    pub fn on_reals(&self, operator: Operator) -> Operator {
        match (operator, self.rounds) {
            (Operator::Add, [true, ..]) => Operator::RoundedAdd,
            (Operator::Subtract, [_, true, ..]) => Operator::RoundedSubtract,
            (Operator::Multiply, [.., true, _]) => Operator::RoundedMultiply,
            (Operator::Divide, [.., true]) => Operator::RoundedDivide,
            _ => operator,
        }
    }
}
