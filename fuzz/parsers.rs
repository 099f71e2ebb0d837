//! Fuzzes the target that `NINEPIN_FUZZ` names. One program serves them all, so it is linked once.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use ninepin::fuzzing::{Target, targets, with_extreme_number};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let wanted = std::env::var("NINEPIN_FUZZ").unwrap_or_default();
    targets().find(|target| target.name == wanted).unwrap_or_else(|| {
        let names: Vec<&str> = targets().map(|target| target.name).collect();
        eprintln!("Set NINEPIN_FUZZ to one of: {}", names.join(" "));
        std::process::exit(2)
    })
});

fn write_seeds() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(TARGET.name);
    std::fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in (TARGET.seeds)().iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}

fuzz_target!(init: write_seeds(), |bytes: &[u8]| (TARGET.run)(bytes));

fuzz_mutator!(|buffer: &mut [u8], size: usize, largest: usize, seed: u32| {
    if !seed.is_multiple_of(3) {
        return fuzzer_mutate(buffer, size, largest);
    }
    let mutated = with_extreme_number(&buffer[..size], seed.into());
    let size = mutated.len().min(largest);
    buffer[..size].copy_from_slice(&mutated[..size]);
    size
});
