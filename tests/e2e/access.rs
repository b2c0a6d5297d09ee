//! Tokens, tenants, their caps, TLS, and keeping secrets.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use packhorse_proto::v1;
use serde_json::{Value, json};
use tempfile::TempDir;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::harness::problems::{easy, endless, limited};
use crate::harness::{Client, Database, Finished, Process, Service, eventually, folder, packhorse, run};

const CASE: &str = "tests/cases/four-sizes.json";

/// What each RPC about one job answers.
async fn codes(client: &Client, id: &str) -> [Code; 7] {
    fn code<T>(outcome: Result<T, Status>) -> Code {
        outcome.map_or_else(|status| status.code(), |_| Code::Ok)
    }
    let (mut rpc, id) = (client.rpc(), || id.to_owned());
    [
        code(rpc.get_job(v1::GetJobRequest { id: id() }).await),
        code(rpc.watch_job(v1::WatchJobRequest { id: id() }).await),
        code(rpc.read_plan(v1::ReadPlanRequest { id: id() }).await),
        code(rpc.read_problem(v1::ReadProblemRequest { id: id() }).await),
        code(rpc.cancel_job(v1::CancelJobRequest { id: id() }).await),
        code(rpc.retry_job(v1::RetryJobRequest { id: id(), ..Default::default() }).await),
        code(rpc.delete_job(v1::DeleteJobRequest { id: id() }).await),
    ]
}

#[tokio::test]
async fn a_tenant_sees_only_its_own_jobs_and_request_ids() {
    let service = Service::start().await;
    let named = |bins| v1::SubmitJobRequest { request_id: "tonight".to_owned(), ..easy(bins) };
    let before_tokens = service.client.submit(named(1)).await;
    let (north, south, _worker) = (service.tenant("north"), service.tenant("south"), service.worker(&[]));
    let done = north.finished(&north.submit(named(2)).await.id).await;
    let batch = north.submit_all(vec![endless()]).await;
    let running = north.with_a_plan(&batch.jobs[0].id).await;

    for id in [&done.id, &running.id, &before_tokens.id] {
        assert_eq!(codes(&south, id).await, [Code::NotFound; 7]);
        assert_eq!(codes(&service.client, id).await, [Code::Unauthenticated; 7]);
    }
    assert_eq!(south.list(Default::default()).await.jobs, []);
    assert_eq!(south.list(v1::ListJobsRequest { batch_id: batch.batch_id, ..Default::default() }).await.jobs, []);
    assert_ne!(south.submit(named(2)).await.id, done.id);
    assert!(!north.get(&running.id).await.cancel_requested);
    assert_eq!(north.list(Default::default()).await.jobs.len(), 2);
    assert_eq!(codes(&north, &done.id).await, [Code::Ok; 7]);
    assert_eq!(service.tenant("default").submit(named(1)).await.id, before_tokens.id);
}

#[tokio::test]
async fn a_token_is_stored_hashed_and_its_revocation_ends_calls_and_watches() {
    let service = Service::start().await;
    let created: Value =
        service.admin(&["token", "create", "--tenant", "north", "--note", "planning", "--json"]).json();
    let (id, secret) = (created["id"].as_str().unwrap(), created["token"].as_str().unwrap());
    let random_part = secret.rsplit('_').next().unwrap();
    let stored: String = service.database.value("SELECT tokens::text FROM packhorse.tokens").await;
    let listed = service.admin(&["token", "list"]).stdout;
    assert!(listed.contains(id) && listed.contains("planning") && !(listed + &stored).contains(random_part));

    let client = service.client.with_token(secret);
    let mut watch = client.open_watch(&client.submit(endless()).await.id).await;
    watch.message().await.unwrap();
    let list =
        |token| Finished::of(packhorse(&["list", "--server", &service.server.url]).env("PACKHORSE_TOKEN", token), b"");
    assert_eq!(list(secret).code, 0);
    let guessed = secret.replace(random_part, &"0".repeat(64));
    assert!(list(&guessed).stderr.contains("unknown or was revoked") && list("").stderr.contains("needs a token"));

    service.admin(&["token", "revoke", id]);
    // With its last token revoked, the service stays closed.
    assert_eq!((list(secret).code, list("").code), (1, 1));
    let _worker = service.worker(&[]);
    assert_eq!(watch.message().await.unwrap_err().code(), Code::Unauthenticated);
    assert_eq!(run(&["token", "revoke", "other", "--database-url", &service.database.url]).code, 2);
}

#[tokio::test]
async fn listening_beyond_loopback_needs_a_token() {
    let database = Database::create().await;
    let refused = run(&["server", "--listen", "0.0.0.0:0", "--database-url", &database.url]);
    assert!(refused.code == 2 && refused.stdout.is_empty() && refused.stderr.contains("token create"), "{refused:?}");
    let token = run(&["token", "create", "--database-url", &database.url]).stdout;
    let server = Process::server(&database, &["--listen", "0.0.0.0:0"]);
    let url = server.url.replace("0.0.0.0", "127.0.0.1");
    assert_eq!(run(&["list", "--server", &url, "--token", &token]).code, 0);
    // Whatever happens to the table, such a server never opens.
    database.execute("DELETE FROM packhorse.tokens").await.unwrap();
    assert_eq!(run(&["list", "--server", &url]).code, 1);
}

