//! Each instrument's busiest job, recorded, for the benchmarks that run all five.

use super::pyserial::{PlainLoop, Step};
use crate::clock::Clock;
use crate::error::Result;
use crate::instruments::counter::arc::{Address, Code};
use crate::instruments::counter::driver::Target;
use crate::instruments::counter::protocol::{self as tf830, Gate};
use crate::instruments::counter::worker::{CounterSession, Order, Role};
use crate::instruments::hpil::driver::DEFAULT_PACE;
use crate::instruments::hpil::protocol::Registers;
use crate::instruments::hpil::simulator::{Calculator, Rs232Side};
use crate::instruments::hpil::worker::{HpilSession, Use};
use crate::instruments::sw500::protocol::{BufferSize, LINE_BYTES_PER_SECOND, Request};
use crate::instruments::sw500::setup::{Limit, Setup};
use crate::instruments::sw500::worker::Sw500;
use crate::instruments::tdr::worker::TdrSession;
use crate::instruments::xray::worker::Source;
use crate::instruments::{counter, hpil, sw500, tdr, xray};
use crate::simulation::{Device, Simulation};
use crate::worker::{Session, Worker};

pub trait Job: Session {
    /// Of what `follow` counts.
    const UNIT: &'static str;

    fn device() -> Result<Box<dyn Device>>;

    fn session() -> Self;

    fn start(worker: &Worker<Self>) -> Result<()> {
        worker.record(None);
        Ok(())
    }

    /// Keeps the job going, and says how much of it this event stands for.
    fn follow(event: Self::Event, simulation: &Simulation) -> usize;

    fn simulation(clock: Clock) -> Result<Simulation> {
        Ok(Simulation::new(Self::device()?, clock))
    }
}

/// A job that goes as fast as its line allows.
pub trait FillsLine: Job {
    /// In the job's unit a second.
    const CAPACITY: f64;

    fn plain_loop() -> Result<PlainLoop>;
}

impl Job for TdrSession {
    const UNIT: &'static str = "traces";

    fn device() -> Result<Box<dyn Device>> {
        tdr::INSTRUMENT.simulate("good")
    }

    fn session() -> Self {
        Self::streaming()
    }

    fn follow(event: Self::Event, _: &Simulation) -> usize {
        matches!(event, tdr::worker::Event::Trace(_)).into()
    }
}

impl FillsLine for TdrSession {
    const CAPACITY: f64 = 1920.0 / 516.0;

    /// It does not read the settings, without which a trace has no scale.
    fn plain_loop() -> Result<PlainLoop> {
        let call = || Step::new(b"*", 1);
        Ok(PlainLoop {
            bauds: [1200, 19_200],
            opening: vec![call(), call(), Step::new([0xF0, 0x01, 192], 0)],
            round: vec![call(), Step::new([0x20, 0x82, 0x04, 1, 251, b'*'], 508)],
            amount: 1,
        })
    }
}

/// One channel, at the rate that fills the line.
pub fn full_rate() -> Result<Setup> {
    Setup::new("a".parse()?, Sw500::CAPACITY, Default::default())
}

impl Job for Sw500 {
    const UNIT: &'static str = "samples";

    fn device() -> Result<Box<dyn Device>> {
        sw500::INSTRUMENT.simulate("ramp")
    }

    fn session() -> Self {
        Self::default()
    }

    fn start(worker: &Worker<Self>) -> Result<()> {
        worker.send(sw500::worker::Command::Record { setup: full_rate()?, limit: Limit::None, path: None });
        Ok(())
    }

    fn follow(event: Self::Event, _: &Simulation) -> usize {
        if let sw500::worker::Event::Rows(rows) = event { rows.len() } else { 0 }
    }
}

impl FillsLine for Sw500 {
    const CAPACITY: f64 = LINE_BYTES_PER_SECOND / 3.0;

    fn plain_loop() -> Result<PlainLoop> {
        let Setup { channels, timing, .. } = full_rate()?;
        let opening = [
            Request::InputSelect(channels),
            Request::RateSelect(timing, BufferSize::Large),
            Request::TriggerSelect(None, channels),
            Request::Start,
        ];
        Ok(PlainLoop {
            bauds: [sw500::protocol::LINE.baud; 2],
            opening: opening.map(|request| Step::new(request.encode(), 0)).into(),
            round: vec![Step::new([], 3)],
            amount: 1,
        })
    }
}

/// At the 0.1 s gate, they have twice the readings that the line can carry.
fn counters() -> impl Iterator<Item = Address> {
    Address::all().take(8)
}

impl Job for CounterSession {
    const UNIT: &'static str = "readings";

    fn device() -> Result<Box<dyn Device>> {
        counter::INSTRUMENT.simulate("full")
    }

    fn session() -> Self {
        Self::new(Target::Addresses(counters().collect()), Role::Live)
    }

    fn start(worker: &Worker<Self>) -> Result<()> {
        for address in counters() {
            worker.send(Order::Command(Some(address), tf830::Command::Gate(Gate::Tenth)));
        }
        worker.record(None);
        Ok(())
    }

    fn follow(event: Self::Event, _: &Simulation) -> usize {
        matches!(event, counter::worker::Event::Measured { .. }).into()
    }
}

impl FillsLine for CounterSession {
    const CAPACITY: f64 = 960.0 / 25.0;

    /// Like the driver, it asks for a counter's next result and fetches it a round later.
    fn plain_loop() -> Result<PlainLoop> {
        let listen = |address: Address| Step::new([Code::Lad as u8, address.character()], 1);
        let talk = |address: Address| Step::new([Code::Tad as u8, address.character()], 17);
        let set_gates = counters().flat_map(|address| [listen(address), Step::new(b"M1\nN?\n", 0)]);
        Ok(PlainLoop {
            bauds: [9600; 2],
            opening: std::iter::once(Step::new([Code::Sam as u8], 0)).chain(set_gates).collect(),
            round: counters().flat_map(|address| [talk(address), listen(address), Step::new(b"N?\n", 0)]).collect(),
            amount: counters().count(),
        })
    }
}

impl Job for Source {
    const UNIT: &'static str = "rounds of monitors";

    fn device() -> Result<Box<dyn Device>> {
        xray::INSTRUMENT.simulate("ready")
    }

    fn session() -> Self {
        Self::in_charge()
    }

    fn follow(event: Self::Event, _: &Simulation) -> usize {
        matches!(event, xray::worker::Event::Reading(..)).into()
    }
}

/// What the calculator has ready to send at any time.
const LISTING_BYTES: usize = 16_384;

impl Job for HpilSession {
    const UNIT: &'static str = "bytes";

    fn device() -> Result<Box<dyn Device>> {
        let mut calculator = Calculator::quiet();
        calculator.frame_time = std::time::Duration::from_micros(200);
        calculator.saying.extend(hpil::trials::lines_of_text(LISTING_BYTES));
        Ok(Box::new(Rs232Side::new(calculator)))
    }

    fn session() -> Self {
        Self::new(Use::Rs232 { registers: Registers::default(), pace: DEFAULT_PACE })
    }

    fn follow(event: Self::Event, simulation: &Simulation) -> usize {
        let hpil::worker::Event::Data(block) = event else { return 0 };
        simulation.with(|side: &mut Rs232Side, _| side.calculator.saying.extend(&block.received));
        block.received.len()
    }
}

impl FillsLine for HpilSession {
    const CAPACITY: f64 = 960.0;

    fn plain_loop() -> Result<PlainLoop> {
        Ok(PlainLoop { bauds: [9600; 2], opening: Vec::new(), round: vec![Step::new([], 32)], amount: 32 })
    }
}
