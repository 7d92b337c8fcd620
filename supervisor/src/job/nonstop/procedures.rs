//! The utility routines, the Saved Message Utility, and the few Guardian procedures that a program can call
//! (FORTRAN Reference Manual, section 15).

use deckhand_abi::services::Service;
use deckhand_cards::nonstop::FileName;
use deckhand_jcl::nonstop::{Assign, Input};
use deckhand_runtime::remote::{Answer, Value};

use super::endings::{ABEND, Death, status};
use super::process::{Process, ProcessId};
use super::units::{Target, Wishes, resolve};
use super::{Hindrance, Kernel, Result, Wait, codes_of, error, refuse, text_of};

const FAILURE: i64 = -1;
const ALL: &str = "*ALL*";

const LONGEST_MESSAGE: usize = 80;
const LONGEST_PARAM: usize = 255;
const MOST_PARAMS: usize = 4000;
const NO_BACKUP_PROCESSOR: i64 = 99;
/// What CHECKSWITCH gives where there is no backup.
const NO_BACKUP: i64 = 1000;

#[derive(Clone, Copy)]
struct Arguments<'a>(&'a [Value]);

impl Arguments<'_> {
    fn integer(self, index: usize) -> Option<i64> {
        self.0.get(index)?.integer()
    }

    fn text(self, index: usize) -> Option<String> {
        self.0.get(index)?.text().map(|codes| text_of(codes).trim_end().to_owned())
    }

    /// Up to its first blank, in capitals.
    fn word(self, index: usize) -> String {
        self.text(index).unwrap_or_default().split(' ').next().unwrap_or_default().to_ascii_uppercase()
    }
}

fn results(results: Vec<(usize, Value)>) -> Result<Answer> {
    Ok(Answer { results, ..Answer::default() })
}

fn result(number: i64) -> Result<Answer> {
    results(vec![(0, Value::Integer(number))])
}

/// The text goes to the second argument, and its length is the result.
fn text_result(text: Option<String>) -> Result<Answer> {
    let Some(codes) = text.as_deref().map(codes_of) else { return result(FAILURE) };
    results(vec![(0, Value::Integer(codes.len() as i64)), (2, Value::Text(codes))])
}

fn param<'a>(process: &'a Process, name: &str) -> Option<&'a str> {
    process.startup.params.iter().find(|(other, _)| other == name).map(|(_, value)| value.as_str())
}

