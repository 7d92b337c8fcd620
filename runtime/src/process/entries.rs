//! The functions that generated code calls. Each turns its words into values and hands over to the executor.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicPtr, Ordering};

use deckhand_abi::memory::{Bench, Reference};
use deckhand_abi::services::Service;
use deckhand_abi::{Catches, Entry, Failure, Image, Item, Specifier, Statement, Traced};
use deckhand_machines::strips::Strip;
use deckhand_machines::{Fault, Method, Reporter};

use crate::checks::Described;
use crate::executor::Executor;

static EXECUTOR: AtomicPtr<Executor> = AtomicPtr::new(std::ptr::null_mut());

pub(super) fn install(executor: Executor) {
    EXECUTOR.store(Box::into_raw(Box::new(executor)), Ordering::Relaxed);
}

/// Ends the process if there is no executor yet.
///
/// # Safety
/// No other reference to the executor may be used again while this one is alive.
pub(super) unsafe fn executor() -> &'static mut Executor {
    // SAFETY: The pointer is null or from a box that is never freed, and the caller vouches for the rest.
    unsafe { EXECUTOR.load(Ordering::Relaxed).as_mut() }.unwrap_or_else(|| super::exit())
}

pub(super) fn break_down(cause: &str) -> ! {
    // SAFETY: Whoever holds the executor is never resumed.
    unsafe { executor() }.break_down(cause)
}

/// Returns in a process that runs no program.
#[cold]
pub(super) fn out_of_memory() {
    if !EXECUTOR.load(Ordering::Relaxed).is_null() {
        // SAFETY: Whoever holds the executor is never resumed.
        unsafe { executor() }.out_of_memory()
    }
}

pub(super) fn address(entry: Entry) -> usize {
    let function = match entry {
        Entry::Apply => apply as *const (),
        Entry::Service => service as _,
        Entry::Specify => specify as _,
        Entry::Begin => super::twin::begin as _,
        Entry::Frames => frames as _,
        Entry::Fill => fill as _,
        Entry::Transfer => transfer as _,
        Entry::Finish => finish as _,
        Entry::FormatValue => format_value as _,
        Entry::MoveText => move_text as _,
        Entry::AppendText => append_text as _,
        Entry::StoreText => store_text as _,
        Entry::CompareText => compare_text as _,
        Entry::CompareAscii => compare_ascii as _,
        Entry::FindText => find_text as _,
        Entry::TrimmedLength => trimmed_length as _,
        Entry::Mention => mention as _,
        Entry::Offer => offer as _,
        Entry::Expect => expect as _,
        Entry::Trace => trace as _,
        Entry::Overlaid => overlaid as _,
        Entry::Reside => reside as _,
        Entry::Stop => stop as _,
        Entry::End => end as _,
        Entry::Pause => pause as _,
        Entry::SkippedLoop => skipped_loop as _,
        Entry::Fail => fail as _,
    };
    function as usize
}

/// The address of the machine's routine for one of the image's operations.
pub(super) fn routine(image: &Image, number: u32) -> Option<usize> {
    match image.machine.method(*image.operations.get(number as usize)?) {
        Method::Pure(routine) => Some(routine as usize),
        Method::Quick(routine) | Method::Squaring(routine) => Some(routine as usize),
        Method::Host | Method::Field(_) | Method::OnesComplement { .. } | Method::Mask { .. } | Method::Plain => None,
    }
}

pub(super) fn reporter() -> usize {
    fn report(fault: Fault, site: u32) {
        act(site.into(), |executor| executor.fault(fault));
    }
    const REPORTER: &Reporter<'static> = &Reporter(&report);
    std::ptr::from_ref(REPORTER) as usize
}

static mut BENCH: Bench = Bench { strips: [Strip::EMPTY; _], has_faulted: false };

pub(super) fn bench() -> usize {
    (&raw mut BENCH).expose_provenance()
}

pub(super) fn quiet_reporter() -> usize {
    fn mark(_: Fault, _: u32) {
        // SAFETY: The process has one thread, and nothing holds a reference to this field.
        unsafe { BENCH.has_faulted = true };
    }
    const REPORTER: &Reporter<'static> = &Reporter(&mark);
    std::ptr::from_ref(REPORTER) as usize
}

#[inline]
fn ask(site: u64, question: impl FnOnce(&mut Executor) -> i64) -> u64 {
    // SAFETY: Only generated code and the routines that it calls come here, and the run-time calls those only on an
    // errand, when it has let go of the executor.
    let executor = unsafe { executor() };
    executor.site = Some(site as u32);
    executor.poll();
    let answer = question(executor) as u64;
    if executor.errand.is_some() {
        run_errand();
    }
    answer
}

/// Whoever holds the executor must not use it again.
#[cold]
fn run_errand() {
    // SAFETY: The caller is done with the executor, and this reference is not used after the call is made.
    let before = unsafe { executor() };
    let (Some(errand), Some(site)) = (before.errand.take(), before.site) else { return };
    before.memory.caller(errand.start, site, errand.reference)();
    act(site.into(), |executor| executor.end_errand(errand));
}

/// Runs the errand of a program that is to end, and then `end`.
pub fn run_last_errand(end: fn(&mut Executor) -> !) -> ! {
    run_errand();
    // SAFETY: Whoever held the executor is never resumed.
    end(unsafe { executor() })
}

