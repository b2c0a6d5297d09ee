//! This process's memory: how much it holds, how much it may, and a cap on it.

use std::fs;
use std::path::Path;

use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage, setrlimit};
use nix::unistd::{SysconfVar, sysconf};

/// Of a control group's limit, for the worker itself and its idle solvers.
const RESERVE_MB: u64 = 256;
/// The first version of control groups writes "no limit" as a huge number.
const NO_LIMIT_MB: u64 = 1 << 31;

/// The resident memory in MiB, or its peak where the system does not say.
pub(crate) fn resident_mb() -> u64 {
    let pages =
        fs::read_to_string("/proc/self/statm").ok().and_then(|text| text.split(' ').nth(1)?.parse::<u64>().ok());
    let page_bytes = sysconf(SysconfVar::PAGE_SIZE).ok().flatten().unwrap_or(4096) as u64;
    pages.map(|pages| (pages * page_bytes) >> 20).or_else(peak_mb).unwrap_or(0)
}

fn peak_mb() -> Option<u64> {
    let unit_bits = if cfg!(target_vendor = "apple") { 20 } else { 10 };
    Some(getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss() as u64 >> unit_bits)
}

pub(crate) fn holds_more_than(mb: u64) -> bool {
    // The peak is much cheaper to ask for.
    peak_mb().is_none_or(|peak| peak > mb) && resident_mb() > mb
}

/// Makes allocations fail well past a limit in MiB. A solve stops by itself at its limit; the cap is for one that
/// cannot, and counts memory that is reserved but not yet in use.
#[derive(Default)]
pub(crate) struct Cap(Option<u32>);

impl Cap {
    /// `None` lifts it.
    pub fn set(&mut self, limit_mb: Option<u32>) {
        if std::mem::replace(&mut self.0, limit_mb) == limit_mb {
            return;
        }
        let Ok((_, highest)) = getrlimit(Resource::RLIMIT_DATA) else { return };
        let bytes = limit_mb.map_or(highest, |limit| ((2 * u64::from(limit) + 256) << 20).min(highest));
        // macOS refuses, and a solve can do without.
        let _ = setrlimit(Resource::RLIMIT_DATA, bytes, highest);
    }
}

/// If memory runs out all the same, Linux should end a solver and not its worker.
pub(crate) fn offer_for_killing() {
    let _ = fs::write("/proc/self/oom_score_adj", "1000");
}

/// What this process's control group leaves for jobs, if it has a limit.
pub(crate) fn budget_mb() -> Option<u32> {
    let limit = limit_mb(&fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))?;
    (limit - RESERVE_MB.min(limit / 4)).max(1).try_into().ok()
}

/// The lowest limit on the `groups` and those above them, in either version's files below `root`.
fn limit_mb(groups: &str, root: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ => (
                controllers.split(',').any(|name| name == "memory").then(|| root.join(controllers))?,
                "memory.limit_in_bytes",
            ),
        };
        let bytes = |group: &Path| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse::<u64>().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(bytes).min()
    });
    limits.min().map(|bytes| bytes >> 20).filter(|&limit| limit < NO_LIMIT_MB)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_above_a_group_counts_in_either_version() {
        let root = tempfile::TempDir::new().unwrap();
        for (file, text) in [
            ("pod/memory.max", "2147483648\n"),
            ("pod/worker/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/small/memory.limit_in_bytes", "1073741824\n"),
        ] {
            fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            fs::write(root.path().join(file), text).unwrap();
        }
        let limits = ["0::/pod/worker", "0::/", "4:memory:/small/gone\n3:cpu:/", "4:memory:/"]
            .map(|groups| limit_mb(groups, root.path()));
        assert_eq!(limits, [Some(2048), None, Some(1024), None]);
    }
}
