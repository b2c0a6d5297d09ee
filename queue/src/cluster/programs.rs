//! Finds the machine's Postgres programs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::ClusterError;

const OLDEST_VERSION: u32 = 14;
/// Where packages put them: a folder, and what the name of each version's folder in it starts with.
const PLACES: [(&str, &str); 5] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/usr/lib", "postgresql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
];

/// The folder with `initdb` and `postgres`: of the major `version` that made a cluster, or the newest.
pub(super) fn find(version: Option<u32>) -> Result<PathBuf, ClusterError> {
    let candidates: Vec<PathBuf> = match env::var_os("PACKHORSE_POSTGRES_BIN") {
        Some(dir) => vec![dir.into()],
        None => env::split_paths(&env::var_os("PATH").unwrap_or_default()).chain(packaged()).collect(),
    };
    let installed = candidates.into_iter().filter_map(|dir| Some((major_version(&dir)?, fs::canonicalize(dir).ok()?)));
    let suitable = installed.filter(|&(found, _)| version.map_or(found >= OLDEST_VERSION, |wanted| found == wanted));
    suitable.min_by_key(|&(found, _)| std::cmp::Reverse(found)).map(|(_, dir)| dir).ok_or_else(|| {
        let wanted = version.map_or(format!("{OLDEST_VERSION} or later"), |version| {
            format!("{version}, which made this data directory,")
        });
        ClusterError(format!(
            "Postgres {wanted} was not found; install it, or set PACKHORSE_POSTGRES_BIN to the folder with initdb"
        ))
    })
}

fn packaged() -> impl Iterator<Item = PathBuf> {
    PLACES.into_iter().flat_map(|(parent, prefix)| {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        entries
            .filter(move |entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .map(|entry| entry.path().join("bin"))
    })
}

/// Reads "postgres (PostgreSQL) 15.4 ...".
fn major_version(dir: &Path) -> Option<u32> {
    if !dir.join("initdb").is_file() {
        return None;
    }
    let output = Command::new(dir.join("postgres")).arg("--version").output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    text.split_whitespace().nth(2)?.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}
