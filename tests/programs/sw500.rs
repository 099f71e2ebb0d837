//! The `sw500` commands against the simulator on a pseudo-terminal.

use crate::sandbox::{Sandbox, wait_until};

const FIRMWARE: &str = "S00600004844521B\r\nS207001000010203E2\r\nS2060010032504BD\r\nS804001000EB\r\n";

/// The header, and the rows as numbers; an empty cell is NaN.
fn table(sandbox: &Sandbox, name: &str) -> (String, Vec<Vec<f64>>) {
    let text = sandbox.read(name);
    let (header, rows) = text.split_once('\n').unwrap();
    let cells = |row: &str| row.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    (header.to_owned(), rows.lines().map(cells).collect())
}

#[test]
fn from_rom_mode_to_csv_and_again_after_a_power_cycle() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("sw500:rom");
    let record = format!("sw500 record --port {} --channels a,c --rate 100 --samples 30", simulator.port);
    sandbox.run(&format!("{record} --out a.csv")).complains(2, "SW500RAM.S28");
    std::fs::write(sandbox.path("bad.s28"), FIRMWARE.replace("BD", "BE")).unwrap();
    sandbox.run(&format!("{record} --firmware bad.s28")).complains(2, "line 3");

    std::fs::write(sandbox.path("good.s28"), FIRMWARE).unwrap();
    let report = sandbox.run(&format!("{record} --firmware good.s28 --out a.csv --json")).exits(0).json();
    assert_eq!((report["samples"].as_u64(), report["ending"].as_str()), (Some(30), Some("complete")));
    let (header, rows) = table(&sandbox, "a.csv");
    assert_eq!((header.as_str(), rows.len()), ("time_s,a_v,c_v,simulated", 30));
    for (index, row) in rows.iter().enumerate() {
        assert!((row[0] - index as f64 / 100.0).abs() < 1e-9);
        assert!((row[1] - 3.0 * (std::f64::consts::TAU * row[0]).sin()).abs() < 0.01, "{row:?}");
    }

    simulator.act("power-cycle");
    sandbox.run(&format!("{record} --out b.mcap")).exits(0);
    sandbox.run("export b.mcap --out b.csv").exits(0);
    sandbox.run("export b.mcap --out b.svg").exits(0);
    assert_eq!(table(&sandbox, "b.csv").1.len(), 30);
    assert!(sandbox.read("b.svg").contains("Voltage C"));
}

#[test]
fn events_and_echoes_are_rows_of_their_own_in_order_of_time() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("sw500");
    let channels = "a,b10,c,count1,events2,motion";
    sandbox
        .run(&format!("sw500 record --port {} --channels {channels} --rate 20 --for 1s --out a.csv", simulator.port))
        .exits(0);
    let (header, rows) = table(&sandbox, "a.csv");
    assert_eq!(header, "time_s,a_v,b_v,c_v,count1,digital1,digital2,distance_m,simulated");
    let column = |index: usize| rows.iter().map(|row| row[index]).filter(|value| !value.is_nan()).collect::<Vec<_>>();
    assert!(column(0).is_sorted());
    assert_eq!(column(1).len() + column(6).len() + column(7).len(), rows.len());
    assert_eq!((column(1).len(), column(7).len()), (20, 20));
    assert_eq!(column(4).iter().sum::<f64>(), 8.0, "the fence has eight bands");
    assert!((column(7)[0] - 1.15).abs() < 0.001);
}

#[test]
fn a_trigger_puts_earlier_samples_at_negative_times() {
    let sandbox = Sandbox::new();
    let flags = "--channels a --rate 200 --trigger a --level -1V --falling --samples 50 --sensor a=force";
    sandbox.run(&format!("sw500 record --port sim {flags} --out a.csv")).exits(0);
    let (header, rows) = table(&sandbox, "a.csv");
    assert_eq!(header, "time_s,a_v,a_force_n,simulated");
    assert!(rows.iter().all(|row| (row[0] < 0.0) == (row[1] > -1.0) && (row[2] - 6.25 * row[1]).abs() < 1e-4));
    assert_eq!(rows[0][0], -0.165);
}

