//! Printouts as PDF: a queued job's from its spool, and a run's as it is printed.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::rc::Rc;

use clap::{Args, ValueEnum};
use deckhand_devices::pdf::{self, Banner, Pdf};
use deckhand_spool::Home;
use deckhand_spool::queue::{Job, JobFolder, Listing, Moment};
use deckhand_supervisor::{AutomaticOperator, Batch, Operator};
use serde::Deserialize;

use crate::failure::Failure;
use crate::show;

#[derive(Args)]
pub struct Request {
    /// Make a PDF of the printout, with a banner page and a bookmark for each step
    #[arg(long, value_name = "FILE")]
    pub pdf: Option<std::path::PathBuf>,
    /// The paper of the PDF
    #[arg(long, value_enum, default_value_t, requires = "pdf")]
    pub paper: Paper,
}

#[derive(Clone, Copy, Default, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Paper {
    #[default]
    GreenBar,
    Plain,
}

/// A PDF that a run's printer and its operator both write to.
#[derive(Clone)]
pub struct Press(Rc<RefCell<Option<Pdf<File>>>>);

/// Sends the printout to a press as well, and goes on doing so after the other reader has seen enough.
pub struct Both<W>(pub Press, pub W);

pub fn start<W: Write>(output: W, paper: Paper) -> io::Result<Pdf<W>> {
    let paper = match paper {
        Paper::GreenBar => pdf::Paper::GreenBar,
        Paper::Plain => pdf::Paper::Plain,
    };
    Pdf::new(output, paper)
}

pub fn create(path: &Path, paper: Paper) -> Result<Pdf<File>, Failure> {
    File::create(path).and_then(|file| start(file, paper)).map_err(Failure::on("write", path))
}

/// Adds what the job has printed so far.
pub fn add_job(pdf: &mut Pdf<impl Write>, home: &Home, job: &Job) -> io::Result<()> {
    let details = [
        ("number", Some(job.id.to_string())),
        ("machine", job.machine.clone()),
        ("class", Some(job.class.clone())),
        ("submitted", Some(show::date_and_time(job.submitted))),
        ("ended", job.ended.map(show::date_and_time)),
        ("result", Some(show::standing(job))),
    ];
    let details = details.into_iter().filter_map(|(label, value)| Some((label, value?))).collect();
    pdf.begin_job(&Banner { name: job.name.clone(), details })?;
    let mut printout = match File::open(JobFolder::new(home, job.id).listing(Listing::Printer)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        opened => opened?,
    };
    let mut copied = 0;
    for step in &job.steps {
        copied += io::copy(&mut (&printout).take(step.offset.saturating_sub(copied)), pdf)?;
        pdf.begin_step(&step.name);
    }
    io::copy(&mut printout, pdf).map(drop)
}

impl Press {
    pub fn new(pdf: Pdf<File>) -> Self {
        Self(Rc::new(RefCell::new(Some(pdf))))
    }

    /// A fixed clock shows universal time, as it does in the printout.
    pub fn begin_job(&self, batch: &Batch) -> io::Result<()> {
        let fixed =
            crate::choices::epoch().ok().flatten().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok());
        let date = fixed.map_or_else(|| show::date_and_time(Moment::now()), |time| time.strftime("%F %T").to_string());
        let details = vec![("machine", batch.machine().to_owned()), ("started", date)];
        self.with(|pdf| pdf.begin_job(&Banner { name: batch.name().to_owned(), details }))
    }

    pub fn finish(self) -> io::Result<()> {
        self.0.take().map(Pdf::finish).transpose().map(drop)
    }

    fn with(&self, action: impl FnOnce(&mut Pdf<File>) -> io::Result<()>) -> io::Result<()> {
        self.0.borrow_mut().as_mut().map_or(Ok(()), action)
    }
}

/// The automatic operator, who also bookmarks the steps.
impl Operator for Press {
    fn tell(&mut self, message: &str) {
        AutomaticOperator.tell(message);
    }

    fn ask(&mut self, message: &str) -> io::Result<()> {
        AutomaticOperator.ask(message)
    }

    fn step_began(&mut self, name: &str) {
        self.0.borrow_mut().iter_mut().for_each(|pdf| pdf.begin_step(name));
    }
}

impl<W: Write> Write for Both<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.with(|pdf| pdf.write_all(bytes))?;
        unless_closed(self.1.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.1.flush())
    }
}

fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}
