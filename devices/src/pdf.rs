//! A printout as PDF, on continuous forms.
//!
//! It takes the bytes that the printer sends, and writes each page as soon as it is full. Of a finished page it keeps
//! only its place in the file.

mod banner;
mod file;
mod font;
mod form;
mod outline;

use std::io::{self, Write};

pub use banner::Banner;
use file::{File, Object, references, text_string};
use font::Font;
pub use font::{typeface, typeface_licence};
pub use form::Paper;
use form::{COLUMNS, LINES};
use outline::Outline;

const TAB_STOP: usize = 8;

/// A page that is overprinted without end is written in parts of this size.
const PART_BYTES: usize = 256 << 10;

/// The file is not whole until [`Pdf::finish`].
pub struct Pdf<W: Write> {
    file: File<W>,
    font: Font,
    outline: Outline,
    tree: Object,
    resources: Object,
    paper: Paper,
    title: Option<String>,
    pages: Vec<Object>,
    page: Option<Page>,
    head: Head,
    /// The start of a character whose other bytes have yet to come.
    fragment: Vec<u8>,
}

struct Page {
    object: Object,
    parts: Vec<Object>,
    content: Vec<u8>,
}

/// Where the printer is on the page.
#[derive(Default)]
struct Head {
    row: usize,
    column: usize,
    /// The rows that this line takes, which are several if it is folded: its first, and its last so far.
    first_row: usize,
    last_row: usize,
    is_overprinting: bool,
    /// Characters side by side, up to `column`, that have yet to be drawn.
    run: Vec<char>,
}

impl<W: Write> Pdf<W> {
    pub fn new(output: W, paper: Paper) -> io::Result<Self> {
        let mut file = File::new(output)?;
        let (tree, resources) = (file.reserve(), file.reserve());
        let (font, outline, title, pages, page, head, fragment) = Default::default();
        Ok(Self { file, font, outline, tree, resources, paper, title, pages, page, head, fragment })
    }

    /// Prints the page that goes before a job. The first job gives the file its title.
    pub fn begin_job(&mut self, banner: &Banner) -> io::Result<()> {
        self.throw_page()?;
        self.title.get_or_insert_with(|| banner.name.clone());
        self.outline.begin_job(&banner.name);
        self.place_bookmarks()?;
        banner.text().chars().try_for_each(|character| self.take(character))?;
        self.throw_page()
    }

    /// Bookmarks what is printed next.
    pub fn begin_step(&mut self, name: &str) {
        self.outline.begin_step(name);
    }

    pub fn finish(mut self) -> io::Result<W> {
        if self.pages.is_empty() {
            self.open_page();
        }
        self.throw_page()?;
        self.outline.place_rest(&self.pages);
        let Self { mut file, font, outline, tree, resources, paper, title, pages, .. } = self;
        let (font, blank_form) = (font.write(&mut file)?, form::write(paper, &mut file)?);
        file.put(resources, &format!("<</Font<</F {font}>>/XObject<</Form {blank_form}>>>>"))?;
        let (kids, count) = (references(&pages), pages.len());
        file.put(tree, &format!("<</Type/Pages/Count {count}/Kids[{kids}]>>"))?;
        let outline = outline.write(&mut file)?;
        let catalog = file.add(&format!("<</Type/Catalog/Pages {tree}/Outlines {outline}/PageMode/UseOutlines>>"))?;
        let about = file.add(&format!("<</Title{}/Producer(deckhand)>>", text_string(&title.unwrap_or_default())))?;
        file.finish(catalog, about)
    }

    fn take(&mut self, character: char) -> io::Result<()> {
        match character {
            '\x0C' => self.throw_page(),
            '\n' => {
                self.draw_run()?;
                self.make_room()?;
                let row = self.head.last_row.max(self.head.row) + 1;
                self.head = Head { row, first_row: row, last_row: row, ..Head::default() };
                Ok(())
            }
            '\r' => {
                self.draw_run()?;
                (self.head.row, self.head.column, self.head.is_overprinting) = (self.head.first_row, 0, true);
                Ok(())
            }
            '\t' => (self.head.column % TAB_STOP..TAB_STOP).try_for_each(|_| self.strike(' ')),
            _ => self.strike(if character.is_control() { ' ' } else { character }),
        }
    }

