//! Runs `ninepin-cli` in a folder of its own, which is also its home.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:?}");
        self
    }

    #[track_caller]
    pub fn complains(self, status: i32, words: &str) {
        assert!(self.err.contains(words), "{self:?}");
        self.exits(status);
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("not one JSON object: {self:?}"))
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces; add any argument that has one with `arg`.
    pub fn command(&self, line: &str) -> Command {
        self.command_of(env!("CARGO_BIN_EXE_ninepin-cli"), line)
    }

    pub fn command_of(&self, program: impl AsRef<OsStr>, line: &str) -> Command {
        let mut command = Command::new(program);
        command.args(line.split_whitespace()).current_dir(self.0.path()).env("NINEPIN_HOME", self.path("home"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn start(&self, line: &str) -> Running {
        Running::of(&mut self.command(line))
    }

    /// Starts it as on a disk that takes only so much of each file. Unlike a small disk, this needs
    /// no privileges; unlike permissions, it binds root too. `line` is read by the shell.
    #[cfg(unix)]
    pub fn start_with_room(&self, kilobytes: u32, line: &str) -> Running {
        let script = format!("ulimit -f {}; exec \"$0\" {line}", 2 * kilobytes);
        Running::of(self.command_of("sh", "-c").args([&script, env!("CARGO_BIN_EXE_ninepin-cli")]))
    }

    pub fn run(&self, line: &str) -> Ran {
        self.start(line).finish()
    }

    /// Serves `tdr:open` or the like on a pseudo-terminal, or where there are none on TCP.
    pub fn simulate(&self, what: &str) -> Simulator {
        let listen = if cfg!(unix) || what.contains("--listen") { "" } else { "--listen 0" };
        let mut process = self.start(&format!("simulate {what} {listen}"));
        let mut port = String::new();
        BufReader::new(process.child().stdout.as_mut().unwrap()).read_line(&mut port).unwrap();
        Simulator { port: port.trim().to_owned(), process }
    }
}

/// Is killed if the test ends first.
pub struct Running(Option<Child>);

impl Running {
    pub fn of(command: &mut Command) -> Self {
        Self(Some(command.spawn().unwrap()))
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    /// `name` is INT, TERM, HUP or KILL.
    #[cfg(unix)]
    pub fn signal(&mut self, name: &str) {
        let pid = nix::unistd::Pid::from_raw(self.child().id() as i32);
        nix::sys::signal::kill(pid, format!("SIG{name}").parse::<nix::sys::signal::Signal>().unwrap()).unwrap();
    }

    pub fn finish(mut self) -> Ran {
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        Ran {
            status: output.status.code(),
            out: String::from_utf8_lossy(&output.stdout).into(),
            err: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            child.kill().ok();
            child.wait().ok();
        }
    }
}

pub struct Simulator {
    pub port: String,
    pub process: Running,
}

impl Simulator {
    /// Returns once the action has been carried out.
    pub fn act(&mut self, action: &str) {
        let child = self.process.child();
        writeln!(child.stdin.as_mut().unwrap(), "{action}").unwrap();
        let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        assert_eq!(lines.find(|line| !line.starts_with("Serving")), Some(format!("done: {action}")));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let began = Instant::now();
    while !done() {
        assert!(began.elapsed() < Duration::from_secs(90), "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
