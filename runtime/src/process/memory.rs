//! Maps and fills a program's memory: the guarded arena, private storage, the trail, the stack and the code.
#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

use deckhand_abi::memory::{DEEPEST_CALLS, Exchange, LARGEST_ARENA, REACH_ABOVE, REACH_BELOW};
use deckhand_abi::{Image, Overlay, Segment, Target};

use super::{entries, processor};

pub(super) const PAGE: usize = 4096;
const STACK_BYTES: usize = 256 << 20;

/// Wider than any frame, so that none can step over it.
const GUARD_BYTES: usize = 64 << 20;

/// In an entry of the trail, above any site's number.
const SEEN: u32 = 1 << 31;

/// Host addresses. Nothing here is ever unmapped.
pub struct Memory {
    arena_base: usize,
    /// The open pages of the arena.
    arena: Range<usize>,
    private: Range<usize>,
    trail: Range<usize>,
    stack: Range<usize>,
    code: Range<usize>,
    start: usize,
}

impl Memory {
    pub fn load(image: &Image) -> io::Result<Self> {
        let Range { start, end } = image.arena.bytes;
        let mut starts = image
            .overlays
            .iter()
            .filter_map(|overlay| overlay.start)
            .chain([image.start])
            .chain(image.recovery.map(|own| own.start));
        if end > LARGEST_ARENA || starts.any(|start| start as usize >= image.code.len()) {
            return Err(malformed());
        }
        let arena_base = reserve((REACH_BELOW + REACH_ABOVE) as usize)? + REACH_BELOW as usize;
        let first_page = start.min(end) as usize / PAGE * PAGE;
        let arena = arena_base + first_page..arena_base + (end as usize).next_multiple_of(PAGE);
        protect(&arena, libc::PROT_READ | libc::PROT_WRITE)?;
        let code = guarded(image.code.len())?;
        let mut memory = Self {
            arena_base,
            arena,
            private: guarded((image.private.bytes.end as usize).max(size_of::<Exchange>()))?,
            trail: guarded(DEEPEST_CALLS * size_of::<u32>())?,
            stack: guarded(STACK_BYTES)?,
            start: code.start + image.start as usize,
            code,
        };
        fill(memory.arena(), first_page, &image.arena).ok_or_else(malformed)?;
        fill(memory.private(), 0, &image.private).ok_or_else(malformed)?;
        memory.place_code(image).ok_or_else(malformed)?;
        protect(&memory.code, libc::PROT_READ | libc::PROT_EXEC)?;
        Ok(memory)
    }

    fn place_code(&mut self, image: &Image) -> Option<()> {
        // SAFETY: The pages are still writable, and nothing else refers to them.
        let code = &mut unsafe { bytes(&self.code) }[..image.code.len()];
        code.copy_from_slice(&image.code);
        for relocation in &image.relocations {
            let address = match relocation.target {
                Target::Entry(entry) => entries::address(entry),
                Target::Routine(number) => entries::routine(image, number)?,
                Target::Reporter => entries::reporter(),
                Target::ArrayRoutine(number) => {
                    image.machine.array_routine(*image.operations.get(number as usize)?)?.best() as usize
                }
                Target::RunningSum(number) => {
                    image.machine.running_sum(*image.operations.get(number as usize)?)?.best() as usize
                }
                Target::Mover(mover) => mover.routine().best() as usize,
                Target::Bench => entries::bench(),
                Target::QuietReporter => entries::quiet_reporter(),
                Target::Private => self.private.start,
            };
            let word = code.get_mut(relocation.offset as usize..)?.first_chunk_mut()?;
            *word = (address as u64).wrapping_add_signed(relocation.addend).to_le_bytes();
        }
        Some(())
    }

    /// A closure that starts the program, to be called once.
    pub(super) fn launcher(&self) -> impl FnOnce() + use<> {
        let (start, arena, trail, stack_top) = (self.start, self.arena_base, self.trail.start, self.stack.end);
        // SAFETY: The image promises a function of this kind at its start, and nothing on the stack is returned to.
        move || unsafe { processor::launch(start, arena, trail, stack_top) }
    }

