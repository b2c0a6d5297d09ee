//! The manual: README.md and docs/. Its commands run, print what it says, and its links lead somewhere.
//!
//! In a `console` block, each line after `$ ` is run, and its output must end with the lines below it. In an `sh`
//! block, a command that reads a problem from `examples/` or from a pipe must succeed. A `json` block is a problem.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{BINARY, Finished, Service, run_with_input};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let paths = paths.chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// What stands outside the fenced blocks.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2)
}

fn needs_no_other_file(line: &str) -> bool {
    let reads = |command| line.contains(&format!("packhorse {command} examples/"));
    ["solve", "verify", "convert", "submit"].into_iter().any(reads) || line.contains("| packhorse solve - ")
}

/// Each command to run, with the end of its output.
fn commands(page: &str) -> Vec<(&str, String)> {
    let mut commands: Vec<(&str, String)> = Vec::new();
    for (language, block) in blocks(page) {
        for line in block.lines() {
            match (language, line.strip_prefix("$ ")) {
                ("console", Some(command)) => commands.push((command, String::new())),
                ("console", None) => commands.last_mut().unwrap().1 += &format!("\n{line}"),
                ("sh", _) if needs_no_other_file(line) => commands.push((line, String::new())),
                _ => {}
            }
        }
    }
    commands
}

#[tokio::test]
async fn the_commands_succeed_and_print_what_is_stated() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    let binaries = Path::new(BINARY).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let (mut stated, mut unstated) = (0, 0);
    for (path, page) in pages() {
        // A page's commands share a folder, as a later one may read what an earlier one wrote.
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(Path::new(ROOT).join("examples"), folder.path().join("examples")).unwrap();
        for (command, ending) in commands(&page) {
            let mut shell = Command::new("sh");
            shell.args(["-c", command]).current_dir(&folder).env_clear();
            let ran = Finished::of(shell.env("PATH", &search_path).env("PACKHORSE_SERVER", &service.server.url), b"");
            assert!(
                ran.code == 0 && format!("\n{}", ran.stdout.trim_end()).ends_with(&ending),
                "{}: `{command}` should end with:{ending}\nbut exited with {} after:\n{}{}",
                path.display(),
                ran.code,
                ran.stderr,
                ran.stdout
            );
            *(if ending.is_empty() { &mut unstated } else { &mut stated }) += 1;
        }
    }
    assert!(stated >= 13 && unstated >= 5, "found only {stated} commands with a result and {unstated} without");
}

#[test]
fn the_problems_in_json_are_solved_without_a_warning() {
    let pages = pages();
    let blocks = pages.iter().flat_map(|(_, page)| blocks(page));
    let problems: Vec<_> = blocks.filter(|&(language, _)| language == "json").collect();
    assert!(!problems.is_empty());
    for (_, problem) in problems {
        let solved = run_with_input(&["solve", "-"], problem);
        assert!(solved.stdout.ends_with(": the best possible.\n"), "{problem}{solved:?}");
    }
}

/// The fragments that a page's headings get on GitHub.
fn anchors(page: &str) -> impl Iterator<Item = String> {
    prose(page).flat_map(str::lines).filter(|line| line.starts_with('#')).map(|heading| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    })
}

#[test]
fn the_relative_links_lead_to_a_file_and_its_heading() {
    let (mut checked, mut broken) = (0, Vec::new());
    for (path, page) in pages() {
        let links = prose(&page).flat_map(|text| text.split("](").skip(1)).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || anchors(&fs::read_to_string(&target).unwrap()).any(|heading| heading == anchor);
            if !(target.exists() && (anchor.is_empty() || has_heading())) {
                broken.push(format!("{}: {link}", path.display()));
            }
            checked += 1;
        }
    }
    assert!(checked > 0 && broken.is_empty(), "{broken:#?}");
}
