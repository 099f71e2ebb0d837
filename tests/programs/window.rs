//! The programs and a Linux desktop that is missing or imitated. `packaging/check` opens real windows.

#![cfg(all(feature = "gui", target_os = "linux"))]

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::sandbox::{Sandbox, wait_until};

/// With no display, and no programs or libraries in place of the system's but the sandbox's.
fn window(sandbox: &Sandbox) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ninepin"));
    command.current_dir(sandbox.path("")).env_clear().env("NINEPIN_HOME", sandbox.path("home"));
    command.env("PATH", sandbox.path("")).env("LD_LIBRARY_PATH", sandbox.path(""));
    command
}

fn stand_in(sandbox: &Sandbox, program: &str, script: &str) {
    std::fs::write(sandbox.path(program), format!("#!/bin/sh\n{script}\n")).unwrap();
    std::fs::set_permissions(sandbox.path(program), PermissionsExt::from_mode(0o755)).unwrap();
}

fn holds(sandbox: &Sandbox, file: &str, words: &str) -> bool {
    std::fs::read_to_string(sandbox.path(file)).is_ok_and(|text| text.contains(words))
}

#[track_caller]
fn complaint(window: &mut Command) -> String {
    let output = window.output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_version_needs_no_display() {
    let output = window(&Sandbox::new()).arg("--version").output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), concat!("ninepin ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn a_missing_display_is_told_on_the_terminal_in_the_log_and_in_a_box() {
    let sandbox = Sandbox::new();
    stand_in(&sandbox, "zenity", "echo \"$@\" > shown");
    let expected = "There is no display";
    assert!(complaint(&mut window(&sandbox)).contains(expected));
    assert!(sandbox.read("home/ninepin.log").contains(expected));
    wait_until("the box", || holds(&sandbox, "shown", expected));
}

#[test]
fn a_library_that_does_not_load_is_named_with_its_package() {
    let sandbox = Sandbox::new();
    for broken in ["libwayland-client.so.0", "libwayland-client.so"] {
        std::fs::write(sandbox.path(broken), "").unwrap();
    }
    let said = complaint(window(&sandbox).env("WAYLAND_DISPLAY", sandbox.path("no-compositor")));
    assert!(said.contains("lacks libwayland-client.so.0") && said.contains("install libwayland-client0"), "{said}");
}

#[test]
fn the_computer_is_kept_awake_while_a_recording_lasts() {
    let sandbox = Sandbox::new();
    stand_in(&sandbox, "systemd-inhibit", "echo \"$@\" > held; /bin/cat; echo > released");
    let mut recording = sandbox.command("tdr capture --port sim --count 100000 --out long.mcap");
    let mut recording = recording.env("PATH", sandbox.path("")).spawn().unwrap();
    wait_until("the lock", || holds(&sandbox, "held", "--what=sleep"));
    let released_early = sandbox.path("released").exists();
    recording.kill().unwrap();
    recording.wait().unwrap();
    assert!(!released_early);
    wait_until("the lock to go with the killed program", || sandbox.path("released").exists());
}