impl Kernel<'_, '_, '_> {
    pub fn procedure(&mut self, id: ProcessId, service: Service, arguments: &[Value]) -> Result<Answer> {
        let (arguments, name): (_, &str) = (Arguments(arguments), service.into());
        let is_common = self.process(id).settings.is_common;
        match service {
            Service::Fortrancompletion | Service::Fortranspoolstart if is_common => Err(wrong_library(name, "OLD")),
            Service::FortranCompletion | Service::FortranSpoolOpen if !is_common => Err(wrong_library(name, "COMMON")),
            Service::Fortrancompletion | Service::FortranCompletion => {
                let is_abend = arguments.integer(0).is_some_and(|flag| flag != 0);
                let length = arguments
                    .integer(1)
                    .map_or(LONGEST_MESSAGE, |length| length.clamp(0, LONGEST_MESSAGE as i64) as usize);
                if let Some(message) = arguments.text(2).filter(|_| length > 0) {
                    self.tell_terminal(id, &format!(" {message:.length$}"))?;
                }
                // As with the STOP statement, the backup ends too.
                self.process(id).pair.iter_mut().for_each(|pair| pair.outlives_stop = false);
                self.halt(id, name, is_abend, arguments.integer(3))
            }
            Service::Stop | Service::Abend if !matches!(arguments.0.first(), None | Some(Value::Omitted)) => {
                Err(refuse(
                    error::BAD_PARAMETER,
                    format!("{name} of another process is not supported"),
                    "leave out its first argument",
                ))
            }
            Service::Stop | Service::Abend => {
                if arguments.integer(1) == Some(1) {
                    self.process(id).pair.iter_mut().for_each(|pair| pair.outlives_stop = false);
                }
                self.halt(id, name, service == Service::Abend, arguments.integer(3))
            }
            Service::Checkswitch if self.process(id).pair.as_ref().is_none_or(|pair| pair.backup.is_none()) => {
                result(NO_BACKUP)
            }
            Service::Checkswitch => {
                let (time, _) = self.process(id).primary.end();
                self.job.time_used += time;
                self.take_over(id, status::SWITCHED);
                Err(Hindrance::Gone)
            }
            Service::Delay => {
                Err(Hindrance::Waits(Wait { reason: "for its DELAY to pass".to_owned(), on: Vec::new() }))
            }
            Service::Fortranspoolstart => self.spool(id, arguments, None, 4),
            Service::FortranSpoolOpen => {
                let file = arguments
                    .text(2)
                    .map(|name| name.chars().take(arguments.integer(3).map_or(usize::MAX, |it| it as usize)).collect());
                self.spool(id, arguments, file, 9)
            }
            Service::Filenum => {
                let (unit, process) = (arguments.integer(0).unwrap_or(0), self.process(id));
                let exists = u32::try_from(unit).is_ok_and(|unit| process.settings.units.contains_key(&unit));
                result(if process.units.contains_key(&unit) {
                    unit
                } else if exists {
                    -1
                } else {
                    -2
                })
            }
            Service::Sswtch => {
                let number = arguments.integer(0).unwrap_or(0);
                let names = [format!("SWITCH-{number}"), format!("SWITCH-{number:02}")];
                let is_on = names
                    .iter()
                    .any(|name| param(self.process(id), name).is_some_and(|it| it.eq_ignore_ascii_case("ON")));
                results(vec![(2, Value::Integer(if is_on && is_common { 1 } else { 2 }))])
            }
            _ if arguments.word(0) == ALL && service != Service::Deleteparam => Err(refuse(
                error::BAD_PARAMETER,
                format!("{name} of a whole message, {ALL}, is not supported"),
                "ask for each part by its name",
            )),
            _ => saved_message(self.process(id), service, arguments),
        }
    }

    fn halt(&mut self, id: ProcessId, name: &str, is_abend: bool, code: Option<i64>) -> Result<Answer> {
        let code = code.unwrap_or(if is_abend { ABEND.into() } else { 0 }) as i16;
        self.bury(id, Death::Called { is_abend, code: code.into(), reason: name.to_owned() })?;
        Err(Hindrance::Gone)
    }

    /// `first` is the position of the location, which the form, the report's name and the copies follow.
    fn spool(&mut self, id: ProcessId, arguments: Arguments<'_>, file: Option<String>, first: usize) -> Result<Answer> {
        let unit = arguments.integer(0).unwrap_or(0);
        let mut start = || {
            if !self.process(id).units.contains_key(&unit) {
                let mut wishes = Wishes::default();
                wishes.file = file.as_ref().map(|name| resolve(&self.process(id).startup.names, name)).transpose()?;
                self.attach(id, unit, wishes)?;
            }
            let Some(Target::Spooler(facts, _)) = self.process(id).units.get_mut(&unit).map(|own| &mut own.target)
            else {
                return Err(refuse(
                    error::WRONG_OPERATION,
                    format!("unit {unit} is not on the spooler"),
                    "give it the file $S",
                ));
            };
            let texts = ["location", "form", "report"]
                .iter()
                .zip(first..)
                .filter_map(|(what, at)| Some(format!("{what} {}", arguments.text(at)?)));
            let counts = [("copies", 3), ("page size", 4), ("flags", 5), ("most lines", 7), ("most pages", 8)];
            *facts = texts
                .chain(
                    counts.iter().filter_map(|(what, at)| Some(format!("{what} {}", arguments.integer(first + at)?))),
                )
                .collect();
            Ok(())
        };
        match start() {
            Err(Hindrance::Refused(refusal)) if arguments.integer(1).is_some() => {
                results(vec![(2, Value::Integer(refusal.number.into()))])
            }
            started => started.and_then(|()| results(vec![(2, Value::Integer(0))])),
        }
    }
}

fn wrong_library(name: &str, environment: &str) -> Hindrance {
    refuse(
        error::WRONG_ENVIRONMENT,
        format!("{name} is only for ENV {environment}"),
        "call its counterpart, or change ?ENV",
    )
}

