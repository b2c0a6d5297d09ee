//! A private Postgres cluster, made with the machine's own `initdb`.
//!
//! It listens only on a Unix socket in a directory that nobody else can enter, so it needs no
//! password. Under the data directory:
//!
//! | Path | Holds |
//! |---|---|
//! | `lock` | locked by the process that owns the cluster |
//! | `postgres.log` | the output of the latest start |
//! | `postgres/` | locked by every Postgres process, through an inherited descriptor |
//! | `postgres/data/` | the cluster |
//! | `postgres/socket/` | the socket, unless that path is too long for one |

mod launcher;
mod programs;

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use tempfile::TempDir;

use launcher::{Launcher, Postmaster};

const SOCKET_NAME: &str = ".s.PGSQL.5432";
/// The shortest limit on a socket's path among the systems supported.
const LONGEST_SOCKET_PATH: usize = 103;
const POLL: Duration = Duration::from_millis(10);

/// Why the local cluster could not be started.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ClusterError(String);

trait Context<T> {
    fn about(self, path: &Path) -> Result<T, ClusterError>;
}

impl<T> Context<T> for io::Result<T> {
    fn about(self, path: &Path) -> Result<T, ClusterError> {
        self.map_err(|error| ClusterError(format!("{}: {error}", path.display())))
    }
}

/// A running cluster. Dropping it stops Postgres and keeps the data.
pub struct LocalCluster {
    // In the order of dropping: Postgres stops before its socket and the lock go.
    postmaster: Postmaster,
    url: String,
    _socket_dir: Option<TempDir>,
    _lock: File,
}

impl LocalCluster {
    /// Starts the cluster in `dir`, creating it if need be. Blocks until it takes connections.
    pub fn start(dir: &Path) -> Result<Self, ClusterError> {
        Self::start_with(dir, &[])
    }

    /// Like [`Self::start`], with more of Postgres's settings, each as `name=value`.
    pub fn start_with(dir: &Path, settings: &[String]) -> Result<Self, ClusterError> {
        create_private(dir)?;
        let dir = &fs::canonicalize(dir).about(dir)?;
        let (lock_path, home, log_path) = (dir.join("lock"), dir.join("postgres"), dir.join("postgres.log"));
        let lock = File::create(&lock_path).about(&lock_path)?;
        if !lock_within(&lock, Duration::from_secs(2), || ()).about(&lock_path)? {
            return Err(ClusterError(format!("{} is in use by another packhorse", dir.display())));
        }

        create_private(&home)?;
        let (data, home_file) = (home.join("data"), File::open(&home).about(&home)?);
        if !lock_within(&home_file, Duration::from_secs(60), || stop_orphan(&home)).about(&home)? {
            return Err(ClusterError(format!("an earlier Postgres is still running in {}", data.display())));
        }
        let version = fs::read_to_string(data.join("PG_VERSION")).ok().and_then(|text| text.trim().parse().ok());
        let launcher =
            Launcher::new(programs::find(version)?, &home, home_file, File::create(&log_path).about(&log_path)?)?;
        let failed = |what: &str| {
            let log = fs::read_to_string(&log_path).unwrap_or_default();
            ClusterError(format!("{what}; {} says:\n{}", log_path.display(), log.trim_end()))
        };
        if version.is_none() && !initialise(&launcher, &home)? {
            return Err(failed("initdb failed"));
        }

        let (socket_dir, temporary) = socket_dir(&home)?;
        launcher.hand_over(&socket_dir)?;
        // No Postgres process holds the lock, so these are stale, whoever has their process id now.
        for stale in [data.join("postmaster.pid"), socket_dir.join(format!("{SOCKET_NAME}.lock"))] {
            let _ = fs::remove_file(stale);
        }
        let postmaster = launcher.start_postgres(&data, &socket_dir, settings)?;
        // Recovery after a crash takes as long as it takes, so there is no deadline.
        while pid_file_line(&data, 7).as_deref() != Some("ready") {
            if postmaster.has_exited() {
                return Err(failed("Postgres did not start"));
            }
            sleep(POLL);
        }
        let host = percent_encode(socket_dir.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
        let port = pid_file_line(&data, 3).unwrap_or_default();
        let url = format!("postgres://packhorse@localhost:{port}/postgres?host={host}&sslmode=disable");
        Ok(Self { postmaster, url, _socket_dir: temporary, _lock: lock })
    }

    /// Where the cluster takes connections.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Whether Postgres has exited by itself.
    pub fn has_exited(&self) -> bool {
        self.postmaster.has_exited()
    }
}

fn create_private(dir: &Path) -> Result<(), ClusterError> {
    DirBuilder::new().recursive(true).mode(0o700).create(dir).about(dir)
}

/// Tries to lock `file` for as long as `patience`, calling `meanwhile` between tries.
fn lock_within(file: &File, patience: Duration, meanwhile: impl Fn()) -> io::Result<bool> {
    let deadline = Instant::now() + patience;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(true),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) if Instant::now() > deadline => return Ok(false),
            Err(TryLockError::WouldBlock) => meanwhile(),
        }
        sleep(POLL);
    }
}

/// Line `index` of the file in which Postgres keeps its process id (0), port (3), socket (4) and status (7).
fn pid_file_line(data: &Path, index: usize) -> Option<String> {
    Some(fs::read_to_string(data.join("postmaster.pid")).ok()?.lines().nth(index)?.trim().to_owned())
}

/// Stops a Postgres that outlived its owner. That it answers on its socket shows that the process
/// id on file is still its own.
fn stop_orphan(home: &Path) {
    let data = home.join("data");
    let mut sockets = pid_file_line(&data, 4).map(PathBuf::from).into_iter().chain([home.join("socket")]);
    if pid_file_line(&data, 7).as_deref() == Some("ready")
        && sockets.any(|dir| UnixStream::connect(dir.join(SOCKET_NAME)).is_ok())
        && let Some(pid @ 2..) = pid_file_line(&data, 0).and_then(|pid| pid.parse().ok())
    {
        let _ = kill(Pid::from_raw(pid), Signal::SIGINT);
    }
}

/// Creates the cluster under another name first, so that an interrupted `initdb` leaves none.
fn initialise(launcher: &Launcher, home: &Path) -> Result<bool, ClusterError> {
    let unfinished = home.join("data.new");
    if unfinished.exists() {
        fs::remove_dir_all(&unfinished).about(&unfinished)?;
    }
    if !launcher.initdb(&unfinished)? {
        return Ok(false);
    }
    fs::rename(&unfinished, home.join("data")).about(&unfinished)?;
    File::open(home).and_then(|home| home.sync_all()).about(home)?;
    Ok(true)
}

fn socket_dir(home: &Path) -> Result<(PathBuf, Option<TempDir>), ClusterError> {
    let dir = home.join("socket");
    // Postgres reads its setting as a list, and sqlx takes the path as text.
    let is_usable = |path: &str| path.len() <= LONGEST_SOCKET_PATH && !path.contains([',', '"']);
    if dir.join(SOCKET_NAME).to_str().is_some_and(is_usable) {
        create_private(&dir)?;
        return Ok((dir, None));
    }
    let (parent, private) = (Path::new("/tmp"), std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let temporary =
        tempfile::Builder::new().prefix("packhorse-").permissions(private).tempdir_in(parent).about(parent)?;
    Ok((temporary.path().to_owned(), Some(temporary)))
}
