//! Turns a whole program into an image of host code, by way of Cranelift.
//!
//! Each unit becomes one function of the arena's base, the trail of calls, and one reference for each dummy. Calls
//! carry no types, and since the whole program is at hand, each is padded or cut to what its callee takes: so a program
//! whose callers and callees disagree behaves as it did on a machine that checked nothing.

mod emitter;
mod fields;
mod loops;
mod ones_complement;
mod operations;
mod program;
mod starts;
mod unit;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, RelocTarget, binemit::Reloc, ir::ExternalName};
use cranelift_frontend::FunctionBuilderContext;
use deckhand_abi::{CodeRange, Image, Relocation};
use deckhand_cards::{Diagnostic, Place};
use emitter::Symbol;
use program::{Function, Program};

use crate::link::LinkedProgram;

/// Functions begin on a cache line, so that a loop's speed does not depend on what precedes it.
const FUNCTION_ALIGNMENT: usize = 64;

/// `int3`, between functions.
const PADDING: u8 = 0xCC;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    Optimised,
    /// Slow code that the optimised can be held against.
    Plain,
}

pub struct Executable {
    pub image: Image,
    /// For each of the image's sites, its statement.
    pub places: Vec<Place>,
}

/// One function's code, not yet placed.
struct Compiled {
    code: Vec<u8>,
    /// Offset, target and addend.
    references: Vec<(u32, Symbol, i64)>,
    ranges: Vec<CodeRange>,
}

pub fn generate(linked: &LinkedProgram, effort: Effort) -> Result<Executable, Diagnostic> {
    let program = Program::new(linked, effort, host(Pace::Careful)?);
    let hasty_host = host(Pace::Hasty)?;
    let new_state = || (Context::new(), FunctionBuilderContext::new());
    let compile = |(context, builder): &mut (Context, FunctionBuilderContext), function: &Function| {
        context.clear();
        let symbols = match *function {
            Function::Start(main) => starts::start(&program, main, &mut context.func, builder),
            Function::Dispatch => starts::dispatch(&program, &mut context.func, builder),
            Function::Recover => starts::recover(&program, &mut context.func, builder),
            Function::Unit(section) => unit::translate(&program, section, &mut context.func, builder),
        };
        let is_worth_care = match *function {
            Function::Start(_) | Function::Recover => false,
            Function::Dispatch => !program.handles.is_empty(),
            Function::Unit(section) => !program.setting(section).is_rare(),
        };
        let host = if program.effort == Effort::Optimised && is_worth_care { &program.host } else { &hasty_host };
        compile(context, host, &symbols).map_err(|why| failure(&program.name_of(*function), &why))
    };
    let compiled = crate::parallel::map(&program.functions, program.sites.len(), new_state, compile);
    let compiled = compiled.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut executable = program.into_executable();
    let starts = assemble(compiled, &mut executable.image)?;
    let Image { overlays, recovery, .. } = &mut executable.image;
    let recovery = recovery.as_mut().map(|recovery| &mut recovery.start);
    for start in overlays.iter_mut().filter_map(|overlay| overlay.start.as_mut()).chain(recovery) {
        *start = starts[*start as usize];
    }
    Ok(executable)
}

/// Hasty code takes less than half the time to make, and a few times as long to run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pace {
    Careful,
    Hasty,
}

