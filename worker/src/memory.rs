//! This process's memory: how much it holds, and a cap on it.

use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage, setrlimit};
use nix::unistd::{SysconfVar, sysconf};

/// The resident memory in MiB; 0 where the system does not say.
pub(crate) fn resident_mb() -> u64 {
    let pages =
        std::fs::read_to_string("/proc/self/statm").ok().and_then(|text| text.split(' ').nth(1)?.parse::<u64>().ok());
    let page_bytes = sysconf(SysconfVar::PAGE_SIZE).ok().flatten().unwrap_or(4096) as u64;
    (pages.unwrap_or(0) * page_bytes) >> 20
}

pub(crate) fn holds_more_than(mb: u64) -> bool {
    // The peak, in KiB, is much cheaper to ask for.
    let ever_did = getrusage(UsageWho::RUSAGE_SELF).map_or(true, |usage| usage.max_rss() as u64 >> 10 > mb);
    ever_did && resident_mb() > mb
}

/// Makes allocations fail well past `limit_mb`, or lifts the cap. A solve stops by itself at its
/// limit; the cap is for one that cannot, and counts memory that is reserved but not yet in use.
pub(crate) fn cap(limit_mb: Option<u32>) -> nix::Result<()> {
    let (_, highest) = getrlimit(Resource::RLIMIT_DATA)?;
    let bytes = limit_mb.map_or(highest, |limit| ((2 * u64::from(limit) + 256) << 20).min(highest));
    setrlimit(Resource::RLIMIT_DATA, bytes, highest)
}
