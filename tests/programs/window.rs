//! `ninepin` where it cannot open a window. `packaging/check` tries it where it can.

#![cfg(all(feature = "gui", target_os = "linux"))]

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::sandbox::{Sandbox, wait_until};

/// With no display, and no programs or libraries in place of the system's but the sandbox's.
fn window(sandbox: &Sandbox) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ninepin"));
    command.env_clear().env("NINEPIN_HOME", sandbox.path("home"));
    command.env("PATH", sandbox.path("")).env("LD_LIBRARY_PATH", sandbox.path(""));
    command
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
    let message_box = sandbox.path("zenity");
    std::fs::write(&message_box, "#!/bin/sh\necho \"$@\" > \"$0.shown\"\n").unwrap();
    std::fs::set_permissions(&message_box, PermissionsExt::from_mode(0o755)).unwrap();

    let expected = "There is no display";
    assert!(complaint(&mut window(&sandbox)).contains(expected));
    assert!(sandbox.read("home/ninepin.log").contains(expected));
    wait_until("the box", || {
        std::fs::read_to_string(sandbox.path("zenity.shown")).is_ok_and(|text| text.contains(expected))
    });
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
