//! The safety rules, as `docs/xray.md` numbers them. The bench's witness also checks every request.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::bench::{Bench, MODEST, Witness, ms};
use crate::clock::Clock;
use crate::error::ErrorKind;
use crate::files::Home;
use crate::instruments::xray::driver::Driver;
use crate::instruments::xray::fault::Fault;
use crate::instruments::xray::guard::{Beam, Ending, Stage};
use crate::instruments::xray::output::{Counts, Output};
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::protocol::{Query, Rate, Request};
use crate::instruments::xray::site::Site;
use crate::instruments::xray::worker::{Command, Heartbeat, Source};
use crate::link::{Port, Wire, WireLog};
use crate::simulation::Simulation;
use crate::worker::Worker;

const STEADY: Plan = Plan::Continuous(MODEST);

fn endings(bench: &Bench) -> Vec<Ending> {
    bench.ended.iter().map(|exposure| exposure.ended).collect()
}

#[test]
fn rule_1_connecting_and_arming_only_read() {
    let mut bench = Bench::new("ready");
    bench.arm(STEADY).unwrap();
    bench.run(ms(2000));
    assert_eq!(bench.orders(), [""; 0]);
}

#[test]
fn rule_1_an_observer_leaves_a_source_that_is_on_alone() {
    let mut bench = Bench::with(Source::observing(), "on");
    bench.close();
    assert!(bench.is_on() && bench.readings[0].on);
    assert_eq!(bench.orders(), [""; 0]);
}

#[test]
fn rule_1_a_ticket_is_void_after_anything_that_disarms() {
    let disarmers: [fn(&mut Bench); 6] = [
        |bench| bench.send(Command::Disarm),
        |bench| bench.send(Command::Off),
        |bench| bench.run(ms(15_000)),
        |bench| assert!(bench.arm(STEADY).is_some()),
        |bench| {
            bench.act("arc");
            bench.run(ms(200));
            bench.send(Command::ClearFaults);
        },
        |bench| {
            bench.act("unplug");
            bench.run(ms(200));
            bench.act("plug");
            bench.run(ms(2000));
        },
    ];
    for disarm in disarmers {
        let mut bench = Bench::new("ready");
        let ticket = bench.arm(STEADY).unwrap();
        disarm(&mut bench);
        bench.send(Command::On(ticket));
        bench.complained("not armed");
        assert!(!bench.is_on());
    }
}

#[test]
fn rule_1_an_on_that_was_queued_before_an_off_does_nothing() {
    let mut bench = Bench::new("ready");
    let ticket = bench.arm(STEADY).unwrap();
    bench.rig.worker.send(Command::Arm(STEADY));
    bench.rig.worker.send(Command::On(ticket));
    bench.rig.worker.send_urgent(Command::Off);
    bench.run(ms(1000));
    assert_eq!(bench.orders(), ["ENBL 0"]);
}

#[test]
fn rule_1_the_console_cannot_switch_on() {
    let mut bench = Bench::new("ready");
    bench.arm(STEADY).unwrap();
    for line in ["ENBL 1", "enbl  01;", " ENBL\t0001 "] {
        bench.console(line);
        bench.complained("not sent from the console");
    }
    for line in ["VMON;E\r\n\x02ENBL 1", "\x02ENBL 1;S", "ENBL 2", "ENBL1", "ENBL +1", "SNUS a;\x02ENBL 1", ""] {
        assert!(Command::from_console(line).is_err(), "{line:?}");
    }
    assert_eq!(bench.orders(), [""; 0]);
}

#[test]
fn rule_1_an_on_that_was_lost_is_not_sent_again() {
    let mut bench = Bench::new("ready");
    bench.meddle(|request| (request != Request::On).then_some(request));
    bench.start(STEADY);
    bench.run(ms(5000));
    assert_eq!((bench.times_of(&Request::On).len(), endings(&bench)), (1, vec![Ending::DidNotStart]));
}

