//! Whole powers by repeated squaring.

/// The product, lowest first, of the repeated squares that the exponent's bits select. `None` for an exponent of 0.
#[inline(always)]
pub(crate) fn by_squaring<Value: Copy>(
    base: Value,
    mut exponent: u32,
    multiply: impl Fn(Value, Value) -> Value,
) -> Option<Value> {
    if exponent == 0 {
        return None;
    }
    let mut square = base;
    while exponent & 1 == 0 {
        square = multiply(square, square);
        exponent >>= 1;
    }
    let mut product = square;
    while exponent > 1 {
        square = multiply(square, square);
        exponent >>= 1;
        if exponent & 1 == 1 {
            product = multiply(product, square);
        }
    }
    Some(product)
}
