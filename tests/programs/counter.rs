use crate::sandbox::Sandbox;

/// The cells of each row below the header.
fn rows(csv: &str) -> Vec<Vec<&str>> {
    csv.lines().skip(1).map(|line| line.split(',').collect()).collect()
}

#[test]
fn a_chain_is_scanned_and_then_read_as_the_scan_left_it() {
    let sandbox = Sandbox::new();
    let chain = sandbox.simulate("counter");
    let port = format!("--port {}", chain.port);
    let scan = sandbox.run(&format!("counter scan {port} --baud 9600 --json")).exits(0);
    assert_eq!(scan.json()["addresses"], serde_json::json!([1, 2, 5, 9]));
    let flags = "--address 1,5 --function period-a --gate 100ms --count 4 --out a.csv";
    sandbox.run(&format!("counter read {port} {flags}")).exits(0);
    let csv = sandbox.read("a.csv");
    assert!(csv.starts_with("time_s,address,value,unit\n"), "{csv}");
    for (address, period) in [("1", 1.0000013e-7), ("5", 1e-3)] {
        let own: Vec<_> = rows(&csv).into_iter().filter(|row| row[1] == address).collect();
        let is_right = |row: &Vec<&str>| row[3] == "s" && (row[2].parse::<f64>().unwrap() / period - 1.0).abs() < 1e-4;
        assert!(own.len() == 4 && own.iter().all(is_right), "{csv}");
    }
}

#[test]
fn a_streaming_counter_is_picked_up_and_no_signal_is_an_empty_cell_or_with_limits_an_alarm() {
    let sandbox = Sandbox::new();
    let mut counter = sandbox.simulate("counter:streaming");
    let read = format!("counter read --port {} --count 3", counter.port);
    let json = sandbox.run(&format!("{read} --low 9.9MHz --json")).exits(0).json();
    assert!((json["readings"][2]["value"].as_f64().unwrap() - 9_999_987.0).abs() < 100.0, "{json}");
    counter.act("signal");
    sandbox.run(&format!("{read} --out a.csv")).exits(0);
    assert_eq!(rows(&sandbox.read("a.csv")).iter().map(|row| row[1..].concat()).collect::<Vec<_>>(), [""; 3]);
    sandbox.run(&format!("{read} --low 9.9MHz")).complains(1, "without a signal");
}

#[test]
fn a_missing_address_is_an_error_that_costs_the_others_nothing() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("counter read --port sim --address 1,7 --gate 100ms --count 3 --out a.csv");
    ran.complains(3, "No answer from address 7");
    assert_eq!(rows(&sandbox.read("a.csv")).len(), 3);
}

#[test]
fn a_program_is_checked_before_the_port_is_opened_and_its_responses_are_a_csv() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("bad.arc"), "send 1 F2\nwait soon\n").unwrap();
    sandbox.run("counter run bad.arc --port missing --out a.csv").complains(2, "line 2");
    std::fs::write(sandbox.path("good.arc"), include_str!("../samples/counter-program-v1.arc")).unwrap();
    let chain = sandbox.simulate("counter --listen 0");
    sandbox.run(&format!("counter run good.arc --port {} --out a.csv", chain.port)).exits(0);
    let csv = sandbox.read("a.csv");
    assert!(csv.starts_with("time_s,address,value,unit,line,query,response\n"), "{csv}");
    let rows = rows(&csv);
    assert_eq!(rows.iter().map(|row| row[4]).collect::<Vec<_>>(), ["6", "6", "8"]);
    assert!(
        (rows[1][2].parse::<f64>().unwrap() - 2000.0).abs() < 1.0 && csv.ends_with("SIMULATED GENERATOR\"\n"),
        "{csv}"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_finishes_the_file() {
    use std::io::{BufRead, BufReader};
    let sandbox = Sandbox::new();
    let mut reading = sandbox.start("counter read --port sim --gate 100ms --out a.csv");
    assert_eq!(BufReader::new(reading.child().stdout.as_mut().unwrap()).lines().take(3).count(), 3);
    reading.signal("INT");
    reading.finish().exits(0);
    assert!(rows(&sandbox.read("a.csv")).len() >= 3);
}

#[test]
fn stability_gives_the_nist_figures_and_refuses_what_it_cannot_know() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("nine.txt"), "892\n809\n823\n798\n671\n644\n883\n903\n677\n").unwrap();
    let json = sandbox.run("counter stability nine.txt --taus 1,2 --json --out a.svg").exits(0).json();
    for (name, printed) in [("tau_s", 2.0), ("adev", 115.8082), ("oadev", 85.95287), ("tdev", 86.35831)] {
        assert!((json["points"][1][name].as_f64().unwrap() / printed - 1.0).abs() < 1e-6, "{json}");
    }
    assert!(sandbox.read("a.svg").contains("HDEV"));
    sandbox.run("counter stability nine.txt --taus 50").complains(2, "too few readings");
    let capture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/counter-v1.mcap");
    std::fs::copy(capture, sandbox.path("two.mcap")).unwrap();
    sandbox.run("counter stability two.mcap").complains(2, "addresses 1, 5");
    assert_eq!(sandbox.run("counter stability two.mcap --address 5 --json").exits(0).json()["readings"], 5);
}
