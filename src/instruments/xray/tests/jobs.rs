//! Exposures, seasoning, the log and the unit's own settings.

use super::bench::{Bench, MODEST, ms};
use crate::capture::csv::CsvStyle;
use crate::instruments::export::export;
use crate::instruments::xray::fault::Fault;
use crate::instruments::xray::guard::{Beam, Ending};
use crate::instruments::xray::log::{self, ExposureLog};
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::protocol::{Rate, Request};
use crate::instruments::xray::seasoning::{Schedule, Tube};
use crate::instruments::xray::site::Site;
use crate::instruments::xray::worker::Command;
use crate::progress::Progress;

fn tube(bench: &Bench) -> Tube {
    ExposureLog::new(&bench.rig.home).tube("SIM-0001", true).unwrap()
}

#[test]
fn a_timed_exposure_ends_on_time_at_either_rate_and_even_while_a_reply_is_awaited() {
    for (scenario, muted) in [("ready", false), ("9600", false), ("ready", true)] {
        let mut bench = Bench::new(scenario);
        bench.start(Plan::Timed(MODEST, ms(777)));
        if muted {
            bench.act("mute");
        }
        bench.run(ms(1500));
        let length = bench.times_of(&Request::Off)[0] - bench.times_of(&Request::On)[0];
        assert!(length.abs_diff(ms(777)) < ms(2), "{scenario}: {length:?}");
        assert_eq!(bench.ended[0].ended, if muted { Ending::LinkLost } else { Ending::Completed });
    }
}

#[test]
fn the_watchdog_is_put_away_after_an_exposure() {
    let mut bench = Bench::exposing();
    bench.send(Command::Off);
    bench.run(ms(5000));
    assert_eq!(bench.orders()[4..], ["ENBL 0", "WDTE 0"]);
    assert!(bench.readings.last().unwrap().faults.is_empty());
}

#[test]
fn the_watchdog_fault_that_a_killed_program_left_stays_cleared() {
    let mut bench = Bench::new("ready");
    bench.witness(|witness| witness.unit.watchdog = Some(ms(0)));
    bench.run(ms(2000));
    assert!(bench.readings.last().unwrap().faults.contains(Fault::Watchdog));
    bench.send(Command::ClearFaults);
    bench.run(ms(4000));
    assert!(bench.readings.last().unwrap().faults.is_empty());
}

#[test]
fn seasoning_takes_the_manuals_ten_steps() {
    let mut bench = Bench::new("2ma");
    bench.start(Plan::Seasoning(Schedule::Daily));
    let mut steps = Vec::new();
    bench.run(ms(2400));
    for _ in 0..10 {
        let measured = bench.readings.last().unwrap().measured;
        steps.push([measured.kv.round() as u32, (measured.ma * 100.0).round() as u32 * 10]);
        bench.run(ms(3000));
    }
    assert_eq!(steps.iter().map(|step| step[0]).collect::<Vec<_>>(), [40, 45, 50, 55, 60, 65, 70, 70, 75, 80]);
    assert_eq!(
        steps.iter().map(|step| step[1]).collect::<Vec<_>>(),
        [250, 400, 550, 700, 850, 1000, 1150, 1250, 1250, 1250]
    );
    let [run] = &bench.ended[..] else { panic!("{:?}", bench.ended) };
    assert!(run.ended == Ending::Completed && (30.0..30.5).contains(&run.duration_s.unwrap()), "{run:?}");
    assert_eq!(tube(&bench).skipped, Some(Schedule::Months), "a short schedule does not do for an unknown tube");
}

