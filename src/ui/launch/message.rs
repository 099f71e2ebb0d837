//! Reaches the user when there is no window: on standard error and in the system's message box.

use std::io::Write;

const TITLE: &str = "Ninepin";

pub fn error(text: &str) {
    tracing::error!("{text}");
    writeln!(std::io::stderr(), "{text}").ok();
    show_box(text);
}

/// Help, the version, or what is wrong with the arguments.
pub fn usage(usage: &clap::Error) {
    // A Windows window program has no console of its own, and a shortcut gives it none to borrow.
    #[cfg(windows)]
    if winsafe::AttachConsole(winsafe::PidParent::Parent).is_err() && usage.use_stderr() {
        show_box(&usage.to_string());
    }
    usage.print().ok();
}

#[cfg(any(windows, target_os = "macos"))]
fn show_box(text: &str) {
    rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error).set_title(TITLE).set_description(text).show();
}

/// Linux has no box of its own, so this starts the first program that has one. It is not waited
/// for: a script gets its exit status at once.
#[cfg(not(any(windows, target_os = "macos")))]
fn show_box(text: &str) {
    use std::process::{Command, Stdio};

    const PROGRAMS: [(&str, &[&str]); 4] = [
        ("zenity", &["--error", "--no-markup", "--width=520", "--title", TITLE, "--text"]),
        ("kdialog", &["--title", TITLE, "--error"]),
        ("xmessage", &["-center", "-title", TITLE, "-xrm", "*message.wrap: word", "-geometry", "640x200"]),
        ("notify-send", &["--urgency=critical", TITLE]),
    ];
    for (program, options) in PROGRAMS {
        let mut command = Command::new(program);
        command.args(options).arg(text).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        if command.spawn().is_ok() {
            return;
        }
    }
}