#[tokio::test]
async fn caps_refuse_what_is_asked_for_and_lower_the_defaults() {
    let service = Service::start().await;
    let (capped, free) = (service.tenant("capped"), service.tenant("free"));
    service.admin(&["tenant", "set", "capped", "--max-queued", "10", "--max-time-limit", "0.5"]);
    service.admin(&["tenant", "set", "capped", "--max-threads", "2", "--max-memory-mb", "500"]);
    for (options, subject) in [
        (json!({"timeLimit": "0.6s"}), "options.time_limit"),
        (json!({"threads": 3}), "options.threads"),
        (json!({"memoryLimitMb": 501}), "options.memory_limit_mb"),
    ] {
        let request = v1::SubmitJobRequest { options: serde_json::from_value(options).unwrap(), ..easy(1) };
        let status = capped.rpc().submit_job(request.clone()).await.unwrap_err();
        assert_eq!(status.code(), Code::ResourceExhausted);
        assert_eq!(status.get_details_quota_failure().unwrap().violations[0].subject, subject);
        free.submit(request).await;
    }

    let unlimited = v1::SubmitJobRequest { options: None, request_id: "first".to_owned(), ..endless() };
    let first = capped.submit(unlimited.clone()).await;
    let racers: Vec<_> = (0..30)
        .map(|_| capped.rpc())
        .map(|mut rpc| tokio::spawn(async move { rpc.submit_job(easy(1)).await }))
        .collect();
    let mut refusals = Vec::new();
    for racer in racers {
        refusals.extend(racer.await.unwrap().err().map(|status| status.code()));
    }
    assert_eq!(refusals, [Code::ResourceExhausted; 21]);
    assert_eq!(capped.submit(unlimited).await.id, first.id);
    let trial = v1::SubmitJobRequest { validate_only: true, ..easy(1) };
    assert!(capped.rpc().submit_job(trial).await.unwrap_err().message().contains("cap of 10 queued jobs"));

    let _worker = service.worker(&[]);
    let result = capped.finished(&first.id).await.result.unwrap();
    assert!(result.stop_reason() == v1::StopReason::TimeLimit && result.seconds < 20.0, "the default of 30 s held");
    let asked = v1::SubmitJobRequest { request_id: "asked".to_owned(), ..limited(easy(1), 0.5) };
    let accepted = capped.finished(&capped.submit(asked.clone()).await.id).await;
    service.admin(&["tenant", "set", "capped", "--max-time-limit", "0.2"]);
    assert_eq!(capped.submit(asked).await.id, accepted.id);
    let retry = |options| v1::RetryJobRequest { id: accepted.id.clone(), options, ..Default::default() };
    capped.rpc().retry_job(retry(None)).await.unwrap();
    assert_eq!(
        capped.rpc().retry_job(retry(limited(easy(1), 0.5).options)).await.unwrap_err().code(),
        Code::ResourceExhausted
    );

    let lifted: Value = service
        .admin(&["tenant", "set", "capped", "--max-queued", "none", "--max-time-limit", "none", "--json"])
        .json();
    assert_eq!((&lifted["tenants"][0]["maxQueued"], &lifted["tenants"][0]["maxThreads"]), (&Value::Null, &json!(2)));
    capped.submit_all(vec![limited(easy(1), 60.0); 50]).await;
}

#[tokio::test]
async fn streams_that_are_never_read_use_up_only_their_own_tenants_allowance() {
    let service = Service::start().await;
    let (greedy, other) = (service.tenant("greedy"), service.tenant("other"));
    let mut large = easy(1);
    large.problem.as_mut().unwrap().items =
        (0..1700).map(|row| v1::Item { id: format!("{row:064000}"), size: Some(1.0), ..Default::default() }).collect();
    let (request, mut unread) = (v1::ReadProblemRequest { id: greedy.submit(large.clone()).await.id }, Vec::new());
    let refusal = loop {
        let own_connection = Client::connect(&service.server).await.with_token(greedy.token.as_ref().unwrap());
        match own_connection.rpc().read_problem(request.clone()).await {
            Ok(stream) if unread.len() < 10 => unread.push(stream),
            outcome => break outcome.unwrap_err(),
        }
    };
    assert_eq!((refusal.code(), &*refusal.get_details_error_info().unwrap().reason), (Code::Unavailable, "BUSY"));
    assert_eq!(greedy.rpc().submit_job(large.clone()).await.unwrap_err().code(), Code::Unavailable);
    greedy.submit(easy(1)).await;
    other.submit(large).await;
    drop(unread);
    eventually("the allowance is back", async || greedy.rpc().read_problem(request.clone()).await.ok()).await;
}

