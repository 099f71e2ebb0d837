//! Keeps the computer from going to sleep while a worker has something running.

use crossbeam_channel::{Receiver, Sender, bounded};

#[derive(Default)]
pub struct Awake {
    /// Dropping it ends the thread that holds the system's lock.
    holder: Option<Sender<()>>,
}

impl Awake {
    /// Called after every step of the worker, on its thread, so it must return at once.
    pub fn hold(&mut self, needed: bool) {
        if needed != self.holder.is_some() {
            self.holder = needed.then(start_holder);
        }
    }
}

fn start_holder() -> Sender<()> {
    let (holder, released) = bounded(0);
    let hold = move || {
        if let Err(error) = stay_awake_until(&released) {
            tracing::warn!("the computer cannot be kept awake: {error}");
        }
    };
    std::thread::Builder::new().name("awake".into()).spawn(hold).ok();
    holder
}

#[cfg(windows)]
fn stay_awake_until(released: &Receiver<()>) -> keepawake::Result<()> {
    let _lock = keepawake::Builder::default().idle(true).create()?;
    released.recv().ok();
    Ok(())
}

/// The system's tool holds the lock while `cat` runs, and `cat` ends when its input closes: so not
/// even a killed Ninepin leaves the lock behind.
#[cfg(unix)]
fn stay_awake_until(released: &Receiver<()>) -> std::io::Result<()> {
    use std::process::{Command, Stdio};

    let (tool, options): (&str, &[&str]) = if cfg!(target_os = "macos") {
        ("/usr/bin/caffeinate", &["-i"])
    } else {
        ("systemd-inhibit", &["--what=sleep", "--who=Ninepin", "--why=An instrument is at work"])
    };
    let mut command = Command::new(tool);
    command.args(options).arg("cat").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let lock = command.spawn()?;
    released.recv().ok();
    let ended = lock.wait_with_output()?;
    if ended.status.success() {
        return Ok(());
    }
    Err(std::io::Error::other(format!("{tool}: {}", String::from_utf8_lossy(&ended.stderr).trim())))
}