    /// A closure that abandons every call under way and starts an overlay. Its caller must hold nothing to be dropped.
    pub(super) fn restarter(&mut self, start: u32) -> impl FnOnce() + use<> {
        let depth = self.callers().count();
        self.trail()[..depth].fill(0);
        self.start = self.code.start + start as usize;
        self.launcher()
    }

    /// A closure that calls the code at `start`, as if from that site. The executor must not be in use meanwhile.
    pub(super) fn caller(&self, start: u32, site: u32, reference: u32) -> impl FnOnce() + use<> {
        let (code, arena) = (self.code.start + start as usize, self.arena_base);
        let mark = (self.trail.start + self.callers().count() * size_of::<u32>()) as *mut u32;
        // SAFETY: The image promises a function of this kind there. The mark lies in the trail, or on the guard after
        // it, where a store ends the program as that of any other call would.
        move || unsafe {
            let function: extern "C" fn(usize, *mut u32, u64, u64) -> u32 = std::mem::transmute(code);
            mark.write_volatile(site + 1);
            function(arena, mark.wrapping_add(1), site.into(), reference.into());
            mark.write_volatile(0);
        }
    }

    /// Gives an overlay's storage its first values, which mark it as loaded.
    pub fn load_overlay(&mut self, overlay: &Overlay) -> Option<()> {
        let Range { start, end } = overlay.arena.bytes;
        let (span, first) = (self.span(start, end - start)?, self.arena.start - self.arena_base);
        clear(&mut self.arena()[span]);
        fill(self.arena(), first, &overlay.arena)?;
        clear(self.private().get_mut(overlay.private.bytes.start as usize..overlay.private.bytes.end as usize)?);
        fill(self.private(), 0, &overlay.private)
    }

    /// The byte that is not zero while the overlay is loaded.
    pub fn presence(&mut self, overlay: &Overlay) -> &mut u8 {
        &mut self.private()[overlay.private.bytes.start as usize]
    }

    fn private(&mut self) -> &mut [u8] {
        // SAFETY: The pages are open for good, and generated code does not run while the run-time holds this borrow.
        unsafe { bytes(&self.private) }
    }

    /// The open part of the arena, which [`Memory::span`] indexes.
    pub fn arena(&mut self) -> &mut [u8] {
        // SAFETY: The pages are open for good, and generated code does not run while the run-time holds this borrow.
        unsafe { bytes(&self.arena) }
    }

    /// Where `length` bytes at `offset` from the arena's base lie in its open part, if they do.
    pub fn span(&self, offset: u64, length: u64) -> Option<Range<usize>> {
        if length == 0 {
            return Some(0..0);
        }
        let start = (offset as usize).checked_sub(self.arena.start - self.arena_base)?;
        let end = start.checked_add(length as usize)?;
        (end <= self.arena.len()).then_some(start..end)
    }

    pub fn exchange(&mut self) -> &mut Exchange {
        // SAFETY: Private storage is page-aligned and large enough, any bits are an `Exchange`, and generated code
        // does not run during the borrow.
        unsafe { &mut *(self.private.start as *mut Exchange) }
    }

    fn trail(&mut self) -> &mut [u32] {
        // SAFETY: The trail is open for good and page-aligned, and generated code does not run during the borrow.
        unsafe { std::slice::from_raw_parts_mut(self.trail.start as *mut u32, DEEPEST_CALLS) }
    }

    /// The sites of the calls under way, innermost first.
    pub fn callers(&self) -> impl Iterator<Item = u32> {
        // SAFETY: The trail is open for good and page-aligned, and generated code does not run during the borrow.
        let trail = unsafe { std::slice::from_raw_parts(self.trail.start as *const u32, DEEPEST_CALLS) };
        let depth = trail.iter().take_while(|&&entry| entry != 0).count();
        trail[..depth].iter().rev().map(|entry| (entry & !SEEN) - 1)
    }

    /// Makes the trail what [`Memory::callers`] gave in another process.
    pub fn set_callers(&mut self, sites: &[u32]) {
        let trail = self.trail();
        trail.fill(0);
        trail.iter_mut().zip(sites.iter().rev()).for_each(|(entry, site)| *entry = site + 1);
    }

