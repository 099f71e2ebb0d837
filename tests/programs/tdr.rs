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
