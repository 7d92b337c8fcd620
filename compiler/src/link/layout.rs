//! Gives each section and COMMON block its address.

use std::collections::HashMap;

use deckhand_machines::System;

use super::{Common, Layout, SPARE_UNITS};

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

    let mut next = LOWEST_SECTION.max(machine.origin.into());
    let mut take = |size: u64| {
        let address = next;
        next = (address + size).next_multiple_of(machine.double.into());
        address
    };
    let (below, above) = commons.split_at_mut(if common_first { numbers.len() } else { 0 });
    below.iter_mut().for_each(|common| common.address = take(common.size));
    layout.start = take(0);
    layout.sections.iter_mut().for_each(|section| section.address = take(section.unit.ir.size));
    layout.sections_end = take(0);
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
