//! Changes to the catalog, to tables of contents and to directories.

use std::collections::{BTreeMap, BTreeSet};

use deckhand_jcl::data::{Reason, Serial, Volume};
use deckhand_spool::catalog::{DataSet, Layout, Location, Member, Resource};

use super::refusal::{self, Failure, refuse};
use super::{Place, Session, TEMPORARY};
use crate::{Binding, Operator};

impl Session {
    pub(super) fn catalog(&mut self, operator: &mut dyn Operator, name: &str, volume: &Volume) -> Result<(), Failure> {
        if self.is_hosted(name) {
            return Ok(());
        }
        self.lock(operator, &Resource::DataSet(name.to_owned()))?;
        if self.site.get(&Location::key(name))?.is_some() {
            return Err(refusal::already_cataloged(name));
        }
        let location = match volume {
            Volume::Disk(Serial::Named(serial)) => Some(Location::Disk { serial: serial.clone() }),
            Volume::Tape(Serial::Named(serial), reel) => {
                Some(Location::Tape { serial: serial.clone(), file: reel.file })
            }
            Volume::SameAs(other) => self.locate(other)?,
            _ => self.known.get(name).cloned(),
        };
        let location = location.filter(|location| location.serial() != TEMPORARY).ok_or_else(|| {
            refuse(
                Reason::NoSuchVolume,
                name,
                format!("the volume of {name} is not known"),
                "state it, or use the data set earlier in the job",
            )
        })?;
        Ok(self.site.put(&Location::key(name), &location)?)
    }

    pub fn uncatalog(&mut self, operator: &mut dyn Operator, name: &str) -> Result<(), Failure> {
        self.lock(operator, &Resource::DataSet(name.to_owned()))?;
        self.site.get(&Location::key(name))?.ok_or_else(|| refusal::not_cataloged(name))?;
        self.site.remove(&Location::key(name));
        Ok(())
    }

    /// For a data set that has been attached. One on a tape only leaves the catalog.
    pub fn delete(&mut self, name: &str, members: &[String]) -> Result<(), Failure> {
        if self.is_hosted(name) {
            return Ok(());
        }
        if !members.is_empty() {
            return self.delete_members(name, members);
        }
        if !matches!(self.known.get(name), Some(Location::Tape { .. })) {
            let (serial, data_set) = self.on_disk(name)?;
            if let Some(file) = data_set.file() {
                self.shelf(&serial)?.discard_file(file)?;
            } else {
                let members: Vec<String> = self.directory(name)?.1.into_keys().collect();
                self.delete_members(name, &members)?;
            }
            self.shelf(&serial)?.remove(&DataSet::key(&serial, name));
        }
        self.remove_entry(name)?;
        self.known.remove(name);
        self.passed.remove(name);
        Ok(())
    }

    /// Takes a name from the catalog if it stands there for the data set that the job has met, and says whether it did.
    pub(super) fn remove_entry(&mut self, name: &str) -> Result<bool, Failure> {
        let Some(met) = self.known.get(name).filter(|met| met.serial() != TEMPORARY) else { return Ok(false) };
        let is_this = self.site.get(&Location::key(name))?.is_some_and(|entry| entry.serial() == met.serial());
        if is_this {
            self.site.remove(&Location::key(name));
        }
        Ok(is_this)
    }

    fn delete_members(&mut self, name: &str, members: &[String]) -> Result<(), Failure> {
        let (serial, mut directory) = self.directory(name)?;
        if let Some(missing) = members.iter().find(|member| !directory.contains_key(*member)) {
            return Err(refusal::no_such_member(name, missing));
        }
        let shelf = self.shelf(&serial)?;
        members.iter().for_each(|member| shelf.remove(&Member::key(&serial, name, member)));
        let freed: BTreeSet<_> =
            members.iter().filter_map(|member| directory.remove(member)).map(|member| member.file).collect();
        let kept: BTreeSet<_> = directory.into_values().map(|member| member.file).collect();
        Ok(freed.difference(&kept).try_for_each(|file| shelf.discard_file(file))?)
    }

    pub(super) fn rename(&mut self, operator: &mut dyn Operator, name: &str, new_name: &str) -> Result<(), Failure> {
        let (serial, data_set) = self.on_disk(name)?;
        self.lock(operator, &Resource::DataSet(new_name.to_owned()))?;
        if self.shelf(&serial)?.get(&DataSet::key(&serial, new_name))?.is_some() {
            return Err(refusal::already_on_disk(new_name, &serial));
        }
        if self.site.get(&Location::key(new_name))?.is_some() {
            return Err(refusal::already_cataloged(new_name));
        }
        let location = Location::Disk { serial: serial.clone() };
        if self.remove_entry(name)? {
            self.site.put(&Location::key(new_name), &location)?;
        }
        let shelf = self.shelf(&serial)?;
        for (member, entry) in shelf.scan(&Member::key(&serial, name, ""))? {
            shelf.remove(&Member::key(&serial, name, &member));
            shelf.put(&Member::key(&serial, new_name, &member), &entry)?;
        }
        shelf.remove(&DataSet::key(&serial, name));
        shelf.put(&DataSet::key(&serial, new_name), &data_set)?;
        self.known.remove(name);
        self.known.insert(new_name.to_owned(), location);
        self.uses.values_mut().filter(|used| used.name == name).for_each(|used| new_name.clone_into(&mut used.name));
        Ok(())
    }

    pub(super) fn rename_member(&mut self, name: &str, member: &str, new_name: &str) -> Result<(), Failure> {
        let (serial, directory) = self.directory(name)?;
        let entry = directory.get(member).ok_or_else(|| refusal::no_such_member(name, member))?;
        if directory.contains_key(new_name) {
            return Err(refusal::duplicate_member(name, new_name));
        }
        let shelf = self.shelf(&serial)?;
        shelf.remove(&Member::key(&serial, name, member));
        shelf.put(&Member::key(&serial, name, new_name), entry)?;
        for used in self.uses.values_mut().filter(|used| used.name == name) {
            if let Place::Member { names, .. } = &mut used.place {
                names.iter_mut().filter(|own| *own == member).for_each(|own| new_name.clone_into(own));
            }
        }
        Ok(())
    }

    pub(super) fn condense(&mut self, name: &str) -> Result<(), Failure> {
        let ((serial, directory), (_, mut library)) = (self.directory(name)?, self.on_disk(name)?);
        let sizes: BTreeMap<_, _> = directory.into_values().map(|member| (member.file, member.blocks)).collect();
        if let Layout::Library { used, .. } = &mut library.layout {
            *used = sizes.values().sum();
        }
        Ok(self.shelf(&serial)?.put(&DataSet::key(&serial, name), &library)?)
    }

    /// The serial of a library's disk, and its members by name.
    fn directory(&mut self, name: &str) -> Result<(String, BTreeMap<String, Member>), Failure> {
        let (serial, data_set) = self.on_disk(name)?;
        if data_set.file().is_some() {
            return Err(refusal::not_a_library(name));
        }
        let members = self.shelf(&serial)?.scan(&Member::key(&serial, name, ""))?;
        Ok((serial, members))
    }

    /// A host's file that stands for a data set is never cataloged or deleted.
    fn is_hosted(&self, name: &str) -> bool {
        let is_this = |binding: &Binding| matches!(binding, Binding::Name(bound) if bound == name);
        !self.known.contains_key(name) && self.bindings.iter().any(|(binding, _)| is_this(binding))
    }
}
