//! Times, results and users' text, as the commands and the console show them.

use std::time::Duration;

use deckhand_cards::printable;
use deckhand_spool::queue::{Job, Moment};
use deckhand_supervisor::JobRecord;
use jiff::tz::TimeZone;

pub fn time_of_day(moment: Moment) -> String {
    moment.0.to_zoned_datetime(TimeZone::system()).strftime("%H:%M:%S").to_string()
}

pub fn date_and_time(moment: Moment) -> String {
    moment.0.to_zoned_datetime(TimeZone::system()).strftime("%Y-%m-%d %H:%M:%S").to_string()
}

pub fn duration(duration: Duration) -> String {
    match duration.as_secs() {
        ..60 => format!("{:.2}s", duration.as_secs_f64()),
        seconds @ ..3600 => format!("{}m{:02}s", seconds / 60, seconds % 60),
        seconds => format!("{}h{:02}m", seconds / 3600, seconds / 60 % 60),
    }
}

/// Its result if it has one, and else its state.
pub fn standing(job: &Job) -> String {
    job.result.map_or_else(|| job.state.to_string(), |result| result.to_string())
}

/// For a job that has not ended well.
pub fn complaint(job: &Job) -> String {
    let reason = job.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
    format!("job {} {} {}{reason}", job.id, job.name, standing(job))
}

/// What it is doing, or why it is not.
pub fn remark(job: &Job) -> String {
    job.reason.clone().or_else(|| Some(format!("step {}", job.step.as_ref()?))).unwrap_or_default()
}

/// The step that a job's failure is due to. Of several with the highest code, the first is the cause.
pub fn cause(record: &JobRecord) -> Option<String> {
    let worst = record.steps.iter().rev().max_by_key(|step| step.code).filter(|step| step.code > 0);
    worst.map(|step| format!("step {}: {}", step.name, step.reason))
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a, b and c"
pub fn in_a_list(names: &[&str]) -> String {
    match names {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => names.concat(),
    }
}

/// Safe for a terminal, and no longer than `most` characters.
pub fn tame(text: &str, most: usize) -> String {
    match text.char_indices().nth(most.saturating_sub(1)).filter(|_| text.chars().nth(most).is_some()) {
        Some((end, _)) => format!("{}…", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}

/// Rows in columns as wide as their contents. A row may lack its last cells.
pub fn table(rows: &[impl AsRef<[String]>]) -> Vec<String> {
    aligned_table(rows, |_| false)
}

pub fn aligned_table(rows: &[impl AsRef<[String]>], is_set_right: impl Fn(usize) -> bool) -> Vec<String> {
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.as_ref().get(column)?.chars().count())).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
        if is_set_right(column) { format!("{cell:>width$}  ") } else { format!("{cell:width$}  ") }
    };
    let line = |cells: &[String]| cells.iter().zip(&widths).enumerate().map(cell).collect::<String>();
    rows.iter().map(|row| line(row.as_ref()).trim_end().to_owned()).collect()
}
