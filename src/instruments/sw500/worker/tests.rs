//! The whole session against the simulator, in virtual time.

use super::*;
use crate::analysis::fit::{Fit, Model};
use crate::capture::CaptureReader;
use crate::instruments::sw500::capture::{Measured, read_runs};
use crate::instruments::sw500::firmware::tests::TWO_RECORDS;
use crate::instruments::sw500::protocol::{Resolution, Slope, TriggerSource};
use crate::instruments::sw500::sensors::{Photogate, Sensors};
use crate::instruments::sw500::simulator::{Simulator, bench};
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::simulation::{Faults, Simulation};
use crate::worker::{self, Rig, pick};

const PATIENCE: Duration = Duration::from_secs(900);

struct Lab {
    rig: Rig<Sw500>,
    simulation: Simulation,
    rows: Vec<Row>,
    path: PathBuf,
}

impl Lab {
    fn new(scenario: &str) -> Self {
        let simulation = Simulation::in_virtual_time(Simulator::new(scenario));
        let rig = Rig::new(Sw500::default(), &simulation);
        let mut lab = Self { rig, simulation, rows: Vec::new(), path: PathBuf::new() };
        lab.reach(if scenario == "rom" { State::NeedsFirmware } else { State::Ready });
        lab
    }

    /// Gathers rows on the way. A problem that the worker reports is the error.
    fn until<T>(&mut self, limit: Duration, mut pick: impl FnMut(Event) -> Option<T>) -> Option<Result<T>> {
        self.rig.run_until(limit, |event| match event {
            worker::Event::Instrument(Event::RunStarted(_, path)) => {
                (self.path, self.rows) = (path, Vec::new());
                None
            }
            worker::Event::Instrument(Event::Rows(rows)) => {
                self.rows.extend(rows);
                None
            }
            worker::Event::Instrument(event) => pick(event).map(Ok),
            worker::Event::Problem(problem) => Some(Err(problem)),
            _ => None,
        })
    }

    #[track_caller]
    fn wait<T>(&mut self, pick: impl FnMut(Event) -> Option<T>) -> T {
        self.until(PATIENCE, pick).expect("the event comes").unwrap()
    }

    #[track_caller]
    fn pass(&mut self, seconds: f64) {
        assert_eq!(self.until(Duration::from_secs_f64(seconds), |_| None::<()>), None);
    }

    #[track_caller]
    fn reach(&mut self, wanted: State) {
        self.wait(|event| matches!(event, Event::State(state) if state == wanted).then_some(()));
    }

    #[track_caller]
    fn refusal(&mut self, command: Command) -> String {
        self.send(command);
        self.until(Duration::from_secs(60), |_| None::<()>).expect("it is refused").unwrap_err().to_string()
    }

    fn send(&self, command: Command) {
        assert!(self.rig.worker.send(command));
    }

    fn start(&self, setup: Setup, limit: Limit) {
        self.send(Command::Record { setup, limit, path: None });
    }

    #[track_caller]
    fn ending(&mut self) -> Ending {
        self.wait(pick!(Event::RunEnded(ending) => ending))
    }

    fn fetch(&mut self, setup: Option<Setup>) -> Fetched {
        self.send(Command::Fetch { setup, path: None });
        self.wait(pick!(Event::Fetched(fetched) => fetched))
    }

    fn saved_runs(&self) -> Vec<Measured> {
        read_runs(&mut CaptureReader::open(&self.path, &Default::default()).unwrap()).unwrap()
    }

    fn fit(&self, quantity: &str, model: Model) -> Vec<f64> {
        let fit = Fit::new(model, self.saved_runs()[0].quantities.named(quantity).unwrap().points.as_slice());
        fit.unwrap().parameters.iter().map(|parameter| parameter.value).collect()
    }

    fn inspect<T>(&self, visit: impl FnOnce(&mut Simulator) -> T) -> T {
        self.simulation.with(|simulator, _| visit(simulator)).unwrap()
    }

    /// The ramp's samples, each checked against its time.
    #[track_caller]
    fn ramp_samples(&self, rate_hz: f64) -> usize {
        let samples = self.rows.iter().filter_map(|row| match row.reading {
            Reading::Sample(sample) => Some((row.time_s, sample.analog[0])),
            _ => None,
        });
        samples.inspect(|(time, raw)| assert_eq!(f64::from(raw / 16 + 2048), (time * rate_hz).round() % 4096.0)).count()
    }
}

fn setup(channels: &str, rate_hz: f64) -> Setup {
    Setup::new(channels.parse().unwrap(), rate_hz, Sensors::default()).unwrap()
}

#[track_caller]
fn assert_within(share: f64, found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}

