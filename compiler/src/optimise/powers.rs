//! Small constant powers, written out as the products that the machine's own routine would make.

use deckhand_machines::Method;

const LARGEST_WRITTEN: i128 = 64;

/// The exponent, if an operation with this method and second operand is such a power.
pub fn written_out(method: Method, exponent: Option<i128>) -> Option<u32> {
    match (method, exponent) {
        (Method::Squaring(_), Some(exponent @ 1..=LARGEST_WRITTEN)) => Some(exponent as u32),
        _ => None,
    }
}

pub fn by_squaring<T: Copy>(mut square: T, exponent: u32, mut multiply: impl FnMut(T, T) -> T) -> T {
    let mut product = None;
    for bit in 0..=exponent.ilog2() {
        if bit > 0 {
            square = multiply(square, square);
        }
        if exponent >> bit & 1 == 1 {
            product = Some(product.map_or(square, |product| multiply(product, square)));
        }
    }
    product.unwrap_or(square)
}
