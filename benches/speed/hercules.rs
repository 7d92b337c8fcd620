//! The multiply-add loops as stand-alone System/370 programs, run by Hercules and timed by its clock.

use std::path::Path;

use crate::multiply_add::{ELEMENTS, Loop, PASSES};
use crate::timing::{Timed, command, time, write};

const START: u32 = 0x200;
/// Three doublewords: the clock before, the clock after, and the result.
const REPORT: u32 = 0x400;
const CONSTANTS: u32 = 0x500;

/// The long forms' codes are 16 less, and those between registers 64 less.
const STORE: u8 = 0x70;
const LOAD: u8 = 0x78;
const ADD: u8 = 0x7A;
const SUBTRACT: u8 = 0x7B;
const MULTIPLY: u8 = 0x7C;
const LOAD_COMPLEMENT: u8 = 0x73;

const LOAD_ADDRESS: u8 = 0x41;
const BRANCH_ON_COUNT: u8 = 0x46;
const LOAD_WORD: u8 = 0x58;
const LOAD_PSW: u8 = 0x82;
const BRANCH_ON_INDEX: u8 = 0x87;
const STORE_CLOCK: [u8; 2] = [0xB2, 0x05];

/// An index register, a base register and a displacement.
type Place = (u8, u8, u32);

/// Register 3 steps through the arrays, which registers 6 and 7 point to.
const X: Place = (3, 6, 0);
const Y: Place = (3, 7, 0);

struct Assembler {
    code: Vec<u8>,
    constants: Vec<u8>,
    is_long: bool,
}

impl Assembler {
    fn here(&self) -> u32 {
        START + self.code.len() as u32
    }

    fn constant(&mut self, doubleword: u64) -> Place {
        self.constants.extend(doubleword.to_be_bytes());
        (0, 0, CONSTANTS + self.constants.len() as u32 - 8)
    }

    fn indexed(&mut self, code: u8, register: u8, (index, base, displacement): Place) {
        self.code.extend([code, register << 4 | index, base << 4 | (displacement >> 8) as u8, displacement as u8]);
    }

    fn set(&mut self, register: u8, word: u32) {
        let place = self.constant(u64::from(word) << 32);
        self.indexed(LOAD_WORD, register, place);
    }

    fn float(&mut self, code: u8, register: u8, place: Place) {
        self.indexed(code - 16 * u8::from(self.is_long), register, place);
    }

    fn between(&mut self, code: u8, first: u8, second: u8) {
        self.code.extend([code - 64 - 16 * u8::from(self.is_long), first << 4 | second]);
    }

    fn for_each_element(&mut self, body: impl FnOnce(&mut Self)) {
        self.indexed(LOAD_ADDRESS, 3, (0, 0, 0));
        let top = self.here();
        body(self);
        self.indexed(BRANCH_ON_INDEX, 3, (4, 0, top));
    }

    fn store_clock(&mut self, address: u32) {
        self.code.extend(STORE_CLOCK.into_iter().chain((address as u16).to_be_bytes()));
    }
}

/// Storage from address 0, which holds the PSW that a restart loads.
fn core(Loop { is_carried, is_long }: Loop) -> Vec<u8> {
    let (mut assembler, bytes) =
        (Assembler { code: Vec::new(), constants: Vec::new(), is_long }, 4 << u32::from(is_long));
    for (register, word) in [(2, PASSES), (4, bytes), (5, bytes * (ELEMENTS - 1)), (6, 0x2000), (7, 0x6000)] {
        assembler.set(register, word);
    }
    let [three_quarters, offset, wait] =
        [0x40C0 << 48, 0x411E << 48, 0x0002 << 48].map(|bits| assembler.constant(bits));
    assembler.float(LOAD, 4, three_quarters);
    assembler.between(LOAD, 2, 4);
    assembler.for_each_element(|assembler| {
        for array in [X, Y] {
            assembler.between(MULTIPLY, 2, 2);
            assembler.float(SUBTRACT, 2, offset);
            assembler.float(STORE, 2, array);
        }
    });
    assembler.store_clock(REPORT);
    let pass = assembler.here();
    assembler.between(SUBTRACT, 0, 0);
    assembler.for_each_element(|assembler| {
        assembler.float(LOAD, 2, X);
        if is_carried {
            assembler.float(MULTIPLY, 2, Y);
            assembler.between(ADD, 0, 2);
        } else {
            assembler.between(MULTIPLY, 2, 4);
            assembler.float(ADD, 2, Y);
            assembler.float(STORE, 2, Y);
        }
    });
    assembler.between(LOAD_COMPLEMENT, 4, 4);
    assembler.indexed(BRANCH_ON_COUNT, 2, (0, 0, pass));
    assembler.store_clock(REPORT + 8);
    if !is_carried {
        assembler.float(LOAD, 0, (0, Y.1, 0));
    }
    assembler.float(STORE, 0, (0, 0, REPORT + 16));
    assembler.indexed(LOAD_PSW, 0, wait);

    let mut core = u64::from(START).to_be_bytes().to_vec();
    for (address, part) in [(START, assembler.code), (CONSTANTS, assembler.constants)] {
        core.resize(address as usize, 0);
        core.extend(part);
    }
    core
}

/// What it prints is the result's bits in hexadecimal.
pub fn run(folder: &Path, shape: Loop) -> Timed {
    write(folder, "core", core(shape));
    write(folder, "machine.cnf", "ARCHMODE S/370\nMAINSIZE 2\nNUMCPU 1\n000E 1403 /dev/null\n");
    // HHCCP011I announces the wait that ends the program.
    write(folder, "start.rc", "hao tgt HHCCP011I\nhao cmd script end.rc\nloadcore core 0\nrestart\n");
    write(folder, "end.rc", format!("r {REPORT:X}.20\npause 1\nquit\n"));
    let log = time(command(folder, "hercules", &["-d", "-f", "machine.cnf"]).env("HERCULES_RC", "start.rc")).printed;
    let shown = |address: u32| -> Vec<&str> {
        let line = log.split_once(&format!("R:{address:08X}")).and_then(|(_, rest)| rest.split_once('='));
        line.unwrap_or_else(|| panic!("Hercules did not show the result: {log}")).1.split(' ').take(4).collect()
    };
    let clocks = shown(REPORT);
    let [before, after] =
        [0, 2].map(|word| u64::from_str_radix(&clocks[word..word + 2].concat(), 16).expect("a clock"));
    // The clock counts 4096 to the microsecond.
    Timed {
        seconds: (after - before) as f64 / 4096e6,
        printed: shown(REPORT + 16)[..1 + usize::from(shape.is_long)].concat(),
    }
}