#[inline]
fn act(site: u64, action: impl FnOnce(&mut Executor)) -> u64 {
    ask(site, |executor| {
        action(executor);
        0
    })
}

extern "C" fn apply(site: u64, operation: u64) -> u64 {
    act(site, |executor| executor.apply(operation as usize))
}

extern "C" fn service(site: u64, service: u64, arguments: u64) -> u64 {
    let mut restart = None;
    act(site, |executor| {
        executor.service(Service::from_repr(service).expect("a service"), arguments as usize);
        restart = executor.services.restart.take().map(|start| executor.memory.restarter(start));
    });
    if let Some(restart) = restart {
        restart();
    }
    0
}

extern "C" fn specify(site: u64, specifier: u64, word: u64) -> u64 {
    act(site, |executor| executor.specify(Specifier::from_repr(specifier).expect("a specifier"), word))
}

pub(super) extern "C" fn begin(site: u64, statement: u64, catches: u64, stack_pointer: usize) -> u64 {
    let statement = Statement::from_repr(statement).expect("a statement");
    ask(site, |executor| {
        executor.remote.stack_pointer = stack_pointer;
        executor.begin(statement, Catches::from_word(catches))
    })
}

extern "C" fn frames(site: u64, own: u64, stack: u64) -> u64 {
    act(site, |executor| executor.remote.frames = Some((Reference::from_word(own), stack as u32)))
}

extern "C" fn fill(site: u64, storage: u64, byte: u64) -> u64 {
    act(site, |executor| {
        let span = executor.text_span(Reference::from_word(storage));
        executor.memory.arena()[span].fill(byte as u8);
    })
}

extern "C" fn transfer(site: u64, item: u64, address: u64, count: u64) -> u64 {
    // An adjustable array whose bounds cross has no elements.
    let count = (count as i64).max(0) as u64;
    ask(site, |executor| executor.transfer(Item::from_word(item), address as u32, count))
}

extern "C" fn finish(site: u64) -> u64 {
    ask(site, Executor::finish)
}

extern "C" fn format_value(site: u64, number: u64, value: u64) -> u64 {
    act(site, |executor| executor.formats.set_value(number as usize, value as i64))
}

extern "C" fn move_text(site: u64, target: u64, source: u64) -> u64 {
    act(site, |executor| executor.move_text(Reference::from_word(target), Reference::from_word(source)))
}

extern "C" fn append_text(site: u64, piece: u64) -> u64 {
    act(site, |executor| executor.append_text(Reference::from_word(piece)))
}

extern "C" fn store_text(site: u64, target: u64) -> u64 {
    act(site, |executor| executor.store_text(Reference::from_word(target)))
}

extern "C" fn compare_text(site: u64, left: u64, right: u64) -> u64 {
    ask(site, |executor| executor.compare_text(Reference::from_word(left), Reference::from_word(right)) as i64)
}

extern "C" fn compare_ascii(site: u64, left: u64, right: u64) -> u64 {
    ask(site, |executor| executor.compare_ascii(Reference::from_word(left), Reference::from_word(right)) as i64)
}

extern "C" fn find_text(site: u64, text: u64, sought: u64) -> u64 {
    ask(site, |executor| executor.find_text(Reference::from_word(text), Reference::from_word(sought)) as i64)
}

extern "C" fn stop(site: u64, text: u64, number: u64) -> u64 {
    act(site, |executor| executor.stop(text as usize, number as i32))
}

extern "C" fn end(site: u64, name: u64) -> u64 {
    act(site, |executor| executor.end_main(name as usize))
}

extern "C" fn pause(site: u64, text: u64) -> u64 {
    act(site, |executor| executor.pause(&executor.image.texts[text as usize]))
}

extern "C" fn skipped_loop(site: u64) -> u64 {
    act(site, Executor::skipped_loop)
}

extern "C" fn fail(site: u64, failure: u64, text: u64, value: u64) -> u64 {
    act(site, |executor| executor.fail(Failure::from_repr(failure).expect("a failure"), text as usize, value as i64))
}

extern "C" fn trimmed_length(site: u64, text: u64) -> u64 {
    ask(site, |executor| executor.trimmed_length(Reference::from_word(text)) as i64)
}

extern "C" fn trace(site: u64, kind: u64, label: u64, item: u64, reference: u64) -> u64 {
    let kind = Traced::from_repr(kind).expect("a kind of statement");
    let result = (item != Item::ANY).then(|| (Item::from_word(item), reference as u32));
    act(site, |executor| executor.trace(kind, Some(label as u32).filter(|&label| label != 0), result))
}

extern "C" fn overlaid(site: u64, area: u64, unit: u64, reference: u64, size: u64) -> u64 {
    act(site, |executor| executor.note_overlaid(area, unit, reference as u32, size))
}

extern "C" fn reside(site: u64, area: u64, unit: u64) -> u64 {
    act(site, |executor| executor.reside(area, unit))
}

extern "C" fn mention(site: u64, number: u64) -> u64 {
    act(site, |executor| executor.checks.mention(number as i64))
}

extern "C" fn offer(site: u64, position: u64, text: u64, item: u64, reference: u64) -> u64 {
    act(site, |executor| {
        executor.checks.offer(position as usize, Described::new(text, item), Reference::from_word(reference))
    })
}

extern "C" fn expect(site: u64, position: u64, text: u64, item: u64, count: u64) -> u64 {
    act(site, |executor| executor.expect(position as usize, Described::new(text, item), count as usize))
}
