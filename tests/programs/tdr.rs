//! The `tdr` commands, with `ports`, `simulate` and `export`.

use crate::sandbox::{Sandbox, wait_until};

fn rows(csv: &str) -> Vec<Vec<f64>> {
    assert!(csv.starts_with("trace,time_s,distance_m,counts,rho"), "{csv:.80}");
    csv.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

fn open_at(rows: &[Vec<f64>]) -> f64 {
    rows.iter().find(|row| row[4] > 0.4).unwrap()[2]
}

#[test]
fn info_tells_the_model_and_gives_metres_whatever_the_panel_shows() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("tdr:feet");
    let info = sandbox.run(&format!("tdr info --json --port {}", simulator.port)).exits(0).json();
    assert_eq!(
        (&info["model"], &info["vp"], &info["step_m"], &info["gain_db"]),
        (&"1502".into(), &0.66.into(), &0.06096.into(), &0.0.into())
    );
    assert_eq!(info["simulated"], true, "also behind a real port");
    assert_eq!(sandbox.run("tdr info --port sim:1503 --json").exits(0).json()["model"], "1503");
}

#[test]
fn a_capture_exports_to_csv_and_pictures() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("tdr:open");
    sandbox.run(&format!("tdr capture --count 2 --out a.mcap --port {}", simulator.port)).exits(0);
    for name in ["a.csv", "a.svg", "a.png"] {
        sandbox.run(&format!("export a.mcap --out {name}")).exits(0);
    }
    let rows = rows(&sandbox.read("a.csv"));
    assert_eq!((rows.len(), rows[250][0], rows[251][0]), (502, 1.0, 2.0));
    assert!((open_at(&rows) - 3.7).abs() < 0.11);
    assert!(sandbox.read("a.svg").contains("SIMULATED"));
    assert!(std::fs::read(sandbox.path("a.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn vp_scales_the_distances_and_is_given_back() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("tdr:open");
    sandbox.run(&format!("tdr capture --vp 0,99 --out a.csv --port {}", simulator.port)).exits(0);
    assert!((open_at(&rows(&sandbox.read("a.csv"))) - 5.55).abs() < 0.11);
    assert_eq!(sandbox.run(&format!("tdr info --json --port {}", simulator.port)).json()["vp"], 0.66);
}

#[test]
fn bad_input_is_worded_and_has_its_exit_status() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("kept.csv"), "mine").unwrap();
    sandbox.run("tdr capture --port sim --out kept.csv").complains(2, "--force");
    assert_eq!(sandbox.read("kept.csv"), "mine");
    sandbox.run("tdr capture --port sim --out a.xls").complains(2, ".mcap, .csv, .png or .svg");
    sandbox.run("tdr capture --port sim --out no/such/a.csv").complains(2, "folder does not exist");
    sandbox.run("tdr capture --port sim --vp 1.2").complains(2, "0.30 to 0.99");
    sandbox.run("tdr info --port sim --baud 115200").complains(2, "19200");
    sandbox.run("tdr info --port sim:nonsense").complains(2, "crushed");
    sandbox.run("tdr info --port sim --baud 9600").complains(3, "No answer");
    sandbox.run("tdr info --port /dev/ttyNoSuch0").complains(3, "There is no port");
    sandbox.run("export kept.csv --out b.csv").complains(2, "not a Ninepin capture");
    assert!(sandbox.run("ports --json").exits(0).json()["ports"].is_array());
}

#[cfg(unix)]
#[test]
fn a_recording_outlives_ctrl_c_kill_and_an_unplug() {
    for (ending, status) in [("INT", Some(0)), ("KILL", None), ("unplug", Some(3))] {
        let sandbox = Sandbox::new();
        let mut simulator = sandbox.simulate("tdr");
        let mut recording = sandbox.start(&format!("tdr capture --count 9999 --out a.mcap --port {}", simulator.port));
        let traces_on_disk = || {
            std::fs::read(sandbox.path("a.mcap"))
                .unwrap_or_default()
                .windows(10)
                .filter(|text| text == b"\"counts\":[")
                .count()
        };
        wait_until("three traces", || traces_on_disk() >= 3);
        if ending == "unplug" {
            simulator.process.signal("KILL")
        } else {
            recording.signal(ending)
        }
        assert_eq!(recording.finish().status, status, "{ending}");
        let exported = sandbox.run("export a.mcap --out a.csv").exits(0);
        assert_eq!(exported.err.contains("was not closed"), ending == "KILL");
        assert_eq!(rows(&sandbox.read("a.csv")).len(), 251 * traces_on_disk());
    }
}

