//! `packhorse list`.

use packhorse_proto::v1;

use crate::client::ServerFlags;
use crate::exit::{Exit, Failure};
use crate::flags::label;
use crate::output::{self, Output};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    output: Output,
    /// Only jobs that are queued, running, succeeded, failed or cancelled
    #[arg(long, env = "PACKHORSE_STATE", value_parser = state)]
    state: Option<v1::State>,
    /// Only jobs in this queue
    #[arg(long, env = "PACKHORSE_QUEUE", value_name = "NAME")]
    queue: Option<String>,
    /// Only jobs with this label; may be repeated
    #[arg(long, env = "PACKHORSE_LABEL", value_name = "KEY=VALUE", value_parser = label)]
    label: Vec<(String, String)>,
    /// Only jobs of this batch
    #[arg(long, env = "PACKHORSE_BATCH", value_name = "ID")]
    batch: Option<String>,
    /// The most jobs to list
    #[arg(long, env = "PACKHORSE_LIMIT", value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(i32).range(1..))]
    limit: i32,
}

fn state(name: &str) -> Result<v1::State, &'static str> {
    let name = name.to_uppercase();
    let state = v1::State::from_str_name(&name).or_else(|| v1::State::from_str_name(&format!("STATE_{name}")));
    state.ok_or("expected queued, running, succeeded, failed or cancelled")
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let mut client = args.server.connect().await?;
    let filter = v1::ListJobsRequest {
        state: args.state.unwrap_or_default().into(),
        queue: args.queue.unwrap_or_default(),
        labels: args.label.into_iter().collect(),
        batch_id: args.batch.unwrap_or_default(),
        ..v1::ListJobsRequest::default()
    };
    let mut all = v1::ListJobsResponse::default();
    loop {
        let page_size = args.limit - all.jobs.len() as i32;
        let request = v1::ListJobsRequest { page_size, page_token: all.next_page_token, ..filter.clone() };
        let page = client.rpc.list_jobs(request).await?.into_inner();
        all.jobs.extend(page.jobs);
        all.next_page_token = page.next_page_token;
        if all.next_page_token.is_empty() || all.jobs.len() >= args.limit as usize {
            break;
        }
    }
    args.output.print(&all, |all| packhorse_files::job_table(&all.jobs))?;
    if !all.next_page_token.is_empty() {
        output::note("There are more jobs; raise --limit to see them.");
    }
    Ok(Exit::Success)
}