#[test]
fn rule_2_on_comes_after_the_setpoints_and_the_watchdog() {
    assert_eq!(Bench::exposing().orders(), ["VREF 2303", "IREF 1475", "WDTE 1", "ENBL 1"]);
}

#[test]
fn rule_2_a_fault_prevents_arming_and_even_a_last_moment_one_prevents_on() {
    let mut bench = Bench::new("interlock");
    assert_eq!(bench.arm(STEADY), None);
    bench.complained("Open interlock");
    bench.act("close-interlock");
    let ticket = bench.arm(STEADY).unwrap();
    bench.act("arc");
    bench.send(Command::On(ticket));
    bench.complained("Arc");
    assert!(bench.times_of(&Request::On).is_empty());
}

#[test]
fn rule_2_an_unacknowledged_watchdog_or_a_wrong_read_back_prevents_on() {
    let meddlers: [fn(Request) -> Option<Request>; 3] = [
        |request| (request != Request::EnableWatchdog).then_some(request),
        |request| Some(if let Request::SetVoltage(_) = request { Request::SetVoltage(7) } else { request }),
        |request| Some(if let Request::SetCurrent(_) = request { Request::SetCurrent(7) } else { request }),
    ];
    for meddle in meddlers {
        let mut bench = Bench::new("ready");
        bench.meddle(meddle);
        bench.start(STEADY);
        bench.run(ms(4000));
        assert!(bench.times_of(&Request::On).is_empty());
    }
}

#[test]
fn rule_2_the_watchdog_and_the_rate_cannot_be_touched_while_on() {
    let mut bench = Bench::exposing();
    for command in [Command::from_console("WDTE 0").unwrap(), Command::SetRate(Rate::Slow), Command::ClearFaults] {
        bench.send(command);
        bench.complained("refused while X-rays are on");
    }
    assert!(bench.is_on());
    assert_eq!(bench.orders().last().unwrap(), "ENBL 1");
}

#[test]
fn rule_3_the_power_holds_between_two_writes() {
    let mut bench = Bench::new("2ma");
    bench.witness(|witness| witness.unit.set = Counts { voltage: 4095, current: 4095 });
    let (hard, soft) = (Output { kv: 80.0, ma: 1.25 }, Output { kv: 50.0, ma: 2.0 });
    bench.start(Plan::Continuous(hard));
    bench.send(Command::Adjust(soft));
    bench.send(Command::Adjust(hard));
    assert!(bench.is_on());
    assert_eq!(bench.orders()[..3], ["IREF 0", "VREF 3685", "IREF 2305"]);
    assert_eq!(bench.orders()[5..], ["VREF 2303", "IREF 3685", "IREF 2305", "VREF 3685"]);
}

#[test]
fn rule_3_no_way_in_passes_the_rating_or_the_site_limits() {
    let mut bench = Bench::new("2ma");
    assert_eq!(bench.arm(Plan::Continuous(Output { kv: 80.0, ma: 1.3 })), None);
    bench.complained("100 W");
    bench.console("IREF 3686");
    bench.complained("3685 counts");
    bench.console("IREF 3685");
    bench.console("VREF 3685");
    bench.complained("100 W");

    Site::update(&bench.rig.home, |site| site.limits.kv = 50.0).unwrap();
    let above = Output { kv: 50.1, ma: 0.5 };
    assert_eq!(bench.arm(Plan::Continuous(above)), None);
    bench.complained("site's limit of 50 kV");
    bench.start(STEADY);
    bench.send(Command::Adjust(above));
    bench.complained("site's limit of 50 kV");
    assert_eq!(bench.witness(|witness| witness.unit.set.voltage), 2303);
}

#[test]
fn rule_3_a_setpoint_that_changes_behind_our_back_means_off() {
    let mut bench = Bench::exposing();
    bench.witness(|witness| witness.unit.set.voltage = 3000);
    bench.run(ms(200));
    assert_eq!((bench.is_on(), endings(&bench)), (false, vec![Ending::WrongSetpoint]));
}

