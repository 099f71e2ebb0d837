//! A Monoblock: it ramps, warms its tank, keeps its watchdog, and can be made to fail.

use std::collections::VecDeque;
use std::time::Duration;

use super::fault::{Fault, FaultSet};
use super::output::{Counts, Scale};
use super::protocol::{self, Deframer, FULL_SCALE, PASSWORD, Query, Rate, Request, SERIAL_LENGTH};
use crate::link::LineSettings;
use crate::simulation::{Choice, Device};

/// Its reply to FREV, by which it is known behind a real port.
pub const FIRMWARE: &str = "NINEPIN-SIM";
pub const REPLY_DELAY: Duration = Duration::from_micros(1500);
/// The manual gives no period.
const WATCHDOG_PERIOD: Duration = Duration::from_secs(3);

const VOLTAGE_LAG_S: f64 = 0.12;
const CURRENT_LAG_S: f64 = 0.25;
const TANK_LAG_S: f64 = 600.0;
const ROOM_C: f64 = 23.0;
const TANK_RISE_C_PER_WATT: f64 = 0.3;
const TANK_TRIP_C: f64 = 65.0;
const TRIP_KV: f64 = 84.0;
const TRIP_WATTS: f64 = 107.0;
const GASSY_ARC_KV: f64 = 62.0;

pub const SCENARIOS: &[Choice] = &[
    Choice::new("ready", "Ready, 80 kV and 1.25 mA"),
    Choice::new("2ma", "The 2 mA model"),
    Choice::new("on", "Left with X-rays on"),
    Choice::new("interlock", "Interlock open"),
    Choice::new("gassy", "A tube that arcs above 62 kV"),
    Choice::new("9600", "Set to 9600 baud"),
    Choice::new("ratings", "Gives its ratings as its scales"),
];

const ARC: Choice = Choice::new("arc", "Make the tube arc");
const OVERHEAT: Choice = Choice::new("overheat", "Overheat the tank");
const OPEN_INTERLOCK: Choice = Choice::new("open-interlock", "Open the interlock");
const CLOSE_INTERLOCK: Choice = Choice::new("close-interlock", "Close the interlock");
const MUTE: Choice = Choice::new("mute", "Break the wire that carries its replies");
const UNMUTE: Choice = Choice::new("unmute", "Mend the wire that carries its replies");

pub struct Monoblock {
    pub on: bool,
    pub set: Counts,
    /// When it was last tickled, while it is enabled.
    pub watchdog: Option<Duration>,
    latched: FaultSet,
    interlock_open: bool,
    gassy: bool,
    muted: bool,
    /// Its replies to SLVR and SLIR.
    scale_replies: [u16; 2],
    serial: String,
    unlocked: bool,
    rate: Rate,
    /// Takes effect once the acknowledge has gone.
    next_rate: Rate,
    /// In counts.
    voltage: f64,
    current: f64,
    tank_c: f64,
    now: Duration,
    noise: fastrand::Rng,
    deframer: Deframer,
    replying: VecDeque<u8>,
    reply_at: Duration,
}

impl Monoblock {
    pub fn new(scenario: &str) -> Self {
        let rate = if scenario == "9600" { Rate::Slow } else { Rate::Fast };
        Self {
            on: scenario == "on",
            set: if scenario == "on" { Counts { voltage: 2304, current: 1476 } } else { Counts::default() },
            watchdog: None,
            latched: FaultSet::default(),
            interlock_open: scenario == "interlock",
            gassy: scenario == "gassy",
            muted: false,
            scale_replies: match scenario {
                "2ma" => [8889, 2220],
                "ratings" => [7000, 1250],
                _ => [8889, 1388],
            },
            serial: "SIM-0001".into(),
            unlocked: false,
            rate,
            next_rate: rate,
            voltage: 0.0,
            current: 0.0,
            tank_c: ROOM_C,
            now: Duration::ZERO,
            noise: fastrand::Rng::with_seed(80),
            deframer: Deframer::default(),
            replying: VecDeque::new(),
            reply_at: Duration::ZERO,
        }
    }

    pub fn faults(&self) -> FaultSet {
        self.latched.with(self.interlock_open.then_some(Fault::OpenInterlock))
    }

    /// Brings the physics up to `now`.
    pub fn advance(&mut self, now: Duration) {
        let seconds = (now - self.now).as_secs_f64();
        self.now = now;
        if self.watchdog.is_some_and(|tickled| now > tickled + WATCHDOG_PERIOD) {
            self.trip(Fault::Watchdog);
        }
        let approach = |value: &mut f64, goal: f64, lag: f64| *value = goal + (*value - goal) * (-seconds / lag).exp();
        let goal = if self.on { self.set } else { Counts::default() };
        approach(&mut self.voltage, goal.voltage.into(), VOLTAGE_LAG_S);
        approach(&mut self.current, goal.current.into(), CURRENT_LAG_S);
        let Ok(scale) = Scale::from_replies(self.scale_replies[0], self.scale_replies[1]) else { return };
        let output = scale.output(Counts { voltage: self.voltage as u16, current: self.current as u16 });
        approach(&mut self.tank_c, ROOM_C + TANK_RISE_C_PER_WATT * output.watts(), TANK_LAG_S);
        for (fault, present) in [
            (Fault::OverTemperature, self.tank_c > TANK_TRIP_C),
            (Fault::OverVoltage, output.kv > TRIP_KV),
            (Fault::OverPower, scale.output(goal).watts() > TRIP_WATTS),
            (Fault::Arc, self.gassy && output.kv > GASSY_ARC_KV),
        ] {
            if present {
                self.trip(fault);
            }
        }
    }

