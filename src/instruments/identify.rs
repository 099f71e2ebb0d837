//! Finds out which instrument is on a port that the user picked.
//!
//! One instrument's question can be another's command, so the order matters. The data logger is
//! asked first, because almost any byte is an opcode to it and several erase its runs. The rest
//! are asked so that each has answered before it could hear anything but noise. Bytes go singly:
//! to a slower listener a lone byte is little more than a start bit.

use std::time::Duration;

use super::sw500::protocol::opcode;
use super::{Instrument, counter, hpil, sw500, tdr, xray};
use crate::error::{Error, Result};
use crate::link::{LineSettings, Port, Wire};
use crate::progress::Progress;

/// Longer than one byte at 300 baud.
const GAP: Duration = Duration::from_millis(40);
const ANSWER_WAIT: Duration = Duration::from_millis(250);
const LONGEST_ANSWER: Duration = Duration::from_millis(900);

struct Probe {
    instrument: &'static Instrument,
    rates: &'static [u32],
    question: fn() -> Vec<u8>,
    tries: u32,
    is_answer: fn(&[u8]) -> bool,
    /// Sent after an answer, to leave no exchange half done.
    farewell: &'static [u8],
}

const fn probe(
    instrument: &'static Instrument,
    rates: &'static [u32],
    question: fn() -> Vec<u8>,
    is_answer: fn(&[u8]) -> bool,
) -> Probe {
    Probe { instrument, rates, question, tries: 1, is_answer, farewell: &[] }
}

const PROBES: &[Probe] = &[
    logger(|| vec![opcode::IDENTIFY]),
    // One that is back from the field is mute until woken, which keeps its runs.
    logger(|| vec![opcode::DISABLE_LOGGING, opcode::IDENTIFY]),
    pil_box(&[230_400, 115_200]),
    x_ray(&[115_200]),
    Probe {
        tries: 3,
        farewell: &[0xF0, 0x03, 0x00],
        ..probe(
            &tdr::INSTRUMENT,
            &[19_200, 9600, 4800, 2400, 1200, 600, 300],
            || vec![b'*'],
            |heard| matches!(heard, [2 | 6] | [7, 0x30..0x50, ..]),
        )
    },
    pil_box(&[9600]),
    probe(&counter::INSTRUMENT, &[9600, 4800, 1200, 300], || b"\nI?\n".to_vec(), |heard| contains(heard, b"TF830")),
    probe(&counter::INSTRUMENT, &[9600, 4800, 1200, 300], call_every_address, |heard| heard.contains(&0x06)),
    // Last, because its STX would make a lone counter addressable.
    x_ray(&[9600]),
];

/// The two probes together outlast its silence after a reset.
const fn logger(question: fn() -> Vec<u8>) -> Probe {
    Probe { tries: 5, ..probe(&sw500::INSTRUMENT, &[19_200], question, |heard| contains(heard, b"SW500")) }
}

/// TDIS, which the box answers with its low byte. A looped-back cable would echo both.
const fn pil_box(rates: &'static [u32]) -> Probe {
    probe(
        &hpil::INSTRUMENT,
        rates,
        || vec![0x32, 0x54],
        |heard| heard.last().is_some_and(|low| low & 0x3F == 0x14) && heard.len() <= 2 && !heard.contains(&0x32),
    )
}

const fn x_ray(rates: &'static [u32]) -> Probe {
    probe(
        &xray::INSTRUMENT,
        rates,
        || xray::protocol::frame("STAT"),
        |heard| contains(heard, b"\x020;") || contains(heard, b"\x021;"),
    )
}

/// SAM, LAD with each address, and UNA.
fn call_every_address() -> Vec<u8> {
    [0x02].into_iter().chain((b'@'..=b'_').flat_map(|address| [0x12, address])).chain([0x03]).collect()
}

fn contains(heard: &[u8], part: &[u8]) -> bool {
    heard.windows(part.len()).any(|window| window == part)
}

/// The instrument, and its rate where the port has one.
pub fn identify(mut port: Port, progress: &Progress) -> Result<(&'static Instrument, Option<u32>)> {
    let mut wire = Wire::open(&mut port, LineSettings::at(PROBES[0].rates[0]))?;
    let attempts: Vec<(&Probe, u32)> =
        PROBES.iter().flat_map(|probe| wire.rates_to_try(probe.rates).iter().map(move |&baud| (probe, baud))).collect();
    for (index, &(probe, baud)) in attempts.iter().enumerate() {
        progress.report(index as f32 / attempts.len() as f32)?;
        match wire.set_line(LineSettings::at(baud)) {
            Ok(()) if probe.is_answered(&mut wire)? => {
                return Ok((probe.instrument, wire.baud()));
            }
            Ok(()) => {}
            // An adapter that lacks a fast rate has no instrument at it, but the logger must be ruled out.
            Err(_) if baud > PROBES[0].rates[0] => {}
            Err(error) => return Err(error),
        }
    }
    Err(Error::link(format!(
        "None of the five instruments answers on {}. Check its power and its cable. The RS-232 side of an HP 82164A never answers by itself.",
        wire.name()
    )))
}

