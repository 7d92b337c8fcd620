//! The statements that manage units and data sets ("Data Sets" and "Control Statements" in the guide).
//!
//! Each statement becomes a few tasks, which are carried out before the next card is read.

mod allocate;
mod devices;
mod fields;
mod maintain;
mod messages;
mod units;

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use allocate::{Label, Request};
use deckhand_cards::{Card, Diagnostic, Place, Severity};
use devices::Devices;
use units::{Assignment, UnitName};

use super::card::{Kind, Operation};
use super::message::Message;
use super::statement::Statement;
use crate::data::{Attached, DataAction, Reason, Refusal, Site, Target};
use crate::{Action, Outcome};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verb {
    Access,
    Alloc,
    Assign,
    Catalog,
    Condense,
    Delete,
    Label,
    ListIo,
    Rename,
    Reset,
    Rewind,
    Uncatalog,
    Unload,
}

#[derive(Default)]
pub(super) struct Manager {
    devices: Devices,
    /// The site's own standard assignments, as the second operand of ASSIGN.
    standard: Vec<(String, String)>,
    /// The units that have more than the system gives them.
    assignments: BTreeMap<UnitName, Assignment>,
    /// The data sets that ALLOC and ACCESS have named.
    known: HashMap<String, Label>,
    /// Those of them whose volume has been unloaded.
    unloaded: HashSet<String>,
    /// The volumes that have been asked for, and their drives.
    drives: HashMap<String, String>,
    /// The units that have been assigned since the last step began.
    assigned_for_step: HashSet<UnitName>,
    /// Each library and member that ACCESS has called NEW.
    new_members: Vec<(String, String, Place)>,
    /// The cards that are left on SYSIPT, if that is not the reader.
    input: Option<VecDeque<Card>>,
    /// An ALLOC or ACCESS that a LABEL may yet follow.
    held: Option<Request>,
    tasks: VecDeque<Task>,
    /// What to make of the outcome of the last action.
    awaited: Option<(Then, Option<Place>)>,
    scratch_sets: u32,
}

enum Task {
    /// The place is the card that asked for it.
    Do(DataAction, Then, Option<Place>),
    /// Gives a unit its standard assignment.
    Restore(UnitName),
    Say(Action),
}

enum Then {
    Nothing,
    Attach(Box<Request>),
    /// The cards are SYSIPT's.
    KeepInput,
    /// A member that is missing was never written.
    CheckMember,
    Rename {
        name: String,
        new_name: String,
    },
}

impl Manager {
    pub fn set_site(&mut self, site: Site) {
        (self.devices, self.standard) = (Devices::of(site.devices), site.units);
    }

