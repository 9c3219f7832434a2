//! Rust's standard map, with its default hasher, SipHash. For another map or hasher, change `Map`.
//!
//!     sstperf counters --table rust.rs
//!
//! sstperf passes the table that `sstperf_new` returned, and arrays of `n` items that do not
//! overlap. Only lookups come from several threads at once.

use std::slice::{from_raw_parts, from_raw_parts_mut};

type Map = std::collections::HashMap<u64, u64>;

/// Lets sstperf warn of a library that was compiled without optimisation.
#[cfg(debug_assertions)]
#[no_mangle]
extern "C" fn sstperf_unoptimised() {}

#[no_mangle]
extern "C" fn sstperf_new(capacity: usize) -> Box<Map> {
    Box::new(Map::with_capacity_and_hasher(capacity, Default::default()))
}

#[no_mangle]
extern "C" fn sstperf_free(_map: Box<Map>) {}

#[no_mangle]
unsafe extern "C" fn sstperf_put(map: &mut Map, keys: *const u64, values: *const u64, n: usize) {
    for (key, value) in from_raw_parts(keys, n).iter().zip(from_raw_parts(values, n)) {
        map.insert(*key, *value);
    }
}

#[no_mangle]
unsafe extern "C" fn sstperf_get(map: &Map, keys: *const u64, values: *mut u64, found: *mut bool, n: usize) {
    let answers = from_raw_parts_mut(values, n).iter_mut().zip(from_raw_parts_mut(found, n));
    for (key, (value, found)) in from_raw_parts(keys, n).iter().zip(answers) {
        let held = map.get(key);
        *found = held.is_some();
        *value = held.copied().unwrap_or(0);
    }
}

#[no_mangle]
unsafe extern "C" fn sstperf_delete(map: &mut Map, keys: *const u64, n: usize) -> usize {
    from_raw_parts(keys, n).iter().filter(|key| map.remove(key).is_some()).count()
}
