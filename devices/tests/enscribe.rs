//! Key-sequenced files, at the size where a slow method would show.

use std::time::Duration;

use deckhand_cards::nonstop::{Description, Field, Organisation};
use deckhand_devices::enscribe::{Cursor, DiskFile, KeySearch, Mode};

/// Loads so many records in a scattered order, and then finds each by its key.
fn load_and_search(count: u32) -> Duration {
    let began = std::time::Instant::now();
    let key = Field { offset: 0, length: 4 };
    let description =
        Description { organisation: Organisation::KeySequenced, record_length: 8, key, ..Description::default() };
    let (mut file, mut cursor) = (DiskFile::new(description), Cursor::default());
    let record = |number: u32| [number.wrapping_mul(2_654_435_761).to_be_bytes(), number.to_be_bytes()].concat();
    (0..count).for_each(|number| file.append(&record(number), u64::MAX).unwrap());
    for record in (0..count).map(record) {
        let search = KeySearch { tag: 0, key: &record[..4], mode: Mode::Exact, compared: None, skips_exact: false };
        file.go_to_key(&mut cursor, &search).unwrap();
        assert_eq!(file.read(&mut cursor, 8).unwrap(), record);
    }
    assert!(file.records().is_sorted());
    began.elapsed()
}

/// n log n makes it 150 times as long, and a square 10,000 times. The margin is for caches and a busy host.
#[test]
#[ignore = "slow"]
fn a_million_records_take_no_more_than_n_log_n() {
    let (few, many) = (load_and_search(10_000), load_and_search(1_000_000));
    assert!(many < few * 1500, "{few:?} and {many:?}");
}
