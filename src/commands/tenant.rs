//! `packhorse tenant`.

use packhorse_queue::{Caps, Tenant};
use serde_json::{Value, json};

use super::token::{AdminFlags, take_effect};
use crate::exit::{Exit, Failure};
use crate::flags::tenant_name;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Change a tenant's caps. `none` lifts a cap, and those not named stay
    Set {
        /// The tenant; jobs submitted without a token belong to `default`
        #[arg(value_parser = tenant_name)]
        name: String,
        /// The most jobs that it may have waiting
        #[arg(long, env = "PACKHORSE_MAX_QUEUED", value_name = "N", value_parser = whole::<0>)]
        max_queued: Option<Cap<i64>>,
        /// The longest time limit of one job
        #[arg(long, env = "PACKHORSE_MAX_TIME_LIMIT", value_name = "SECONDS", value_parser = duration)]
        max_time_limit: Option<Cap<f64>>,
        /// The most threads of one job
        #[arg(long, env = "PACKHORSE_MAX_THREADS", value_name = "N", value_parser = whole::<1>)]
        max_threads: Option<Cap<i64>>,
        /// The largest memory limit of one job
        #[arg(long, env = "PACKHORSE_MAX_MEMORY_MB", value_name = "MIB", value_parser = whole::<1>)]
        max_memory_mb: Option<Cap<i64>>,
        /// The most slots that its running jobs may take together
        #[arg(long, env = "PACKHORSE_MAX_RUNNING", value_name = "N", value_parser = whole::<1>)]
        max_running: Option<Cap<i64>>,
        #[command(flatten)]
        flags: AdminFlags,
    },
    /// List the tenants and their caps
    List(AdminFlags),
}

/// `None` lifts the cap.
#[derive(Clone, Copy)]
pub struct Cap<T>(Option<T>);

fn cap<T>(text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Cap<T>, String> {
    Some(text).filter(|&text| text != "none").map(parse).transpose().map(Cap)
}

fn whole<const LEAST: i64>(text: &str) -> Result<Cap<i64>, String> {
    let expected = || format!("expected a whole number from {LEAST}, or none");
    cap(text, |text| text.parse().ok().filter(|&number| number >= LEAST).ok_or_else(expected))
}

fn duration(text: &str) -> Result<Cap<f64>, String> {
    cap(text, |text| Ok(packhorse_files::parse_seconds(text)?.as_secs_f64()))
}

pub async fn run(command: Command) -> Result<Exit, Failure> {
    let (tenants, output) = match command {
        Command::List(flags) => (flags.database.connect(1).await?.tenants().await?, flags.output),
        Command::Set { name, max_queued, max_time_limit, max_threads, max_memory_mb, max_running, flags } => {
            let queue = flags.database.connect(1).await?;
            let named = async || queue.tenants().await.map(|all| all.into_iter().find(|tenant| tenant.name == name));
            let mut caps: Caps = named().await?.map(|tenant| tenant.caps).unwrap_or_default();
            caps.max_queued = max_queued.map_or(caps.max_queued, |cap| cap.0);
            caps.max_seconds = max_time_limit.map_or(caps.max_seconds, |cap| cap.0);
            caps.max_threads = max_threads.map_or(caps.max_threads, |cap| cap.0);
            caps.max_memory_mb = max_memory_mb.map_or(caps.max_memory_mb, |cap| cap.0);
            caps.max_running = max_running.map_or(caps.max_running, |cap| cap.0);
            queue.set_caps(&name, caps).await?;
            take_effect().await;
            (named().await?.into_iter().collect(), flags.output)
        }
    };
    output.print(&json!({"tenants": tenants.iter().map(to_json).collect::<Vec<_>>()}), |_| table(&tenants))?;
    Ok(Exit::Success)
}

fn to_json(Tenant { name, caps, .. }: &Tenant) -> Value {
    json!({
        "name": name,
        "maxQueued": caps.max_queued,
        "maxTimeLimit": caps.max_seconds,
        "maxThreads": caps.max_threads,
        "maxMemoryMb": caps.max_memory_mb,
        "maxRunning": caps.max_running,
    })
}

fn table(tenants: &[Tenant]) -> String {
    fn shown(cap: Option<impl ToString>) -> String {
        cap.map_or_else(|| "-".to_owned(), |cap| cap.to_string())
    }
    let row = |Tenant { name, caps, .. }: &Tenant| {
        [
            name.clone(),
            shown(caps.max_queued),
            shown(caps.max_seconds),
            shown(caps.max_threads),
            shown(caps.max_memory_mb),
            shown(caps.max_running),
        ]
    };
    packhorse_files::text_table(
        ["Tenant", "Queued jobs", "Seconds", "Threads", "MiB", "Running slots"],
        tenants.iter().map(row),
    )
}