fn sample(name: &str) -> String {
    format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[track_caller]
fn assert_near(value: &serde_json::Value, expected: f64, within: f64) {
    assert!(value.as_f64().is_some_and(|value| (value - expected).abs() <= within), "{value} is not {expected}");
}

#[test]
fn a_stitched_sweep_has_even_steps_and_its_csv_gives_the_events() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("tdr:crushed");
    sandbox
        .run(&format!("tdr capture --from -20cm --to 12m --step 2cm --out a.csv --port {}", simulator.port))
        .exits(0);
    let rows = rows(&sandbox.read("a.csv"));
    assert_eq!((rows.len(), rows[0][2], rows[610][2]), (611, -0.2, 12.0));
    assert!(rows.windows(2).all(|pair| (pair[1][2] - pair[0][2] - 0.02).abs() < 1e-6 && pair[0][..2] == pair[1][..2]));
    for source in ["a.csv".to_owned(), format!("--port {}", simulator.port)] {
        let events = &sandbox.run(&format!("tdr events --json {source}")).exits(0).json()["events"];
        assert_eq!((&events[0]["kind"], &events[1]["kind"], &events[2]), (&"dip".into(), &"open".into(), &().into()));
        assert_near(&events[0]["distance_m"], 4.5, 0.05);
        assert_near(&events[1]["rho"], 1.0, 0.05);
    }
}

#[test]
fn a_monitor_is_quiet_on_a_good_cable_and_alarms_against_its_baseline() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("tdr");
    let watch = format!("tdr monitor --json --every 100ms --count 2 --port {}", simulator.port);
    assert_eq!(sandbox.run(&format!("{watch} --out good.mcap")).exits(0).json()["alarms"], serde_json::json!([]));
    simulator.act("water");
    let alarms = &sandbox.run(&format!("{watch} --baseline good.mcap")).exits(1).json()["alarms"];
    assert_near(&alarms[0]["distance_m"], 7.0, 0.15);
    assert!(alarms[0]["time"].as_str().unwrap().ends_with('Z') && alarms[1].is_null());
}

#[test]
fn soil_reads_alike_from_the_probe_and_from_its_capture() {
    let sandbox = Sandbox::new();
    let live = sandbox.run("tdr soil --json --port sim:soil --out a.mcap").exits(0).json()["readings"][0].clone();
    assert_near(&live["ka"], 16.0, 0.8);
    assert_near(&live["water_content"], 0.29, 0.015);
    let again = &sandbox.run("tdr soil a.mcap --json --equation ledieu --out b.csv").exits(0).json()["readings"][0];
    assert_eq!((&again["ka"], &again["conductivity_s_per_m"]), (&live["ka"], &live["conductivity_s_per_m"]));
    assert!(sandbox.read("b.csv").contains("Ledieu; tangent picks"));
}

#[test]
fn the_samples_of_every_stored_format_open() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("home")).unwrap();
    for name in ["tdr-v1.mcap", "tdr-soil-v1.mcap", "tdr-monitor-v1.mcap"] {
        std::fs::copy(sample(name), sandbox.path(name)).unwrap();
    }
    for name in ["tdr-probes", "tdr-calibrations"] {
        std::fs::copy(sample(&format!("{name}-v1.json")), sandbox.path(&format!("home/{name}.json"))).unwrap();
    }
    assert_near(&sandbox.run("tdr events tdr-v1.mcap --json").exits(0).json()["events"][0]["distance_m"], 3.7, 0.1);
    sandbox.run("export tdr-soil-v1.mcap --out soil.csv").exits(0);
    assert!(sandbox.read("soil.csv").starts_with("time_s,time,ka,water_content,"));
    let reading = &sandbox.run("tdr soil tdr-soil-v1.mcap --probe long --json").exits(0).json()["readings"][1];
    assert_near(&reading["ka"], 4.0, 0.3);
    sandbox
        .run("tdr monitor --port sim:short --every 1s --count 1 --baseline tdr-monitor-v1.mcap")
        .complains(1, "ALARM at 6.");
    assert_eq!(sandbox.run("tdr info --port sim --json").exits(0).json()["calibration"]["zero_offset"], 8200.0);

    let unusable = &sandbox.run("tdr soil tdr-v1.mcap --probe-length 15cm --json").exits(1).json()["readings"][0];
    assert!(unusable["ka"].is_null() && unusable["reason"].is_string());
}

#[test]
fn the_further_commands_refuse_what_cannot_be_done() {
    let sandbox = Sandbox::new();
    std::fs::copy(sample("tdr-v1.mcap"), sandbox.path("a.mcap")).unwrap();
    for (line, words) in [
        ("capture --port sim --from 5m --to 2m", "must end after it begins"),
        ("capture --port sim --to 2m --step 0.1mm", "Its finest is 0.001 m"),
        ("capture --port sim --to 500m --step 1mm", "the limit is 100001"),
        ("capture --port sim --to 20", "10m or 33ft"),
        ("events missing.dat", "no such file"),
        ("soil a.mcap", "--probe-length"),
        ("soil a.mcap --probe-length 15m", "cannot be right"),
        ("soil --port sim:1503", "needs the step of a 1502"),
        ("send 102A009007 --port sim", "--confirm"),
        ("info --port modem:COM3", "modem:5550100@COM3"),
    ] {
        sandbox.run(&format!("tdr {line}")).complains(2, words);
    }
    let on_tcp = sandbox.simulate("tdr --listen 0");
    sandbox.run(&format!("tdr send F001C0 --port {}", on_tcp.port)).complains(2, "out of reach");
    sandbox.run("tdr info --port modem:123@sim:modem").complains(3, "The call to 123 failed");
}
