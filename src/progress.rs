//! The line that shows, on a terminal, how far a solve has come.

use std::io::{IsTerminal, stderr};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Clears its line when it is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// `None` unless stderr is a terminal.
    pub fn start(prefix: &str, hint: &str) -> Option<Self> {
        let style = ProgressStyle::with_template(&format!("{{prefix}}{{elapsed:>3}}  {{msg}}  {hint}")).ok()?;
        let bar = stderr().is_terminal().then(ProgressBar::new_spinner).filter(|bar| !bar.is_hidden())?;
        let bar = bar.with_style(style).with_prefix(prefix.to_owned()).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        Some(Self(bar.with_message("starting")))
    }

    pub fn show(&self, text: String) {
        self.0.set_message(text);
    }
}
