//! What every generated function needs: calls of all kinds, private storage, and the machine's byte order.

use std::collections::HashMap;
use std::mem::offset_of;

use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64, I128};
use cranelift_codegen::ir::{
    self, AbiParam, AliasRegionData, ExtFuncData, ExternalName, FuncRef, GlobalValueData, InstBuilder, MemFlagsData,
    Signature, TrapCode, UserExternalName, Value,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use deckhand_abi::memory::Exchange;
use deckhand_abi::{Entry, Failure, Target};
use deckhand_machines::{Bits, ByteOrder, Representation, Type};

use super::program::Program;
use crate::link::Definition;

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// One of the program's functions.
    Function(usize),
    Runtime(Target),
}

pub struct Emitter<'a> {
    pub program: &'a Program<'a>,
    pub builder: FunctionBuilder<'a>,
    /// The arena's base.
    pub base: Value,
    /// Where this function notes the call that it is making.
    pub trail: Value,
    /// The function's further parameters.
    pub parameters: Vec<Value>,
    /// The statement under way: a constant, or a parameter.
    pub site: SiteNumber,
    /// No store to the arena can change private storage, which lets Cranelift keep what it has loaded from there.
    pub private_flags: MemFlagsData,
    /// A fault is only marked, since the code that meets it will be run again.
    pub is_quiet: bool,
    symbols: Vec<Symbol>,
    imports: HashMap<Symbol, FuncRef>,
    addresses: HashMap<Target, ir::GlobalValue>,
}

#[derive(Clone, Copy)]
pub enum SiteNumber {
    Known(u32),
    Passed(Value),
}

impl<'a> Emitter<'a> {
    /// Opens a function of the base, the trail and `parameters` more words.
    pub fn new(
        program: &'a Program<'a>,
        function: &'a mut ir::Function,
        context: &'a mut FunctionBuilderContext,
        parameters: usize,
    ) -> Self {
        function.signature = signature(program, 2 + parameters, I32);
        let region = function.dfg.alias_regions.insert(AliasRegionData { user_id: 0, description: "private".into() });
        let mut builder = FunctionBuilder::new(function, context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let words = builder.block_params(entry).to_vec();
        Self {
            program,
            builder,
            base: words[0],
            trail: words[1],
            parameters: words[2..].to_vec(),
            site: SiteNumber::Known(0),
            private_flags: MemFlagsData::trusted().with_alias_region(Some(region)),
            is_quiet: false,
            symbols: Vec::new(),
            imports: HashMap::new(),
            addresses: HashMap::new(),
        }
    }

    /// Gives the symbols that the function's relocations number.
    pub fn finish(mut self) -> Vec<Symbol> {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.program.host.frontend_config());
        self.symbols
    }

    pub fn register_type(&self, of: Type) -> ir::Type {
        match self.program.machine.representation(of) {
            Representation::Integer { bits } => ir::Type::int(bits.into()).unwrap_or(I8),
            Representation::Float { bits: 32 } => F32,
            Representation::Float { .. } => F64,
        }
    }

    pub fn constant(&mut self, of: ir::Type, bits: Bits) -> Value {
        match of {
            F32 => self.builder.ins().f32const(ir::immediates::Ieee32::with_bits(bits as u32)),
            F64 => self.builder.ins().f64const(ir::immediates::Ieee64::with_bits(bits as u64)),
            I128 => {
                let (low, high) = (self.word(bits as u64), self.word((bits >> u64::BITS) as u64));
                self.builder.ins().iconcat(low, high)
            }
            _ => self.builder.ins().iconst(of, (bits as u64 & u64::MAX >> (64 - of.bits())) as i64),
        }
    }

    pub fn word(&mut self, word: u64) -> Value {
        self.constant(I64, word.into())
    }

    pub fn type_of(&self, value: Value) -> ir::Type {
        self.builder.func.dfg.value_type(value)
    }

