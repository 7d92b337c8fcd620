//! The linkage editor's control cards, from the chapter "Control Statements".

use deckhand_abi::services;
use deckhand_cards::{Card, Diagnostic, Place};

use super::library;
use crate::link::{LinkRequest, Plan};
use crate::{ERROR_CODE, WARNING_CODE};

const LAST_COLUMN: u32 = 71;
const LONGEST_NAME: usize = 8;

/// A word of a card, in capitals.
struct Field {
    text: String,
    place: Place,
}

/// The message's code, if the manual has one, and the cause.
type Refusal = (&'static str, Diagnostic);

const UNSUPPORTED: &str = "NOT SUPPORTED";

struct Reader<'a> {
    request: &'a LinkRequest<'a>,
    plan: Plan,
    phase_card: Option<Place>,
    has_include: bool,
}

pub fn plan(request: &LinkRequest<'_>) -> Plan {
    let plan = Plan { search_library: request.search_library, ..Plan::default() };
    let mut reader = Reader { request, plan, phase_card: None, has_include: false };
    for card in request.cards.iter().filter(|card| !card.is_blank()) {
        reader.plan.listing.push(format!(" LIST  {}", card.text()));
        if let Err(refusal) = reader.card(card) {
            let is_unsupported = refusal.0 == UNSUPPORTED;
            reader.refuse(refusal);
            // The cards of an overlay or a module deck would each be refused in turn.
            if is_unsupported {
                break;
            }
        }
    }
    if reader.plan.code < ERROR_CODE {
        reader.complete();
    }
    reader.plan
}

impl Reader<'_> {
    fn refuse(&mut self, (code, diagnostic): Refusal) {
        self.plan.listing.push(format!(" {code}"));
        self.plan.diagnostics.push(diagnostic);
        self.plan.code = self.plan.code.max(ERROR_CODE);
    }

    /// Generates the cards that were left out.
    fn complete(&mut self) {
        let modules = self.request.modules;
        match (&self.phase_card, self.has_include) {
            _ if modules.is_empty() => {
                let error = Diagnostic::error("there is no module to edit")
                    .help("put a compile step before this one, without NOLINK");
                self.refuse(("KA88I", error));
                self.plan.listing.push(" LINKAGE EDITOR CANNOT CONTINUE".to_owned());
                self.plan.code = ERROR_CODE + WARNING_CODE;
            }
            (Some(place), false) => {
                let error = Diagnostic::error("this phase has no modules").at(place.clone());
                self.refuse(("KA58I", error.help("follow it with an INCLUDE card for each module, or leave it out")));
            }
            (Some(_), true) => {}
            (None, has_include) => {
                if !has_include {
                    self.plan.modules = (0..modules.len()).collect();
                }
                self.plan.phase.clone_from(&modules[self.plan.modules.first().copied().unwrap_or(0)].name);
                self.plan.listing.insert(0, format!(" LIST   PHASE {},S", self.plan.phase));
                let generated =
                    modules.iter().filter(|_| !has_include).map(|module| format!(" LIST   INCLUDE {},L", module.name));
                self.plan.listing.extend(generated);
            }
        }
    }

    fn card(&mut self, card: &Card) -> Result<(), Refusal> {
        let words = split(card, 1, LAST_COLUMN, char::is_whitespace);
        let mut words = words.into_iter().filter(|word| !word.text.is_empty());
        let Some(operation) = words.next() else { return Ok(()) };
        let operand = words.next();
        if operand
            .as_ref()
            .is_some_and(|operand| operand.place.last == LAST_COLUMN && !card.columns(72, 72).trim().is_empty())
        {
            let error =
                Diagnostic::error(format!("this card's operands run past column {LAST_COLUMN}")).at(card.place(72, 72));
            return Err(("KA43I", error.help("begin them further left")));
        }
        let operands =
            operand.map_or(Vec::new(), |operand| split(card, operand.place.first, operand.place.last, |c| c == ','));
        match operation.text.as_str() {
            "PHASE" => self.phase(&operation, &operands),
            "INCLUDE" => self.include(&operation, &operands),
            "MODULE" => {
                let error = Diagnostic::error("module decks are not supported").at(operation.place);
                Err((UNSUPPORTED, error.help("compile the module's FORTRAN source in this job")))
            }
            _ => {
                let error = Diagnostic::error("this is not a card of the linkage editor").at(operation.place);
                Err(("KA38I", error.help("its cards are PHASE and INCLUDE, and /* ends them")))
            }
        }
    }

    /// PHASE name,origin[,NOAUTO]
    fn phase(&mut self, operation: &Field, operands: &[Field]) -> Result<(), Refusal> {
        if let Some(first) = self.phase_card.replace(operation.place.clone()) {
            let error = Diagnostic::error("programs of several phases (overlays) are not supported")
                .at(operation.place.clone());
            return Err((
                UNSUPPORTED,
                error.also(first, "the first phase").help("include all the modules in one phase"),
            ));
        }
        let [name, origin] = required(operation, operands, "PHASE name,S")?;
        self.plan.phase.clone_from(&name.text);
        if !matches!(origin.text.as_str(), "S" | "*" | "ROOT") {
            let error =
                Diagnostic::error(format!("there is no earlier phase named {}", origin.text)).at(origin.place.clone());
            return Err(("KA55I", error.help("the origin of the first phase is S")));
        }
        match &operands[2..] {
            [] => {}
            [option] if option.text == "NOAUTO" => self.plan.search_library = false,
            [.., extra] => {
                return Err((
                    "KA51I",
                    Diagnostic::error("only NOAUTO can follow a phase's origin").at(extra.place.clone()),
                ));
            }
        }
        Ok(())
    }

    /// INCLUDE module,L | INCLUDE module,R
    fn include(&mut self, operation: &Field, operands: &[Field]) -> Result<(), Refusal> {
        self.has_include = true;
        let [name, source] = required(operation, operands, "INCLUDE name,L")?;
        let modules = self.request.modules;
        let not_found = |whereabouts: &str, help: String| {
            let error = Diagnostic::error(format!("there is no module named {} {whereabouts}", name.text));
            ("KA64I", error.at(name.place.clone()).help(help))
        };
        match source.text.as_str() {
            "L" => {
                let names: Vec<&str> = modules.iter().map(|module| module.name.as_str()).collect();
                let help = format!("a module is named after its compile step; this job has made: {}", names.join(", "));
                let index = names
                    .iter()
                    .position(|module| *module == name.text)
                    .ok_or_else(|| not_found("in this job", help))?;
                if !self.plan.modules.contains(&index) {
                    self.plan.modules.push(index);
                }
            }
            "R" if library::is_built_in(&name.text) || services::find(self.request.system, &name.text).is_some() => {
                self.plan.from_library.push(name.text.clone());
            }
            "R" => {
                return Err(not_found(
                    "in the library",
                    "compile its source in this job, and include it with L".to_owned(),
                ));
            }
            _ => {
                let error = Diagnostic::error("a module comes from L, this job, or from R, the library");
                return Err(("KA63I", error.at(source.place.clone())));
            }
        }
        Ok(())
    }
}