/// A message that `?SAVE` has not kept is not there.
fn saved_message(process: &mut Process, service: Service, arguments: Arguments<'_>) -> Result<Answer> {
    let (saves, portion, startup) = (process.settings.saves, arguments.word(0), &process.startup);
    let assigns = if saves.assigns { &startup.assigns[..] } else { &[] };
    let assign = arguments.integer(2).and_then(|number| assigns.get(usize::try_from(number).ok()?.checked_sub(1)?));
    let saved_param = |name: &str| param(process, name).filter(|_| saves.params).map(str::to_owned);
    let terminal = FileName::Terminal;
    match service {
        Service::Getstartuptext => text_result(match (portion.as_str(), &startup.input) {
            _ if !saves.startup => None,
            ("VOLUME", _) => Some(startup.names.defaults.to_string()),
            ("IN", Input::File(file)) => Some(file.to_string()),
            ("IN", _) => Some(terminal.to_string()),
            ("OUT", _) => Some(startup.output.as_ref().unwrap_or(&terminal).to_string()),
            ("STRING", _) => Some(startup.text.clone()),
            _ => None,
        }),
        Service::Getparamtext => text_result(saved_param(&portion)),
        Service::Getassigntext => text_result(assign.and_then(|assign| match portion.as_str() {
            "LOGICALNAME" => Some(assign.name.clone()),
            "TANDEMNAME" => Some(assign.file.as_ref().map(FileName::to_string).unwrap_or_default()),
            _ => None,
        })),
        Service::Getassignvalue => match assign.and_then(|assign| assign_value(assign, &portion)) {
            Some(value) => results(vec![(0, Value::Integer(0)), (2, Value::Integer(value.into()))]),
            None => result(FAILURE),
        },
        Service::Checklogicalname => {
            let number = |is_it: &dyn Fn(&Assign) -> bool| assigns.iter().position(is_it).map(|index| index as i64 + 1);
            let (unit, file) = portion.rsplit_once('.').unwrap_or(("", &portion));
            let conflicts = |assign: &Assign| {
                let (their_unit, their_file) = assign.name.rsplit_once('.').unwrap_or(("", &assign.name));
                their_file == file && [unit, their_unit].iter().any(|unit| matches!(*unit, "" | "*"))
            };
            result(number(&|assign| assign.name == portion).or(number(&conflicts).map(|number| -number)).unwrap_or(0))
        }
        Service::Checkmessage => result(match arguments.integer(0).unwrap_or(0) {
            0 => assigns.len() as i64,
            -1 if saves.startup => -1,
            -3 if saves.params && !startup.params.is_empty() => -3,
            number @ 1.. if number as usize <= assigns.len() => number,
            _ => 0,
        }),
        Service::Getbackupcpu => {
            let number = saved_param("BACKUPCPU").and_then(|text| text.parse().ok());
            result(number.filter(|number| (0..NO_BACKUP_PROCESSOR).contains(number)).unwrap_or(NO_BACKUP_PROCESSOR))
        }
        _ => change_param(process, service, portion, arguments.text(1).unwrap_or_default()),
    }
}

fn change_param(process: &mut Process, service: Service, name: String, value: String) -> Result<Answer> {
    let (params, value) = (&mut process.startup.params, value.trim());
    if name.is_empty() || value.len() > LONGEST_PARAM || params.len() > MOST_PARAMS {
        return result(FAILURE);
    }
    if !std::mem::replace(&mut process.settings.saves.params, true) {
        params.retain(|(name, _)| name == "NONSTOP" || name.starts_with("SWITCH-"));
    }
    params.retain(|(other, _)| *other != name && name != ALL);
    if service == Service::Deleteparam {
        return result(0);
    }
    params.push((name, value.to_owned()));
    result(value.chars().count() as i64)
}

fn assign_value(Assign { attributes, .. }: &Assign, portion: &str) -> Option<u32> {
    match portion {
        "PRIEXT" => attributes.extents[0],
        "SECEXT" => attributes.extents[1],
        "FILECODE" => attributes.code,
        "ACCESS" => attributes.access.map(|access| access as u32),
        "EXCLUSION" => attributes.exclusion.map(|exclusion| exclusion as u32),
        "RECSIZE" => attributes.record_length,
        "BLKSIZE" => attributes.block_length,
        _ => None,
    }
}
