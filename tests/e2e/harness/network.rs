//! What tests put between the service and its database, all on loopback.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, AtomicUsize, Ordering};

use nix::unistd::{Uid, User};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::broadcast;
use tokio::task::JoinSet;

use super::database::url_at;
use super::{Database, eventually};

/// Below the range that the system hands out, so it stays free while its owner restarts.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    let first = 10_000 + (std::process::id() % 100) as u16 * 200;
    let candidates = std::iter::repeat_with(|| first + TAKEN.fetch_add(1, Ordering::Relaxed));
    candidates.take(1000).find(|&port| std::net::TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

/// An HTTP client that takes no proxy, follows no redirect and returns every status.
pub fn http() -> ureq::Agent {
    ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false).build().into()
}

pub fn status_and_text(url: &str) -> (u16, String) {
    let mut response = http().get(url).call().unwrap();
    (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
}

/// PgBouncer in transaction mode. It hands its few server connections round in turn, so a client
/// that relied on keeping one would fail at once.
pub struct PgBouncer {
    pub url: String,
    child: Child,
    _dir: TempDir,
}

impl PgBouncer {
    pub async fn start(database: &Database) -> Self {
        let (dir, port, postgres) = (TempDir::new().unwrap(), free_port(), database.port.unwrap());
        let settings = format!(
            "[databases]\npostgres = host=127.0.0.1 port={postgres} user=packhorse\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 3\n\
             server_round_robin = 1\nserver_login_retry = 1\n"
        );
        let file = dir.path().join("pgbouncer.ini");
        fs::write(&file, settings).unwrap();
        fs::set_permissions(dir.path(), Permissions::from_mode(0o755)).unwrap();
        let installed = "/usr/sbin/pgbouncer";
        let mut command = Command::new(if fs::exists(installed).unwrap() { installed } else { "pgbouncer" });
        if Uid::effective().is_root() {
            command.uid(User::from_name("nobody").unwrap().unwrap().uid.as_raw());
        }
        let child = command.arg(file).stderr(Stdio::null()).spawn().expect("`scripts/setup --test` installs pgbouncer");
        let bouncer = Self { url: url_at(port), child, _dir: dir };
        eventually("PgBouncer listens", async || TcpStream::connect(("127.0.0.1", port)).await.ok()).await;
        bouncer
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    ResetListening,
    SilenceListening,
    SilenceAll,
}

/// Passes connections on to Postgres, and breaks them as a network does. New connections always work.
pub struct Relay {
    pub url: String,
    faults: broadcast::Sender<Fault>,
    listens: Arc<AtomicUsize>,
    _task: JoinSet<()>,
}

impl Relay {
    pub async fn start(database: &Database) -> Self {
        let (listener, postgres) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), database.port.unwrap());
        let (url, faults) = (url_at(listener.local_addr().unwrap().port()), broadcast::Sender::new(16));
        let (listens, mut task) = (Arc::<AtomicUsize>::default(), JoinSet::new());
        let (source, counter) = (faults.clone(), Arc::clone(&listens));
        task.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((client, _)) = listener.accept().await {
                connections.spawn(pass_on(client, postgres, source.subscribe(), Arc::clone(&counter)));
            }
        });
        Self { url, faults, listens, _task: task }
    }

    /// Waits until so many connections in all have begun to listen.
    pub async fn await_listens(&self, count: usize) {
        eventually("the processes listen", async || (self.listens.load(Ordering::Relaxed) >= count).then_some(()))
            .await;
    }

    pub fn reset_listening(&self) {
        self.faults.send(Fault::ResetListening).ok().unwrap();
    }

    /// They stay open and carry nothing.
    pub fn silence_listening(&self) {
        self.faults.send(Fault::SilenceListening).ok().unwrap();
    }

    pub fn silence_all(&self) {
        self.faults.send(Fault::SilenceAll).ok().unwrap();
    }
}

async fn pass_on(
    mut client: TcpStream,
    port: u16,
    mut faults: broadcast::Receiver<Fault>,
    listens: Arc<AtomicUsize>,
) -> std::io::Result<()> {
    let mut server = TcpStream::connect(("127.0.0.1", port)).await?;
    [&client, &server].iter().try_for_each(|stream| stream.set_nodelay(true))?;
    let (mut asked, mut answered, mut is_listening) = (vec![0; 1 << 16], vec![0; 1 << 16], false);
    loop {
        tokio::select! {
            biased;
            Ok(fault) = faults.recv() => match fault {
                Fault::ResetListening if is_listening => return client.set_zero_linger(),
                Fault::SilenceListening if is_listening => return std::future::pending().await,
                Fault::SilenceAll => return std::future::pending().await,
                _ => {}
            },
            length = client.read(&mut asked) => {
                let bytes @ [_, ..] = &asked[..length?] else { return Ok(()) };
                if !is_listening && bytes.windows(7).any(|word| word == b"LISTEN ") {
                    is_listening = true;
                    listens.fetch_add(1, Ordering::Relaxed);
                }
                server.write_all(bytes).await?;
            }
            length = server.read(&mut answered) => {
                let bytes @ [_, ..] = &answered[..length?] else { return Ok(()) };
                client.write_all(bytes).await?;
            }
        }
    }
}
