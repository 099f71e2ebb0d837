//! A stand-in for driver tests: the literal bytes expected, and the literal bytes answered.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Device, Simulation};
use crate::bytes::hex;
use crate::link::{LineSettings, Port, Wire};

pub struct Script {
    steps: VecDeque<(Vec<u8>, Vec<u8>)>,
    heard: Vec<u8>,
    answering: VecDeque<u8>,
}

impl Script {
    /// Runs `driver` on a wire in virtual time, and fails unless it sends exactly what is expected.
    pub fn check<T>(line: LineSettings, steps: &[(&[u8], &[u8])], driver: impl FnOnce(Wire) -> T) -> T {
        let steps = steps.iter().map(|(expected, answer)| (expected.to_vec(), answer.to_vec())).collect();
        let simulation = Simulation::in_virtual_time(Self { steps, heard: Vec::new(), answering: VecDeque::new() });
        let outcome = driver(Wire::open(&mut Port::simulated(&simulation), line).unwrap());
        simulation.with(|script: &mut Self, _| {
            if let Some((expected, _)) = script.steps.front() {
                panic!("the driver never sent {}", hex(expected));
            }
        });
        outcome
    }
}

impl Device for Script {
    fn line(&self) -> Option<LineSettings> {
        None
    }

    fn receive(&mut self, byte: u8, _now: Duration) {
        self.heard.push(byte);
        let Some((expected, answer)) = self.steps.front() else {
            panic!("the driver sent {} after the script's end", hex(&self.heard));
        };
        assert!(
            expected.starts_with(&self.heard),
            "expected {} but the driver sent {} ({} steps left)",
            hex(expected),
            hex(&self.heard),
            self.steps.len()
        );
        if self.heard == *expected {
            self.answering.extend(answer);
            self.heard.clear();
            self.steps.pop_front();
        }
    }

    fn transmit(&mut self, _now: Duration) -> Option<u8> {
        self.answering.pop_front()
    }

    fn wakes_at(&self) -> Option<Duration> {
        None
    }
}
