//! A panic on any thread leaves a note in `crash.log`, and the user is told where that is.

use std::fs::File;
use std::io::Write;
use std::panic::PanicHookInfo;
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::files::Home;

const FILE_NAME: &str = "crash.log";
const LARGEST_LOG: u64 = 2 << 20;

/// Set once a note has been written.
static WRITTEN_TO: OnceLock<PathBuf> = OnceLock::new();

pub fn install(home: &Home) {
    let home = home.clone();
    std::panic::set_hook(Box::new(move |panic| {
        // The program is about to end, and a second panic while unwinding would end it at once.
        if std::thread::current().name() == Some("main") {
            crate::worker::wait_for_all();
        }
        let note = describe(panic);
        if let Some((path, mut file)) = open_log(&home, FILE_NAME)
            && writeln!(file, "{note}\n").is_ok()
        {
            WRITTEN_TO.get_or_init(|| path);
        }
        writeln!(std::io::stderr(), "{note}\n{}", advice()).ok();
    }));
}

/// The sentence that ends a message about an internal fault.
pub fn advice() -> String {
    match WRITTEN_TO.get() {
        Some(path) => format!("Please report it, with the file {}", path.display()),
        None => "Please report it.".to_owned(),
    }
}

/// There is a backtrace only with `RUST_BACKTRACE=1`: resolving one can take seconds, and the
/// panicking thread has yet to release its instrument.
fn describe(panic: &PanicHookInfo) -> String {
    let mut note = format!(
        "{:.0} Ninepin {} on {} {}\nThread '{}' {panic}",
        jiff::Timestamp::now(),
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH,
        std::thread::current().name().unwrap_or("unnamed"),
    );
    let backtrace = std::backtrace::Backtrace::capture();
    if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
        note += &format!("\n{backtrace}");
    }
    note
}

/// Opens a log in the home folder for appending. A large one is first set aside, over the last.
pub fn open_log(home: &Home, name: &str) -> Option<(PathBuf, File)> {
    let path = home.file(name).ok()?;
    if std::fs::metadata(&path).is_ok_and(|metadata| metadata.len() > LARGEST_LOG) {
        std::fs::rename(&path, path.with_extension("old.log")).ok();
    }
    let file = File::options().create(true).append(true).open(&path).ok()?;
    Some((path, file))
}

#[cfg(test)]
mod tests {
    use super::*;

    const IN_CHILD: &str = "NINEPIN_CRASH_TEST";

    /// The hook belongs to the whole process, so the test runs itself again in a new one.
    fn crash_with_home(home: &std::path::Path) -> String {
        if std::env::var_os(IN_CHILD).is_some() {
            install(&Home::locate());
            panic!("the cable is too short");
        }
        let test = std::thread::current().name().unwrap().to_owned();
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", &test]).env(IN_CHILD, "1").env("NINEPIN_HOME", home).env_remove("RUST_BACKTRACE");
        String::from_utf8(child.output().unwrap().stderr).unwrap()
    }

    #[test]
    fn a_panic_is_logged_and_the_log_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let said = crash_with_home(folder.path());
        let log = folder.path().join(FILE_NAME);
        assert!(said.contains(&log.display().to_string()), "{said}");
        let note = std::fs::read_to_string(log).unwrap();
        for expected in ["the cable is too short", "crash.rs", env!("CARGO_PKG_VERSION")] {
            assert!(note.contains(expected), "{note}");
        }
    }

    #[test]
    fn a_log_that_cannot_be_written_is_not_promised() {
        let not_a_folder = tempfile::NamedTempFile::new().unwrap();
        let said = crash_with_home(not_a_folder.path());
        assert!(said.contains("the cable is too short") && !said.contains(FILE_NAME), "{said}");
    }

    #[test]
    fn a_large_log_is_set_aside() {
        let folder = tempfile::tempdir().unwrap();
        let open = || open_log(&Home::at(folder.path()), "a.log").unwrap().1;
        open().write_all(&vec![b'x'; LARGEST_LOG as usize + 1]).unwrap();
        assert_eq!(open().metadata().unwrap().len(), 0);
        assert!(folder.path().join("a.old.log").exists());
    }
}
