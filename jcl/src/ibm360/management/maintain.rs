//! CATLG, UNCATLG, DELETE, RENAME and CONDENSE.

use deckhand_cards::Diagnostic;

use super::allocate::Request;
use super::devices::Class;
use super::fields::Fields;
use super::messages::{self, fault};
use super::{Manager, Then, Verb};
use crate::data::{DataAction, Volume};
use crate::ibm360::card::Word;
use crate::ibm360::message::{self, Message};
use crate::ibm360::statement::Statement;

impl Manager {
    pub(super) fn maintain(&mut self, verb: Verb, statement: &Statement) -> Result<(), Message> {
        let form = match verb {
            Verb::Catalog => "// CATLG dsname[,device='volid']",
            Verb::Uncatalog => "// UNCATLG dsname",
            Verb::Delete => "// DELETE dsname[(member,...)]",
            Verb::Rename => "// RENAME old,new or // RENAME dsname(old,new)",
            _ => "// CONDENSE dsname",
        };
        let mut fields = Fields::of(statement, form)?;
        let (word, members) =
            if matches!(verb, Verb::Delete | Verb::Rename) { fields.data_set()? } else { (fields.name()?, Vec::new()) };
        let name = word.text.clone();
        let action = match (verb, &members[..]) {
            (Verb::Catalog, _) => DataAction::Catalog { name, volume: self.cataloged_volume(&word, &mut fields)? },
            (Verb::Uncatalog, _) => DataAction::Uncatalog { name },
            (Verb::Delete, _) => DataAction::Delete { name, members },
            (Verb::Rename, []) => DataAction::Rename { name, new_name: fields.name()?.text },
            (Verb::Rename, [member, new_name]) => {
                DataAction::RenameMember { name, member: member.clone(), new_name: new_name.clone() }
            }
            (Verb::Rename, _) => {
                return Err(fault(
                    message::FIELD_SIZE,
                    &word,
                    "a member is renamed with two names",
                    format!("the form is {form}"),
                ));
            }
            _ => DataAction::Condense { name },
        };
        fields.finish()?;
        if let Some((printed, reason)) = self.obstacle(verb, &word.text) {
            let warning = Diagnostic::warning(format!("{} {reason}, so this statement is ignored", word.text));
            let help = format!("put an ACCESS of {} before it", word.text);
            self.warn(Message::new(printed, warning.at(word.place).help(help)));
            return Ok(());
        }
        let then = match &action {
            DataAction::Rename { name, new_name } => Then::Rename { name: name.clone(), new_name: new_name.clone() },
            _ => Then::Nothing,
        };
        match &action {
            DataAction::Delete { name, members } if members.is_empty() => drop(self.known.remove(name)),
            DataAction::Delete { name, members } => {
                self.new_members.retain(|(of, member, _)| of != name || !members.contains(member))
            }
            DataAction::RenameMember { name, member, .. } => {
                self.new_members.retain(|(of, own, _)| of != name || own != member)
            }
            _ => {}
        }
        self.perform(action, then, Some(word.place));
        Ok(())
    }

    /// Only the catalog can be changed without the data set at hand.
    fn obstacle(&self, verb: Verb, name: &str) -> Option<(&'static str, &'static str)> {
        match verb {
            Verb::Catalog | Verb::Uncatalog => None,
            _ if !self.known.contains_key(name) => Some((messages::NOT_ACCESSED, "has not been used by the job")),
            _ => self.unloaded.contains(name).then_some((messages::NOT_MOUNTED, "has been unloaded")),
        }
    }

    fn cataloged_volume(&self, name: &Word, fields: &mut Fields) -> Result<Volume, Message> {
        let mut request = Request::new(Verb::Catalog, None, name.clone(), Vec::new());
        if let Some(volume) = fields.next_if(|field| field.value.is_some()) {
            self.volume(&volume, &mut request)?;
        }
        match request.device {
            Some((wanted, word)) if matches!(wanted.class, Class::UnitRecord(_)) => {
                let error = Diagnostic::error("cataloging cards or a printer is not supported").at(word.place);
                Err(Message::unsupported(
                    "CATLG OF A UNIT RECORD DATA SET",
                    error.help("name the device in each ACCESS, or under [units] in deckhand.toml"),
                ))
            }
            _ => Ok(request.data_set.volume),
        }
    }

    pub(super) fn renamed(&mut self, name: &str, new_name: String) {
        self.assignments.values_mut().filter(|own| own.name == name).for_each(|own| own.name.clone_from(&new_name));
        if let Some(label) = self.known.remove(name) {
            self.known.insert(new_name, label);
        }
    }
}
