//! Gives each section and COMMON block its address.

use std::collections::HashMap;

use deckhand_machines::System;

use super::{Common, Layout, Origin, SPARE_UNITS};

/// Open storage lies below the first section, for a subscript that runs a little too low.
const LOWEST_SECTION: u64 = 0x2000;

pub fn assign_addresses(system: System, common_first: bool, layout: &mut Layout) {
    let machine = system.machine().layout();
    let mut numbers: HashMap<&str, usize> = HashMap::new();
    let mut commons: Vec<Common> = Vec::new();
    for block in layout.sections.iter().flat_map(|section| &section.unit.ir.commons) {
        let number = *numbers.entry(&block.name).or_insert(commons.len());
        if number == commons.len() {
            commons.push(Common { name: block.name.clone(), address: 0, size: 0 });
        }
        commons[number].size = commons[number].size.max(block.size);
    }
    // Blank COMMON is the outermost, on whichever side the blocks lie.
    commons.sort_by_key(|common| common.name.is_empty() != common_first);

    let count = commons.len();
    let mut next = LOWEST_SECTION.max(machine.origin.into());
    let mut take = |size: u64| {
        let address = next;
        next = (address + size).next_multiple_of(machine.double.into());
        address
    };
    let (below, above) = commons.split_at_mut(if common_first { count } else { 0 });
    below.iter_mut().for_each(|common| common.address = take(common.size));
    let start = take(0);
    let end = place_phases(layout, start, machine.double.into());
    take(end - start);
    above.iter_mut().for_each(|common| common.address = take(common.size));
    layout.spare = take(SPARE_UNITS);
    // Each routine that is passed as an argument needs an address of its own, and a callee may copy a value from it.
    let externals = layout.sections.iter().map(|section| section.definitions.len() as u64).sum::<u64>();
    take(externals + 2 * u64::from(machine.double));
    layout.end = take(0);

    let addresses: HashMap<&str, u64> = commons.iter().map(|common| (common.name.as_str(), common.address)).collect();
    for section in &mut layout.sections {
        section.commons = section.unit.ir.commons.iter().map(|block| addresses[block.name.as_str()]).collect();
    }
    layout.commons = commons;
}

/// Gives the address past the highest.
fn place_phases(layout: &mut Layout, start: u64, alignment: u64) -> u64 {
    let numbers: HashMap<String, usize> = layout.phases.iter().map(|phase| phase.name.clone()).zip(0..).collect();
    let mut is_met = vec![false; layout.phases.len()];
    let mut highest = start;
    for number in 0..layout.phases.len() {
        // A phase is placed after the one that it takes its origin from.
        let mut chain = Vec::new();
        let mut next = Some(number);
        while let Some(number) = next.filter(|&number| !std::mem::replace(&mut is_met[number], true)) {
            next = layout.phases[number].origin.phase().and_then(|name| numbers.get(name).copied());
            chain.push((number, next));
        }
        for (number, other) in chain.into_iter().rev() {
            let other = other.map(|other| layout.phases[other].addresses.clone()).filter(|other| other.start > 0);
            let phase = &mut layout.phases[number];
            let first = match (&phase.origin, other) {
                (Origin::Start | Origin::Root, _) => start,
                (Origin::After(_), Some(other)) => other.end,
                (Origin::SameAs(_), Some(other)) => other.start,
                // That phase has been deleted since.
                (Origin::After(_) | Origin::SameAs(_), None) => highest,
            };
            let mut address = first;
            for section in &mut layout.sections[phase.sections.clone()] {
                section.address = address;
                address = (address + section.unit.ir.size).next_multiple_of(alignment);
            }
            phase.addresses = first..address;
            highest = highest.max(address);
        }
    }
    highest
}
