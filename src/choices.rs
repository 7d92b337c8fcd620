//! What a user can ask of a job, under `run` and `submit` alike.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use deckhand_cards::{Card, Diagnostic, printable};
use deckhand_config::{Settings, Size};
use deckhand_machines::{MACHINES, Machine};
use deckhand_supervisor::{Binding, Clock, Effort, Form, Includes, Options, SWITCHES, Site};
use serde::{Deserialize, Serialize};

use crate::failure::Failure;

// The options that name the user's own files.
#[derive(Args)]
pub struct Paths {
    /// Job decks, source files, or folders of source; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Use a host file as unit N, or as the file that the program opens by the name N
    #[arg(long = "unit", value_name = "N=PATH", value_parser = unit)]
    pub units: Vec<(String, PathBuf)>,
    /// Where OPEN finds files; a program reaches no others [default: the current folder; an empty one under submit and compare]
    #[arg(long, value_name = "DIR", value_parser = folder)]
    pub folder: Option<PathBuf>,
    /// Where INCLUDE looks, after the including file's own folder
    #[arg(long = "include", value_name = "DIR", value_parser = folder)]
    pub include_folders: Vec<PathBuf>,
    /// FORTRAN source, a file or a folder, that is searched last for missing routines
    #[arg(long = "library", value_name = "PATH")]
    pub libraries: Vec<PathBuf>,
    /// Keep what is punched in this file
    #[arg(long, value_name = "FILE")]
    pub punch: Option<PathBuf>,
}

// The other options. A submitted job is stored with these, so a field that is added must have a default.
#[derive(Args, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    #[arg(long, value_name = "M", value_parser = machine)]
    #[arg(help = format!("The machine for bare source, of {} [default: told from the cards]", machine_names()))]
    machine: Option<String>,
    /// Sense switches that are on when the job begins
    #[arg(long = "switch", value_name = "N,...", value_delimiter = ',', value_parser = switch)]
    switches: Vec<u8>,
    /// Mount one of the site's tapes as unit N
    #[arg(long = "tape", value_name = "N=SERIAL", value_parser = tape)]
    tapes: Vec<(i64, String)>,
    /// A variable for GETENV; the program sees no others
    #[arg(long = "env", value_name = "NAME=VALUE", value_parser = pair)]
    environment: Vec<(String, String)>,
    /// Missing routines that are to do nothing
    #[arg(long = "stub", value_name = "NAME,...", value_delimiter = ',')]
    stubs: Vec<String>,

    /// Processor time that each job's programs may use [default: no limit, or that of its class]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub time: Option<Duration>,
    /// Lines that each job's programs may print and punch [default: no limit, or that of its class]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub lines: Option<u64>,
    /// Storage that a program may have, such as 64M [default: 1G, or as the settings say]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    pub memory: Option<Size>,

    /// Print the source listing and the maps, for bare source too
    #[arg(long, help_heading = "Compiling")]
    listing: bool,
    /// Compile and link, but run nothing
    #[arg(long, help_heading = "Compiling")]
    compile_only: bool,
    /// Stop at a subscript out of bounds, a value used before it is set, or a mismatched argument
    #[arg(long, help_heading = "Compiling")]
    check: bool,
    /// Run every DO loop at least once, as compilers before FORTRAN 77 did
    #[arg(long, help_heading = "Compiling")]
    one_trip: bool,
    /// The last column of a statement [default: 72]
    #[arg(long, value_name = "N", help_heading = "Compiling")]
    #[arg(value_parser = clap::value_parser!(u32).range(7..=1000))]
    columns: Option<u32>,
    /// The source stands N columns too far right, or too far left if N is negative
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true, help_heading = "Compiling")]
    shift: i8,
    /// Print each module's intermediate form
    #[arg(long, help_heading = "Compiling")]
    dump_ir: bool,
    /// Use the plain routine for every operation, and no registers: slow, and the same digits
    #[arg(long, help_heading = "Compiling")]
    no_optimise: bool,
    /// Obey column 1 as carriage control on native too
    #[arg(long)]
    carriage_control: bool,
}

/// What the [`Paths`] have become, where the job runs.
pub struct Surroundings {
    pub units: Vec<(String, PathBuf)>,
    pub folder: PathBuf,
    pub includes: Includes,
    pub libraries: Vec<Vec<Card>>,
    pub clock: Clock,
}

