//! `LOAD(name)` and `LINK(name)`: bring in an overlay, and for LINK go to its main program, never to return.

use deckhand_abi::Overlay;
use deckhand_abi::memory::Reference;
use deckhand_abi::services::Service;

use super::Call;
use crate::errand::Errand;
use crate::error::Problem;
use crate::executor::Executor;

impl Call<'_> {
    pub(super) fn load_overlay(&mut self) {
        // A name in a variable comes with no length, and fills a double word at most.
        let name = self.argument(0);
        let length = if name.length == 0 {
            self.executor.layout.bytes(self.executor.layout.double.into()) as u32
        } else {
            name.length
        };
        let name = self.executor.fetch_word(Reference { length, ..name }).to_ascii_uppercase();
        let executor = &mut *self.executor;
        let overlays = &executor.image.overlays;
        let name = name.split(' ').next().unwrap_or_default();
        let Some(number) = overlays.iter().position(|overlay| overlay.name == name) else {
            executor.output.print_last(&executor.monitor.missing_overlay(name));
            let problem = Problem::new(format!("there is no phase named {name}"))
                .with_help("use the name on its PHASE card; a phase of another edit step must have been kept");
            executor.abort(problem, "no such phase");
        };
        match (self.service, overlays[number].start) {
            (Service::Load, _) => {
                let help = "give it an origin beyond that phase, or go to its main program with CALL LINK";
                executor.spare_callers(&overlays[number], help)
            }
            (_, Some(start)) => executor.services.restart = Some(start),
            (_, None) => {
                let problem = Problem::new(format!("the phase {name} has no main program for LINK to go to"))
                    .with_help("bring it in with CALL LOAD, and then call its routines");
                executor.refuse(problem);
            }
        }
        executor.load_overlay(number);
    }
}

fn share_storage(one: &Overlay, other: &Overlay) -> bool {
    one.arena.bytes.start < other.arena.bytes.end && other.arena.bytes.start < one.arena.bytes.end
}

impl Executor {
    /// Has the overlay's main program called. One that is recalled and still there keeps its values.
    pub(super) fn enter_overlay(&mut self, number: usize, start: u32, is_recalled: bool) {
        let overlay = &self.image.overlays[number];
        self.spare_callers(overlay, "call an overlay only from the one above it");
        if !is_recalled || *self.memory.presence(overlay) == 0 {
            self.load_overlay(number);
        }
        self.errand = Some(Errand { start, reference: 0, replaces: None });
    }

    /// Ends the program if a call that is under way would have nothing to return to.
    fn spare_callers(&mut self, coming: &Overlay, help: &str) {
        let sites: Vec<u32> = self.site.into_iter().chain(self.memory.callers()).collect();
        let mut going = self.image.overlays.iter().filter(|overlay| share_storage(overlay, coming));
        if let Some(active) = going.find(|overlay| sites.iter().any(|site| overlay.sites.contains(site))) {
            let message =
                format!("loading the phase {} would overlay {}, which is still running", coming.name, active.name);
            self.refuse(Problem::new(message).with_help(help));
        }
    }

    fn load_overlay(&mut self, number: usize) {
        let coming = &self.image.overlays[number];
        for (other, overlay) in self.image.overlays.iter().enumerate() {
            if share_storage(overlay, coming) && std::mem::take(self.memory.presence(overlay)) != 0 {
                self.services.overlaid_by.insert(other, number);
            }
        }
        self.memory.load_overlay(coming).expect("an overlay lies within its image");
        self.formats.restore(coming.formats.start, &self.image.formats[coming.formats.clone()]);
    }

    /// The cause and the way out, for a call of a routine in this overlay.
    pub fn not_loaded(&self, routine: &str, overlay: usize) -> (String, String) {
        let name = |number: usize| &self.image.overlays[number].name;
        let why = match self.services.overlaid_by.get(&overlay) {
            Some(&other) => format!("has been overlaid by {}", name(other)),
            None => "has not been loaded".to_owned(),
        };
        let phase = name(overlay);
        (
            format!("{routine} was called, but its phase, {phase}, {why}"),
            format!("put CALL LOAD('{phase}') before the call"),
        )
    }
}
