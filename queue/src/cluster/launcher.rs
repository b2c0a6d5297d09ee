//! Runs Postgres's programs: as another user if this is root, and never outliving this process.

#![allow(unsafe_code)]

use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, lchown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, Uid, User};

use super::{ClusterError, Context};

/// Tells Postgres to end its sessions and stop cleanly.
const FAST_SHUTDOWN: Signal = Signal::SIGINT;

pub(super) struct Launcher {
    programs: PathBuf,
    home: PathBuf,
    /// Locked. Every process that is launched inherits it, and so holds the lock.
    home_file: File,
    log: File,
    /// Who Postgres runs as, since it refuses to run as root.
    user: Option<User>,
}

impl Launcher {
    pub fn new(programs: PathBuf, home: &Path, home_file: File, log: File) -> Result<Self, ClusterError> {
        let mut user = None;
        if Uid::effective().is_root() {
            let owner = Some(Uid::from_raw(home_file.metadata().about(home)?.uid())).filter(|owner| !owner.is_root());
            let named = ["postgres", "nobody"].into_iter().map(User::from_name);
            let found = owner.map(User::from_uid).into_iter().chain(named).find_map(|user| user.ok().flatten());
            user = Some(found.ok_or_else(|| {
                ClusterError("Postgres cannot run as root, and there is no user postgres or nobody".to_owned())
            })?);
        }
        let launcher = Self { programs, home: home.to_owned(), home_file, log, user };
        launcher.hand_over(home)?;
        Ok(launcher)
    }

    /// Makes Postgres's user the owner of `dir`.
    pub fn hand_over(&self, dir: &Path) -> Result<(), ClusterError> {
        self.user
            .as_ref()
            .map_or(Ok(()), |user| lchown(dir, Some(user.uid.as_raw()), Some(user.gid.as_raw())).about(dir))
    }

    /// The way to `path` for Postgres. As another user it may not pass the folders above its home
    /// (root's own, for one), so it goes through the inherited descriptor.
    fn reachable(&self, path: &Path) -> PathBuf {
        match path.strip_prefix(&self.home) {
            Ok(inside) if self.user.is_some() && cfg!(target_os = "linux") => {
                Path::new("/proc/self/fd").join(self.home_file.as_raw_fd().to_string()).join(inside)
            }
            _ => path.to_owned(),
        }
    }

    fn command(&self, program: &str, data: &Path) -> Result<Command, ClusterError> {
        let log = || self.log.try_clone().about(&self.home);
        let mut command = Command::new(self.programs.join(program));
        command.arg("-D").arg(self.reachable(data));
        command.env_clear().env("LC_ALL", "C").current_dir("/").stdin(Stdio::null()).stdout(log()?).stderr(log()?);
        // Ctrl-C must reach Packhorse first, so that workers can hand their jobs back.
        command.process_group(0);
        if let Some(user) = &self.user {
            command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
        }
        let home = self.home_file.as_raw_fd();
        // SAFETY: the closure makes only async-signal-safe calls, and `home` stays open for as long
        // as the launcher, which outlives each spawn.
        unsafe {
            command.pre_exec(move || {
                fcntl(std::os::fd::BorrowedFd::borrow_raw(home), FcntlArg::F_SETFD(FdFlag::empty()))?;
                #[cfg(target_os = "linux")]
                nix::sys::prctl::set_pdeathsig(FAST_SHUTDOWN)?;
                Ok(())
            });
        }
        Ok(command)
    }

    /// Whether it succeeded.
    pub fn initdb(&self, data: &Path) -> Result<bool, ClusterError> {
        let mut command = self.command("initdb", data)?;
        command.args(["--username=packhorse", "--auth=trust", "--encoding=UTF8", "--locale=C"]);
        Ok(command.status().about(&self.programs.join("initdb"))?.success())
    }

    pub fn start_postgres(
        &self,
        data: &Path,
        socket_dir: &Path,
        settings: &[String],
    ) -> Result<Postmaster, ClusterError> {
        let mut command = self.command("postgres", data)?;
        command.arg("-k").arg(self.reachable(socket_dir)).args([
            "-p",
            "5432",
            "-c",
            "listen_addresses=",
            "-c",
            "fsync=on",
        ]);
        command.args(settings.iter().flat_map(|setting| ["-c", setting]));
        // The death signal comes when the spawning thread ends, so that thread lasts as long as Postgres.
        let (report, spawned) = mpsc::channel();
        let parent = thread::spawn(move || match command.spawn() {
            Ok(mut child) => {
                let _ = report.send(Ok(Pid::from_raw(child.id().cast_signed())));
                let _ = child.wait();
            }
            Err(error) => drop(report.send(Err(error))),
        });
        let pid = spawned.recv().expect("the thread reports before it ends").about(&self.programs.join("postgres"))?;
        Ok(Postmaster { pid, parent: Some(parent) })
    }
}

/// The first process of a running Postgres. Dropping it stops Postgres and waits for that.
pub(super) struct Postmaster {
    pid: Pid,
    parent: Option<JoinHandle<()>>,
}

impl Postmaster {
    pub fn has_exited(&self) -> bool {
        self.parent.as_ref().is_none_or(JoinHandle::is_finished)
    }
}

impl Drop for Postmaster {
    fn drop(&mut self) {
        if let Some(parent) = self.parent.take().filter(|parent| !parent.is_finished()) {
            let _ = kill(self.pid, FAST_SHUTDOWN);
            let _ = parent.join();
        }
    }
}
