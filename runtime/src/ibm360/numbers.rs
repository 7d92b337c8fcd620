//! The numbers that both systems give to the mathematical library's errors and to program interrupts.
//!
//! They are those of the Model 44 Programming System's "Guide to System Use for FORTRAN Programmers", Appendix D.

use deckhand_machines::{Fault, Operation, Operator, Problem, Type};

/// The number of a library routine's complaint.
pub fn library_error(operation: Operation, problem: Problem) -> u16 {
    use Operator::*;

    let (short, long) = match (operation.operator, problem) {
        (PowerInteger, _) if !matches!(operation.on, Type::Real(_)) => (241, 241),
        (PowerInteger, _) => (242, 243),
        (ComplexPowerInteger | ComplexPower, _) => (246, 247),
        (SquareRoot, _) => (251, 261),
        (Exponential, _) => (252, 262),
        (Logarithm | Logarithm10, _) => (253, 263),
        (Sine | Cosine, _) => (254, 264),
        (Arctangent2, _) => (255, 265),
        (HyperbolicSine | HyperbolicCosine, _) => (256, 266),
        (Arcsine | Arccosine, _) => (257, 267),
        (Tangent | Cotangent, Problem::AngleTooLarge) => (258, 268),
        (Tangent | Cotangent, _) => (259, 269),
        (ComplexExponential, Problem::AngleTooLarge) => (272, 282),
        (ComplexExponential, _) => (271, 281),
        (ComplexLogarithm, _) => (273, 283),
        (ComplexSine | ComplexCosine, Problem::AngleTooLarge) => (274, 284),
        (ComplexSine | ComplexCosine, _) => (275, 285),
        (Gamma, _) => (290, 300),
        (LogGamma, _) => (291, 301),
        // A real power is the only other routine that can refuse an argument.
        _ => (244, 245),
    };
    if operation.on == Type::Real(8) { long } else { short }
}

/// The program status word that an interrupt at `address` leaves, in hexadecimal.
pub fn old_psw(fault: Fault, address: u32) -> String {
    let interruption_code = match fault {
        Fault::IntegerOverflow => 0x8,
        Fault::IntegerDivideByZero => 0x9,
        Fault::Overflow => 0xC,
        Fault::Underflow => 0xD,
        Fault::DivideByZero | Fault::Unusable { .. } | Fault::Argument { .. } => 0xF,
    };
    // Problem state with all channels enabled; a four-byte instruction, and underflow unmasked.
    format!("FF15{interruption_code:04X}82{:06X}", address & 0xFF_FFFF)
}