/// The two operands that both cards have, the first being a name.
fn required<'a>(operation: &Field, operands: &'a [Field], form: &str) -> Result<[&'a Field; 2], Refusal> {
    let refuse = |code, message: &str, place: &Place| {
        (code, Diagnostic::error(message).at(place.clone()).help(format!("write it as {form}")))
    };
    let is_alphameric = |character: char| character.is_ascii_alphanumeric() || "$#@".contains(character);
    match operands {
        [name] if !name.text.chars().all(is_alphameric) => {
            Err(refuse("KA49I", "a comma must part the operands", &name.place))
        }
        [name, second, ..] if !name.text.is_empty() && !second.text.is_empty() => {
            if name.text.chars().count() > LONGEST_NAME {
                Err(refuse("KA47I", &format!("a name has at most {LONGEST_NAME} characters"), &name.place))
            } else if !name.text.chars().all(is_alphameric)
                || name.text.starts_with(|first: char| first.is_ascii_digit())
            {
                Err(refuse("KA52I", "a name is a letter, then letters and digits", &name.place))
            } else {
                Ok([name, second])
            }
        }
        _ => Err(refuse(
            "KA48I",
            "this card needs two operands",
            operands.last().map_or(&operation.place, |last| &last.place),
        )),
    }
}

fn split(card: &Card, first: u32, last: u32, parts: fn(char) -> bool) -> Vec<Field> {
    let mut column = first;
    let field = |text: &str| {
        let length = text.chars().count() as u32;
        let place = card.place(column, (column + length).saturating_sub(1));
        column += length + 1;
        Field { text: text.to_ascii_uppercase(), place }
    };
    card.columns(first, last).split(parts).map(field).collect()
}