#[test]
fn firmware_is_asked_for_once_and_loaded_again_after_a_power_cycle_or_a_reset() {
    let mut lab = Lab::new("rom");
    let file = lab.rig.home.file("mine.s28").unwrap();
    std::fs::write(&file, TWO_RECORDS).unwrap();
    lab.simulation.set_faults(Faults { both_ways: true, late: 0.0, ..Faults::seeded(3, 0.01) });
    lab.send(Command::LoadFirmware(file.clone()));
    lab.reach(State::Ready);
    lab.simulation.set_faults(Faults::default());
    std::fs::remove_file(file).unwrap();

    lab.simulation.act("power-cycle").unwrap();
    lab.reach(State::LoadingFirmware);
    lab.reach(State::Ready);
    lab.send(Command::Restart);
    lab.reach(State::LoadingFirmware);
    lab.reach(State::Ready);
    assert_eq!(lab.inspect(|simulator| simulator.downloaded.clone()), Firmware::parse(TWO_RECORDS).unwrap().records);
}

#[test]
fn the_demonstrations_give_their_physical_constants() {
    let recorded = |scenario: &str, setup: Setup, seconds: f64| {
        let mut lab = Lab::new(scenario);
        lab.start(setup, Limit::Seconds(seconds));
        assert_eq!(lab.ending(), Ending::Complete);
        lab
    };
    let mut fence = setup("events1", 10.0);
    fence.sensors.gates[0] = Photogate::PicketFence { spacing_m: 0.05 };
    assert_within(0.01, recorded("fence", fence, 2.0).fit("Velocity 1", Model::Linear)[0], bench::GRAVITY);

    let capacitor = recorded("capacitor", setup("a", 50.0), 4.0);
    assert_eq!(capacitor.rows.len(), 200);
    assert_within(0.01, capacitor.fit("Voltage A", Model::Exponential)[1], bench::CAPACITOR_TIME_CONSTANT_S);

    let cart_hz = 4.0 / std::f64::consts::TAU;
    assert_within(0.01, recorded("cart", setup("a,motion", 20.0), 5.0).fit("Velocity", Model::Sine)[1], cart_hz);

    let mut rotary = setup("count1,count2", 20.0);
    rotary.sensors.rotary = Some(Resolution::High);
    assert_within(0.02, recorded("rotary", rotary, 5.0).fit("Angle", Model::Sine)[0], 0.2);
}

#[test]
fn a_stop_fetches_what_the_line_had_not_carried() {
    let mut lab = Lab::new("ramp");
    lab.start(setup("a", 2000.0), Limit::None);
    lab.reach(State::Sampling);
    lab.pass(2.0);
    assert!(lab.refusal(Command::Pause).contains("would erase samples"));
    lab.send(Command::Stop);
    assert_eq!(lab.ending(), Ending::Stopped);
    assert!(lab.ramp_samples(2000.0) > 3950);
}

#[test]
fn a_full_buffer_is_reported_with_everything_up_to_it() {
    let mut lab = Lab::new("ramp");
    lab.start(setup("a", 20_000.0), Limit::None);
    assert_eq!(lab.ending(), Ending::BufferFull);
    assert!(lab.ramp_samples(20_000.0) > BufferSize::Large.bytes() / 3);
    assert_eq!(lab.saved_runs()[0].ending, Some(Ending::BufferFull));
}

#[test]
fn pauses_leave_gaps_and_keep_every_sample_at_its_time() {
    let mut lab = Lab::new("ramp");
    lab.start(setup("a,b", 250.0), Limit::None);
    for pause in 0..12 {
        lab.reach(State::Sampling);
        lab.pass(0.2 + 0.0003 * f64::from(pause));
        lab.send(Command::Pause);
        lab.reach(State::Paused);
        lab.pass(9.0);
        lab.send(Command::Resume);
    }
    lab.send(Command::Stop);
    assert_eq!(lab.ending(), Ending::Stopped);
    assert!((550..700).contains(&lab.ramp_samples(250.0)));
    assert_eq!(lab.rows.iter().filter(|row| row.reading == Reading::Gap).count(), 12);
}

#[test]
fn a_slow_run_and_a_long_wait_for_the_trigger_are_not_taken_for_a_dead_line() {
    let mut lab = Lab::new("ramp");
    lab.start(
        setup("a", 0.1).with_trigger(TriggerSource::Analog(0), Slope::Rising, -9.8).unwrap(),
        Limit::Seconds(25.0),
    );
    assert_eq!(lab.ending(), Ending::Complete);
    let times: Vec<f64> = lab.rows.iter().map(|row| row.time_s).collect();
    assert_eq!(times, (-33..3).map(|step| f64::from(step) * 10.0).collect::<Vec<_>>());
}

#[test]
fn the_scope_repeats_triggered_traces_and_a_single_shot_stops() {
    let mut lab = Lab::new("tone");
    let scope = setup("a", 20_000.0).with_trigger(TriggerSource::Analog(0), Slope::Falling, 1.0).unwrap();
    lab.send(Command::Watch(Watch::Scope(scope.clone())));
    for _ in 0..3 {
        let trace = lab.wait(pick!(Event::Trace(trace) => trace));
        lab.send(Command::Keep(trace));
        lab.ending();
        let [amplitude, frequency, ..] = lab.fit("Voltage A", Model::Sine)[..] else { panic!() };
        assert_within(0.002, frequency, bench::TONE_HZ);
        assert_within(0.02, amplitude, 2.0);
        let runs = lab.saved_runs();
        let volts_at = |time| runs[0].quantities.all[0].points.y_at(time).unwrap();
        assert!(volts_at(-50e-6) > 1.0 && volts_at(0.0) <= 1.0);
    }
    lab.send(Command::Watch(Watch::SingleShot(scope)));
    lab.reach(State::Ready);
}

