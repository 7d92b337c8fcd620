//! Gives each section and COMMON block its address.

use std::collections::HashMap;

use deckhand_machines::System;

use super::{Common, Layout, Origin, SPARE_UNITS};

/// Open storage lies below the first section, for a subscript that runs a little too low.
const LOWEST_SECTION: u64 = 0x2000;

pub fn assign_addresses(system: System, common_first: bool, layout: &mut Layout) {
    let machine = system.machine().layout();
    let owners = owners(layout);
    let mut numbers: HashMap<(&str, Option<usize>), usize> = HashMap::new();
    let mut commons: Vec<Common> = Vec::new();
    for (section, owners) in layout.sections.iter().zip(&owners) {
        for (block, &phase) in section.unit.ir.commons.iter().zip(owners) {
            let number = *numbers.entry((&block.name, phase)).or_insert(commons.len());
            if number == commons.len() {
                commons.push(Common { name: block.name.clone(), address: 0, size: 0, phase });
            }
            commons[number].size = commons[number].size.max(block.size);
        }
    }
    // Blank COMMON is the outermost, on whichever side the blocks lie.
    commons.sort_by_key(|common| common.name.is_empty() != common_first);
    let (mut within, mut commons): (Vec<_>, Vec<_>) = commons.into_iter().partition(|common| common.phase.is_some());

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
    let end = place_phases(layout, &mut within, start, machine.double.into());
    take(end - start);
    above.iter_mut().for_each(|common| common.address = take(common.size));
    layout.spare = take(SPARE_UNITS);
    // Each routine that is passed as an argument needs an address of its own, and a callee may copy a value from it.
    let externals = layout.sections.iter().map(|section| section.definitions.len() as u64).sum::<u64>();
    take(externals + 2 * u64::from(machine.double));
    layout.end = take(0);

    commons.append(&mut within);
    let addresses: HashMap<_, u64> =
        commons.iter().map(|common| ((common.name.as_str(), common.phase), common.address)).collect();
    for (section, owners) in layout.sections.iter_mut().zip(owners) {
        let blocks = section.unit.ir.commons.iter().zip(owners);
        section.commons = blocks.map(|(block, phase)| addresses[&(block.name.as_str(), phase)]).collect();
    }
    layout.commons = commons;
}

/// For each section's COMMON blocks, the branch that each is a part of: the highest that has it.
fn owners(layout: &Layout) -> Vec<Vec<Option<usize>>> {
    let mut owners: Vec<Vec<Option<usize>>> =
        layout.sections.iter().map(|own| vec![None; own.ir().commons.len()]).collect();
    let mut known: HashMap<&str, HashMap<&str, Option<usize>>> = HashMap::new();
    for (number, phase) in layout.phases.iter().enumerate() {
        let above = if let Origin::Within(parent) = &phase.origin { known.get(parent.as_str()) } else { None };
        let (own, mut blocks) = (above.map(|_| number), above.cloned().unwrap_or_default());
        for section in phase.sections.clone() {
            for (block, owner) in layout.sections[section].ir().commons.iter().zip(&mut owners[section]) {
                *owner = *blocks.entry(&block.name).or_insert(own.filter(|_| !block.name.is_empty()));
            }
        }
        known.insert(&phase.name, blocks);
    }
    owners
}

/// Gives the address past the highest.
fn place_phases(layout: &mut Layout, commons: &mut [Common], start: u64, alignment: u64) -> u64 {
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
                (Origin::After(_) | Origin::Within(_), Some(other)) => other.end,
                (Origin::SameAs(_), Some(other)) => other.start,
                // That phase has been deleted since.
                (_, None) => highest,
            };
            let mut address = first;
            for section in &mut layout.sections[phase.sections.clone()] {
                section.address = address;
                address = (address + section.unit.ir.size).next_multiple_of(alignment);
            }
            for common in commons.iter_mut().filter(|common| common.phase == Some(number)) {
                common.address = address;
                address = (address + common.size).next_multiple_of(alignment);
            }
            phase.addresses = first..address;
            highest = highest.max(address);
        }
    }
    highest
}
