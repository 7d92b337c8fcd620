//! The listing of the OS/360 linkage editor: its statements, the module map, and its messages.

use crate::ListingOptions;
use crate::link::{Layout, Plan, Remark};

pub fn module_map(plan: &Plan, layout: &Layout, code: u32, options: &ListingOptions) -> Vec<String> {
    let mut records = vec!["1F-LEVEL LINKAGE EDITOR".to_owned(), String::new()];
    records.extend(plan.listing.iter().cloned());
    records.extend(layout.remarks.iter().filter_map(|(remark, _)| match remark {
        Remark::NoMainProgram => Some(" IEW0143 NO MAIN PROGRAM".to_owned()),
        Remark::DuplicateEntry(name) => Some(format!(" IEW0241 {name} EXTERNAL SYMBOL IS DOUBLY DEFINED")),
        _ => None,
    }));
    let unresolved = layout.missing.iter();
    records
        .extend(unresolved.map(|missing| format!(" IEW0132 {:8} IS AN UNRESOLVED EXTERNAL REFERENCE", missing.name)));
    if options.map && !layout.sections.is_empty() {
        map(&mut records, layout);
    }
    records.push(format!("0LINKAGE EDITOR HIGHEST SEVERITY WAS {code}"));
    records
}

fn map(records: &mut Vec<String>, layout: &Layout) {
    records.push(format!("0{:30}MODULE MAP", ""));
    records.push("0 CONTROL SECTION                 ENTRY".to_owned());
    records.push("0   NAME      ORIGIN    LENGTH      NAME    LOCATION".to_owned());
    let row = |name: &str, address: u64, size: u64| format!("   {name:8}  {address:6X}  {size:8X}");
    for section in &layout.sections {
        let unit = section.ir();
        records.push(row(super::section_name(unit), section.address, unit.size));
        let entries = unit.entries.iter().skip(1);
        records.extend(
            entries.map(|entry| format!("{:35}{:8}  {:6X}", "", entry.name, section.address + unit[entry.site].offset)),
        );
    }
    for common in &layout.commons {
        records.push(row(if common.name.is_empty() { "$BLANKCOM" } else { &common.name }, common.address, common.size));
    }
    let phase = &layout.phases[0];
    let entry = layout.entry_address(phase);
    records.push(format!("0 ENTRY ADDRESS {entry:8X}"));
    records.push(format!("  TOTAL LENGTH  {:8X}", layout.spare - phase.addresses.start));
}
