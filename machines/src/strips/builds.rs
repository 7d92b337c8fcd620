//! One routine, compiled for any processor and for those with wider vectors.

/// For any processor, for AVX2, and for AVX-512.
#[derive(Clone, Copy, Debug)]
pub struct Builds<Routine>(pub(crate) [Routine; 3]);

impl<Routine: Copy> Builds<Routine> {
    /// Those that this processor can run, slowest first.
    pub fn supported(&self) -> &[Routine] {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("fma") && has!("f16c") {
                let is_wider =
                    has!("avx512f") && has!("avx512bw") && has!("avx512cd") && has!("avx512dq") && has!("avx512vl");
                return &self.0[..2 + usize::from(is_wider)];
            }
        }
        &self.0[..1]
    }

    pub fn best(&self) -> Routine {
        self.0[self.supported().len() - 1]
    }
}

/// Rust never fuses or reorders arithmetic, so every build gives the same bits.
macro_rules! builds {
    ([$($safety:ident)?] [$($generics:tt)*] [$($arguments:tt)*] $parameters:tt $body:block) => {{
        $($safety)? extern "C" fn portable<$($generics)*> $parameters -> u64 $body

        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt"))]
        $($safety)? extern "C" fn avx2<$($generics)*> $parameters -> u64 $body

        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt"))]
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl"))]
        $($safety)? extern "C" fn avx512<$($generics)*> $parameters -> u64 $body

        $crate::strips::Builds([portable::<$($arguments)*> as _, avx2::<$($arguments)*> as _, avx512::<$($arguments)*> as _])
    }};
}
pub(crate) use builds;