    /// The same bits in another kind of register, cut or filled with zeros at the top.
    pub fn bits_as(&mut self, mut value: Value, to: ir::Type) -> Value {
        let from = self.type_of(value);
        if from == to {
            return value;
        }
        if from.is_float() {
            value = self.builder.ins().bitcast(from.as_int(), MemFlagsData::new(), value);
        }
        if from.bits() < to.bits() {
            value = self.builder.ins().uextend(to.as_int(), value);
        } else if from.bits() > to.bits() {
            value = self.builder.ins().ireduce(to.as_int(), value);
        }
        if to.is_float() { self.builder.ins().bitcast(to, MemFlagsData::new(), value) } else { value }
    }

    fn swaps_bytes(&self, of: ir::Type) -> bool {
        self.program.machine.layout().byte_order == ByteOrder::BigEndian && of.bytes() > 1
    }

    /// Loads a value that is laid out as the machine has it.
    pub fn load(&mut self, of: ir::Type, flags: MemFlagsData, (pointer, offset): (Value, i32)) -> Value {
        if !self.swaps_bytes(of) {
            return self.builder.ins().load(of, flags, pointer, offset);
        }
        let stored = self.builder.ins().load(of.as_int(), flags, pointer, offset);
        let swapped = self.builder.ins().bswap(stored);
        self.bits_as(swapped, of)
    }

    pub fn store(&mut self, mut value: Value, flags: MemFlagsData, (pointer, offset): (Value, i32)) {
        let of = self.type_of(value);
        if self.swaps_bytes(of) {
            let bits = self.bits_as(value, of.as_int());
            value = self.builder.ins().bswap(bits);
        }
        self.builder.ins().store(flags, value, pointer, offset);
    }

    fn name(&mut self, symbol: Symbol) -> ExternalName {
        self.symbols.push(symbol);
        let name = UserExternalName { namespace: 0, index: self.symbols.len() as u32 - 1 };
        ExternalName::user(self.builder.func.declare_imported_user_function(name))
    }

    pub fn address_of(&mut self, target: Target) -> Value {
        let global = self.addresses.get(&target).copied().unwrap_or_else(|| {
            let name = self.name(Symbol::Runtime(target));
            self.builder.create_global_value(GlobalValueData::Symbol {
                name,
                offset: 0.into(),
                colocated: false,
                tls: false,
            })
        });
        self.addresses.insert(target, global);
        self.builder.ins().symbol_value(I64, global)
    }

    /// A pointer and offset for this byte of private storage.
    pub fn private(&mut self, byte: usize) -> (Value, i32) {
        (self.address_of(Target::Private), byte as i32)
    }

    pub fn put_private(&mut self, byte: usize, value: Value) {
        let (pointer, offset) = self.private(byte);
        self.builder.ins().store(self.private_flags, value, pointer, offset);
    }

    pub fn get_private(&mut self, byte: usize, of: ir::Type) -> Value {
        let (pointer, offset) = self.private(byte);
        self.builder.ins().load(of, self.private_flags, pointer, offset)
    }

