//! A full disk and a read-only folder: the command says so, and nothing that was stored is lost.

#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;

use crate::sandbox::{Ran, Running, Sandbox};

const FULL: &str = "the disk takes no larger file";
const PLAN: &str = include_str!("../samples/plan-v1.toml");

fn with_room(sandbox: &Sandbox, kilobytes: u32, line: &str) -> Ran {
    sandbox.start_with_room(kilobytes, line).finish()
}

fn shell(sandbox: &Sandbox, script: &str) {
    Running::of(sandbox.command_of("sh", "-c").arg(script)).finish().exits(0);
}

fn files_in(sandbox: &Sandbox, folder: &str) -> Vec<(String, Vec<u8>)> {
    let entries = std::fs::read_dir(sandbox.path(folder)).unwrap().map(Result::unwrap);
    let mut files: Vec<_> = (entries.filter(|entry| entry.path().is_file()))
        .map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap()))
        .collect();
    files.sort();
    files
}

fn test_cable(number: u32) -> String {
    format!("cable test --plan a.toml --port sim --json --serial SN-{number:04}")
}

fn with_one_result() -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("a.toml"), PLAN).unwrap();
    sandbox.run(&test_cable(0)).exits(0);
    sandbox
}

#[test]
fn every_recording_ends_loudly_and_keeps_what_was_written() {
    // Each would go on for ever.
    let jobs = [
        (8, "tdr capture --port sim --count 1000000", 251),
        (8, "tdr monitor --port sim --every 100ms", 251),
        (8, "tdr soil --port sim:soil --every 100ms", 1),
        (8, "sw500 record --port sim --channels a --rate 100", 10),
        (3, "counter read --port sim --gate 100ms", 2),
    ];
    std::thread::scope(|scope| {
        for (kilobytes, job, least_rows) in jobs {
            scope.spawn(move || {
                let sandbox = Sandbox::new();
                with_room(&sandbox, kilobytes, &format!("{job} --out a.mcap")).complains(2, FULL);
                sandbox.run("export a.mcap --out a.csv").complains(0, "was not closed");
                assert!(sandbox.read("a.csv").lines().count() > least_rows, "{job}");
            });
        }
    });
}

#[test]
fn a_monitor_does_not_wait_for_its_next_trace_to_say_that_it_is_not_recording() {
    with_room(&Sandbox::new(), 1, "tdr monitor --port sim --every 1d").complains(2, "The recording has stopped");
}

#[test]
fn a_counter_program_ends_and_names_its_capture() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("a.arc"), "repeat 1000000\nquery I?\nend\n").unwrap();
    with_room(&sandbox, 3, "counter run a.arc --port sim --out a.csv").complains(2, "recordings/counter-program-");
    assert!(sandbox.read("a.csv").contains("TF830"));
}

#[test]
fn logged_runs_stay_in_the_box_when_their_copy_fails() {
    let sandbox = Sandbox::new();
    let simulator = sandbox.simulate("sw500:foreign");
    let fetch = format!("sw500 fetch --erase --channels a,b --rate 10 --port {} --json", simulator.port);
    for (kilobytes, out) in [(0, "a.csv"), (4, "b.csv"), (4, "c.mcap")] {
        with_room(&sandbox, kilobytes, &format!("{fetch} --out {out}")).complains(2, FULL);
    }
    assert_eq!(sandbox.run(&fetch).exits(0).json()["runs"], 2);
}

#[test]
fn older_files_survive_and_nothing_is_left_beside_them() {
    let sandbox = with_one_result();
    sandbox.run("xray limits --kv 60").exits(0);
    sandbox.run("tdr capture --port sim --out a.mcap").exits(0);
    sandbox.run("hpil registers --port sim --save old.hpil").exits(0);
    shell(&sandbox, "for name in old.mcap old.csv old.png old.html; do echo old > $name; done");
    let stored = || (files_in(&sandbox, ""), sandbox.read("home/xray.json"));
    let before = stored();
    for line in [
        "tdr capture --port sim --out old.mcap --force",
        "tdr capture --port sim --out old.csv --force",
        "export a.mcap --out old.mcap --force",
        "export a.mcap --out old.csv --force",
        "export a.mcap --out old.png --force",
        "cable learn --plan a.toml --add --port sim",
        "cable report --out old.html --force",
        "hpil registers --port sim --set SB8 --save old.hpil --force",
        "xray limits --kv 70",
    ] {
        with_room(&sandbox, 0, line).complains(2, FULL);
        assert!(stored() == before, "{line}");
    }
    assert_eq!(files_in(&sandbox, "home/recordings"), []);
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    with_room(&Sandbox::new(), 0, "tdr info --port sim --json > info.json").complains(2, "Cannot write the output");
}

#[test]
fn exactly_the_passes_that_were_shown_are_stored_and_they_can_be_read_on_the_full_disk() {
    let sandbox = with_one_result();
    // With more and more room, writing fails at each stage from opening the file to tidying it up.
    let verdicts = [0, 8, 32, 36, 64].map(|room| (room, with_room(&sandbox, room, &test_cable(room + 1))));
    let mut shown = vec!["SN-0000".to_owned()];
    for (room, ran) in verdicts {
        match ran.json()["verdict"].as_str() {
            Some("pass") => shown.push(format!("SN-{:04}", room + 1)),
            _ => ran.complains(3, "could not be stored"),
        }
    }
    assert!((2..5).contains(&shown.len()), "{shown:?}");
    with_room(&sandbox, 4, "cable results --out all.csv").exits(0);
    let csv = sandbox.read("all.csv");
    assert_eq!(csv.lines().skip(1).map(|row| row.split(',').nth(1).unwrap()).collect::<Vec<_>>(), shown);
}

#[test]
fn a_read_only_home_can_be_read_and_refuses_work_that_it_could_not_keep() {
    const NOBODY: u32 = 65534;
    let sandbox = with_one_result();
    let expose = "xray expose --port sim --kv 50 --ma 0.5 --for 100ms --confirm";
    sandbox.run(expose).exits(0);
    sandbox.run("tdr capture --port sim --out home/a.mcap").exits(0);
    // Permissions do not bind root, and another user may not be able to reach the build folder.
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_ninepin-cli"), sandbox.path("built")).unwrap();
    shell(&sandbox, "cp built cli && chmod -R a+rX . && chmod a+w . && chmod -R a-w home");
    let run = |line: &str| {
        let mut command = sandbox.command_of(sandbox.path("cli"), line);
        if sandbox.path("cli").metadata().unwrap().uid() == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        Running::of(&mut command).finish()
    };
    let before = files_in(&sandbox, "home");

    assert_eq!(run("cable results --out all.csv --json").exits(0).json()["results"], 1);
    run("cable report --out all.html").exits(0);
    assert_eq!(run("xray log --out log.csv --json").exits(0).json()["exposures"], 1);
    run("export home/a.mcap --out a.csv").exits(0);
    run("tdr capture --port sim --out b.mcap").exits(0);
    run("xray off --port sim").exits(0);

    run(&test_cable(1)).complains(3, "could not be stored");
    run(expose).complains(2, "exposure log");
    run("xray limits --kv 70").complains(2, "read-only");
    run("tdr capture --port sim").complains(2, "read-only");
    run("tdr capture --port sim --out home/a.mcap --force").complains(2, "read-only");
    assert!(files_in(&sandbox, "home") == before);
    shell(&sandbox, "chmod -R u+w home");
}
