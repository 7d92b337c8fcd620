//! Rows, as a table for people or as JSON.

use deckhand_cards::{Day, RecordFormat, printable};
use serde_json::{Value, json};

use crate::commands::{print, print_json};
use crate::failure::Failure;
use crate::{Status, show};

/// `empty` is what the log says if there are no rows.
pub fn print_rows(rows: &[Value], columns: &[&str], as_json: bool, empty: &str) -> Result<Status, Failure> {
    match rows {
        _ if as_json => print_json(&rows),
        [] => {
            tracing::info!("{empty}");
            Ok(Status::Well)
        }
        _ => print(table(rows, columns)),
    }
}

/// `columns` are keys of the rows, which are objects.
pub fn table(rows: &[Value], columns: &[&str]) -> Vec<String> {
    let headings = columns.iter().map(|column| column.to_uppercase().replace('_', " ")).collect();
    let cells = rows.iter().map(|row| columns.iter().map(|&column| cell(&row[column])).collect());
    let lines: Vec<Vec<String>> = std::iter::once(headings).chain(cells).collect();
    let is_numeric: Vec<bool> = columns.iter().map(|&column| rows.iter().any(|row| row[column].is_number())).collect();
    show::aligned_table(&lines, |column| is_numeric[column])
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