    /// The frames of generated code, which lie above the point where it called the run-time.
    pub fn stack_from(&self, pointer: usize) -> Vec<u8> {
        // SAFETY: The stack is open for good, and those frames are at rest until the call returns.
        unsafe { bytes(&(pointer.clamp(self.stack.start, self.stack.end)..self.stack.end)) }.to_vec()
    }

    /// Returns `status` from the call whose frames [`Memory::stack_from`] gave, in this process or a twin.
    pub fn resume(&self, frames: &[u8], status: i64) -> ! {
        // SAFETY: A twin has the same code at the same addresses, and this call never returns to a frame of ours.
        unsafe { super::twin::resume(frames, self.stack.end, status) }
    }

    /// Marks each call under way. Gives how many of them were marked already, and how many there are.
    pub fn mark_calls(&mut self) -> (usize, usize) {
        let trail = self.trail();
        let marked = trail.iter().take_while(|&&entry| entry & SEEN != 0).count();
        let fresh = trail[marked..].iter_mut().take_while(|entry| **entry != 0).map(|entry| *entry |= SEEN).count();
        (marked, marked + fresh)
    }

    pub(super) fn code(&self) -> Range<usize> {
        self.code.clone()
    }

    /// Whether a host address lies just past the trail or the stack.
    pub(super) fn is_depth_guard(&self, address: usize) -> bool {
        (self.trail.end..self.trail.end + GUARD_BYTES).contains(&address)
            || (self.stack.start - GUARD_BYTES..self.stack.start).contains(&address)
    }

    /// How far a host address is from the arena's base, if generated code can reach it from there.
    pub(super) fn arena_offset(&self, address: usize) -> Option<i64> {
        let offset = address.wrapping_sub(self.arena_base) as i64;
        (-(REACH_BELOW as i64)..REACH_ABOVE as i64).contains(&offset).then_some(offset)
    }
}

/// Open pages for `length` bytes, with a guard on each side.
pub(super) fn guarded(length: usize) -> io::Result<Range<usize>> {
    let length = length.next_multiple_of(PAGE);
    let start = reserve(length + 2 * GUARD_BYTES)? + GUARD_BYTES;
    let pages = start..start + length;
    protect(&pages, libc::PROT_READ | libc::PROT_WRITE)?;
    Ok(pages)
}

fn reserve(length: usize) -> io::Result<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: A new mapping at an address of the kernel's choice disturbs nothing.
    let start = unsafe { libc::mmap(std::ptr::null_mut(), length, libc::PROT_NONE, flags, -1, 0) };
    if start == libc::MAP_FAILED { Err(io::Error::last_os_error()) } else { Ok(start as usize) }
}

pub(super) fn protect(pages: &Range<usize>, access: libc::c_int) -> io::Result<()> {
    // SAFETY: Callers pass only pages that this module has reserved, and to which no reference is alive.
    let result = unsafe { libc::mprotect(pages.start as *mut libc::c_void, pages.len(), access) };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// # Safety
/// The pages must be writable, and nothing else may use them while the slice is alive.
unsafe fn bytes<'a>(pages: &Range<usize>) -> &'a mut [u8] {
    // SAFETY: The caller vouches for it.
    unsafe { std::slice::from_raw_parts_mut(pages.start as *mut u8, pages.len()) }
}

/// Lays a segment's first values into `storage`, which begins at its byte `first`.
fn fill(storage: &mut [u8], first: usize, segment: &Segment) -> Option<()> {
    for initial in segment.initial.iter().filter(|initial| !initial.bytes.is_empty()) {
        let start = (initial.offset as usize).checked_sub(first)?;
        let length = initial.bytes.len().checked_mul(initial.count as usize)?;
        for copy in storage.get_mut(start..)?.get_mut(..length)?.chunks_exact_mut(initial.bytes.len()) {
            // A page that stays zero then costs no memory.
            if *copy != *initial.bytes {
                copy.copy_from_slice(&initial.bytes);
            }
        }
    }
    Some(())
}

/// A page that is zero already then still costs no memory.
fn clear(storage: &mut [u8]) {
    storage.chunks_mut(PAGE).filter(|page| **page != [0; PAGE][..page.len()]).for_each(|page| page.fill(0));
}

fn malformed() -> io::Error {
    io::Error::other("its image is malformed, which is a fault in deckhand")
}
