//! The `xray` commands, against our simulator and against a unit that shares none of its code.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::sandbox::{Running, Sandbox, wait_until};

/// Answers on TCP, unpaced and with leading zeros, and keeps every request.
#[derive(Clone, Default)]
struct Peer(Arc<Mutex<PeerState>>);

#[derive(Default)]
struct PeerState {
    heard: Vec<String>,
    /// The latest argument of each command.
    stored: HashMap<String, u32>,
    faults: Option<&'static str>,
    silent: bool,
    delay: Duration,
}

impl Peer {
    fn listening() -> (Self, String) {
        let (peer, listener) = (Self::default(), TcpListener::bind("127.0.0.1:0").unwrap());
        let (server, port) = (peer.clone(), format!("tcp://{}", listener.local_addr().unwrap()));
        std::thread::spawn(move || listener.incoming().flatten().for_each(|client| server.serve(&client)));
        (peer, port)
    }

    fn state(&self) -> std::sync::MutexGuard<'_, PeerState> {
        self.0.lock().unwrap()
    }

    fn orders(&self) -> Vec<String> {
        self.state().heard.iter().filter(|request| request.contains(' ') || *request == "CLR").cloned().collect()
    }

    fn serve(&self, mut client: &TcpStream) {
        client.set_nodelay(true).unwrap();
        for line in BufReader::new(client).lines().map_while(Result::ok) {
            let request = &line[1..line.len() - 2];
            assert_eq!(format!("{line}\r\n"), framed(request));
            let (reply, delay) = {
                let mut state = self.state();
                (state.answer(request), state.delay)
            };
            std::thread::sleep(delay);
            client.write_all(reply.as_deref().map(framed).unwrap_or_default().as_bytes()).ok();
        }
    }
}

impl PeerState {
    fn answer(&mut self, request: &str) -> Option<String> {
        self.heard.push(request.to_owned());
        if let Some((name, argument)) = request.split_once(' ') {
            self.stored.insert(name.to_owned(), argument.parse().unwrap());
        }
        let stored = |name: &str| self.stored.get(name).copied().unwrap_or(0);
        let reply = match request {
            "STAT" => stored("ENBL").to_string(),
            "FLT" => self.faults.unwrap_or("000000000").into(),
            "VSET" | "VMON" => format!("{:04}", stored("VREF")),
            "ISET" | "IMON" => format!("{:04}", stored("IREF")),
            "FMON" | "TEMP" => "0478".into(),
            "LVPS" => "1562".into(),
            "SLVR" => "8889".into(),
            "SLIR" => "2220".into(),
            "MODR" => "XBR80N100".into(),
            "SNUR" => "1234-ABCDE\0\0\0\0\0\0".into(),
            "FREV" => "SWM9999-999".into(),
            "SOFT" => "12345".into(),
            "HWVR" => return None,
            _ => String::new(),
        };
        (!self.silent).then_some(reply)
    }
}

fn framed(payload: &str) -> String {
    let sum: u32 = payload.bytes().chain([b';']).map(u32::from).sum();
    format!("\x02{payload};{}\r\n", char::from(((0x10000 - sum) & 0x7F | 0x40) as u8))
}

fn exposing(sandbox: &Sandbox) -> (Peer, Running) {
    let (peer, port) = Peer::listening();
    let command = sandbox.start(&format!("xray expose --port {port} --kv 50 --ma 0.5 --for 10min --confirm --json"));
    wait_until("X-rays", || peer.orders().contains(&"ENBL 1".to_owned()));
    (peer, command)
}

#[test]
fn status_only_reads_even_from_a_slow_source_that_is_on() {
    let (peer, port) = Peer::listening();
    peer.state().stored.extend([("ENBL".to_owned(), 1), ("VREF".to_owned(), 4095), ("IREF".to_owned(), 819)]);
    peer.state().faults = Some("100000010");
    peer.state().delay = Duration::from_millis(110);
    let status = Sandbox::new().run(&format!("xray status --port {port} --json")).exits(0).json();
    let expected = serde_json::json!({
        "model": "XBR80N100", "serial": "1234-ABCDE", "on": true, "kv": 88.89, "ma": 0.444, "temperature_c": 35.02,
        "supply_v": -15.0, "faults": ["arc", "open_interlock"], "simulated": false,
    });
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(&status[name], value, "{name}");
    }
    assert_eq!(peer.orders(), [""; 0]);
}

#[test]
fn without_confirm_or_out_of_range_nothing_is_sent() {
    let (sandbox, (peer, port)) = (Sandbox::new(), Peer::listening());
    let run = |line: &str| sandbox.run(&format!("xray {line} --port {port}"));
    run("expose --kv 50 --ma 0.5 --for 2s").complains(2, "--confirm");
    run("season --idle daily").complains(2, "--confirm");
    run("set-baud 9600").complains(2, "--confirm");
    run("expose --kv 81 --ma 0.5 --for 2s --confirm").complains(2, "80 kV");
    run("expose --kv 80 --ma 1.3 --for 2s --confirm").complains(2, "100 W");
    run("expose --kv -5 --ma 1 --for 2s --confirm").complains(2, "above zero");
    run("expose --kv 50 --ma 1 --for 0s --confirm").complains(2, "100 ms");
    sandbox.run("xray limits --kv 90").complains(2, "rating");
    sandbox.run("xray limits --kv 45").exits(0);
    run("expose --kv 50 --ma 0.5 --for 2s --confirm").complains(2, "site's limit of 45 kV");
    assert_eq!(peer.state().heard, [""; 0]);
}

