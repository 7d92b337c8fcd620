//! Pages of a compiler listing, each under its heading.

use crate::ListingOptions;

const LINES_ON_A_PAGE: usize = 56;

pub struct Pages<'a> {
    pub records: Vec<String>,
    title: &'a str,
    options: &'a ListingOptions,
    number: u32,
    /// `None` until the next line has begun a page.
    lines: Option<usize>,
}

impl<'a> Pages<'a> {
    pub fn new(title: &'a str, options: &'a ListingOptions) -> Self {
        Self { records: Vec::new(), title, options, number: 0, lines: None }
    }

    pub fn eject(&mut self) {
        self.lines = None;
    }

    pub fn line(&mut self, text: &str) {
        self.print(' ', text);
    }

    /// With a blank line before it.
    pub fn spaced(&mut self, text: &str) {
        self.print('0', text);
    }

    fn print(&mut self, mut control: char, text: &str) {
        let lines = self.lines.filter(|&lines| lines < LINES_ON_A_PAGE).unwrap_or_else(|| {
            self.number += 1;
            let date = format!("{:02}{:03}", self.options.year % 100, self.options.day_of_year);
            self.records.push(format!("1{:<55}DATE {date}               PAGE {:04}", self.title, self.number));
            control = '0';
            1
        });
        self.lines = Some(lines + 1 + usize::from(control == '0'));
        self.records.push(format!("{control}{text}"));
    }
}
