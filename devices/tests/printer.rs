//! Carriage control, and what the printer and punch let through.

use std::cell::RefCell;
use std::io::{self, Write};

use deckhand_devices::printer::{Carriage, Printer};
use deckhand_devices::punch::Punch;

#[derive(Default)]
struct Paper(RefCell<String>);

impl Write for &Paper {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().push_str(str::from_utf8(bytes).unwrap());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A record that ends with `$` is printed with no line end. Gives the counts of lines and pages.
#[track_caller]
fn check(carriage: Carriage, records: &[&str], expected: &str) -> (u64, u64) {
    let paper = Paper::default();
    let mut printer = Printer::new(&paper, carriage);
    for record in records {
        match record.strip_suffix('$') {
            Some(prompt) => printer.print_unended(prompt).unwrap(),
            None => printer.print(record).unwrap(),
        }
        printer.flush().unwrap();
    }
    printer.finish().unwrap();
    assert_eq!(paper.0.take(), expected);
    (printer.lines(), printer.pages())
}

#[test]
fn column_one_moves_the_paper() {
    let records = ["1A  ", " B", "0C", "-D", "+_", "", "1E", "2F", "¬G"];
    assert_eq!(check(Carriage::Obeyed, &records, "A\nB\n\nC\n\n\nD\r_\n\n\x0CE\nF\nG\n"), (12, 2));
    assert_eq!(check(Carriage::Obeyed, &["+A"], "A\n"), (1, 1));
    assert_eq!(check(Carriage::Obeyed, &[], ""), (0, 0));
}

#[test]
fn as_written_keeps_column_one_and_blanks() {
    assert_eq!(check(Carriage::AsWritten, &["1A  ", "+\tB", "\x0CC"], "1A  \n+\tB\n\x0CC\n"), (3, 2));
}

#[test]
fn control_characters_print_as_blanks() {
    check(Carriage::Obeyed, &["\x1BA\x1B[2J\n\r\t\x0C\u{9B}\u{202E}¢\0"], "A [2J      ¢\n");
    check(Carriage::AsWritten, &["\x1BA\r\n"], " A  \n");
}

#[test]
fn a_line_can_be_left_open() {
    check(Carriage::AsWritten, &["N? $", "5", "END$"], "N? 5\nEND\n");
    check(Carriage::Obeyed, &[" N? $", "+5", " M? $", " 6"], "N? 5\nM? \n6\n");
}

#[test]
fn a_watcher_sees_whole_lines_and_prompts() {
    let paper = Paper::default();
    let mut printer = Printer::new(&paper, Carriage::Obeyed);
    printer.print(" A").unwrap();
    printer.print(" B").unwrap();
    printer.flush().unwrap();
    assert_eq!(paper.0.take(), "A\n");
    printer.show().unwrap();
    assert_eq!(paper.0.take(), "B\n");
    printer.print("+C").unwrap();
    printer.print_unended(" N? ").unwrap();
    printer.show().unwrap();
    assert_eq!(paper.0.take(), "C\nN? ");
}

#[test]
fn endless_overprinting_is_counted_and_not_hoarded() {
    let paper = Paper::default();
    let mut printer = Printer::new(&paper, Carriage::Obeyed);
    (0..100_000).for_each(|_| printer.print("+XXXXXXXXX").unwrap());
    assert_eq!(printer.lines(), 100_000);
    assert!(paper.0.borrow().len() > 900_000);
}

#[test]
fn the_punch_writes_a_line_for_each_card() {
    let paper = Paper::default();
    let mut punch = Punch::new(&paper);
    ["1A\nB  ", ""].into_iter().for_each(|card| punch.punch(card).unwrap());
    punch.flush().unwrap();
    assert_eq!((paper.0.take().as_str(), punch.cards()), ("1A B\n\n", 2));
}
