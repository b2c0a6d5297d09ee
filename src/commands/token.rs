//! `packhorse token`.

use packhorse_queue::{ACCESS_LIFETIME, DEFAULT_TENANT, Token};
use serde_json::{Value, json};

use crate::database::DatabaseFlags;
use crate::exit::{Exit, Failure};
use crate::flags::tenant_name;
use crate::output::{self, Output};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a token and print its secret. From the first token on, every call needs one
    Create {
        /// Whose jobs it gives access to; jobs submitted without a token belong to `default`
        #[arg(long, env = "PACKHORSE_TENANT", value_name = "NAME", default_value = DEFAULT_TENANT, value_parser = tenant_name)]
        tenant: String,
        /// What it is for
        #[arg(long, env = "PACKHORSE_NOTE", value_name = "TEXT", default_value = "")]
        note: String,
        #[command(flatten)]
        flags: AdminFlags,
    },
    /// List the tokens, without their secrets
    List(AdminFlags),
    /// End a token's access. Its tenant's jobs stay
    Revoke {
        /// The token's id, or its secret
        id: String,
        #[command(flatten)]
        flags: AdminFlags,
    },
}

#[derive(clap::Args)]
pub struct AdminFlags {
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub database: DatabaseFlags,
}

/// Waits until no server goes by what it knew before a change.
pub async fn take_effect() {
    tokio::time::sleep(ACCESS_LIFETIME).await;
}

pub async fn run(command: Command) -> Result<Exit, Failure> {
    match command {
        Command::Create { tenant, note, flags } => {
            let (token, secret) = flags.database.connect(1).await?.create_token(&tenant, &note).await?;
            take_effect().await;
            output::note(format_args!("Token {} of the tenant {tenant}. Its secret cannot be shown again.", token.id));
            let mut created = to_json(&token);
            created["token"] = json!(secret);
            flags.output.print(&created, |_| format!("{secret}\n"))?;
        }
        Command::List(flags) => {
            let tokens = flags.database.connect(1).await?.tokens().await?;
            let list = json!({"tokens": tokens.iter().map(to_json).collect::<Vec<_>>()});
            flags.output.print(&list, |_| table(&tokens))?;
        }
        Command::Revoke { id, flags } => {
            let token = flags.database.connect(1).await?.revoke_token(&id).await?;
            let token = token
                .ok_or_else(|| Failure::bad_input("there is no such token; `packhorse token list` has the ids"))?;
            take_effect().await;
            flags.output.print(&to_json(&token), |_| format!("Revoked token {}.\n", token.id))?;
        }
    }
    Ok(Exit::Success)
}

fn time(time: impl Into<std::time::SystemTime>) -> String {
    humantime::format_rfc3339_seconds(time.into()).to_string()
}

fn to_json(token: &Token) -> Value {
    let Token { id, tenant, note, create_time, revoke_time, .. } = token;
    json!({"id": id, "tenant": tenant, "note": note, "createTime": time(*create_time), "revokeTime": revoke_time.map(time)})
}

fn table(tokens: &[Token]) -> String {
    let row = |token: &Token| {
        let revoked = token.revoke_time.map_or_else(|| "-".to_owned(), time);
        [token.id.clone(), token.tenant.clone(), time(token.create_time), revoked, token.note.clone()]
    };
    packhorse_files::text_table(["Token", "Tenant", "Created", "Revoked", "Note"], tokens.iter().map(row))
}