#[test]
fn the_meter_shows_a_digital_output_and_carries_on_after_an_unplugging() {
    let mut lab = Lab::new("tone");
    let first_is_low = |event| match event {
        Event::Reading(_, rows) => {
            matches!(rows[0].reading, Reading::Sample(it) if !it.levels.is_high(0)).then_some(())
        }
        _ => None,
    };
    lab.send(Command::Watch(Watch::Meter(setup("c", 10.0))));
    lab.pass(1.0);
    lab.send(Command::SetOutputs([Output::Low, Output::Input]));
    lab.wait(first_is_low);
    lab.simulation.act("unplug").unwrap();
    lab.reach(State::Offline);
    lab.simulation.act("plug").unwrap();
    lab.wait(first_is_low);
}

#[test]
fn runs_logged_with_the_button_come_back_with_their_set_up() {
    let mut lab = Lab::new("ramp");
    lab.send(Command::Arm(setup("a", 100.0)));
    lab.reach(State::Armed);
    for seconds in [2.0, 30.0, 4.995, 1.0] {
        lab.simulation.act("log").unwrap();
        lab.pass(seconds);
    }
    assert_eq!(lab.fetch(None).runs, 2);
    assert_eq!(lab.ramp_samples(100.0), 500);
    assert_eq!(lab.saved_runs().len(), 2);
}

#[test]
fn logged_runs_survive_everything_but_an_erase_after_a_fetch() {
    let mut lab = Lab::new("foreign");
    let before = lab.inspect(|simulator| simulator.buffer.clone());
    let plain = || setup("a", 100.0);
    for command in [
        Command::Record { setup: plain(), limit: Limit::None, path: None },
        Command::Watch(Watch::Scope(plain())),
        Command::Watch(Watch::Meter(plain())),
        Command::Arm(plain()),
        Command::Restart,
        Command::Raw(vec![0x01, 0x25]),
    ] {
        assert!(lab.refusal(command).contains("2 logged runs"));
    }
    let unwritable = Some(lab.rig.home.root().join("no/such/folder.mcap"));
    for (setup, path, words) in [
        (None, None, "Other software"),
        (Some(plain()), None, "do not fit"),
        (Some(setup("a,b", 10.0)), unwritable, "Cannot write"),
    ] {
        assert!(lab.refusal(Command::Fetch { setup, path }).contains(words));
        assert!(lab.refusal(Command::Erase).contains("Fetch the logged runs first"));
    }
    lab.fetch(Some(setup("a,b", 10.0)));
    assert_eq!(lab.inspect(|simulator| simulator.buffer.clone()), before);

    lab.send(Command::Erase);
    lab.wait(|event| matches!(event, Event::Erased).then_some(()));
    assert_eq!(lab.inspect(|simulator| simulator.logged_runs), 0);
}

#[test]
fn a_full_buffer_is_fetched_whole_over_a_noisy_line() {
    let mut lab = Lab::new("ramp");
    lab.inspect(|simulator| simulator.log_runs(&setup("a", 100.0), &[Duration::from_secs(200)]));
    lab.reach(State::Offline);
    lab.reach(State::Ready);
    lab.simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(1, 1e-4) });
    let fetched = lab.fetch(None);
    assert!(fetched.repeated_blocks > 10 && fetched.warnings[0].contains("became full"), "{fetched:?}");
    assert_eq!(lab.ramp_samples(100.0), 17_066);
}

#[test]
fn lost_and_extra_bytes_stop_a_run_with_only_true_values_and_the_next_run_works() {
    let mut lab = Lab::new("ramp");
    let mut damaged = 0;
    for seed in 0..40 {
        lab.start(setup("a,b", [20.0, 250.0][seed % 2]), Limit::Samples(200));
        lab.reach(State::Sampling);
        lab.simulation.set_faults(Faults { changed: 0.0, ..Faults::seeded(seed as u64, 5e-4) });
        damaged += usize::from(lab.ending() != Ending::Complete);
        lab.ramp_samples([20.0, 250.0][seed % 2]);
        lab.simulation.set_faults(Faults::default());
        lab.pass(10.0);
    }
    assert!((10..40).contains(&damaged), "{damaged}");
}

#[test]
fn an_unplugging_or_a_power_cut_ends_the_run_and_keeps_its_file() {
    for action in ["unplug", "power-cycle"] {
        let mut lab = Lab::new("ramp");
        lab.start(setup("a", 100.0), Limit::None);
        lab.pass(2.0);
        lab.simulation.act(action).unwrap();
        assert!(lab.ending().is_trouble());
        assert!(lab.ramp_samples(100.0) > 180);
        assert_eq!(lab.saved_runs()[0].quantities.all[0].points.as_slice().len(), lab.rows.len());
    }
}
