//! `XLINKF(request[, array])`: ends a program, and leaves its arrays, lights and tapes to the one that the job runs next.
//!
//! Arrays pass as the characters that the machine held, at the addresses that it gave them. So the next program finds
//! them under any names, and may have another precision.

use deckhand_abi::{Catches, Resident};

use super::Call;
use crate::channel::{Farewell, Request};
use crate::executor::Executor;
use crate::host::{Handover, Legacy};

impl Call<'_> {
    pub(super) fn chain(&mut self) -> ! {
        let request = self.integer(0);
        let lowest_kept = (self.count > 1).then(|| self.argument(1).address);
        let executor = &mut *self.executor;
        let mut storage = executor.setup.legacy.as_ref().map(|legacy| legacy.storage.clone()).unwrap_or_default();
        executor.image.residents.iter().for_each(|array| executor.save(array, &mut storage));
        let kept =
            executor.image.residents.iter().filter(|array| lowest_kept.is_none_or(|lowest| array.address == lowest));
        let cleared = kept.map(|array| array.position as usize).min().unwrap_or(usize::MAX).min(storage.len());
        storage[..cleared].fill(executor.characters.blank());
        let legacy = Legacy { storage, lights: executor.services.lights, tapes: executor.units.positions() };
        executor.send(&Request::Chain(Handover { request, cards_read: executor.units.reader.count, legacy }));
        executor.end(Farewell::well(0, format!("XLINKF({request})")))
    }
}

impl Executor {
    fn save(&mut self, array: &Resident, storage: &mut Vec<u8>) {
        let Some(own) = self.conventions.transcriber else { return };
        let (size, mut codes) = (self.layout.real, Vec::new());
        for element in 0..array.count {
            let bits = self.layout.load(self.storage(array.address + element * u32::from(size), size));
            own.to_codes(self.image.system, array.item, bits, &mut codes);
        }
        let start = array.position as usize;
        storage.resize(storage.len().max(start + codes.len()), self.characters.blank());
        storage[start..start + codes.len()].copy_from_slice(&codes);
    }

    /// Takes over what the program before this one has left, if one has.
    pub fn inherit(&mut self) {
        let (Some(legacy), Some(own)) = (&self.setup.legacy, self.conventions.transcriber) else { return };
        let (system, size) = (self.image.system, self.layout.real);
        for array in &self.image.residents {
            let left = legacy.storage.get(array.position as usize..).unwrap_or_default();
            for (element, codes) in (0..array.count).zip(left.chunks_exact(own.stored_length(system, array.item))) {
                let bits = own.of_codes(system, array.item, codes);
                self.layout.store(bits, self.storage(array.address + element * u32::from(size), size));
            }
        }
        self.services.lights = legacy.lights;
        for &position in &legacy.tapes {
            if let Err(error) = self.return_to(position) {
                self.abandon(error, Catches::default());
            }
        }
    }
}
