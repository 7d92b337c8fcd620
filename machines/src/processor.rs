//! Instructions of the host that safe Rust does not reach.
#![allow(unsafe_code)]

/// The low 64 bits of a quotient.
#[inline(always)]
pub(crate) fn divide_wide(dividend: u128, divisor: u64) -> u64 {
    // Rust divides 128 bits through a library call, even where one instruction would do.
    #[cfg(target_arch = "x86_64")]
    if ((dividend >> 64) as u64) < divisor {
        let quotient;
        // SAFETY: the high half is below the divisor, so the divisor is not zero and the quotient fits: DIV cannot
        // trap. It touches only the registers named.
        unsafe {
            std::arch::asm!(
                "div {divisor}",
                divisor = in(reg) divisor,
                inout("rax") dividend as u64 => quotient,
                inout("rdx") (dividend >> 64) as u64 => _,
                options(pure, nomem, nostack),
            );
        }
        return quotient;
    }
    (dividend / u128::from(divisor)) as u64
}
