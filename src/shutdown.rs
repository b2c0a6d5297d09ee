//! Ctrl-C and SIGTERM.

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::exit::{Exit, Failure};

/// A token that the first signal cancels. A second signal ends the process at once.
pub fn on_signal() -> Result<CancellationToken, Failure> {
    on([SignalKind::interrupt(), SignalKind::terminate()])
}

/// The same for Ctrl-C alone.
pub fn on_interrupt() -> Result<CancellationToken, Failure> {
    on([SignalKind::interrupt()])
}

fn on<const N: usize>(kinds: [SignalKind; N]) -> Result<CancellationToken, Failure> {
    let token = CancellationToken::new();
    for kind in kinds {
        let (mut signals, token) = (signal(kind).map_err(Failure::failed)?, token.clone());
        tokio::spawn(async move {
            while signals.recv().await.is_some() {
                if token.is_cancelled() {
                    std::process::exit(Exit::Failure as i32);
                }
                token.cancel();
            }
        });
    }
    Ok(token)
}
