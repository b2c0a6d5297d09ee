//! The binary, run to its end or kept running.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tempfile::NamedTempFile;

use super::{Database, eventually};

pub const BINARY: &str = env!("CARGO_BIN_EXE_packhorse");

pub fn packhorse(args: &[&str]) -> Command {
    command(BINARY, args)
}

/// Untouched by the settings of whoever runs the tests.
fn command(binary: &str, args: &[&str]) -> Command {
    let mut command = Command::new(binary);
    let is_setting =
        |name: &String| name == "DATABASE_URL" || (name.starts_with("PACKHORSE_") && name != "PACKHORSE_POSTGRES_BIN");
    for name in std::env::vars().map(|(name, _)| name).filter(is_setting) {
        command.env_remove(name);
    }
    command.args(args).current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

#[derive(Debug)]
pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that refuses its flags does not read its input.
        let _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// All of stdout, as one JSON value.
    pub fn json<T: DeserializeOwned>(&self) -> T {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

pub fn run(args: &[&str]) -> Finished {
    run_with_input(args, "")
}

pub fn run_with_input(args: &[&str], input: impl AsRef<[u8]>) -> Finished {
    Finished::of(&mut packhorse(args), input.as_ref())
}

/// False also for a process that has died and was not yet reaped.
pub fn is_running(pid: Pid) -> bool {
    match fs::read_to_string(format!("/proc/{pid}/stat")) {
        Ok(stat) => !stat.contains(") Z "),
        Err(_) => kill(pid, None).is_ok(),
    }
}

/// Of a process that this test has started.
pub fn children(parent: Pid) -> Vec<Pid> {
    let pids = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    pids.map(Pid::from_raw).filter(|&pid| status(pid, "PPid") == Some(parent.as_raw() as u64)).collect()
}

/// `VmRSS` is what the process holds, and `VmHWM` the most that it has held.
pub fn memory_mb(pid: Pid, which: &str) -> u64 {
    status(pid, which).unwrap() >> 10
}

fn status(pid: Pid, field: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix(field))?.split_whitespace().nth(1)?.parse().ok()
}

/// A server, a worker or `up`. It is killed when dropped, and its errors and the end of its log are shown if the test failed.
pub struct Process {
    child: Child,
    log: NamedTempFile,
    /// Empty for a worker.
    pub url: String,
}

impl Process {
    /// `defaults` are variables, so `flags` can overrule them.
    fn spawn(binary: &str, name: &str, defaults: &[(&str, &str)], flags: &[&str]) -> Self {
        let log = NamedTempFile::new().unwrap();
        let mut command = command(binary, &[name, "--log-format", "json"]);
        command
            .args(flags)
            .envs(defaults.iter().copied())
            .stdout(Stdio::piped())
            .stderr(File::create(log.path()).unwrap());
        Self { child: command.spawn().unwrap(), log, url: String::new() }
    }

    fn listening(mut self) -> Self {
        let mut line = String::new();
        BufReader::new(self.child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        self.url = line.trim().strip_prefix("listening on ").expect("the server says where it listens").to_owned();
        self
    }

    pub fn server(database: &Database, flags: &[&str]) -> Self {
        Self::server_at(&database.url, flags)
    }

    pub fn server_at(url: &str, flags: &[&str]) -> Self {
        Self::server_of(BINARY, url, flags)
    }

    pub fn server_of(binary: &str, url: &str, flags: &[&str]) -> Self {
        Self::spawn(binary, "server", &[("DATABASE_URL", url), ("PACKHORSE_LISTEN", "127.0.0.1:0")], flags).listening()
    }

    pub fn worker(database: &Database, flags: &[&str]) -> Self {
        Self::worker_at(&database.url, flags)
    }

    pub fn worker_at(url: &str, flags: &[&str]) -> Self {
        Self::worker_of(BINARY, url, flags)
    }

    pub fn worker_of(binary: &str, url: &str, flags: &[&str]) -> Self {
        Self::spawn(binary, "worker", &[("DATABASE_URL", url), ("PACKHORSE_SLOTS", "1")], flags)
    }

    pub fn up(dir: &Path) -> Self {
        let flags = ["--data-dir", dir.to_str().unwrap(), "--listen", "127.0.0.1:0", "--slots", "1", "--lease", "2"];
        Self::spawn(BINARY, "up", &[], &flags).listening()
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id().cast_signed())
    }

    pub fn signal(&self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    pub fn has_exited(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// The exit code, if the process ended by itself.
    pub async fn stop(&mut self, signal: Signal) -> Option<i32> {
        self.signal(signal);
        eventually("the process exits", async || self.child.try_wait().unwrap()).await.code()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// The log's entries with this message.
    pub fn logged(&self, message: &str) -> Vec<Value> {
        let log = self.log();
        let entries = log
            .lines()
            .filter(|line| line.contains(message))
            .filter_map(|line| serde_json::from_str::<Value>(line).ok());
        entries.filter(|entry| entry["message"] == message).collect()
    }

    pub async fn await_log(&self, message: &str) -> Value {
        eventually(message, async || self.logged(message).pop()).await
    }

    /// The solver process of this worker's latest attempt.
    pub async fn solver(&self) -> Pid {
        Pid::from_raw(self.await_log("attempt started").await["solver_pid"].as_i64().unwrap() as i32)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            let log = fs::read_to_string(self.log.path()).unwrap_or_default();
            let first_shown = log.lines().count().saturating_sub(100);
            let shown = log.lines().enumerate().filter(|(index, line)| *index >= first_shown || line.contains("ERROR"));
            shown.for_each(|(_, line)| eprintln!("{line}"));
        }
    }
}