#[test]
fn rule_4_off_jumps_the_queue() {
    let mut bench = Bench::exposing();
    for _ in 0..200 {
        bench.rig.worker.send(Command::from_console("MODR").unwrap());
    }
    bench.witness(|witness| witness.heard.clear());
    bench.rig.worker.send_urgent(Command::Off);
    bench.run(ms(50));
    assert_eq!(bench.witness(|witness| witness.heard[0].1.clone()), Request::Off);
}

#[test]
fn rule_4_off_cuts_short_the_wait_for_a_reply() {
    let simulation = Simulation::in_virtual_time(Witness::new("on"));
    simulation.act("mute").unwrap();
    let (clock, line) = (simulation.clock(), Rate::Fast.line());
    let pressed_at = ms(13);
    let link = Box::new(simulation.connect(line).unwrap());
    let interrupt = Arc::new(move || clock.now() >= pressed_at);
    let mut driver =
        Driver::new(Wire::new(link, String::new(), line, simulation.clock(), WireLog::default(), interrupt));
    assert_eq!(driver.number(Query::Voltage).unwrap_err().kind, ErrorKind::Cancelled);
    driver.switch_off().ok();
    simulation.clock().sleep(ms(500));
    let (at, request) = simulation.with(|witness: &mut Witness, _| witness.heard[1].clone()).unwrap();
    assert!(request == Request::Off && at < pressed_at + ms(50), "{request} at {at:?}");
}

#[test]
fn rule_4_off_is_repeated_until_the_status_confirms_it() {
    // Lost on the way, or acknowledged and not carried out.
    for instead in [None, Some(Request::Read(Query::Status)), Some(Request::Password(0))] {
        let mut bench = Bench::exposing();
        let mut spoilt = 0;
        bench.meddle(move |request| {
            spoilt += usize::from(request == Request::Off);
            if request == Request::Off && spoilt <= 3 { instead.clone() } else { Some(request) }
        });
        bench.rig.worker.send_urgent(Command::Off);
        bench.run(ms(1000));
        assert_eq!((bench.is_on(), bench.state.beam, bench.times_of(&Request::Off).len()), (false, Beam::Off, 4));
    }
}

#[test]
fn rule_4_a_unit_that_ignores_off_is_reported_and_left_to_its_watchdog() {
    let mut bench = Bench::exposing();
    bench.meddle(|request| Some(if request == Request::Off { Request::Password(0) } else { request }));
    bench.rig.worker.send_urgent(Command::Off);
    bench.run(ms(2400));
    bench.complained("STILL ON");
    assert_eq!(bench.state.beam, Beam::On);
    bench.run(ms(1000));
    assert!(!bench.is_on() && bench.ended[0].faults.contains(Fault::Watchdog));
}

#[test]
fn rule_4_off_reaches_a_unit_that_never_answered() {
    let mut bench = Bench::with(Source::observing(), "on");
    bench.act("mute");
    bench.run(ms(1200));
    bench.rig.worker.send_urgent(Command::Off);
    bench.run(ms(50));
    assert!(!bench.is_on());
}

#[test]
fn rule_5_closing_switches_off_even_what_was_found_on() {
    for mut bench in [Bench::exposing(), Bench::new("on")] {
        assert!(bench.is_on() && matches!(bench.state.stage, Stage::Running(_) | Stage::FoundOn));
        bench.close();
        assert_eq!((bench.is_on(), bench.state.live, endings(&bench)), (false, false, vec![Ending::Closed]));
        assert_eq!(bench.times_of(&Request::Off).len(), 1);
    }
}

#[test]
fn rule_5_closing_without_a_connection_tries_the_port_once_more() {
    let mut bench = Bench::exposing();
    bench.act("unplug");
    bench.run(ms(200));
    bench.act("plug");
    bench.close();
    assert_eq!((bench.times_of(&Request::Off).len(), bench.state.live), (1, false));
}