impl Probe {
    fn is_answered(&self, wire: &mut Wire) -> Result<bool> {
        wire.discard_input(GAP, GAP)?;
        for _ in 0..self.tries {
            for byte in (self.question)() {
                wire.send(&[byte], "")?;
                wire.sleep(GAP + wire.line().time_for(1))?;
            }
            if (self.is_answer)(&listen(wire)?) {
                wire.send(self.farewell, "")?;
                wire.sleep(GAP + wire.line().time_for(self.farewell.len()))?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn listen(wire: &mut Wire) -> Result<Vec<u8>> {
    let deadline = wire.now() + LONGEST_ANSWER;
    let mut heard = Vec::new();
    while let more @ [_, ..] = &wire.read_available(ANSWER_WAIT)?[..] {
        heard.extend(more);
        if wire.now() > deadline {
            break;
        }
    }
    Ok(heard)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::{Device, Simulation};

    /// Any simulator at any rate, noting all that it hears.
    struct Tapped {
        device: Box<dyn Device>,
        baud: u32,
        heard: Vec<u8>,
    }

    impl Device for Tapped {
        fn line(&self) -> Option<LineSettings> {
            Some(LineSettings::at(self.baud))
        }

        fn receive(&mut self, byte: u8, now: Duration) {
            self.heard.push(byte);
            self.device.receive(byte, now);
        }

        fn transmit(&mut self, now: Duration) -> Option<u8> {
            self.device.transmit(now)
        }

        fn wakes_at(&self) -> Option<Duration> {
            self.device.wakes_at()
        }
    }

    fn harm(instrument: &str, scenario: &str, heard: &[u8]) -> Option<&'static str> {
        let after_last_call = heard.iter().position(|&byte| byte == b'*').map_or(&[][..], |first| &heard[first..]);
        let frames = heard.split(|&byte| byte == 0x02).skip(1).filter(|frame| frame.contains(&b';'));
        match instrument {
            "sw500" => heard.iter().any(|byte| ![0x01, 0x2C].contains(byte)).then_some("more than Identify and waking"),
            "tdr" => (after_last_call != b"*\xF0\x03\x00").then_some("a frame that was not meant for it"),
            "counter" if heard.iter().any(|byte| byte & 0x7F == 0x04) => Some("LNA, which locks the chain"),
            "counter" => (scenario == "single" && heard.iter().any(|byte| byte & 0x7F == 0x02))
                .then_some("SAM, which makes it addressable"),
            "xray" => frames.ne([b"STAT;I\r\n"]).then_some("a frame other than STAT"),
            _ => None,
        }
    }

    #[test]
    fn every_simulator_is_found_unharmed_at_every_rate() {
        let mut troubles = Vec::new();
        for instrument in crate::instruments::ALL {
            let rates = if instrument.name == "hpil" { &[9600, 115_200, 230_400] } else { instrument.baud_rates };
            // Neither a modem nor the RS-232 side of an 82164A can be asked what it is.
            for scenario in instrument.scenarios.iter().filter(|scenario| !["modem", "rs232"].contains(&scenario.name))
            {
                for &baud in rates {
                    let simulation = Simulation::in_virtual_time(Tapped {
                        device: (instrument.simulator)(scenario.name),
                        baud,
                        heard: Vec::new(),
                    });
                    let found = identify(Port::simulated(&simulation), &Progress::default())
                        .map(|(found, baud)| (found.name, baud))
                        .ok();
                    let heard = simulation.with(|tapped: &mut Tapped, _| tapped.heard.clone()).unwrap();
                    let harm = harm(instrument.name, scenario.name, &heard);
                    if found != Some((instrument.name, Some(baud))) || harm.is_some() {
                        troubles.push(format!(
                            "{}:{} at {baud}: found {found:?}, harm {harm:?}",
                            instrument.name, scenario.name
                        ));
                    }
                }
            }
        }
        assert!(troubles.is_empty(), "{troubles:#?}");
    }

    #[test]
    fn a_looped_back_cable_is_no_instrument() {
        let simulation = Simulation::in_virtual_time(crate::simulation::serve::tests::Echo::default());
        assert!(
            identify(Port::simulated(&simulation), &Progress::default())
                .err()
                .unwrap()
                .to_string()
                .contains("None of the five")
        );
    }
}
