//! Frees units, and carries out the dispositions of their data sets.

use std::collections::BTreeSet;

use deckhand_jcl::data::{Disposition, Unit};
use deckhand_spool::catalog::Location;

use super::{Failure, Place, Session, Source, TEMPORARY, Use, UseId};

impl Session {
    pub(super) fn release(&mut self, unit: Option<&Unit>, after_failure: bool) -> Result<(), Failure> {
        self.units.retain(|own, _| unit.is_some_and(|unit| unit != own));
        let mut attached = BTreeSet::new();
        self.units.values().for_each(|source| source.add_uses(&mut attached));
        let freed: Vec<Use> = self.uses.extract_if(.., |id, _| !attached.contains(id)).map(|(_, used)| used).collect();
        freed.into_iter().try_for_each(|used| self.dispose(used, after_failure))
    }

    pub(super) fn release_for_good(&mut self, after_failure: bool) -> Result<(), Failure> {
        self.release(None, after_failure)?;
        std::mem::take(&mut self.passed).iter().try_for_each(|name| self.delete(name, &[]))
    }

    pub(super) fn rewind(&mut self, unit: &Unit) -> Result<(), Failure> {
        if let Some(Source::DataSet(id)) = self.units.get(unit) {
            self.uses.entry(*id).and_modify(|used| (used.is_extended, used.left_at) = (false, None));
        }
        Ok(())
    }

    fn dispose(&mut self, used: Use, after_failure: bool) -> Result<(), Failure> {
        let name = &used.name;
        let Some(location) = self.known.get(name).cloned().filter(|_| !matches!(used.place, Place::Host { .. })) else {
            return Ok(());
        };
        if let Place::Member { unentered: Some(file), .. } = &used.place {
            self.shelf(location.serial())?.discard_file(file)?;
        }
        if used.disposition != Disposition::Pass {
            self.mounted.remove(location.serial());
        }
        let disposition = if after_failure { used.after_failure } else { used.disposition };
        if used.is_new && used.disposition == Disposition::Catalog && disposition != Disposition::Catalog {
            self.remove_entry(name)?;
        }
        match disposition {
            Disposition::Delete => return self.delete(name, &[]),
            _ if location.serial() == TEMPORARY => {}
            Disposition::Pass => {
                self.passed.extend(used.is_new.then(|| name.clone()));
                return Ok(());
            }
            // A new one was cataloged when it was made, and the job may have taken it out since.
            Disposition::Catalog if used.is_new && used.disposition == Disposition::Catalog => {}
            Disposition::Catalog if self.site.get(&Location::key(name))?.is_none() => {
                self.site.put(&Location::key(name), &location)?
            }
            Disposition::Catalog | Disposition::Keep => {}
            Disposition::Uncatalog => drop(self.remove_entry(name)?),
        }
        self.passed.remove(name);
        Ok(())
    }
}

impl Source {
    fn add_uses(&self, uses: &mut BTreeSet<UseId>) {
        match self {
            Source::DataSet(id) => drop(uses.insert(*id)),
            Source::Concatenation(parts) => parts.iter().for_each(|part| part.add_uses(uses)),
            _ => {}
        }
    }
}
