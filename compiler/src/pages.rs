//! Pages of a compiler listing, each under its heading.

pub struct Pages<'a> {
    records: Vec<String>,
    /// Gives that of the page with this number.
    heading: &'a dyn Fn(u32) -> String,
    lines_on_a_page: usize,
    number: u32,
    /// `None` until the next line has begun a page.
    lines: Option<usize>,
}

impl<'a> Pages<'a> {
    pub fn new(lines_on_a_page: usize, heading: &'a dyn Fn(u32) -> String) -> Self {
        Self { records: Vec::new(), heading, lines_on_a_page, number: 0, lines: None }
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

    pub fn into_records(self) -> Vec<String> {
        self.records
    }

    fn print(&mut self, mut control: char, text: &str) {
        let lines = self.lines.filter(|&lines| lines < self.lines_on_a_page).unwrap_or_else(|| {
            self.number += 1;
            self.records.push(format!("1{}", (self.heading)(self.number)));
            control = '0';
            1
        });
        self.lines = Some(lines + 1 + usize::from(control == '0'));
        self.records.push(format!("{control}{text}"));
    }
}
