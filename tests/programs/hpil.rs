//! `hpil`, against simulators on pseudo-terminals, and against itself on a virtual loop.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use serde_json::json;

use crate::sandbox::{Running, Sandbox, wait_until};

fn listener() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

fn free_ports() -> [u16; 2] {
    [listener(), listener()].map(|(_, port)| port)
}

fn await_words(process: &mut Running, words: &str) {
    let mut lines = BufReader::new(process.child().stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains(words)), "it never said {words}");
}

/// Our 82164A on a virtual loop, with a socket of ours as its RS-232 side.
struct Bridge {
    process: Running,
    /// The flags that make a command its controller.
    flags: String,
    rs232: TcpStream,
}

impl Bridge {
    fn start(sandbox: &Sandbox, settings: &str) -> Self {
        let (far_end, far_port) = listener();
        let [controller, own] = free_ports();
        let mut process = sandbox.start(&format!(
            "hpil bridge --port tcp://127.0.0.1:{controller} --listen {own} --rs232 tcp://127.0.0.1:{far_port} --json {settings}"
        ));
        await_words(&mut process, "Acting as an 82164A");
        let rs232 = far_end.accept().unwrap().0;
        rs232.set_read_timeout(Some(Duration::from_secs(90))).unwrap();
        Self { process, flags: format!("--port tcp://127.0.0.1:{own} --listen {controller}"), rs232 }
    }
}

#[test]
fn a_pilbox_is_found_and_its_82164a_is_listed_set_saved_and_restored() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("hpil");
    let run = |line: &str| sandbox.run(&format!("hpil {line} --port {} --json", simulator.port)).exits(0).json();
    let scan = run("scan");
    assert_eq!(scan["devices"][0], json!({ "address": 1, "id": "HP82164A", "accessory_id": 66 }));
    assert_eq!(scan["simulated"], true);

    let changed = run("registers --set SB8;P0 --save a.hpil");
    assert_eq!(changed["control"], json!([0, 0, 0, 0, 15, 7, 0, 8, 6, 7, 0, 12, 0, 0]));
    assert_eq!(changed["characters"], json!([13, 10, 13, 10, 17, 19, 5, 6, 106, 17, 24, 17]));
    run("clear --device");
    assert_eq!(run("registers")["control"][7], 14);
    assert_eq!(run("registers --load a.hpil --by remote")["control"], changed["control"]);
}

#[test]
fn the_key_shows_in_a_poll_and_the_verification_needs_the_plug() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("hpil");
    let port = simulator.port.clone();
    let run = |line: &str| sandbox.run(&format!("hpil {line} --port {port} --json"));
    run("registers --set SE9").exits(0);
    simulator.act("msrq");
    assert_eq!(run("poll").json()["requesting"], json!([1]));
    assert_eq!(run("verify").exits(1).json()["verdict"], "fail");
    simulator.act("loopback");
    assert_eq!(run("verify").exits(0).json()["verdict"], "pass");
}

#[test]
fn mistakes_and_troubles_have_their_words_and_exit_status() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("binary"), [1, 0x13]).unwrap();
    sandbox.run("hpil registers --port sim --set SB0").complains(2, "not a Remote instruction");
    sandbox.run("hpil registers --port sim --address 2").complains(2, "not an 82164A");
    sandbox.run("hpil scan --port sim --listen 1").complains(2, "virtual loop");
    sandbox.run("hpil scan --port sim --baud 300").complains(2, "PIL-Box has no rate");
    sandbox.run("hpil send missing --port sim").complains(2, "no such file");
    sandbox.run("hpil send binary --rs232 sim").complains(2, "Byte 1 is XOFF");
    sandbox.run("hpil send binary --rs232 sim --set P2").complains(2, "cannot do 9600 baud 8S1");
    sandbox.run("hpil receive --out binary --port sim").complains(2, "--force");
    sandbox.run("hpil receive --out new --port sim:loopback --timeout 100ms").complains(3, "Nothing arrived");
    sandbox.run("hpil scan --port sim:broken").complains(3, "The loop is broken");
    assert!(!sandbox.path("new").exists() && !sandbox.path("new.part").exists());
}

#[test]
fn an_hp41_program_comes_from_the_rs232_side_and_goes_back() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("hpil:rs232");
    let port = simulator.port.clone();
    // The simulator's greeting has to be out of the way.
    sandbox.run(&format!("hpil receive --rs232 {port} --out greeting --timeout 1s --idle 1s"));
    let mut receiving = sandbox.start(&format!("hpil receive --rs232 {port} --out square.raw"));
    await_words(&mut receiving, "Waiting for data");
    simulator.act("outp");
    receiving.finish().exits(0);
    assert_eq!(std::fs::read(sandbox.path("square.raw")).unwrap(), b"\xC0\0\xF3\0SQQ\xC0\0\x0D");
    assert_eq!(sandbox.run(&format!("hpil send square.raw --rs232 {port} --json")).exits(0).json()["bytes"], 26);

    sandbox.run("hpil convert square.raw --out square.txt").exits(0);
    assert_eq!(sandbox.read("square.txt"), "000AC000F300535151C0000D7F");
    std::fs::write(sandbox.path("bad.txt"), "0003C0000DD1\r\n").unwrap();
    sandbox.run("hpil convert bad.txt --out bad.raw").complains(2, "checksum");
}

