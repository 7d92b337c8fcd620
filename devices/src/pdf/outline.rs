//! Bookmarks: each job, and under it each of its steps (ISO 32000-1, 12.3.3).

use std::io::{self, Write};

use super::file::{File, Object, text_string};
use super::form;

#[derive(Default)]
pub struct Outline {
    bookmarks: Vec<Bookmark>,
    /// The page and height of the first so many. The others wait for something to be printed.
    places: Vec<(Object, f32)>,
}

struct Bookmark {
    title: String,
    is_job: bool,
}

impl Outline {
    pub fn begin_job(&mut self, name: &str) {
        // The last job's silent steps stay with it.
        if let Some(&last) = self.places.last() {
            self.places.resize(self.bookmarks.len(), last);
        }
        self.bookmarks.push(Bookmark { title: name.to_owned(), is_job: true });
    }

    pub fn begin_step(&mut self, name: &str) {
        self.bookmarks.push(Bookmark { title: name.to_owned(), is_job: false });
    }

    pub fn has_unplaced(&self) -> bool {
        self.places.len() < self.bookmarks.len()
    }

    pub fn place(&mut self, page: Object, height: f32) {
        self.places.resize(self.bookmarks.len(), (page, height));
    }

    pub fn place_rest(&mut self, pages: &[Object]) {
        pages.last().into_iter().for_each(|&page| self.place(page, form::top_of(0)));
    }

    pub fn write(self, file: &mut File<impl Write>) -> io::Result<Object> {
        let root = file.reserve();
        let items: Vec<_> = self.bookmarks.iter().zip(&self.places).map(|item| (file.reserve(), item)).collect();
        let jobs: Vec<_> = items.chunk_by(|_, (_, (next, _))| !next.is_job).collect();
        let heads: Vec<Object> = jobs.iter().map(|job| job[0].0).collect();
        for (position, job) in jobs.iter().enumerate() {
            let steps: Vec<Object> = job[1..].iter().map(|(object, _)| *object).collect();
            for (index, (object, (bookmark, (page, height)))) in job.iter().enumerate() {
                let family = match index {
                    0 => format!("/Parent {root}{}{}", neighbours(&heads, position), children(&steps, steps.len())),
                    _ => format!("/Parent {}{}", heads[position], neighbours(&steps, index - 1)),
                };
                let title = text_string(&bookmark.title);
                file.put(*object, &format!("<</Title{title}/Dest[{page}/XYZ null {height} null]{family}>>"))?;
            }
        }
        file.put(root, &format!("<</Type/Outlines{}>>", children(&heads, items.len()))).map(|()| root)
    }
}

fn neighbours(siblings: &[Object], index: usize) -> String {
    let before = index.checked_sub(1).map(|before| format!("/Prev {}", siblings[before]));
    before.into_iter().chain(siblings.get(index + 1).map(|next| format!("/Next {next}"))).collect()
}

fn children(children: &[Object], descendants: usize) -> String {
    let ends = children.first().zip(children.last());
    ends.map(|(first, last)| format!("/First {first}/Last {last}/Count {descendants}")).unwrap_or_default()
}