fn host(pace: Pace) -> Result<OwnedTargetIsa, Diagnostic> {
    let unsupported =
        |why: &dyn std::fmt::Display| Diagnostic::error(format!("cannot generate code for this processor: {why}"));
    let mut flags = settings::builder();
    let choices = [
        ("opt_level", if pace == Pace::Careful { "speed" } else { "none" }),
        ("regalloc_algorithm", if pace == Pace::Careful { "backtracking" } else { "single_pass" }),
        // The verifier more than doubles the time, so only tests pay for it.
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("unwind_info", "false"),
        // A large frame must not leap over the stack's guard.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ];
    for (name, value) in choices {
        flags.set(name, value).map_err(|why| unsupported(&why))?;
    }
    cranelift_native::builder()
        .map_err(|why| unsupported(&why))?
        .finish(settings::Flags::new(flags))
        .map_err(|why| unsupported(&why))
}

fn compile(context: &mut Context, host: &OwnedTargetIsa, symbols: &[Symbol]) -> Result<Compiled, String> {
    context.compile(host.as_ref(), &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
    let buffer = &context.compiled_code().ok_or("no code came of it")?.buffer;
    let names = context.func.params.user_named_funcs();
    let mut references = Vec::new();
    for relocation in buffer.relocs() {
        let symbol = match &relocation.target {
            RelocTarget::ExternalName(ExternalName::User(name)) => symbols[names[*name].index as usize],
            other => return Err(format!("it needs {other:?}, for an instruction that this processor lacks")),
        };
        match (symbol, relocation.kind) {
            (Symbol::Function(_), Reloc::X86CallPCRel4) | (Symbol::Runtime(_), Reloc::Abs8) => {}
            (_, kind) => return Err(format!("it needs a relocation of the kind {kind}")),
        }
        references.push((relocation.offset, symbol, relocation.addend));
    }
    let located = buffer.get_srclocs_sorted().iter().map(|range| (range.start..range.end, range.loc.as_abs()));
    let located = located.filter(|(_, location)| !location.is_default());
    let ranges = located.map(|(code, location)| CodeRange { code, site: location.bits() }).collect();
    Ok(Compiled { code: buffer.data().to_vec(), references, ranges })
}

fn failure(routine: &str, why: &str) -> Diagnostic {
    Diagnostic::error(format!("no machine code could be made for {routine}: {why}"))
        .help("this is a fault or a limit of deckhand, not of the program; please report it with the deck")
}

/// Where functions of these lengths start when laid end to end, if a call's 32 bits can span them all.
fn lay_out(lengths: impl Iterator<Item = usize>) -> Result<Vec<u32>, Diagnostic> {
    let (mut starts, mut end) = (Vec::new(), 0usize);
    for length in lengths {
        let start = end.next_multiple_of(FUNCTION_ALIGNMENT);
        starts.push(start as u32);
        end = start + length;
    }
    i32::try_from(end).map(|_| starts).map_err(|_| failure("this program", "it would take more than 2 GiB"))
}

/// Joins the functions, and settles the calls among them. Gives where each starts.
fn assemble(functions: Vec<Compiled>, image: &mut Image) -> Result<Vec<u32>, Diagnostic> {
    let starts = lay_out(functions.iter().map(|function| function.code.len()))?;
    for (function, &start) in functions.iter().zip(&starts) {
        image.code.resize(start as usize, PADDING);
        image.code.extend(&function.code);
    }
    for (function, &start) in functions.into_iter().zip(&starts) {
        for (offset, symbol, addend) in function.references {
            let offset = start + offset;
            match symbol {
                Symbol::Runtime(target) => image.relocations.push(Relocation { offset, target, addend }),
                Symbol::Function(callee) => {
                    let distance = (i64::from(starts[callee]) + addend - i64::from(offset)) as i32;
                    image.code[offset as usize..][..size_of::<i32>()].copy_from_slice(&distance.to_le_bytes());
                }
            }
        }
        for CodeRange { code, site } in function.ranges {
            match image.code_ranges.last_mut() {
                Some(last) if last.site == site && last.code.end >= start => last.code.end = start + code.end,
                _ => image.code_ranges.push(CodeRange { code: start + code.start..start + code.end, site }),
            }
        }
    }
    Ok(starts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_is_refused_once_a_call_could_not_span_it() {
        let fullest = (1 << 31) - 1 - FUNCTION_ALIGNMENT;
        assert_eq!(lay_out([1, fullest].into_iter()).unwrap(), [0, FUNCTION_ALIGNMENT as u32]);
        assert!(lay_out([1, fullest + 1].into_iter()).unwrap_err().to_string().contains("more than 2 GiB"));
    }
}