    /// Every callee takes words. The program's own functions give an `Index`, and all others a word.
    pub fn call(&mut self, symbol: Symbol, arguments: &[Value]) -> Value {
        let callee = self.imports.get(&symbol).copied().unwrap_or_else(|| {
            let is_ours = matches!(symbol, Symbol::Function(_));
            let signature = self.builder.import_signature(signature(
                self.program,
                arguments.len(),
                if is_ours { I32 } else { I64 },
            ));
            let name = self.name(symbol);
            self.builder.import_function(ExtFuncData { name, signature, colocated: is_ours, patchable: false })
        });
        self.imports.insert(symbol, callee);
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call)[0]
    }

    pub fn site_word(&mut self) -> Value {
        match self.site {
            SiteNumber::Known(site) => self.word(site.into()),
            SiteNumber::Passed(site) => site,
        }
    }

    pub fn runtime(&mut self, entry: Entry, arguments: &[Value]) -> Value {
        let site = self.site_word();
        self.call(Symbol::Runtime(Target::Entry(entry)), &[&[site], arguments].concat())
    }

    pub fn fail(&mut self, failure: Failure, text: usize) {
        let arguments = [failure as u64, text as u64, 0].map(|word| self.word(word));
        self.runtime(Entry::Fail, &arguments);
    }

    pub fn unreachable(&mut self) {
        self.builder.ins().trap(UNREACHABLE);
    }

    /// Cuts the list, or fills it with references to spare storage.
    pub fn fit(&mut self, arguments: &[Value], count: usize) -> Vec<Value> {
        let spare = self.program.linked.spare();
        (0..count).map(|position| arguments.get(position).copied().unwrap_or_else(|| self.word(spare))).collect()
    }

    /// Calls a function of the program, with the call on the trail while it lasts.
    pub fn call_function(&mut self, function: usize, arguments: &[Value]) -> Value {
        // The dispatcher's caller has already noted its call.
        let SiteNumber::Known(site) = self.site else {
            return self.call(Symbol::Function(function), &[&[self.base, self.trail], arguments].concat());
        };
        let (mark, none) = (self.constant(I32, (site + 1).into()), self.constant(I32, 0));
        self.builder.ins().store(MemFlagsData::new(), mark, self.trail, 0);
        let deeper = self.builder.ins().iadd_imm_u(self.trail, i64::from(I32.bytes()));
        let result = self.call(Symbol::Function(function), &[&[self.base, deeper], arguments].concat());
        self.builder.ins().store(MemFlagsData::new(), none, self.trail, 0);
        result
    }

    /// Calls whatever the linkage editor found. `count` is how many of the arguments the program wrote.
    pub fn call_definition(&mut self, definition: Definition, arguments: &[Value], count: Value) -> Value {
        match definition {
            Definition::Entry { section, entry } => {
                let mut words = self.fit(arguments, self.program.arity(section));
                if self.program.section(section).ir().entries.len() > 1 {
                    words.push(self.word(entry as u64));
                }
                return self.call_function(self.program.bases[&section].function, &words);
            }
            Definition::Shared(number) => return self.call_shared(number, arguments, count),
            Definition::Service(service) => {
                for (position, &argument) in arguments.iter().enumerate() {
                    self.put_private(offset_of!(Exchange, arguments) + position * size_of::<u64>(), argument);
                }
                let service = self.word(service as u64);
                self.runtime(Entry::Service, &[service, count]);
            }
            Definition::Stub => {
                let zero = self.word(0);
                (0..4).for_each(|word| self.put_private(offset_of!(Exchange, result) + word * size_of::<u64>(), zero));
            }
            Definition::Missing(number) => self.fail(Failure::MissingRoutine, number),
        }
        self.constant(I32, 0)
    }

    /// Calls a routine in whichever of its phases is loaded.
    fn call_shared(&mut self, number: usize, arguments: &[Value], count: Value) -> Value {
        let (program, join) = (self.program, self.builder.create_block());
        let (entries, result) =
            (&program.linked.layout.shared[number].entries, self.builder.append_block_param(join, I32));
        for &(section, entry) in entries {
            let (loaded, absent) = (self.builder.create_block(), self.builder.create_block());
            let is_loaded = self.get_private(program.presence(section), I8);
            self.builder.ins().brif(is_loaded, loaded, [], absent, []);
            [loaded, absent].into_iter().for_each(|block| self.builder.seal_block(block));
            self.builder.switch_to_block(loaded);
            let returned = self.call_definition(Definition::Entry { section, entry }, arguments, count);
            self.builder.ins().jump(join, &[returned.into()]);
            self.builder.switch_to_block(absent);
        }
        let (failure, phase) = entries
            .first()
            .map_or((Failure::MissingRoutine, 0), |entry| (Failure::NotLoaded, program.phase_of(entry.0)));
        let words = [failure as usize, program.shared_text(number), phase].map(|word| self.word(word as u64));
        self.runtime(Entry::Fail, &words);
        self.unreachable();
        self.builder.seal_block(join);
        self.builder.switch_to_block(join);
        result
    }
}

fn signature(program: &Program<'_>, words: usize, result: ir::Type) -> Signature {
    let mut signature = Signature::new(program.host.default_call_conv());
    signature.params = vec![AbiParam::new(I64); words];
    signature.returns.push(AbiParam::new(result));
    signature
}
