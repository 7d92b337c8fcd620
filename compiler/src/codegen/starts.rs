//! The functions that no unit is the source of: they start a main program, or call a routine by its reference.

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_frontend::{FunctionBuilderContext, Switch};
use deckhand_machines::Bits;

use super::emitter::{Emitter, SiteNumber, Symbol};
use super::program::Program;

/// What the dispatcher returns for a reference that stands for no routine.
pub const NOT_A_PROCEDURE: i64 = -1;

pub fn start(
    program: &Program<'_>,
    main: usize,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
) -> Vec<Symbol> {
    let mut emitter = Emitter::new(program, function, context, 0);
    let main = Symbol::Function(program.bases[&main].function);
    let result = emitter.call(main, &[emitter.base, emitter.trail]);
    emitter.builder.ins().return_(&[result]);
    emitter.finish()
}

/// The function of a [`deckhand_abi::Recovery`].
pub fn recover(
    program: &Program<'_>,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
) -> Vec<Symbol> {
    let mut emitter = Emitter::new(program, function, context, 2);
    let mut words = emitter.parameters.clone();
    emitter.site = SiteNumber::Passed(words[0]);
    let arguments = program.recovery_arguments().map(|address| emitter.word(address.into()));
    words.push(emitter.word(0));
    words.extend(emitter.fit(&arguments, program.dispatch_arity));
    let result = emitter.call_function(Program::DISPATCH, &words);
    emitter.builder.ins().return_(&[result]);
    emitter.finish()
}

/// The parameters are the calling site, the routine's reference, the count of arguments, and then those.
pub fn dispatch(
    program: &Program<'_>,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
) -> Vec<Symbol> {
    let mut emitter = Emitter::new(program, function, context, 3 + program.dispatch_arity);
    let parameters = emitter.parameters.clone();
    emitter.site = SiteNumber::Passed(parameters[0]);
    let number = emitter.builder.ins().iadd_imm_s(parameters[1], -(program.linked.handles() as i64));
    let cases: Vec<_> = program.handles.iter().map(|_| emitter.builder.create_block()).collect();
    let otherwise = emitter.builder.create_block();
    let mut switch = Switch::new();
    cases.iter().zip(0..).for_each(|(&case, number)| switch.set_entry(number, case));
    switch.emit(&mut emitter.builder, number, otherwise);
    for (&definition, case) in program.handles.iter().zip(cases) {
        emitter.builder.switch_to_block(case);
        let result = emitter.call_definition(definition, &parameters[3..], parameters[2]);
        emitter.builder.ins().return_(&[result]);
    }
    emitter.builder.switch_to_block(otherwise);
    let failed = emitter.constant(I32, NOT_A_PROCEDURE as Bits);
    emitter.builder.ins().return_(&[failed]);
    emitter.finish()
}