#[test]
fn an_exposure_is_recorded_and_logged() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("xray");
    let line = format!("xray expose --port {} --kv 50 --ma 0.5 --for 2s --confirm --json --out a.csv", simulator.port);
    let ran = sandbox.run(&line).exits(0);
    assert!(ran.err.contains("not seasoned"), "{ran:?}");
    assert_eq!((&ran.json()["ended"], &ran.json()["simulated"]), (&"completed".into(), &true.into()));
    assert!(sandbox.read("a.csv").starts_with("time_s,on,set_kv,kv,set_ma,ma,"));
    assert!(sandbox.read("a.csv").contains(",1,49.99,"));
    sandbox.run("xray log --out log.csv").exits(0);
    assert!(sandbox.read("log.csv").contains("SIM-0001,timed,50.00,0.500,completed"));
}

#[test]
fn seasoning_goes_as_far_as_the_site_allows() {
    let (sandbox, (peer, port)) = (Sandbox::new(), Peer::listening());
    sandbox.run("xray limits --kv 45").exits(0);
    sandbox.run(&format!("xray season --port {port} --idle daily --confirm")).complains(0, "first 2 of the ten");
    assert_eq!(peer.orders()[..8].join(","), "VREF 1842,IREF 461,WDTE 1,ENBL 1,VREF 2073,IREF 737,ENBL 0,WDTE 0");
}

#[test]
fn off_clear_and_a_change_of_rate_work_on_the_simulator() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("xray:on");
    let port = simulator.port.clone();
    let run = |line: &str| sandbox.run(&format!("xray {line} --port {port} --json"));
    run("off").exits(0);
    simulator.act("arc");
    run("expose --kv 50 --ma 0.5 --for 2s --confirm").complains(3, "Arc");
    run("clear").exits(0);
    if cfg!(target_os = "linux") {
        assert_eq!(run("set-baud 9600 --confirm").exits(0).json()["baud"], 9600);
    }
    assert_eq!(run("status").exits(0).json()["on"], false);
    simulator.act("open-interlock");
    assert_eq!(run("clear").exits(1).json()["faults"][0], "open_interlock");
}

#[test]
fn a_fault_or_silence_ends_an_exposure_with_off_and_an_error() {
    let sandbox = Sandbox::new();
    let (peer, command) = exposing(&sandbox);
    peer.state().faults = Some("100000000");
    command.finish().complains(3, "Arc");
    assert_eq!(peer.state().stored["ENBL"], 0);

    let (peer, command) = exposing(&sandbox);
    peer.state().silent = true;
    command.finish().complains(3, "UNKNOWN: assume X-rays are on");
    assert_eq!(peer.state().stored["ENBL"], 0);
}

#[test]
fn off_is_sent_to_a_silent_source_but_not_called_done() {
    let (peer, port) = Peer::listening();
    peer.state().silent = true;
    Sandbox::new().run(&format!("xray off --port {port}")).complains(3, "UNKNOWN: assume X-rays are on");
    assert_eq!(peer.state().heard[0], "ENBL 0");
}

#[cfg(unix)]
#[test]
fn every_signal_switches_off() {
    let sandbox = Sandbox::new();
    for signal in ["INT", "TERM", "HUP"] {
        let (peer, mut command) = exposing(&sandbox);
        command.signal(signal);
        assert_eq!(command.finish().exits(1).json()["ended"], "closed");
        assert_eq!(peer.state().stored["ENBL"], 0);
    }
}

#[test]
fn a_killed_program_leaves_the_watchdog_enabled_and_the_exposure_logged() {
    let sandbox = Sandbox::new();
    let (peer, command) = exposing(&sandbox);
    drop(command);
    assert_eq!(peer.state().stored["WDTE"], 1);
    sandbox.run("xray log --out log.csv").exits(0);
    assert!(sandbox.read("log.csv").contains("end not recorded"));
}

#[cfg(unix)]
#[test]
fn a_full_disk_keeps_x_rays_off_or_switches_them_off() {
    let (sandbox, (peer, port)) = (Sandbox::new(), Peer::listening());
    let expose = format!("xray expose --port {port} --kv 50 --ma 0.5 --for 1h --confirm");
    sandbox.start_with_room(0, &expose).finish().complains(2, "exposure log");
    assert!(!peer.orders().contains(&"ENBL 1".to_owned()));

    sandbox.start_with_room(20, &format!("{expose} --out a.mcap")).finish().complains(2, "The recording has stopped");
    assert!(peer.orders().contains(&"ENBL 1".to_owned()) && peer.state().stored["ENBL"] == 0);
    sandbox.run("export a.mcap --out a.csv").exits(0);
    assert!(sandbox.read("a.csv").lines().any(|row| row.split(',').nth(1) == Some("1")));
    sandbox.run("xray log --out log.csv").exits(0);
    assert!(sandbox.read("log.csv").contains("closed or interrupted"));
}
