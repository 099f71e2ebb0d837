use super::*;

const MUTATIONS: u64 = 150;
/// Each takes a simulated connection and a job.
const MUTATIONS_OF_A_DRIVER: u64 = 10;

/// Names the target and the input, which a parser's own panic does not.
fn run(target: &Target, input: &[u8]) {
    let outcome = std::panic::catch_unwind(|| (target.run)(input));
    assert!(outcome.is_ok(), "{} failed on b\"{}\"", target.name, input.escape_ascii());
}

fn mutated(input: &[u8], seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = input.to_vec();
    let at = random.usize(..bytes.len());
    match random.u8(..6) {
        0 => bytes.truncate(at),
        1 => bytes[at] = random.u8(..),
        2 => bytes.insert(at, random.u8(..)),
        _ => return with_extreme_number(input, seed),
    }
    bytes
}

#[test]
fn every_parser_survives_its_seeds_and_mutations_of_them() {
    for target in targets() {
        let seeds = (target.seeds)();
        assert!(!seeds.is_empty(), "{} has no seeds", target.name);
        seeds.iter().for_each(|seed| run(target, seed));
        let mutations = if target.name.ends_with("-driver") { MUTATIONS_OF_A_DRIVER } else { MUTATIONS };
        for (number, seed) in (0..mutations).zip(seeds.iter().cycle()) {
            run(target, &mutated(seed, number));
        }
    }
}

#[test]
fn inputs_that_once_failed_are_survived() {
    let inputs: [(&str, &[u8]); 2] =
        [("capture", b"\x89MCAP0\r\n\x01\x08\0\0\0\0\0\0\0\xFF\xFF\xFF\xFF\0\0\0\0"), ("quantities", b"1e308km")];
    for (name, input) in inputs {
        run(targets().find(|target| target.name == name).unwrap(), input);
    }
}