/// A folder with `cert.pem` and `key.pem` for 127.0.0.1, and `other.pem`, which has not signed them.
pub fn certificates() -> (TempDir, impl Fn(&str) -> String) {
    let (dir, file) = folder();
    let [own, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    for (name, text) in
        [("cert.pem", own.cert.pem()), ("key.pem", own.signing_key.serialize_pem()), ("other.pem", other.cert.pem())]
    {
        fs::write(file(name), text).unwrap();
    }
    (dir, file)
}

#[tokio::test]
async fn clients_speak_tls_to_a_server_that_they_trust() {
    let (_dir, file) = certificates();
    let service = Service::start_with(&["--tls-cert", &file("cert.pem"), "--tls-key", &file("key.pem")]).await;
    let (_worker, url) = (service.worker(&[]), &service.server.url);
    // One that never shakes hands keeps nobody out.
    let _silent = std::net::TcpStream::connect(url.trim_start_matches("https://")).unwrap();
    let done = run(&["submit", CASE, "--wait", "--server", url, "--ca-cert", &file("cert.pem")]);
    assert!(done.code == 0 && done.stdout.contains("optimal"), "{done:?}");
    let untrusted = run(&["list", "--server", url, "--ca-cert", &file("other.pem")]);
    assert!(untrusted.code == 1 && untrusted.stderr.contains("certificate"), "{untrusted:?}");
    assert_eq!(run(&["list", "--server", &url.replace("https", "http")]).code, 1);

    let mismatch =
        run(&["server", "--listen", "127.0.0.1:0", "--tls-cert", &file("other.pem"), "--tls-key", &file("key.pem")]);
    assert!(mismatch.code == 2 && mismatch.stderr.contains("--tls-key"), "{mismatch:?}");
}

#[tokio::test]
async fn postgres_is_reached_over_verified_tls() {
    let (dir, file) = certificates();
    // Postgres wants a key that only it can read, and under root it runs as another user.
    fs::set_permissions(dir.path(), fs::Permissions::from_mode(0o755)).unwrap();
    fs::set_permissions(file("key.pem"), fs::Permissions::from_mode(0o600)).unwrap();
    if nix::unistd::Uid::effective().is_root() {
        let user = ["postgres", "nobody"].iter().find_map(|name| nix::unistd::User::from_name(name).unwrap());
        nix::unistd::chown(&*file("key.pem"), user.map(|user| user.uid), None).unwrap();
    }
    let database = Database::on_tcp(&[
        "ssl=on".to_owned(),
        format!("ssl_cert_file={}", file("cert.pem")),
        format!("ssl_key_file={}", file("key.pem")),
    ]);
    let trusting = |name| database.url.replace("disable", &format!("verify-full&sslrootcert={}", file(name)));
    let (server, _worker) =
        (Process::server_at(&trusting("cert.pem"), &[]), Process::worker_at(&trusting("cert.pem"), &[]));
    assert_eq!(run(&["submit", CASE, "--wait", "--server", &server.url]).code, 0);
    assert_eq!(database.connections("pid IN (SELECT pid FROM pg_stat_ssl WHERE NOT ssl)").await, 0);
    assert!(database.connections("true").await >= 2);
    let untrusted = run(&["migrate", "--database-url", &trusting("other.pem")]);
    assert!(untrusted.code == 1 && untrusted.stderr.contains("certificate"), "{untrusted:?}");
}

#[tokio::test]
async fn no_secret_reaches_a_log_or_a_solver_process() {
    const PASSWORD: &str = "correct-horse-battery";
    let database = Database::on_tcp(&[]);
    let url = database.url.replace("packhorse@", &format!("packhorse:{PASSWORD}@")) + "&unknown_key=" + PASSWORD;
    let token = run(&["token", "create", "--database-url", &url]).stdout.trim().to_owned();
    let (server, worker) =
        (Process::server_at(&url, &["--log", "trace"]), Process::worker_at(&url, &["--log", "trace,sqlx=trace"]));
    let client = Client::connect(&server).await.with_token(&token);
    client.with_a_plan(&client.submit(endless()).await.id).await;
    client.with_token(&format!("{token}0")).rpc().list_jobs(v1::ListJobsRequest::default()).await.unwrap_err();

    let solver = worker.solver().await;
    let mut seen = vec![server.log(), worker.log()];
    seen.extend(["environ", "cmdline"].map(|part| fs::read_to_string(format!("/proc/{solver}/{part}")).unwrap()));
    for (args, variable) in
        [(&["list", "--help"][..], "PACKHORSE_TOKEN"), (&["worker", "--help"], "PACKHORSE_DATABASE_URL")]
    {
        seen.push(Finished::of(packhorse(args).env(variable, PASSWORD), b"").stdout);
    }
    seen.extend(
        [url.replace("/postgres?", "/missing?"), url.replace("127.0.0.1:", "127.0.0.1:x")]
            .map(|bad| run(&["worker", "--database-url", &bad]).stderr),
    );
    assert!(seen[0].contains("TRACE") && seen[2].is_empty());
    for text in seen {
        assert!(!text.contains(PASSWORD) && !text.contains(&token[token.len() - 64..]));
    }
}