#[test]
fn logged_runs_are_kept_until_they_are_fetched_with_erase() {
    let sandbox = Sandbox::new();
    let mut simulator = sandbox.simulate("sw500:foreign");
    let run = |line: &str| sandbox.run(&format!("sw500 {line} --port {}", simulator.port));
    run("record --channels a --rate 10 --samples 1 --out a.csv").complains(2, "2 logged runs");
    run("arm --channels a --rate 10").complains(2, "2 logged runs");
    run("fetch --erase --out a.csv").complains(2, "--channels and --rate");
    run("fetch --erase --channels a --rate 10 --out a.csv").complains(2, "do not fit");
    run("fetch --erase --channels a,b --rate 10 --out nowhere/a.csv").complains(2, "Cannot write");
    assert!(!sandbox.path("a.csv").exists());
    run("fetch --channels a,b --rate 10 --out a.csv").exits(0);
    run("fetch --channels a,b --rate 10 --out b.csv --erase").exits(0);
    assert_eq!(sandbox.read("a.csv"), sandbox.read("b.csv"));
    let (header, rows) = table(&sandbox, "a.csv");
    assert_eq!((header.as_str(), rows.len()), ("time_s,a_v,b_v,run,simulated", 100));
    assert_eq!([rows[59][0], rows[59][3], rows[60][0], rows[60][3]], [5.9, 1.0, 0.0, 2.0]);
    assert_eq!(run("info --json").exits(0).json()["logged_runs"], 0);

    run("arm --channels b10,count2 --rate 5").exits(0);
    simulator.act("log");
    sandbox.run(&format!("sw500 fetch --port {} --out c.csv", simulator.port)).exits(0);
    assert_eq!(table(&sandbox, "c.csv").0, "time_s,b_v,count2,run,simulated");
}

#[cfg(unix)]
#[test]
fn ctrl_c_finishes_the_file_and_a_killed_recording_does_not_block_the_next() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("sw500");
    for (signal, name) in [("KILL", "killed.mcap"), ("INT", "stopped.mcap")] {
        let mut recording = sandbox
            .start(&format!("sw500 record --port {} --channels a --rate 200 --out {name} --json", simulator.port));
        wait_until("samples", || std::fs::metadata(sandbox.path(name)).is_ok_and(|file| file.len() > 8000));
        recording.signal(signal);
        let ran = recording.finish();
        sandbox.run(&format!("export {name} --out a.csv --force")).exits(0);
        let rows = table(&sandbox, "a.csv").1.len();
        assert!(rows > 20);
        if signal == "INT" {
            assert_eq!(ran.exits(0).json()["samples"], rows);
        }
    }
}

#[test]
fn settings_that_the_box_cannot_keep_are_refused() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("--channels a,a10 --rate 10", "two gains"),
        ("--channels a,b --rate 20kHz", "10000 Hz"),
        ("--channels a", "--rate"),
        ("--channels a --rate 0", "one sample an hour"),
        ("--channels a10 --rate 10 --trigger a --level 2V", "±1 V"),
        ("--channels a --rate 10 --trigger b", "not sampled"),
        ("--channels count1 --rate 10 --rotary 360", "both counters"),
    ] {
        sandbox.run(&format!("sw500 record --port sim {flags}")).complains(2, words);
    }
}

#[test]
fn the_sample_capture_of_version_1_exports() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("v1.mcap"), include_bytes!("../samples/sw500-v1.mcap")).unwrap();
    sandbox.run("export v1.mcap --out a.csv").exits(0);
    let (header, rows) = table(&sandbox, "a.csv");
    assert_eq!((header.as_str(), rows.len()), ("time_s,a_v,b_v,b_force_n,run,simulated", 100));
    assert!((rows[10][1] - 3.16).abs() < 0.01);
}
