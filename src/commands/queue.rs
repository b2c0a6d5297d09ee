//! `packhorse queue`.

use packhorse_queue::{DEFAULT_TENANT, PausedQueue};
use serde_json::json;

use super::token::AdminFlags;
use crate::exit::{Exit, Failure};
use crate::flags::tenant_name;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Start no more of a queue's jobs. Those that run go on, and new ones are accepted
    Pause(Named),
    /// Let a paused queue's jobs start again
    Resume(Named),
    /// List the queues that are paused
    List(AdminFlags),
}

#[derive(clap::Args)]
pub struct Named {
    /// The queue
    name: String,
    /// Whose queue it is; jobs submitted without a token belong to `default`
    #[arg(long, env = "PACKHORSE_TENANT", value_name = "NAME", default_value = DEFAULT_TENANT, value_parser = tenant_name)]
    tenant: String,
    #[command(flatten)]
    flags: AdminFlags,
}

pub async fn run(command: Command) -> Result<Exit, Failure> {
    let (Command::Pause(Named { flags, .. }) | Command::Resume(Named { flags, .. }) | Command::List(flags)) = &command;
    let queue = flags.database.connect(1).await?;
    match &command {
        Command::Pause(Named { name, tenant, .. }) => queue.for_tenant(tenant).pause(name).await?,
        Command::Resume(Named { name, tenant, .. }) if !queue.for_tenant(tenant).resume(name).await? => {
            crate::output::note(format_args!("the queue {name:?} of {tenant} was not paused"));
        }
        _ => {}
    }
    let row = |paused: &PausedQueue| {
        [paused.tenant.clone(), paused.queue.clone(), paused.pause_time.format("%FT%TZ").to_string()]
    };
    let rows: Vec<_> = queue.paused_queues().await?.iter().map(row).collect();
    let objects: Vec<_> =
        rows.iter().map(|[tenant, queue, time]| json!({"tenant": tenant, "queue": queue, "pauseTime": time})).collect();
    flags.output.print(&json!({"paused": objects}), |_| {
        packhorse_files::text_table(["Tenant", "Queue", "Paused since"], rows.into_iter())
    })?;
    Ok(Exit::Success)
}
