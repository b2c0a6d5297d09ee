//! The worker's side of a solver process.

use std::io;
use std::path::Path;
use std::process::Stdio;

use prost::Message;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::SOLVER_ARGUMENT;
use crate::protocol::{Answer, Order, frame};

/// How much of the child's stderr is kept to say why it died.
const LAST_WORDS_BYTES: u64 = 1000;

/// A running solver process. Dropping it kills the process.
pub(crate) struct SolverProcess {
    child: Child,
    orders: mpsc::UnboundedSender<Order>,
    answers: mpsc::Receiver<Answer>,
    last_words: JoinHandle<String>,
}

impl SolverProcess {
    pub fn start(program: &Path) -> io::Result<Self> {
        let mut child = Command::new(program)
            .arg(SOLVER_ARGUMENT)
            // The solver has no use for the database URL or any other secret.
            .env_clear()
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            // Ctrl-C is for the worker, which then collects the best plan.
            .process_group(0)
            .kill_on_drop(true)
            .spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let ((stdin, stdout), stderr) = pipes.expect("all three are piped");
        // Tasks do the reading and writing, so a child that hangs blocks nobody.
        let ((orders, to_write), (read, answers)) = (mpsc::unbounded_channel(), mpsc::channel(1));
        tokio::spawn(write_orders(to_write, stdin));
        tokio::spawn(read_answers(stdout, read));
        Ok(Self { child, orders, answers, last_words: tokio::spawn(read_last_words(stderr)) })
    }

    pub fn id(&self) -> Option<u32> {
        self.child.id()
    }

    pub fn if_alive(mut self) -> Option<Self> {
        matches!(self.child.try_wait(), Ok(None)).then_some(self)
    }

    /// If the process has died, [`Self::answer`] says so.
    pub fn order(&self, order: Order) {
        let _ = self.orders.send(order);
    }

    /// The next answer; `None` if the process has died. Safe to cancel.
    pub async fn answer(&mut self) -> Option<Answer> {
        self.answers.recv().await
    }

    /// Why a process that gives no more answers ended.
    pub async fn cause_of_death(mut self) -> String {
        // It has closed its output, and this does not change how a dying process ends.
        let _ = self.child.start_kill();
        let status = self.child.wait().await.map_or_else(|error| error.to_string(), |status| status.to_string());
        match self.last_words.await.unwrap_or_default() {
            words if words.is_empty() => format!("the solver process died ({status})"),
            words if words.contains("memory allocation of") || words.contains("bad_alloc") => {
                format!("the solver process outgrew its memory cap ({status}); raise memory_limit_mb")
            }
            words => format!("the solver process died ({status}): {words}"),
        }
    }
}

async fn write_orders(mut orders: mpsc::UnboundedReceiver<Order>, mut stdin: ChildStdin) -> io::Result<()> {
    while let Some(frame) = orders.recv().await.map(|order| frame(&order)) {
        stdin.write_all(&frame).await?;
    }
    Ok(())
}

async fn read_answers(mut stdout: ChildStdout, answers: mpsc::Sender<Answer>) -> io::Result<()> {
    loop {
        let mut bytes = vec![0; stdout.read_u32().await? as usize];
        stdout.read_exact(&mut bytes).await?;
        if answers.send(Answer::decode(prost::bytes::Bytes::from(bytes))?).await.is_err() {
            return Ok(());
        }
    }
}

async fn read_last_words(mut stderr: impl AsyncRead + Unpin) -> String {
    let mut words = Vec::new();
    let _ = (&mut stderr).take(LAST_WORDS_BYTES).read_to_end(&mut words).await;
    let _ = tokio::io::copy(&mut stderr, &mut tokio::io::sink()).await;
    String::from_utf8_lossy(&words).split_whitespace().collect::<Vec<_>>().join(" ")
}