    /// Gives the next action to `actions`, if there is one to take before `next` is read. An error cancels the job.
    pub fn go_on(
        &mut self,
        last: &Outcome,
        next: Option<&Card>,
        actions: &mut VecDeque<Action>,
    ) -> Result<bool, Message> {
        if let Some((then, place)) = self.awaited.take() {
            match last {
                Outcome::Refused(refusal) => self.refused(then, place, refusal)?,
                outcome => self.done(then, outcome)?,
            }
        }
        let may_label = |card: &Card| {
            matches!(Kind::of(card), Kind::Comment | Kind::Empty)
                || Operation::of(card) == Some(Operation::Manage(Verb::Label))
        };
        if let Some(request) = self.held.take_if(|_| !next.is_some_and(may_label)) {
            self.attach(request)?;
        }
        if next.is_none() {
            self.check_new_members();
        }
        while let Some(task) = self.tasks.pop_front() {
            match task {
                Task::Restore(unit) => self.restore(unit)?,
                Task::Say(action) => actions.push_back(action),
                Task::Do(action, then, place) => {
                    actions.push_back(Action::Data(action));
                    self.awaited = Some((then, place));
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub fn statement(&mut self, verb: Verb, statement: &Statement) -> Result<(), Message> {
        if !matches!(verb, Verb::Access | Verb::Alloc) && statement.name().is_some() {
            let error = Diagnostic::error(format!("{} takes no name", statement.fields.operation.text));
            return Err(Message::new(
                super::message::NAME,
                error.at(statement.fields.name.place.clone()).help("leave column 3 blank"),
            ));
        }
        match verb {
            Verb::Access | Verb::Alloc => self.hold(verb, statement),
            Verb::Label => self.label(statement),
            Verb::Assign => self.assign(statement, false),
            Verb::ListIo => self.list(statement),
            Verb::Reset => self.reset(statement),
            Verb::Rewind | Verb::Unload => self.position(verb, statement),
            Verb::Catalog | Verb::Uncatalog | Verb::Delete | Verb::Rename | Verb::Condense => {
                self.maintain(verb, statement)
            }
        }
    }

    /// A step begins. Gives its cards, up to a `/*`, if they are on a SYSIPT of their own.
    pub fn begin_step(&mut self) -> Option<Vec<Card>> {
        self.assigned_for_step.clear();
        let input = self.input.as_mut()?;
        Some(std::iter::from_fn(|| input.pop_front().filter(|card| Kind::of(card) != Kind::EndOfData)).collect())
    }

    fn done(&mut self, then: Then, outcome: &Outcome) -> Result<(), Message> {
        match (then, outcome) {
            (Then::Attach(request), Outcome::Attached(attached)) => self.attached(*request, attached)?,
            (Then::KeepInput, Outcome::Cards(cards)) => self.input = Some(cards.iter().cloned().collect()),
            (Then::Rename { name, new_name }, _) => self.renamed(&name, new_name),
            _ => {}
        }
        Ok(())
    }

    fn attached(&mut self, request: Request, attached: &Attached) -> Result<(), Message> {
        if let (Verb::Access, Some(label), false) =
            (request.verb, &request.label, attached.is_tape || attached.serial.is_empty())
        {
            return Err(messages::misplaced_label(label.clone()));
        }
        let name = request.data_set.name.clone();
        self.unloaded.remove(&name);
        self.known
            .insert(name.clone(), Label { block_length: attached.format.block_length, expires: attached.expires });
        let address = self.drive_for(&request, attached);
        if let Some(unit) = request.unit {
            let assignment =
                Assignment { address, name, serial: attached.serial.clone(), is_standard: request.is_standard };
            self.record(unit, assignment, Some(request.place));
        }
        Ok(())
    }

    fn refused(&mut self, then: Then, place: Option<Place>, refusal: &Refusal) -> Result<(), Message> {
        let logged = Diagnostic { place: place.clone(), ..refusal.diagnostic.clone() };
        let printed = messages::of_refusal(refusal);
        match (then, refusal.reason) {
            (Then::CheckMember, Reason::NoSuchMember) => self.warn(messages::never_written(&refusal.subject, place)),
            (Then::CheckMember, _) => {}
            (then, Reason::NotCataloged) => {
                // Otherwise what the program wrote would go to a work file, and be lost.
                if let Then::Attach(request) = then
                    && let Some(unit) = request.unit
                {
                    self.attach_unit(unit, Target::Missing(logged.message.clone()), place);
                    self.assignments.remove(&unit);
                    if unit == UnitName::Input {
                        self.input = Some(VecDeque::new());
                    }
                }
                self.warn(Message::new(printed, Diagnostic { severity: Severity::Warning, ..logged }));
            }
            (Then::Attach(request), Reason::NoSuchVolume) if request.is_on_same_volume() => {
                return Err(Message::new(messages::UNRESOLVED_VOLUME, logged));
            }
            _ => return Err(Message::new(printed, logged)),
        }
        Ok(())
    }

    fn perform(&mut self, action: DataAction, then: Then, place: Option<Place>) {
        self.tasks.push_back(Task::Do(action, then, place));
    }

    /// For the printer and the operator.
    fn announce(&mut self, line: String) {
        self.print(&line);
        self.tasks.push_back(Task::Say(Action::Console(line)));
    }

    fn print(&mut self, line: &str) {
        self.tasks.push_back(Task::Say(Action::print_line(line)));
    }

    fn warn(&mut self, message: Message) {
        let (printed, logged) = message.into_parts();
        printed.iter().for_each(|line| self.print(line));
        self.tasks.push_back(Task::Say(Action::Log(logged)));
    }
}
