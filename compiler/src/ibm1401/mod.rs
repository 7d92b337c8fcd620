//! IBM 1401 FORTRAN, version 3 (*Fortran Specifications and Operating Procedures, IBM 1401*, form C24-1455).
//!
//! The shared parser and checker do the work. Before them, [`spelling`] reads the card code and [`review`] finds the
//! numbered errors, and [`order`] puts each expression into the order that the original's code took it in. After them,
//! [`storage`] lays the arrays out as the original did.

mod code_size;
mod counted;
mod expressions;
mod listing;
mod messages;
mod names;
mod order;
mod reach;
mod review;
mod spelling;
mod storage;
mod usage;

use deckhand_cards::Card;
use deckhand_machines::System;
use deckhand_machines::ibm1401::Parameters;

use crate::dialect::{Dialect, LoopRule, Toolchain};
use crate::finding::{Findings, Problem};
use crate::habits::Habits;
use crate::native;
use crate::passes::{Finish, Passes};
use crate::syntax::Statement;

pub static FORTRAN: Toolchain = Toolchain {
    dialect: Dialect {
        loops: LoopRule::TestedBefore,
        dollar_marks_labels: false,
        tolerated: &[],
        habits: Habits {
            go_to_is_checked: true,
            go_to_takes_last_digit: true,
            subscripts_are_addresses: true,
            writes_out_small_powers: true,
            temporaries_go_first: true,
            natural: &[Problem::MissingSubscript],
            ..Habits::NONE
        },
        ..native::NATIVE.dialect
    },
    passes: Passes { respell: spelling::respell, revise, ..Passes::NONE },
    listing: listing::listing,
    phase_map: |_, _, _, _| Vec::new(),
    ..native::NATIVE
};

fn parameters(system: System) -> Parameters {
    if let System::Ibm1401(parameters) = system { parameters } else { Parameters::USUAL }
}

fn revise(system: System, cards: &[Card], statements: &mut [Statement], findings: &mut Findings) -> Finish {
    let parameters = parameters(system);
    let texts: Vec<String> = statements.iter().map(|statement| spelling::squeezed(cards, statement.span)).collect();
    let names = names::Names::declared_in(statements);
    let scalars = usage::check(parameters, statements, &texts, &names, findings);
    review::review(parameters, cards, statements, &names, findings);
    let code = order::rewrite(parameters, statements, &names, findings);
    Box::new(move |unit, findings| {
        messages::number_shared_findings(unit, &texts, findings);
        let map = storage::lay_out(parameters, unit, &names, &scalars, &code, findings);
        reach::guard(parameters, unit);
        listing::dictionary(&map)
    })
}
