//! The names under which maps show the library's routines, from appendix D, "Execution Error Messages".

use std::collections::BTreeSet;

use deckhand_abi::Entry;
use deckhand_machines::{Operation, Operator, Type};

use crate::ir::{Instruction, Unit};
use crate::syntax::UnitKind;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Routine {
    pub module: &'static str,
    pub entry: &'static str,
}

const INPUT_AND_OUTPUT: Routine = Routine { module: "BOAIBCOM", entry: "IBCOM=" };

/// The library routines that IBM's compiler would have called for this unit.
pub fn routines_of(unit: &Unit) -> BTreeSet<Routine> {
    let called = unit.instructions().filter_map(|instruction| match instruction {
        Instruction::Apply { operation, .. } | Instruction::ApplyComplex { operation, .. } => routine(*operation),
        Instruction::Runtime { entry: Entry::Begin | Entry::Stop | Entry::Pause, .. } => Some(INPUT_AND_OUTPUT),
        _ => None,
    });
    called.chain((unit.kind == UnitKind::Main).then_some(INPUT_AND_OUTPUT)).collect()
}

/// Whether an INCLUDE card may ask for this from the library. Those routines are in every phase already.
pub fn is_built_in(name: &str) -> bool {
    name.starts_with("BOA") || crate::check::is_library_function(name)
}

/// The modules of the service routines whose names do not follow from the routines' own.
const SERVICE_MODULES: [(&str, [&str; 2]); 3] =
    [("BOAOVLY", ["LINK", "LOAD"]), ("BOAFDUMP", ["DUMP", "PDUMP"]), ("BOAFSLIT", ["SLITE", "SLITET"])];

pub fn module_of_service(name: &str) -> String {
    let listed = SERVICE_MODULES.iter().find(|(_, names)| names.contains(&name));
    listed.map_or_else(|| format!("BOAF{name:.4}"), |(module, _)| (*module).to_owned())
}

/// The service routines that come with the module or routine of this name.
pub fn services_in(name: &str) -> Vec<String> {
    let all = ["EXIT", "OVERFL", "DVCHK"].into_iter().chain(SERVICE_MODULES.iter().flat_map(|(_, names)| *names));
    all.filter(|service| module_of_service(service) == name).chain([name]).map(str::to_owned).collect()
}

fn routine(operation: Operation) -> Option<Routine> {
    let [short, long] = match operation.operator {
        Operator::PowerInteger if matches!(operation.on, Type::Integer(_)) => [("BOAFIXPI", "FIXPI="); 2],
        Operator::PowerInteger => [("BOAFRXPI", "FRXPI="), ("BOAFDXPI", "FDXPI=")],
        Operator::Power => [("BOAFRXPR", "FRXPR="), ("BOAFDXPD", "FDXPD=")],
        Operator::ComplexPowerInteger => [("BOAFCXPI", "FCXPI="), ("BOAFCDXI", "FCDXI=")],
        Operator::SquareRoot => [("BOASSQRT", "SQRT"), ("BOALSQRT", "DSQRT")],
        Operator::Exponential => [("BOASEXP", "EXP"), ("BOALEXP", "DEXP")],
        Operator::Logarithm => [("BOASLOG", "ALOG"), ("BOALLOG", "DLOG")],
        Operator::Logarithm10 => [("BOASLOG", "ALOG10"), ("BOALLOG", "DLOG10")],
        Operator::Sine => [("BOASSCN", "SIN"), ("BOALSCN", "DSIN")],
        Operator::Cosine => [("BOASSCN", "COS"), ("BOALSCN", "DCOS")],
        Operator::Tangent => [("BOASTNCT", "TAN"), ("BOALTNCT", "DTAN")],
        Operator::Cotangent => [("BOASTNCT", "COTAN"), ("BOALTNCT", "DCOTAN")],
        Operator::Arcsine => [("BOASASCN", "ARSIN"), ("BOALASCN", "DARSIN")],
        Operator::Arccosine => [("BOASASCN", "ARCOS"), ("BOALASCN", "DARCOS")],
        Operator::Arctangent => [("BOASATN2", "ATAN"), ("BOALATN2", "DATAN")],
        Operator::Arctangent2 => [("BOASATN2", "ATAN2"), ("BOALATN2", "DATAN2")],
        Operator::HyperbolicSine => [("BOASSCNH", "SINH"), ("BOALSCNH", "DSINH")],
        Operator::HyperbolicCosine => [("BOASSCNH", "COSH"), ("BOALSCNH", "DCOSH")],
        Operator::Gamma => [("BOASGAMA", "GAMMA"), ("BOALGAMA", "DGAMMA")],
        Operator::LogGamma => [("BOASGAMA", "ALGAMA"), ("BOALGAMA", "DLGAMA")],
        Operator::ComplexExponential => [("BOACSEXP", "CEXP"), ("BOACLEXP", "CDEXP")],
        Operator::ComplexLogarithm => [("BOACSLOG", "CLOG"), ("BOACLLOG", "CDLOG")],
        Operator::ComplexSine => [("BOACSSCN", "CSIN"), ("BOACLSCN", "CDSIN")],
        Operator::ComplexCosine => [("BOACSSCN", "CCOS"), ("BOACLSCN", "CDCOS")],
        // The guide names no module for these. The names follow its pattern.
        Operator::HyperbolicTangent => [("BOASTANH", "TANH"), ("BOALTANH", "DTANH")],
        Operator::ErrorFunction => [("BOASERF", "ERF"), ("BOALERF", "DERF")],
        Operator::ComplementaryErrorFunction => [("BOASERF", "ERFC"), ("BOALERF", "DERFC")],
        Operator::ComplexAbsolute => [("BOACSABS", "CABS"), ("BOACLABS", "CDABS")],
        Operator::ComplexSquareRoot => [("BOACSSQT", "CSQRT"), ("BOACLSQT", "CDSQRT")],
        _ => return None,
    };
    let (module, entry) = if operation.on == Type::Real(8) { long } else { short };
    Some(Routine { module, entry })
}
