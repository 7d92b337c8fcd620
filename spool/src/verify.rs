//! Holds a home's records against its files, and sets aside what does not fit.

use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use crate::catalog::Location;
use crate::queue::{Job, JobFolder, JobId, Listing, Queue, Verdict};
use crate::{Changes, Home, Store, StoreError, Table, sync_folder};

/// The fields in which the catalog's records name their files.
const FILE_FIELDS: [&str; 2] = ["file", "image"];

#[derive(Debug, Serialize)]
pub struct Flaw {
    pub problem: String,
    /// `None` if there is nothing to be done.
    #[serde(serialize_with = "in_words")]
    pub remedy: Option<Remedy>,
}

#[derive(Debug)]
pub enum Remedy {
    DropRecord(Table, Vec<u8>),
    SetAside(PathBuf),
    RenewLedger,
    /// [`examine_store`] carries this out.
    RemakeStore,
}

/// Reads the store through, and with `repairs` makes it again if it is damaged. Nothing else can be examined until then.
pub fn examine_store(home: &Home, repairs: bool) -> Result<Vec<Flaw>, StoreError> {
    let how = match Store::open(home).and_then(|store| store.check()) {
        Err(StoreError::Damaged(how)) => how,
        other => return other.map(|()| Vec::new()),
    };
    let mut flaws = vec![Flaw { problem: format!("the store is damaged: {how}"), remedy: Some(Remedy::RemakeStore) }];
    if repairs && !Store::remake(home, &home.place_aside()?, |store| Queue::distrust(store, home))? {
        let problem = "its ledger was damaged too, so records may be lost or out of date; a backup may be better";
        flaws.push(Flaw { problem: problem.to_owned(), remedy: None });
    }
    Ok(flaws)
}

/// The caller must keep jobs away, and have settled the journals of dead ones.
pub fn examine(store: &Store, home: &Home) -> Result<Vec<Flaw>, StoreError> {
    let mut flaws = Vec::new();
    if !store.has_whole_ledger(home)? {
        flaws.push(Flaw { problem: "the store's ledger is damaged".to_owned(), remedy: Some(Remedy::RenewLedger) });
    }
    examine_jobs(store, home, &mut flaws)?;
    examine_catalog(store, home, &mut flaws)?;
    Ok(flaws)
}

fn examine_jobs(store: &Store, home: &Home, flaws: &mut Vec<Flaw>) -> Result<(), StoreError> {
    let mut known = BTreeSet::new();
    for table in [Table::OpenJobs, Table::DoneJobs] {
        for entry in store.scan_unread(table) {
            let (key, record) = entry?;
            let id = JobId::from_be_bytes(key.as_slice().try_into().unwrap_or_default());
            let folder = JobFolder::new(home, id);
            let has_input = folder.input().is_file() || store.has(Table::Inputs, &key)?;
            let mut flaw = |problem: &str, remedy| flaws.push(Flaw { problem: format!("job {id} {problem}"), remedy });
            match serde_json::from_slice::<Job>(&record) {
                Err(_) => flaw("has a damaged record", Some(Remedy::DropRecord(table, key))),
                Ok(_) if !has_input && !folder.exists() => flaw("has no folder", Some(Remedy::DropRecord(table, key))),
                Ok(job) => {
                    known.insert(id.to_string());
                    if !has_input {
                        flaw("has lost what was submitted, and cannot be run", None);
                    }
                    if job.result == Some(Verdict::Ok) && !folder.listing(Listing::Log).is_file() {
                        flaw("has lost its log", None);
                    }
                    let printed = folder.listing(Listing::Printer).metadata().map_or(0, |metadata| metadata.len());
                    if job.result == Some(Verdict::Ok) && job.steps.iter().any(|step| step.offset > printed) {
                        flaw("has lost some of its printout", None);
                    }
                }
            }
        }
    }
    strays(&home.spool(), &known, "job", flaws)
}

