//! The worker's side of a solver process.

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::process::Stdio;

use prost::Message;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::task::JoinHandle;
use tokio_stream::StreamExt;
use tokio_util::codec::{FramedRead, LengthDelimitedCodec};

use crate::SOLVER_ARGUMENT;
use crate::protocol::{Answer, Order, frame};

/// How much of the child's stderr is kept to say why it died.
const LAST_WORDS_BYTES: u64 = 1000;

/// A running solver process. Dropping it kills the process.
pub(crate) struct SolverProcess {
    child: Child,
    stdin: ChildStdin,
    /// Written while an answer is awaited, so a child that hangs blocks nobody.
    unsent: VecDeque<u8>,
    answers: FramedRead<ChildStdout, LengthDelimitedCodec>,
    put_back: Option<Answer>,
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
        let answers = LengthDelimitedCodec::builder().max_frame_length(u32::MAX as usize).new_read(stdout);
        let last_words = tokio::spawn(read_last_words(stderr));
        Ok(Self { child, stdin, unsent: VecDeque::new(), answers, put_back: None, last_words })
    }

    pub fn id(&self) -> Option<u32> {
        self.child.id()
    }

    pub fn if_alive(mut self) -> Option<Self> {
        matches!(self.child.try_wait(), Ok(None)).then_some(self)
    }

    /// If the process has died, [`Self::answer`] says so.
    pub fn order(&mut self, order: &Order) {
        match self.unsent.is_empty() {
            true => self.unsent = frame(order).into(),
            false => self.unsent.extend(frame(order)),
        }
    }

    /// The next answer; `None` if the process has died. Safe to cancel.
    pub async fn answer(&mut self) -> Option<Answer> {
        while self.put_back.is_none() {
            tokio::select! {
                biased;
                written = self.stdin.write_buf(&mut self.unsent), if !self.unsent.is_empty() => {
                    if written.is_err() || self.unsent.is_empty() {
                        self.unsent = VecDeque::new();
                    }
                }
                frame = self.answers.next() => return Answer::decode(frame?.ok()?.freeze()).ok(),
            }
        }
        self.put_back.take()
    }

    /// Like [`Self::answer`], but one that is not wanted stays the next.
    pub async fn answer_if(&mut self, is_wanted: impl Fn(&Answer) -> bool) -> Option<Answer> {
        self.put_back = self.answer().await;
        self.put_back.take_if(|answer| is_wanted(answer))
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

async fn read_last_words(mut stderr: impl AsyncRead + Unpin) -> String {
    let mut words = Vec::new();
    let _ = (&mut stderr).take(LAST_WORDS_BYTES).read_to_end(&mut words).await;
    let _ = tokio::io::copy(&mut stderr, &mut tokio::io::sink()).await;
    String::from_utf8_lossy(&words).split_whitespace().collect::<Vec<_>>().join(" ")
}
