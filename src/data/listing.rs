//! Rows, as a table for people or as JSON.

use std::io::{self, Write};

use deckhand_cards::{Day, RecordFormat, printable};
use serde_json::{Value, json};

use super::convert::is_unwanted;
use crate::failure::Failure;

pub fn print(text: &str) -> Result<(), Failure> {
    is_unwanted(io::stdout().write_all(text.as_bytes())).map(drop)
}

pub fn print_json(value: &Value) -> Result<(), Failure> {
    print(&format!("{value:#}\n"))
}

/// `empty` is what the log says if there are no rows.
pub fn print_rows(rows: Vec<Value>, columns: &[&str], as_json: bool, empty: &str) -> Result<(), Failure> {
    match () {
        () if as_json => print_json(&rows.into()),
        () if rows.is_empty() => {
            tracing::info!("{empty}");
            Ok(())
        }
        () => print(&table(&rows, columns)),
    }
}

/// `columns` are keys of the rows, which are objects.
pub fn table(rows: &[Value], columns: &[&str]) -> String {
    let headings = columns.iter().map(|column| column.to_uppercase().replace('_', " ")).collect();
    let cells = rows.iter().map(|row| columns.iter().map(|&column| cell(&row[column])).collect());
    let lines: Vec<Vec<String>> = std::iter::once(headings).chain(cells).collect();
    let width = |index: usize| lines.iter().map(|line| line[index].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns.len()).map(width).collect();
    let is_numeric: Vec<bool> = columns.iter().map(|&column| rows.iter().any(|row| row[column].is_number())).collect();
    let lay_out = |line: &Vec<String>| {
        let cells = line.iter().zip(&widths).zip(&is_numeric);
        let cells = cells
            .map(|((cell, &width), &right)| if right { format!("{cell:>width$}") } else { format!("{cell:width$}") });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    lines.iter().map(lay_out).collect()
}

/// Adds what a label says of the records and their dates.
pub fn with_label(mut row: Value, format: RecordFormat, created: Option<Day>, expires: Option<Day>) -> Value {
    let control = if format.has_carriage_control { "A" } else { "" };
    row["format"] = json!(format.blocking.map(|blocking| format!("{blocking}{control}")));
    row["record_length"] = json!(format.record_length);
    row["block_length"] = json!(format.block_length);
    row["created"] = json!(created.map(|day| day.to_string()));
    row["expires"] = json!(expires.map(|day| day.to_string()));
    row
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::Bool(is_so) => if *is_so { "yes" } else { "no" }.to_owned(),
        Value::String(text) => printable(text).into_owned(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