#[test]
fn every_byte_value_crosses_our_82164a_both_ways_for_one_controller_after_another() {
    let sandbox = Sandbox::new();
    let mut bridge = Bridge::start(&sandbox, "--handshake hardware --set SBF");
    let data: Vec<u8> = (0..=255).cycle().take(1024).collect();
    std::fs::write(sandbox.path("out.bin"), &data).unwrap();
    sandbox.run(&format!("hpil send out.bin {}", bridge.flags)).exits(0);
    let mut arrived = vec![0; data.len()];
    bridge.rs232.read_exact(&mut arrived).unwrap();
    assert_eq!(arrived, data);

    bridge.rs232.write_all(&data).unwrap();
    sandbox.run(&format!("hpil receive --out in.bin --count 1024 --idle 60s {}", bridge.flags)).exits(0);
    assert_eq!(std::fs::read(sandbox.path("in.bin")).unwrap(), data);
}

#[test]
fn an_overflow_is_reported_at_both_ends_and_the_loop_outlives_the_rs232_side() {
    let sandbox = Sandbox::new();
    let mut bridge = Bridge::start(&sandbox, "--handshake none");
    bridge.rs232.write_all(&[b'x'; 150]).unwrap();
    await_words(&mut bridge.process, "overflowed");
    sandbox.run(&format!("hpil receive --out in.txt --idle 100ms {}", bridge.flags)).complains(3, "overflowed");
    assert_eq!(sandbox.read("in.txt").len(), 109);

    drop(bridge.rs232);
    await_words(&mut bridge.process, "The loop goes on");
    assert_eq!(sandbox.run(&format!("hpil registers --json {}", bridge.flags)).exits(0).json()["control"][5], 0);
    #[cfg(unix)]
    {
        bridge.process.signal("INT");
        assert_eq!(bridge.process.finish().exits(0).json()["overflowed"], 41);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_bridges_port_follows_its_registers_and_ctrl_c_ends_a_file() {
    use serialport::SerialPort;
    let sandbox = Sandbox::new();
    let (mut master, slave) = serialport::TTYPort::pair().unwrap();
    let [controller, own] = free_ports();
    let terminal = slave.name().unwrap();
    let mut bridge =
        sandbox.start(&format!("hpil bridge --port tcp://127.0.0.1:{controller} --listen {own} --rs232 {terminal}"));
    await_words(&mut bridge, "9600 baud 8N1");
    let flags = format!("--port tcp://127.0.0.1:{own} --listen {controller}");
    sandbox.run(&format!("hpil registers --set SB8;SS1 {flags}")).exits(0);
    wait_until("the new rate", || master.baud_rate().unwrap() == 1200);
    assert_eq!(master.stop_bits().unwrap(), serialport::StopBits::Two);

    master.write_all(b"so far").unwrap();
    let mut receiving = sandbox.start(&format!("hpil receive --out a.txt --idle 5min {flags}"));
    wait_until("the data", || std::fs::read(sandbox.path("a.txt.part")).is_ok_and(|part| part.len() == 6));
    receiving.signal("INT");
    receiving.finish().exits(0);
    assert_eq!(sandbox.read("a.txt"), "so far");
}

#[test]
fn the_set_up_helper_gives_the_instructions_and_the_wires() {
    let advice =
        Sandbox::new().run("hpil setup --baud 1200 --handshake hardware --calculator hp75 --json").exits(0).json();
    assert_eq!(advice["instructions"], "SB8;C0;SL0;LI5");
    assert_eq!(advice["wiring"].as_array().unwrap().len(), 7);
}

#[cfg(unix)]
#[test]
fn a_file_that_fills_the_disk_replaces_neither_an_older_one_nor_an_earlier_try() {
    let (sandbox, (far_end, port)) = (Sandbox::new(), listener());
    let older = ["a.bin", "a.bin.part"];
    older.iter().for_each(|name| std::fs::write(sandbox.path(name), "old").unwrap());
    let line = format!("hpil receive --rs232 tcp://127.0.0.1:{port} --handshake none --out a.bin --force --idle 1h");
    let receiving = sandbox.start_with_room(1, &line);
    let mut line = far_end.accept().unwrap().0;
    wait_until("the new part", || sandbox.path("a.bin-2.part").exists());
    line.write_all(&[b'x'; 500]).unwrap();
    wait_until("the first bytes", || sandbox.read("a.bin-2.part").len() == 500);
    line.write_all(&[b'x'; 1000]).unwrap();
    receiving.finish().complains(3, "are in a.bin-2.part");
    assert_eq!(older.map(|name| sandbox.read(name)), ["old"; 2]);
}
