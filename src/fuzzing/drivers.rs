//! Whole workers at their busiest job, on a simulator whose replies are tampered with.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Target, owned};
use crate::benchmarks::jobs::Job;
use crate::instruments::counter::worker::CounterSession;
use crate::instruments::hpil::worker::HpilSession;
use crate::instruments::sw500::worker::Sw500;
use crate::instruments::tdr::worker::TdrSession;
use crate::instruments::xray::worker::Source;
use crate::link::{LineSettings, ModemLines, OutputLine};
use crate::simulation::{Device, Simulation};
use crate::worker::{Event, Rig, Status};

pub const TARGETS: &[Target] = &[
    Target { name: "tdr-driver", run: tampered::<TdrSession>, seeds },
    Target { name: "sw500-driver", run: tampered::<Sw500>, seeds },
    Target { name: "counter-driver", run: tampered::<CounterSession>, seeds },
    Target { name: "xray-driver", run: tampered::<Source>, seeds },
    Target { name: "hpil-driver", run: tampered::<HpilSession>, seeds },
];

const CONNECTING: Duration = Duration::from_secs(20);
const WORKING: Duration = Duration::from_millis(700);

fn seeds() -> Vec<Vec<u8>> {
    owned(&[[20, 0, b'0', 9, 1, 0, 30, 2, 0xFF], [200, 3, 0x01, 200, 3, 0x80, 0, 0, 0]])
}

/// Takes edits in threes: how many of the device's bytes to let pass, what to do to the next, and with which byte.
struct Tamperer {
    device: Box<dyn Device>,
    edits: VecDeque<[u8; 3]>,
    held: Option<u8>,
}

impl Device for Tamperer {
    fn transmit(&mut self, now: Duration) -> Option<u8> {
        let byte = self.held.take().or_else(|| self.device.transmit(now))?;
        if let Some([to_pass @ (1..), ..]) = self.edits.front_mut() {
            *to_pass -= 1;
            return Some(byte);
        }
        let Some([_, edit, operand]) = self.edits.pop_front() else { return Some(byte) };
        match edit % 4 {
            0 => Some(operand),
            1 => self.transmit(now),
            2 => {
                self.held = Some(byte);
                Some(operand)
            }
            _ => Some(byte ^ operand),
        }
    }

    fn line(&self) -> Option<LineSettings> {
        self.device.line()
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        self.device.receive(byte, now);
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.device.wakes_at()
    }

    fn host_output(&mut self, line: OutputLine, asserted: bool, now: Duration) {
        self.device.host_output(line, asserted, now);
    }

    fn modem_lines(&self) -> Option<ModemLines> {
        self.device.modem_lines()
    }
}

fn tampered<J: Job>(bytes: &[u8]) {
    let edits = bytes.as_chunks().0.iter().copied().collect();
    let simulation = Simulation::in_virtual_time(Tamperer { device: J::device().unwrap(), edits, held: None });
    let mut rig = Rig::new(J::session(), &simulation);
    J::start(&rig.worker).unwrap();

    rig.run_until(CONNECTING, |event| matches!(event, Event::Status(Status::Connected(_))).then_some(()));
    rig.run_for(WORKING);
    rig.worker.stop();
    rig.run_for(CONNECTING);
}