    fn strike(&mut self, character: char) -> io::Result<()> {
        if self.head.column == COLUMNS {
            if character == ' ' {
                return Ok(());
            }
            self.draw_run()?;
            (self.head.row, self.head.column) = (self.head.row + 1, 0);
            self.head.last_row = self.head.last_row.max(self.head.row);
        }
        if character != ' ' || !self.head.run.is_empty() {
            self.head.run.push(character);
        }
        self.head.column += 1;
        Ok(())
    }

    fn draw_run(&mut self) -> io::Result<()> {
        let Some(last) = self.head.run.iter().rposition(|&character| character != ' ') else { return Ok(()) };
        self.make_room()?;
        self.place_bookmarks()?;
        let (Some(page), head) = (&mut self.page, &mut self.head) else { return Ok(()) };
        let (x, y) = form::position(head.row, head.column - head.run.len(), head.is_overprinting);
        write!(page.content, "BT/F {} Tf {x:.2} {y:.2} Td", form::TYPE_SIZE)?;
        self.font.encode(&head.run[..=last], &mut page.content);
        page.content.extend(b"Tj ET\n");
        head.run.clear();
        if page.content.len() >= PART_BYTES { page.write_part(&mut self.file) } else { Ok(()) }
    }

    fn place_bookmarks(&mut self) -> io::Result<()> {
        if self.outline.has_unplaced() {
            self.make_room()?;
            self.page.iter().for_each(|page| self.outline.place(page.object, form::top_of(self.head.row)));
        }
        Ok(())
    }

    /// A full page is thrown only when there is more to print, so that a form feed after it leaves no blank one.
    fn make_room(&mut self) -> io::Result<()> {
        if self.head.row >= LINES {
            self.close_page()?;
            (self.head.row, self.head.first_row, self.head.last_row) = (0, 0, 0);
        }
        if self.page.is_none() {
            self.open_page();
        }
        Ok(())
    }

    fn open_page(&mut self) {
        let object = self.file.reserve();
        self.pages.push(object);
        self.page = Some(Page { object, parts: Vec::new(), content: b"/Form Do 0.1 g\n".to_vec() });
    }

    fn throw_page(&mut self) -> io::Result<()> {
        self.draw_run()?;
        self.head = Head::default();
        self.close_page()
    }

    fn close_page(&mut self) -> io::Result<()> {
        let Some(mut page) = self.page.take() else { return Ok(()) };
        page.write_part(&mut self.file)?;
        let (tree, resources, parts, size) = (self.tree, self.resources, references(&page.parts), form::bounds());
        self.file.put(
            page.object,
            &format!("<</Type/Page/Parent {tree}/MediaBox{size}/Resources {resources}/Contents[{parts}]>>"),
        )
    }
}

impl Page {
    fn write_part(&mut self, file: &mut File<impl Write>) -> io::Result<()> {
        self.parts.push(file.add_stream("", &self.content)?);
        self.content.clear();
        Ok(())
    }
}

/// Takes UTF-8, cut anywhere.
impl<W: Write> Write for Pdf<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut pending = std::mem::take(&mut self.fragment);
        pending.extend_from_slice(bytes);
        let mut chunks = pending.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            chunk.valid().chars().try_for_each(|character| self.take(character))?;
            match str::from_utf8(chunk.invalid()) {
                Ok(_) => {}
                Err(error) if error.error_len().is_none() && chunks.peek().is_none() => {
                    self.fragment = chunk.invalid().to_vec();
                }
                Err(_) => self.take(char::REPLACEMENT_CHARACTER)?,
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
