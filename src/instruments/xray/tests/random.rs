//! Seeded walks through commands, faults and a bad line. None may break a rule.

use super::bench::{Bench, ms};
use crate::instruments::xray::guard::{Beam, Stage, Ticket};
use crate::instruments::xray::output::{Counts, Output};
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::protocol::{Rate, Request};
use crate::instruments::xray::seasoning::Schedule;
use crate::instruments::xray::worker::Command;
use crate::link::log::Direction;
use crate::simulation::Faults;

const SEEDS: u64 = 24;
const MOVES: usize = 70;

struct Walk {
    bench: Bench,
    random: fastrand::Rng,
    ticket: Option<Ticket>,
}

impl Walk {
    fn output(&mut self) -> Output {
        let kv = 30.0 + 53.0 * self.random.f64();
        Output { kv, ma: (40.0 + 65.0 * self.random.f64()) / kv }
    }

    fn command(&mut self) -> Command {
        let counts = self.random.u16(3000..4096);
        let lines =
            ["ENBL 1".into(), "WDTE 0".into(), "BAUD 2".into(), format!("VREF {counts}"), format!("IREF {counts}")];
        match self.random.u8(..9) {
            0 => Command::Disarm,
            1 => Command::SetRate(self.random.choice(Rate::ALL).unwrap()),
            2 | 3 => Command::ClearFaults,
            4 | 5 => Command::from_console(&self.random.choice(lines).unwrap()).unwrap(),
            _ => Command::Adjust(self.output()),
        }
    }

    fn plan(&mut self) -> Plan {
        match self.random.u8(..4) {
            0 => Plan::Seasoning(Schedule::Daily),
            1 => Plan::Timed(self.output(), ms(self.random.u64(..2000))),
            _ => Plan::Continuous(self.output()),
        }
    }

    /// An old ticket is sent too, but only a fresh one is deliberate.
    fn press_on(&mut self) {
        if let Stage::Armed(ticket, _) = self.bench.state.stage {
            self.ticket = Some(ticket);
            self.bench.witness(|witness| witness.on_is_wanted = true);
        }
        if let Some(ticket) = self.ticket {
            self.bench.rig.worker.send(Command::On(ticket));
        }
    }

    fn press_off(&mut self) {
        let pressed_at = self.bench.now();
        let plugged = self.bench.simulation.actions().iter().any(|action| action.name == "unplug");
        self.bench.rig.worker.send_urgent(Command::Off);
        self.bench.run(ms(60));
        let log = self.bench.rig.worker.log().entries();
        let first = log.iter().find(|entry| entry.time >= pressed_at && entry.direction == Direction::Sent);
        let first_sent_after = log.iter().find(|entry| entry.time > pressed_at && entry.direction == Direction::Sent);
        let is_prompt_off =
            |entry: &crate::link::log::Entry| entry.meaning == "ENBL 0" && entry.time < pressed_at + ms(50);
        assert!(!plugged || first.into_iter().chain(first_sent_after).any(is_prompt_off), "{first_sent_after:?}");
        drop(log);
        self.bench.witness(|witness| witness.on_is_wanted = false);
    }

    fn spoil_line(&mut self) {
        let chance = self.random.choice([0.0, 0.0005, 0.003]).unwrap();
        let late_by = ms(self.random.u64(50..1500));
        self.bench.simulation.set_faults(Faults {
            both_ways: true,
            late_by,
            ..Faults::seeded(self.random.u64(..), chance)
        });
    }

    fn mend(&mut self) {
        self.bench.simulation.set_faults(Faults::default());
        for action in ["plug", "unmute", "close-interlock"] {
            self.bench.simulation.act(action).ok();
        }
    }

    fn make_a_move(&mut self) {
        match self.random.u8(..20) {
            0..=5 => {
                let plan = self.plan();
                self.bench.arm(plan);
                self.press_on();
            }
            6 => self.press_on(),
            7 | 8 => self.press_off(),
            9 => {
                let actions = ["arc", "open-interlock", "mute", "unplug", "power-cycle"];
                self.bench.simulation.act(self.random.choice(actions).unwrap()).ok();
            }
            10 | 11 => self.spoil_line(),
            12 | 13 => self.mend(),
            _ => {
                let command = self.command();
                self.bench.rig.worker.send(command);
            }
        }
        self.bench.run(ms(self.random.choice([0, 3, 100, 400, 1200]).unwrap()));
    }

    fn check(&mut self) {
        let bench = &mut self.bench;
        assert!(!bench.is_on() || bench.state.live && bench.state.beam != Beam::Off, "on, but {:?}", bench.state);
        if bench.witness(|witness| witness.unit.on && !witness.unit.faults().is_empty()) {
            bench.run(ms(4000));
            assert!(!bench.is_on(), "a fault left X-rays on");
        }
    }
}

#[test]
fn no_walk_breaks_a_rule_and_each_recovers() {
    let mut exposures = 0;
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let mut walk = Walk { bench: Bench::new("2ma"), random: fastrand::Rng::with_seed(seed), ticket: None };
        for _ in 0..MOVES {
            walk.make_a_move();
            walk.check();
        }
        walk.mend();
        walk.bench.run(ms(6000));
        assert_ne!(walk.bench.state.beam, Beam::Unknown);
        walk.bench.close();
        assert!(!walk.bench.is_on() && !walk.bench.state.live);
        exposures += walk.bench.times_of(&Request::On).len() as u64;
    }
    assert!(exposures > 2 * SEEDS, "only {exposures} exposures were made");
}

#[test]
fn a_bad_line_gives_no_wrong_reading() {
    let mut bench = Bench::new("ready");
    bench.witness(|witness| witness.unit.set = Counts { voltage: 1111, current: 2222 });
    bench.run(ms(500));
    let truth = bench.readings.pop().unwrap();
    bench.readings.clear();
    bench.simulation.set_faults(Faults { late_by: ms(350), ..Faults::seeded(5, 0.002) });
    bench.run(ms(40_000));
    assert!(bench.readings.len() > 100, "{}", bench.readings.len());
    for reading in &bench.readings {
        assert_eq!((reading.set, reading.measured, reading.on), (truth.set, truth.measured, false));
        assert!(reading.temperature_c == truth.temperature_c && (reading.supply_v + 15.0).abs() < 0.02);
    }
}