/// What the settings give every job.
#[derive(Clone, Serialize, Deserialize)]
pub struct SiteDefaults {
    memory: u64,
    disk: u64,
    devices: Vec<(String, String)>,
    units: Vec<(String, String)>,
}

impl SiteDefaults {
    pub fn new(Settings { limits, devices, units, .. }: &Settings) -> Self {
        Self {
            memory: limits.memory.bytes(),
            disk: limits.disk.bytes(),
            devices: devices.pairs(),
            units: units.pairs(),
        }
    }
}

impl Paths {
    /// Finds the faults of the command, before any job has begun.
    pub fn check(&self) -> Result<(), Failure> {
        for path in self.files.iter().chain(&self.libraries).filter(|path| *path != Path::new("-")) {
            path.metadata().map_err(Failure::on("read", path))?;
        }
        Ok(())
    }
}

impl Choices {
    pub fn for_machine(name: &str) -> Result<Self, String> {
        Ok(Self { machine: Some(machine(name)?), ..Self::default() })
    }

    pub fn machine(&self) -> Option<&'static dyn Machine> {
        self.machine.as_deref().and_then(deckhand_machines::find)
    }

    pub fn form(&self) -> Form {
        Form { width: self.columns.unwrap_or(Form::default().width), shift: self.shift, ..Form::default() }
    }

    pub fn options(&self, surroundings: Surroundings, site: SiteDefaults) -> Options {
        let Surroundings { units, folder, includes, libraries, clock } = surroundings;
        let bind = |(name, path): (String, PathBuf)| (name.parse().map_or(Binding::Name(name), Binding::Unit), path);
        Options {
            machine: self.machine(),
            units: units.into_iter().map(bind).collect(),
            tapes: self.tapes.clone(),
            switches: self.switches.clone(),
            folder,
            includes,
            environment: self.environment.clone(),
            libraries,
            stubs: self.stubs.clone(),
            time: self.time,
            lines: self.lines,
            memory: self.memory.map_or(site.memory, Size::bytes),
            disk: site.disk,
            listing: self.listing,
            compile_only: self.compile_only,
            one_trip: self.one_trip,
            check: self.check,
            carriage_control: self.carriage_control,
            form: self.form(),
            dump_ir: self.dump_ir,
            effort: if self.no_optimise { Effort::Plain } else { Effort::Optimised },
            clock,
            shared_code: None,
            site: Site { devices: site.devices, units: site.units },
        }
    }
}

/// The seconds since 1970 at which `SOURCE_DATE_EPOCH` fixes the clock, if it does.
pub fn epoch() -> Result<Option<i64>, Failure> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else { return Ok(None) };
    let seconds = text.to_str().and_then(|text| text.parse().ok());
    seconds.filter(|&seconds| Clock::fixed_at(seconds).is_some()).map(Some).ok_or_else(|| {
        let message = format!("SOURCE_DATE_EPOCH is `{}`, which is no count of seconds since 1970", text.display());
        Diagnostic::error(message).help("correct it, or unset it").into()
    })
}

pub fn clock(epoch: Option<i64>) -> Clock {
    epoch.and_then(Clock::fixed_at).unwrap_or_default()
}

pub fn find_machine(name: &str) -> Result<&'static dyn Machine, String> {
    deckhand_machines::find(name)
        .ok_or_else(|| format!("{} is not supported; the machines are {}", printable(name), machine_names()))
}

pub fn machine(name: &str) -> Result<String, String> {
    find_machine(name).map(|machine| machine.name().to_owned())
}

fn machine_names() -> String {
    crate::show::in_a_list(&MACHINES.map(Machine::name))
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("it needs a name, `=` and a value")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn unit(text: &str) -> Result<(String, PathBuf), String> {
    let (name, path) = pair(text)?;
    if path.is_empty() { Err("it needs a path after the `=`".to_owned()) } else { Ok((name, path.into())) }
}

pub fn switch(text: &str) -> Result<u8, String> {
    let number = text.trim().parse().ok().filter(|number| SWITCHES.contains(number));
    number.ok_or_else(|| format!("a sense switch has a number from {} to {}", SWITCHES.start(), SWITCHES.end()))
}

fn tape(text: &str) -> Result<(i64, String), String> {
    let (unit, serial) = pair(text)?;
    let number = unit.parse().ok().filter(|_| deckhand_supervisor::data::is_serial(&serial));
    Ok((number.ok_or("it needs a unit's number, `=` and a serial of up to 6 characters")?, serial.to_uppercase()))
}

fn folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("it needs a number of seconds above zero")
}
