//! The progress line and Ctrl-C, on a real terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;

use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::harness::problems::endless;
use crate::harness::{Service, packhorse};

/// Interrupts the command once it has shown a plan, a bound and a gap, and returns its output.
fn interrupted(args: &[&str]) -> String {
    let terminal = openpty(&Winsize { ws_row: 24, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
    let mut child = packhorse(args)
        .args(["-", "--time-limit", "100"])
        .env("TERM", "xterm")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(terminal.slave)
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(&serde_json::to_vec(&endless().problem).unwrap()).unwrap();
    let (mut screen, mut shown) = (File::from(terminal.master), String::new());
    while !(shown.contains("plan ") && shown.contains(", bound ") && shown.contains(" %")) {
        let mut bytes = [0; 1000];
        let length = screen.read(&mut bytes).unwrap();
        assert!(length > 0, "{shown}");
        shown += &String::from_utf8_lossy(&bytes[..length]);
    }
    kill(Pid::from_raw(child.id().cast_signed()), Signal::SIGINT).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    String::from_utf8(output.stdout).unwrap()
}

#[tokio::test]
async fn ctrl_c_ends_a_solve_or_a_submitted_job_with_its_best_plan() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    for args in [&["solve"][..], &["submit", "--wait", "--server", &service.server.url]] {
        let output = interrupted(args);
        assert!(output.contains("cancelled after") && output.ends_with("more than the best possible.\n"), "{output}");
    }
}
