//! The examples at the end of each command's help.

const EXAMPLES: &[&str] = &[
    "solve orders.csv --capacity 6000 --kerf 3 --output plan.html",
    "solve orders.csv --bins stock.csv --column size=Breite",
    "solve parts.xlsx --bins stock.csv --trim 10 --min-offcut 500 --output-stock tomorrow.csv",
    "solve pallets.csv --bins trucks.csv --resource volume",
    "solve test-suite.csv --goal balance --bin-count 4",
    "solve problem.json --time-limit 5 --json",
    "verify orders.csv plan.json --capacity 6000 --kerf 3",
    "convert orders.csv --capacity 6000",
    "up",
    "up --data-dir ./jobs --slots 4",
    "server --database-url postgres://packhorse@db/packhorse --retention 90d",
    "server --listen 0.0.0.0:50051 --tls-cert cert.pem --tls-key key.pem",
    "worker --database-url postgres://packhorse@db/packhorse --slots 8 --queue night",
    "submit orders.csv --capacity 6000 --wait",
    "submit tonight/ --bins stock.csv --output summary.xlsx --output plans/{name}.html",
    "submit tonight/ --bins stock.csv --time-limit 600 --deadline 06:00",
    "get --batch BATCH --output summary.xlsx",
    "retry --batch BATCH --gap-above 0.01 --time-limit 300",
    "get JOB --output plan.html",
    "watch JOB",
    "cancel JOB",
    "retry JOB --time-limit 300 --wait",
    "delete JOB",
    "list --state failed --label shift=night",
    "schemes",
    "migrate --database-url postgres://owner@db/packhorse",
    "token create --tenant north-plant --note planning",
    "token list",
    "token revoke 3f9a0c51d2e7",
    "tenant set north-plant --max-queued 50000 --max-time-limit 600",
    "tenant list",
    "queue pause night --tenant north-plant",
    "queue resume night --tenant north-plant",
    "queue list",
    "completions bash > ~/.local/share/bash-completion/completions/packhorse",
];

/// Adds to each subcommand of `command`, whose own words are `path`, the examples that start with it.
pub fn add(command: clap::Command, path: &str) -> clap::Command {
    command.mut_subcommands(|command| {
        let path = format!("{path}{} ", command.get_name());
        let own = EXAMPLES.iter().filter(|example| format!("{example} ").starts_with(&path));
        let lines: String = own.map(|example| format!("\n  packhorse {example}")).collect();
        add(command.after_help(format!("Examples:{lines}")), &path)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_an_example_and_every_example_parses() {
        fn check(command: &clap::Command) {
            for command in command.get_subcommands().filter(|command| !command.is_hide_set()) {
                assert!(
                    command.get_after_help().unwrap().to_string().contains("\n  packhorse "),
                    "{}",
                    command.get_name()
                );
                check(command);
            }
        }
        check(&crate::command());
        crate::command().debug_assert();
        for example in EXAMPLES {
            let words = ["packhorse"].into_iter().chain(example.split(' ').take_while(|&word| word != ">"));
            crate::command().try_get_matches_from(words).unwrap();
        }
    }
}
