//! `deckhand run`: carries out jobs here and now, with no daemon.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use deckhand_cards::{Diagnostic, printable};
use deckhand_config::{Settings, Size};
use deckhand_machines::{MACHINES, Machine};
use deckhand_supervisor::{
    AutomaticOperator, Batch, Binding, Clock, Effort, Form, Options, Station, Supervisor, read_input,
};

use crate::Status;

#[derive(Args)]
pub struct Arguments {
    /// Job decks, source files, or folders of source; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The machine for bare source: ibm360 or native [default: told from the cards]
    #[arg(long, value_name = "M", value_parser = machine)]
    machine: Option<&'static dyn Machine>,
    /// Use a host file as unit N, or as the file that the program opens by the name N
    #[arg(long = "unit", value_name = "N=PATH", value_parser = unit)]
    units: Vec<(Binding, PathBuf)>,
    /// Where OPEN finds files; a program reaches no others
    #[arg(long, value_name = "DIR", default_value = ".", value_parser = folder)]
    folder: PathBuf,
    /// Where INCLUDE looks, after the including file's own folder
    #[arg(long = "include", value_name = "DIR", value_parser = folder)]
    include_folders: Vec<PathBuf>,
    /// A variable for GETENV; the program sees no others
    #[arg(long = "env", value_name = "NAME=VALUE", value_parser = pair)]
    environment: Vec<(String, String)>,
    /// FORTRAN source, a file or a folder, that is searched last for missing routines
    #[arg(long = "library", value_name = "PATH")]
    libraries: Vec<PathBuf>,
    /// Missing routines that are to do nothing
    #[arg(long = "stub", value_name = "NAME,...", value_delimiter = ',')]
    stubs: Vec<String>,
    /// Keep what is punched in this file
    #[arg(long, value_name = "FILE")]
    punch: Option<PathBuf>,

    /// Processor time that each job's programs may use [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    time: Option<Duration>,
    /// Lines that each job's programs may print and punch [default: no limit]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    lines: Option<u64>,
    /// Storage that a program may have, such as 64M [default: 1G, or as the settings say]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    memory: Option<Size>,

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
    /// The last column of a statement
    #[arg(long, value_name = "N", default_value_t = Form::default().width, help_heading = "Compiling")]
    #[arg(value_parser = clap::value_parser!(u32).range(7..=1000))]
    columns: u32,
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

    #[arg(long, hide = true, value_name = "FILE")]
    pdf: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Status {
    try_to_run(arguments).unwrap_or_else(|error| {
        tracing::error!("{error}");
        Status::WrongCommand
    })
}

/// An error is one of the command, found before any job has begun.
fn try_to_run(arguments: Arguments) -> Result<Status, Box<Diagnostic>> {
    if arguments.pdf.is_some() {
        return Err(Diagnostic::error("--pdf is not supported").help("run the job without it").into());
    }
    for path in arguments.files.iter().chain(&arguments.libraries).filter(|path| *path != Path::new("-")) {
        path.metadata().map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    }
    let options = options(&arguments)?;
    let mut inputs = Vec::new();
    for path in &arguments.files {
        match read_input(path) {
            Ok(read) => inputs.extend(read),
            // With a file missing from it, a program would only fail in some less plain way.
            Err(error) => {
                tracing::error!("{error}");
                return Ok(Status::JobFailed);
            }
        }
    }
    let mut supervisor = Supervisor::new(&options, station(arguments.punch.as_deref())?, crate::catalog::catalog());
    let mut status = Status::Well;
    for batch in Batch::all(inputs, &options) {
        match batch.map(|batch| supervisor.run(batch)) {
            Ok(Ok(job)) if !job.has_failed => continue,
            Ok(Ok(_)) => {}
            Err(error) => tracing::error!("{error}"),
            Ok(Err(error)) => {
                // Whoever closed the pipe has seen enough.
                if error.kind() != io::ErrorKind::BrokenPipe {
                    tracing::error!("{}", Diagnostic::error(format!("the run cannot go on: {error}")));
                }
                return Ok(Status::JobFailed);
            }
        }
        status = Status::JobFailed;
    }
    Ok(status)
}

fn options(arguments: &Arguments) -> Result<Options, Box<Diagnostic>> {
    let settings = Settings::load().map_err(|error| Diagnostic::error(error.to_string()))?;
    let mut libraries = Vec::new();
    for path in &arguments.libraries {
        libraries.extend(read_input(path)?.into_iter().map(|input| input.cards));
    }
    Ok(Options {
        machine: arguments.machine,
        units: arguments.units.clone(),
        folder: arguments.folder.clone(),
        include_folders: arguments.include_folders.clone(),
        environment: arguments.environment.clone(),
        libraries,
        stubs: arguments.stubs.clone(),
        time: arguments.time,
        lines: arguments.lines,
        memory: arguments.memory.unwrap_or(settings.limits.memory).bytes(),
        disk: settings.limits.disk.bytes(),
        listing: arguments.listing,
        compile_only: arguments.compile_only,
        one_trip: arguments.one_trip,
        check: arguments.check,
        carriage_control: arguments.carriage_control,
        form: Form { width: arguments.columns, shift: arguments.shift, ..Form::default() },
        dump_ir: arguments.dump_ir,
        effort: if arguments.no_optimise { Effort::Plain } else { Effort::Optimised },
        clock: clock()?,
        site: deckhand_supervisor::Site { devices: settings.devices.pairs(), units: settings.units.pairs() },
    })
}

fn clock() -> Result<Clock, Box<Diagnostic>> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else {
        return Ok(Clock::default());
    };
    text.to_str().and_then(|text| Clock::fixed_at(text.parse().ok()?)).ok_or_else(|| {
        let message = format!("SOURCE_DATE_EPOCH is `{}`, which is no count of seconds since 1970", text.display());
        Diagnostic::error(message).help("correct it, or unset it").into()
    })
}

fn station(punch: Option<&Path>) -> Result<Station, Box<Diagnostic>> {
    let mut station = Station::new(Box::new(io::stdout()), Box::new(io::stdin()), Box::new(AutomaticOperator));
    if let Some(path) = punch {
        let file = File::create(path)
            .map_err(|error| Diagnostic::error(format!("cannot punch into {}: {error}", path.display())))?;
        station = station.with_punch(Box::new(file));
    }
    Ok(if io::stdout().is_terminal() { station.watched() } else { station })
}

fn machine(name: &str) -> Result<&'static dyn Machine, String> {
    deckhand_machines::find(name).ok_or_else(|| {
        format!("{} is not supported; the machines are {}", printable(name), MACHINES.map(Machine::name).join(" and "))
    })
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("it needs a name, `=` and a value")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn unit(text: &str) -> Result<(Binding, PathBuf), String> {
    let (name, path) = pair(text)?;
    let path = PathBuf::from(path);
    match () {
        () if path.as_os_str().is_empty() => Err("it needs a path after the `=`".to_owned()),
        () => Ok((name.parse().map_or(Binding::Name(name), Binding::Unit), path)),
    }
}

fn folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("it needs a number of seconds above zero")
}
