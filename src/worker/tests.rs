use std::sync::atomic::{AtomicBool, Ordering};

use super::*;
use crate::link::Wire;
use crate::simulation::Simulation;
use crate::simulation::serve::tests::{Echo, LINE};

const SECOND: Duration = Duration::from_secs(1);
const GENEROUS: Duration = Duration::from_secs(30);

#[derive(Default)]
struct Pinger {
    released: Arc<AtomicBool>,
}

enum Command {
    WaitAnHour,
    Say(u8),
    Flood,
    Panic,
    Hang,
}

impl Session for Pinger {
    const INSTRUMENT: &'static str = "pinger";
    type Command = Command;
    type Event = u8;
    type Driver = Wire;

    fn connect(&mut self, cx: &mut Context<Self>) -> Result<(Wire, Identity)> {
        Ok((cx.open_wire(LINE)?, Identity::default()))
    }

    fn handle(&mut self, command: Command, wire: Option<&mut Wire>, cx: &mut Context<Self>) -> Result<()> {
        match command {
            Command::WaitAnHour => {
                cx.tell(0);
                wire.unwrap().read_byte(3600 * SECOND)?;
            }
            Command::Say(number) => cx.tell(number),
            Command::Flood => (0..100_000).for_each(|_| cx.show(0)),
            Command::Panic => panic!("on purpose"),
            Command::Hang => {
                cx.tell(0);
                std::thread::sleep(3600 * SECOND);
            }
        }
        Ok(())
    }

    fn work(&mut self, wire: &mut Wire, _cx: &mut Context<Self>) -> Result<Option<Duration>> {
        wire.send(b"?", "ping")?;
        wire.read_byte(SECOND)?;
        Ok(Some(SECOND))
    }

    fn release(&mut self, _wire: Option<&mut Wire>, _cx: &mut Context<Self>) -> Result<()> {
        self.released.store(true, Ordering::SeqCst);
        Ok(())
    }
}

fn spawned(session: Pinger) -> Worker<Pinger> {
    let port = Port::new("sim".parse().unwrap(), None, |_| Ok(Box::<Echo>::default())).unwrap();
    Worker::spawn(session, port, Home::at("unused"), || {})
}

fn next_number(worker: &Worker<Pinger>) -> u8 {
    loop {
        if let Event::Instrument(number) = worker.events().recv_timeout(GENEROUS).unwrap() {
            return number;
        }
    }
}

fn statuses(events: Vec<Event<u8>>) -> Vec<Status> {
    events.into_iter().filter_map(pick!(Event::Status(status) => status)).collect()
}

#[test]
fn it_reconnects_after_an_unplug_and_is_silent_while_it_waits() {
    let simulation = Simulation::in_virtual_time(Echo::default());
    let mut rig = Rig::new(Pinger::default(), &simulation);
    assert!(
        matches!(&statuses(rig.run_for(SECOND))[..], [Status::Connecting, Status::Connected(who)] if who.simulated)
    );
    simulation.act("unplug").unwrap();
    assert!(matches!(statuses(rig.run_for(60 * SECOND))[..], [Status::Retrying(_)]));
    simulation.act("plug").unwrap();
    assert!(matches!(statuses(rig.run_for(2 * SECOND))[..], [Status::Connected(_)]));
}

#[test]
fn an_urgent_command_cuts_a_wait_short_and_jumps_the_queue() {
    let worker = spawned(Pinger::default());
    worker.send(Command::WaitAnHour);
    assert_eq!(next_number(&worker), 0);
    worker.send(Command::Say(1));
    worker.send_urgent(Command::Say(2));
    assert_eq!([next_number(&worker), next_number(&worker)], [2, 1]);
}

#[test]
fn a_slow_owner_misses_display_updates_but_not_results() {
    let mut rig = Rig::new(Pinger::default(), &Simulation::in_virtual_time(Echo::default()));
    rig.worker.send(Command::Flood);
    rig.worker.send_urgent(Command::Flood);
    rig.worker.send(Command::Say(7));
    let events = rig.run_for(SECOND);
    assert!(events.len() < 2000);
    assert!(matches!(events.last(), Some(Event::Instrument(7))));
}

#[test]
fn a_panic_still_releases_the_instrument() {
    let session = Pinger::default();
    let released = session.released.clone();
    let worker = spawned(session);
    worker.send(Command::Panic);
    while !matches!(worker.events().recv_timeout(GENEROUS).unwrap(), Event::Status(Status::Stopped(Some(_)))) {}
    assert!(released.load(Ordering::SeqCst));
}

#[test]
fn a_worker_stuck_in_the_system_is_given_up_on() {
    let worker = spawned(Pinger::default());
    worker.send(Command::Hang);
    next_number(&worker);
    worker.stop();
    std::thread::sleep(SECOND);
    assert!(worker.is_over());
}
