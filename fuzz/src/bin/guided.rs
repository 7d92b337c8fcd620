//! Gives the target that `$TARGET` names to libFuzzer. `$WORK/NAME` is its corpus. An input that panics is kept in
//! `$WORK/findings`, the smallest for each place, and the run goes on.
#![no_main]
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex};

use deckhand_fuzz::{Damage, TARGETS, Target};
use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target, fuzzer_mutate};

const PAGE: usize = 4096;

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = std::env::var("TARGET").unwrap_or_default();
    TARGETS.iter().find(|target| target.name == name).unwrap_or_else(|| {
        TARGETS.iter().for_each(|target| println!("{}", target.name));
        std::process::exit(i32::from(!name.is_empty()))
    })
});
static WORK: LazyLock<PathBuf> = LazyLock::new(|| std::env::var_os("WORK").unwrap_or_default().into());
static SEEDS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| (TARGET.seeds)());
static DAMAGE: LazyLock<Damage> = LazyLock::new(|| Damage::new(&SEEDS));
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
static SMALLEST: LazyLock<Mutex<HashMap<String, usize>>> = LazyLock::new(Mutex::default);

unsafe extern "C" {
    static __start___sancov_cntrs: u8;
    static __stop___sancov_cntrs: u8;
}

/// Programs run in forked children, whose coverage would otherwise die with them.
fn share_counters() {
    let start = (&raw const __start___sancov_cntrs as usize).next_multiple_of(PAGE);
    let length = (&raw const __stop___sancov_cntrs as usize - start) / PAGE * PAGE;
    let flags = libc::MAP_SHARED | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
    // SAFETY: These whole pages hold only counters, which libFuzzer sets to zero before each input anyway.
    let mapped = unsafe { libc::mmap(start as *mut _, length, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    assert_ne!(mapped, libc::MAP_FAILED);
}

fn begin() {
    for (number, seed) in SEEDS.iter().enumerate() {
        std::fs::write(WORK.join(TARGET.name).join(format!("seed-{number}")), seed).expect("the corpus is there");
    }
    share_counters();
    std::panic::set_hook(Box::new(|panic| *LAST_PANIC.lock().unwrap() = panic.to_string()));
}

fn keep(input: &[u8]) {
    let report = LAST_PANIC.lock().unwrap().clone();
    // A program's own panic is quoted in that of the target.
    let place = report.rsplit("panicked at ").next().and_then(|rest| rest.split_whitespace().next()).unwrap_or("");
    let path = WORK.join("findings").join(format!("{}@{}", TARGET.name, place.replace(['/', '.', ':'], "-")));
    let mut smallest = SMALLEST.lock().unwrap();
    let smallest = smallest.entry(place.to_owned()).or_insert(usize::MAX);
    if input.len() < *smallest {
        *smallest = input.len();
        std::fs::write(&path, input).and_then(|()| std::fs::write(path.with_extension("txt"), &report)).unwrap();
    }
}

fuzz_target!(init: begin(), |input: &[u8]| -> Corpus {
    let tried = std::panic::catch_unwind(|| (TARGET.try_input)(input));
    tried.map_or_else(|_| { keep(input); Corpus::Reject }, |_| Corpus::Keep)
});

fuzz_mutator!(|input: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let is_text = input[..size].iter().filter(|&&byte| byte == 0).count() < 3;
    if !is_text || random.u8(..4) == 0 {
        return fuzzer_mutate(input, size, most);
    }
    let mut damaged = DAMAGE.apply(&input[..size], &mut random);
    if random.bool() {
        damaged = DAMAGE.apply(&damaged, &mut random);
    }
    let size = damaged.len().min(most);
    input[..size].copy_from_slice(&damaged[..size]);
    size
});