    /// An arc is flagged while X-rays stay on.
    fn trip(&mut self, fault: Fault) {
        self.latched = self.latched.with([fault]);
        if fault == Fault::Arc {
            self.voltage *= 0.3;
        } else {
            self.on = false;
        }
    }

    /// The reply's payload; `None` for a request that is ignored.
    fn obey(&mut self, request: Request) -> Option<String> {
        let unlocked = std::mem::take(&mut self.unlocked);
        match request {
            Request::Read(query) => return Some(self.answer(query)),
            Request::SetVoltage(counts) => self.set.voltage = counts,
            Request::SetCurrent(counts) => self.set.current = counts,
            Request::On => self.on |= self.faults().iter().all(|fault| fault == Fault::Arc),
            Request::Off => self.on = false,
            Request::EnableWatchdog => self.watchdog = Some(self.now),
            Request::DisableWatchdog => self.watchdog = None,
            Request::Tickle => self.watchdog = self.watchdog.and(Some(self.now)),
            Request::ClearFaults => {
                (self.latched, self.watchdog) = (FaultSet::default(), self.watchdog.and(Some(self.now)))
            }
            Request::SetRate(rate) => self.next_rate = rate,
            Request::Password(password) => self.unlocked = password == PASSWORD,
            Request::SetSerial(serial) if unlocked => self.serial = serial.as_str().to_owned(),
            Request::SetSerial(_) => return None,
        }
        Some(String::new())
    }

    fn answer(&mut self, query: Query) -> String {
        let noise = 2.0 * self.noise.f64() - 1.0;
        let monitor = |counts: f64| {
            let noisy = if counts < 1.0 { 0.0 } else { counts + 1.5 * noise };
            (noisy.round() as u16).min(FULL_SCALE).to_string()
        };
        match query {
            Query::Status => u8::from(self.on).to_string(),
            Query::Faults => self.faults().digits(),
            Query::VoltageSetpoint => self.set.voltage.to_string(),
            Query::CurrentSetpoint => self.set.current.to_string(),
            Query::Voltage => monitor(self.voltage),
            Query::Current => monitor(self.current),
            // Emission rises steeply with heat, so the filament changes little over the range.
            Query::Filament => monitor(900.0 + 170.0 * self.current.ln_1p()),
            Query::Temperature => format!("{:.0}", self.tank_c / protocol::celsius(1)),
            Query::Supply => monitor(1562.0 + self.current / 400.0),
            Query::VoltageScale => self.scale_replies[0].to_string(),
            Query::CurrentScale => self.scale_replies[1].to_string(),
            Query::Model => "XRB80N100".into(),
            Query::Serial => format!("{:SERIAL_LENGTH$}", self.serial),
            Query::Firmware => FIRMWARE.into(),
            Query::Hardware => "A01".into(),
            Query::Build => "10000".into(),
        }
    }
}

impl Device for Monoblock {
    fn line(&self) -> Option<LineSettings> {
        Some(self.rate.line())
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        let Some(payload) = self.deframer.push(byte) else { return };
        self.advance(now);
        let reply = str::from_utf8(&payload).ok().and_then(Request::parse).and_then(|request| self.obey(request));
        if let Some(reply) = reply.filter(|_| !self.muted) {
            if self.replying.is_empty() {
                self.reply_at = now + REPLY_DELAY;
            }
            self.replying.extend(protocol::frame(&reply));
        }
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        if self.replying.is_empty() {
            self.rate = self.next_rate;
        }
        self.replying.pop_front_if(|_| now >= self.reply_at)
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.replying.front().map(|_| self.reply_at)
    }

    fn actions(&self) -> Vec<Choice> {
        let interlock = if self.interlock_open { CLOSE_INTERLOCK } else { OPEN_INTERLOCK };
        vec![interlock, ARC, OVERHEAT, if self.muted { UNMUTE } else { MUTE }, Choice::POWER_CYCLE]
    }

    fn act(&mut self, action: &str, now: Duration) {
        self.advance(now);
        match self.actions().into_iter().find(|choice| choice.name == action) {
            Some(ARC) => self.trip(Fault::Arc),
            Some(OVERHEAT) => self.tank_c = TANK_TRIP_C + 1.0,
            Some(OPEN_INTERLOCK) => (self.interlock_open, self.on) = (true, false),
            Some(CLOSE_INTERLOCK) => self.interlock_open = false,
            Some(MUTE | UNMUTE) => self.muted = !self.muted,
            Some(Choice::POWER_CYCLE) => {
                (self.on, self.set, self.watchdog) = (false, Counts::default(), None);
                self.latched = FaultSet::default();
                self.replying.clear();
            }
            _ => {}
        }
    }
}