fn examine_catalog(store: &Store, home: &Home, flaws: &mut Vec<Flaw>) -> Result<(), StoreError> {
    let (files, mut named) = (home.data().join("files"), BTreeSet::new());
    for table in [Table::Catalog, Table::Volumes] {
        for entry in store.scan_unread(table) {
            let (key, record) = entry?;
            let name = String::from_utf8_lossy(&key).into_owned();
            let (record, mut own) = (serde_json::from_slice::<Value>(&record), Vec::new());
            record.iter().for_each(|record| files_of(record, &mut own));
            let problem = match (record, own.iter().find(|file| !files.join(file).is_file())) {
                (Err(_), _) => "is damaged".to_owned(),
                (_, Some(file)) => format!("has lost its file, data/files/{file}"),
                (Ok(_), None) => {
                    named.extend(own);
                    continue;
                }
            };
            let problem = format!("the record `{}` {problem}", name.replace('\n', " "));
            flaws.push(Flaw { problem, remedy: Some(Remedy::DropRecord(table, key)) });
            if let ["set", serial, name] = name.split('\n').collect::<Vec<_>>()[..] {
                let (key, own) = (format!("name\n{name}"), Location::Disk { serial: serial.to_owned() });
                if store.get(Table::Catalog, &key).ok().flatten() == Some(own) {
                    let problem = format!("the catalog has {name}, which is lost");
                    flaws.push(Flaw { problem, remedy: Some(Remedy::DropRecord(Table::Catalog, key.into())) });
                }
            }
        }
    }
    strays(&files, &named, "data set or tape", flaws)
}

fn files_of(record: &Value, files: &mut Vec<String>) {
    for (field, value) in record.as_object().into_iter().flatten() {
        match value {
            Value::String(name) if FILE_FIELDS.contains(&field.as_str()) => files.push(name.clone()),
            _ => files_of(value, files),
        }
    }
}

fn strays(folder: &Path, known: &BTreeSet<String>, owner: &str, flaws: &mut Vec<Flaw>) -> Result<(), StoreError> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        entries => entries?,
    };
    for entry in entries {
        let entry = entry?;
        if !known.contains(entry.file_name().to_string_lossy().as_ref()) {
            let problem = format!("{} belongs to no {owner}", entry.path().display());
            flaws.push(Flaw { problem, remedy: Some(Remedy::SetAside(entry.path())) });
        }
    }
    Ok(())
}

/// It destroys nothing: what it takes out goes to [`Home::aside`].
pub fn repair(store: &Store, home: &Home, flaws: &[Flaw]) -> Result<(), StoreError> {
    let mut remedies = flaws.iter().filter_map(|flaw| flaw.remedy.as_ref()).peekable();
    if remedies.peek().is_none() {
        return Ok(());
    }
    let (aside, mut changes) = (home.place_aside()?, Changes::default());
    for (number, remedy) in remedies.enumerate() {
        match remedy {
            Remedy::RemakeStore => {}
            Remedy::RenewLedger => store.renew_ledger()?,
            Remedy::SetAside(path) => fs::rename(path, aside.join(path.file_name().unwrap_or_default()))?,
            Remedy::DropRecord(table, key) => {
                let record = store.get_unread(*table, key)?.unwrap_or_default();
                fs::write(aside.join(format!("record-{number}")), [key.as_slice(), b"\n", &record].concat())?;
                changes.remove(*table, key);
                if *table == Table::OpenJobs {
                    changes.remove(Table::Inputs, key);
                }
            }
        }
    }
    sync_folder(&aside)?;
    store.commit(changes)
}

impl Remedy {
    pub fn words(&self) -> &'static str {
        match self {
            Self::DropRecord(..) => "drop the record",
            Self::SetAside(_) => "set it aside",
            Self::RenewLedger => "write it anew",
            Self::RemakeStore => "make it again from its ledger",
        }
    }
}

fn in_words<S: serde::Serializer>(remedy: &Option<Remedy>, serializer: S) -> Result<S::Ok, S::Error> {
    remedy.as_ref().map(Remedy::words).serialize(serializer)
}
