//! `packhorse schemes`.

use packhorse_proto::v1;

use crate::client::{Client, Credentials};
use crate::exit::{Exit, Failure};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// Ask this server, instead of listing this program's own schemes
    #[arg(long, env = "PACKHORSE_SERVER", value_name = "URL")]
    server: Option<String>,
    #[command(flatten)]
    credentials: Credentials,
    #[command(flatten)]
    output: Output,
}

pub async fn run(args: Args) -> Result<Exit, Failure> {
    let list = match &args.server {
        Some(server) => Client::connect(server, &args.credentials)
            .await?
            .rpc
            .list_schemes(v1::ListSchemesRequest {})
            .await?
            .into_inner(),
        None => packhorse_proto::schemes(),
    };
    args.output.print(&list, |list| packhorse_files::scheme_table(&list.schemes))?;
    Ok(Exit::Success)
}
