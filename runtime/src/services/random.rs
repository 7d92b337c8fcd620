//! The vendors' random numbers, each by its own generator, so that a seed gives the sequence that it always gave.

use deckhand_abi::services::Service;
use deckhand_machines::{Bits, Operator, Type};

use super::Call;

const MERSENNE_31: u32 = (1 << 31) - 1;
/// From zero the generator would give nothing else.
const SEED_FOR_ZERO: u32 = 123_459_876;

impl Call<'_> {
    pub(super) fn random(&mut self) {
        match self.service {
            // VAX FORTRAN's RAN(seed).
            Service::Ran if self.count > 0 => {
                let seed = (self.integer(0) as u32).wrapping_mul(69069).wrapping_add(1);
                self.set_integer(0, (seed as i32).into());
                self.return_real(self.fraction(seed >> 8));
            }
            // RANDU(seed, next seed, fraction), of IBM's Scientific Subroutine Package.
            Service::Randu => {
                let seed = (self.integer(0) as u32).wrapping_mul(65539) & MERSENNE_31;
                self.set_integer(1, seed.into());
                self.set_reals(2, &[self.scale(Operator::Multiply, seed, self.real(4_656_613, -16))]);
            }
            Service::Srand => {
                let seed = self.integer(0);
                self.reseed(seed);
            }
            Service::Irand => {
                let number = self.minimal_standard();
                self.return_integer(number.into());
            }
            _ => {
                let number = self.minimal_standard();
                self.return_real(self.fraction((number - 1) >> 7));
            }
        }
    }

    /// Park and Miller's generator, as in GNU Fortran: an argument of 1 restarts it, and any but 0 or 1 is a seed.
    /// RANF's argument is only a dummy.
    fn minimal_standard(&mut self) -> u32 {
        match if self.service == Service::Ranf { 0 } else { self.optional_integer(0) } {
            0 => {}
            1 => self.reseed(0),
            seed => self.reseed(seed),
        }
        let seed = self.executor.services.seed.get_or_insert(1);
        *seed = (u64::from(*seed) * 16807 % u64::from(MERSENNE_31)) as u32;
        *seed
    }

    fn reseed(&mut self, seed: i64) {
        let seed = seed.rem_euclid(MERSENNE_31.into()) as u32;
        self.executor.services.seed = Some(if seed == 0 { SEED_FOR_ZERO } else { seed });
    }

    /// `numerator / 2**24`
    fn fraction(&self, numerator: u32) -> Bits {
        self.scale(Operator::Divide, numerator, self.float(1 << 24))
    }

    fn scale(&self, operator: Operator, number: u32, factor: Bits) -> Bits {
        self.compute(operator, Type::Real(self.executor.layout.real), &[self.float(number), factor])
    }

    fn float(&self, number: u32) -> Bits {
        self.compute(Operator::Convert(Type::Real(self.executor.layout.real)), Type::Index, &[number.into()])
    }
}