#[test]
fn only_a_completed_run_of_the_due_schedule_seasons_the_tube() {
    let mut bench = Bench::new("ready");
    Site::update(&bench.rig.home, |site| site.limits.kv = 44.0).unwrap();
    bench.start(Plan::Seasoning(Schedule::Months));
    bench.send(Command::Off);
    assert_eq!(tube(&bench).seasoning_due(bench.simulation.clock().utc()), Some(Schedule::Months));
    bench.start(Plan::Seasoning(Schedule::Months));
    bench.run(ms(301_000));
    assert_eq!((bench.ended[1].output.kv, bench.ended[1].duration_s), (40.0, Some(300.0)));
    assert_eq!(tube(&bench).seasoning_due(bench.simulation.clock().utc()), None);
    assert!((tube(&bench).hours - 300.3 / 3600.0).abs() < 1e-4);
    assert_eq!(ExposureLog::new(&bench.rig.home).tube("SIM-0001", false), Ok(Tube::default()));
}

#[test]
fn an_arc_stops_seasoning() {
    let mut bench = Bench::new("gassy");
    bench.start(Plan::Seasoning(Schedule::Daily));
    bench.run(ms(17_000));
    let run = &bench.ended[0];
    assert_eq!((run.ended, Vec::from(run.faults), run.output.kv), (Ending::Fault, vec![Fault::Arc], 65.0));
}

#[test]
fn a_power_cycle_ends_the_exposure() {
    let mut bench = Bench::exposing();
    bench.act("power-cycle");
    bench.run(ms(2000));
    assert!(bench.ended[0].ended.is_trouble() && bench.state.beam == Beam::Off);
}

#[test]
fn an_exposure_is_in_the_log_before_it_ends() {
    let mut bench = Bench::exposing();
    let log = ExposureLog::new(&bench.rig.home);
    assert_eq!(log.latest(9).unwrap()[0].ended, Ending::NotRecorded);
    bench.send(Command::Off);
    assert_eq!(log.latest(9).unwrap(), bench.ended);
}

#[test]
fn nothing_is_switched_on_that_cannot_be_logged() {
    let mut bench = Bench::new("ready");
    let ticket = bench.arm(Plan::Continuous(MODEST)).unwrap();
    std::fs::write(bench.rig.home.file(log::FILE_NAME).unwrap(), "not a database, but somebody's notes").unwrap();
    bench.send(Command::On(ticket));
    bench.complained("exposure log");
    assert!(bench.times_of(&Request::On).is_empty());
}

#[test]
fn the_rate_and_the_serial_number_can_be_changed() {
    let mut bench = Bench::new("ready");
    bench.send(Command::SetRate(Rate::Slow));
    bench.send(Command::SetSerial("77-B".parse().unwrap()));
    bench.start(Plan::Timed(MODEST, ms(500)));
    bench.run(ms(1500));
    assert_eq!((bench.ended[0].serial.as_str(), bench.ended[0].ended), ("77-B", Ending::Completed));
    assert_eq!(bench.witness(|witness| crate::simulation::Device::line(witness)), Some(Rate::Slow.line()));
}

#[test]
fn a_recording_holds_every_reading() {
    let mut bench = Bench::exposing();
    let (capture, table) = (bench.rig.home.file("a.mcap").unwrap(), bench.rig.home.file("a.csv").unwrap());
    bench.readings.clear();
    bench.rig.worker.record(Some(capture.clone()));
    bench.run(ms(3000));
    bench.close();
    assert_eq!(export(&capture, &table, CsvStyle::Comma, &Progress::default()), Ok(None));
    let table = std::fs::read_to_string(table).unwrap();
    assert!(bench.readings.len() >= 30);
    assert_eq!(table.lines().count(), 1 + bench.readings.len());
    assert!(table.lines().last().unwrap().contains(",1,49.99,"), "{table}");
}

#[test]
fn neither_the_clock_nor_a_failed_recording_changes_the_length_of_an_exposure() {
    let mut bench = Bench::new("ready");
    bench.rig.worker.record(None);
    bench.start(Plan::Timed(MODEST, ms(3000)));
    for hours in [1, -2] {
        bench.run(ms(1000));
        bench.simulation.clock().shift_date(jiff::SignedDuration::from_hours(hours));
    }
    bench.rig.break_recording();
    bench.run(ms(2000));
    assert_eq!((bench.ended[0].ended, bench.ended[0].duration_s), (Ending::Completed, Some(3.0)));
    assert_eq!(bench.state.beam, Beam::Off);
}