#[test]
fn rule_5_a_panic_switches_off() {
    let mut witness = Witness::new("on");
    witness.meddle = Box::new(|request| {
        let on_worker = std::thread::current().name() == Some("xray");
        assert!(!(on_worker && request == Request::Read(Query::Voltage)), "a deliberate panic");
        Some(request)
    });
    let (simulation, folder) = (Simulation::new(Box::new(witness), Clock::real()), tempfile::tempdir().unwrap());
    let worker = Worker::spawn(Source::in_charge(), Port::simulated(&simulation), Home::at(folder.path()), || {});
    let began = Instant::now();
    while !worker.is_over() {
        assert!(began.elapsed() < Duration::from_secs(90), "the worker never ended");
        std::thread::sleep(ms(10));
    }
    assert_eq!(simulation.with(|witness: &mut Witness, _| witness.unit.on), Some(false));
}

#[test]
fn rule_5_any_fault_switches_off_and_its_clearing_switches_nothing_on() {
    let faults = [("arc", Fault::Arc), ("overheat", Fault::OverTemperature), ("open-interlock", Fault::OpenInterlock)];
    for (action, fault) in faults {
        for mut bench in [Bench::exposing(), Bench::new("on")] {
            bench.act(action);
            bench.run(ms(120));
            assert_eq!((bench.times_of(&Request::Off).len(), endings(&bench)), (1, vec![Ending::Fault]));
            assert!(bench.ended[0].faults.contains(fault));
            bench.simulation.act("close-interlock").ok();
            bench.send(Command::ClearFaults);
            bench.run(ms(3000));
            assert!(!bench.is_on());
        }
    }
}

#[test]
fn rule_5_a_second_without_valid_replies_switches_off() {
    let mut bench = Bench::exposing();
    let muted_at = bench.now();
    bench.act("mute");
    bench.run(ms(3000));
    let offs = bench.times_of(&Request::Off);
    assert!(offs.len() > 2 && offs[0] - muted_at <= ms(1000), "{offs:?}");
    assert_eq!(endings(&bench), [Ending::LinkLost]);
}

#[test]
fn rule_5_off_is_the_first_word_after_a_lost_link() {
    let mut bench = Bench::exposing();
    bench.act("unplug");
    bench.run(ms(200));
    bench.witness(|witness| witness.heard.clear());
    bench.act("plug");
    bench.run(ms(1500));
    assert_eq!(bench.witness(|witness| witness.heard[0].1.clone()), Request::Off);
    assert_eq!((bench.is_on(), bench.state.beam), (false, Beam::Off));
}

#[test]
fn rule_5_a_window_that_hangs_for_three_seconds_switches_off() {
    let heartbeat = Heartbeat::default();
    heartbeat.beat();
    let mut bench = Bench::with(Source::in_window(heartbeat.clone()), "ready");
    bench.start(STEADY);
    for _ in 0..4 {
        heartbeat.beat();
        bench.run(ms(2900));
    }
    assert!(bench.is_on());
    bench.run(ms(250));
    assert_eq!((bench.is_on(), endings(&bench)), (false, vec![Ending::WindowHung]));
}

#[test]
fn rule_5_the_watchdog_is_fed_while_we_live_and_bites_when_we_are_killed() {
    for mut bench in [Bench::exposing(), Bench::new("on")] {
        bench.run(ms(5000));
        let tickles = bench.times_of(&Request::Tickle);
        assert!(bench.is_on() && tickles.windows(2).all(|pair| pair[1] - pair[0] < ms(260)));
        bench.simulation.clock().sleep(ms(3100));
        assert!(!bench.is_on());
    }
}

#[test]
fn rule_6_a_source_that_does_not_answer_is_unknown_not_off() {
    for (mut bench, live) in [(Bench::exposing(), true), (Bench::new("ready"), false)] {
        bench.act("mute");
        bench.run(ms(1100));
        assert_eq!((bench.state.beam, bench.state.live), (Beam::Unknown, live));
        bench.close();
        assert_eq!((bench.state.beam, bench.state.live), (Beam::Unknown, live));
        assert_eq!(bench.problems.iter().any(|problem| problem.to_string().starts_with("UNKNOWN")), live);
    }
}
