//! Releases of different ages side by side: none ignores a field that it does not know.
//!
//! No later release exists to run, so its jobs are this one's with a field and a feature added in the database.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::task::{Context, Poll};
use std::time::Duration;

use packhorse_proto::{features, v1};
use packhorse_queue::{Claimant, Queue, Room, Turn};
use prost::Message;
use prost::encoding::{bytes, uint32};
use serde_json::json;
use tokio_stream::StreamExt;
use tonic::codegen::{BoxFuture, http};
use tonic::server::{Grpc, NamedService, UnaryService};
use tonic::transport::server::TcpIncoming;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::harness::problems::{easy, request};
use crate::harness::{Service, blamed, run, status_and_text};

const LATER: &str = "Problem.weather";
/// The statement of a worker of the first release, for up to 10 jobs.
const FIRST_CLAIM: &str = "
    SELECT coalesce(string_agg(job_id::text, ' ' ORDER BY place), '')
    FROM packhorse.claim('first', '{}', make_interval(secs => 600), 1, 1, 0, '{default}', '{10}')";

/// Field 900, which no release is likely to have.
fn unknown_field() -> Vec<u8> {
    let mut field = Vec::new();
    uint32::encode(900, &1, &mut field);
    field
}

/// `message` as a field of another, and so on outwards.
fn within(message: Vec<u8>, fields: &[u32]) -> Vec<u8> {
    fields.iter().fold(message, |inner, &field| {
        let mut outer = Vec::new();
        bytes::encode(field, &inner, &mut outer);
        outer
    })
}

/// Makes the job one that a later server stored.
async fn make_later(service: &Service, job: &v1::Job) {
    let field: String = unknown_field().iter().map(|byte| format!("{byte:02x}")).collect();
    let change = format!(
        "UPDATE packhorse.problems SET problem = problem || '\\x{field}' WHERE job_id = '{0}';
         UPDATE packhorse.jobs SET features = features || '{{{LATER}}}' WHERE id = '{0}'",
        job.id
    );
    assert_eq!(service.database.execute(&change).await.unwrap(), 2);
}

fn with_classes() -> v1::SubmitJobRequest {
    request(json!({"items": [{"size": 1, "classes": ["a"]}], "bins": [{"capacity": 1, "maxClasses": 1}]}))
}

fn claimant<'a>(name: &'a str, queues: &'a [String]) -> Claimant<'a> {
    Claimant { name, queues, lease: Duration::from_secs(600), slots: 2 }
}

#[tokio::test]
async fn a_request_with_an_unknown_field_is_refused_with_its_place() {
    let service = Service::start().await;
    let (valid, problem) = (easy(1).encode_to_vec(), easy(1).problem.unwrap().encode_to_vec());
    let in_problem = |fields| within([problem.clone(), within(unknown_field(), fields)].concat(), &[1]);
    let in_options = |fields| [valid.clone(), within(within(unknown_field(), fields), &[2])].concat();
    let places = [
        (in_problem(&[]), "problem"),
        (in_problem(&[2]), "problem.items[2]"),
        (in_problem(&[8, 2]), "problem.items[2].placements[0]"),
        (in_problem(&[3]), "problem.bins[1]"),
        (in_options(&[]), "options"),
        (in_options(&[3, 8]), "options.start_plan[0].items[0]"),
    ];
    for (request, place) in places {
        let refusal = service.client.refusal_of("SubmitJob", &request, false).await;
        assert!(blamed(&refusal) == place && refusal.message().contains("field 900"), "{refusal:?}");
        let batch = [within(valid.clone(), &[1]), within(request, &[1])].concat();
        assert_eq!(
            blamed(&service.client.refusal_of("SubmitJobs", &batch, false).await),
            format!("requests[1].{place}")
        );
    }
    assert_eq!(blamed(&service.client.refusal_of("RetryJob", &within(unknown_field(), &[2]), false).await), "options");
    for method in ["SubmitJob", "ListJobs"] {
        assert_eq!(blamed(&service.client.refusal_of(method, &unknown_field(), false).await), "request");
    }
    assert_eq!(service.client.list(Default::default()).await.jobs, []);
}

#[tokio::test]
async fn a_worker_of_the_first_release_passes_over_later_jobs_wherever_they_stand() {
    let service = Service::start().await;
    let urgent = v1::SubmitJobRequest { priority: 9, ..easy(1) };
    let jobs = service.client.submit_all(vec![urgent, with_classes(), easy(2), easy(3)]).await.jobs;
    let stored = format!("SELECT features FROM packhorse.jobs WHERE id = '{}'", jobs[1].id);
    assert_eq!(service.database.value::<Vec<String>>(&stored).await, ["Bin.max_classes", "Item.classes"]);
    assert_eq!(
        service.database.value::<Vec<String>>("SELECT packhorse.first_features()").await,
        features::OF_FIRST_RELEASE
    );
    make_later(&service, &jobs[0]).await;
    make_later(&service, &jobs[2]).await;

    assert_eq!(service.database.value::<String>(FIRST_CLAIM).await, format!("{} {}", jobs[1].id, jobs[3].id));
    assert_eq!(service.database.value::<String>(FIRST_CLAIM).await, "");
    let later = Queue::connect(&service.database.url, 1).await.unwrap().understanding(&[LATER]);
    let (room, turns) = (Room { free: 1, horizon: Duration::ZERO }, [Turn { tenant: "default", batch_size: 10 }]);
    let claims = later.claim_batch(claimant("later", &[]), room, &turns).await.unwrap();
    assert_eq!(Vec::from_iter(claims.iter().map(|claim| claim.lease.job_id.to_string())), [&*jobs[0].id, &*jobs[2].id]);
}

#[tokio::test]
async fn a_later_job_does_not_take_the_slot_that_is_kept_for_a_wide_one() {
    let service = Service::start().await;
    let wide =
        v1::SubmitJobRequest { options: Some(v1::Options { threads: Some(2), ..Default::default() }), ..easy(1) };
    let jobs = service.client.submit_all(vec![wide, easy(2), easy(3)]).await.jobs;
    make_later(&service, &jobs[1]).await;
    let (queue, room) =
        (Queue::connect(&service.database.url, 1).await.unwrap(), Room { free: 1, horizon: Duration::from_secs(60) });
    let claims = queue.claim_batch(claimant("first", &[]), room, &[]).await.unwrap();
    assert_eq!(claims[0].lease.job_id.to_string(), jobs[2].id);
}

#[tokio::test]
async fn a_job_that_no_live_worker_understands_waits_and_says_so() {
    let service = Service::start().await;
    let jobs = service.client.submit_all(vec![with_classes(), with_classes()]).await.jobs;
    let (id, mut updates) = (&jobs[0].id, service.client.open_watch(&jobs[0].id).await);
    assert_eq!(updates.next().await.unwrap().unwrap().wait_reason, "");
    make_later(&service, &jobs[0]).await;
    assert!(updates.next().await.unwrap().unwrap().wait_reason.contains(&format!("understands {LATER};")));

    let _worker = service.worker(&[]);
    assert_eq!(service.client.finished(&jobs[1].id).await.state(), v1::State::Succeeded);
    let job = service.client.get(id).await;
    assert_eq!((job.state(), job.attempts), (v1::State::Queued, 0));
    assert!(run(&["get", id, "--server", &service.server.url]).stdout.contains(&job.wait_reason));
    assert!(status_and_text(&format!("{}/jobs/{id}", service.server.url)).1.contains(LATER));

    let queue = Queue::connect(&service.database.url, 1).await.unwrap();
    let later = queue.understanding(&[features::known(), vec![LATER]].concat());
    later.announce(claimant("elsewhere", &["other".to_owned()])).await.unwrap();
    assert_eq!(service.client.get(id).await.wait_reason, job.wait_reason);
    later.announce(claimant("here", &[])).await.unwrap();
    assert_eq!(updates.next().await.unwrap().unwrap().wait_reason, "");
    service.database.execute("UPDATE packhorse.workers SET seen_time = now() - interval '20 s'").await.unwrap();
    assert_eq!(service.client.get(id).await.wait_reason, job.wait_reason);
}

#[tokio::test]
async fn a_later_job_is_never_copied_shown_or_solved_without_its_fields() {
    let service = Service::start_with(&["--max-failures", "1"]).await;
    let jobs = service.client.submit_all(vec![easy(1), easy(2)]).await.jobs;
    for job in &jobs {
        make_later(&service, job).await;
    }
    let id = service.client.cancel(&jobs[0].id).await.id;
    let retry = v1::RetryJobRequest { id: id.clone(), ..Default::default() };
    let refusal = service.client.rpc().retry_job(retry).await.unwrap_err();
    assert_eq!(
        (refusal.code(), &*refusal.get_details_error_info().unwrap().reason),
        (Code::FailedPrecondition, "SERVER_TOO_OLD")
    );
    let (code, page) = status_and_text(&format!("{}/jobs/{id}/problem.json", service.server.url));
    assert!(code != 200 && page.contains("field 900"), "{page}");

    let retry_by_first_release = format!(
        "INSERT INTO packhorse.jobs (id, queue, priority, labels, scheme, run_after, max_failures, retry_of)
         VALUES (gen_random_uuid(), 'default', 0, '{{}}', 'auto', now(), 1, '{id}')"
    );
    assert!(
        service.database.execute(&retry_by_first_release).await.unwrap_err().to_string().contains("too old to retry")
    );

    // Even if the queue hands it out.
    service.database.execute("UPDATE packhorse.jobs SET features = NULL WHERE state = 'queued'").await.unwrap();
    let _worker = service.worker(&[]);
    let job = service.client.finished(&jobs[1].id).await;
    assert!(job.state() == v1::State::Failed && job.error.contains("field 900"), "{job:?}");
}

/// Stands in for a server that knows one feature. It answers only `ListSchemes`.
#[derive(Clone)]
struct OlderServer;

impl NamedService for OlderServer {
    const NAME: &str = v1::job_service_server::SERVICE_NAME;
}

impl UnaryService<v1::ListSchemesRequest> for OlderServer {
    type Response = v1::ListSchemesResponse;
    type Future = Ready<Result<tonic::Response<Self::Response>, Status>>;

    fn call(&mut self, _: tonic::Request<v1::ListSchemesRequest>) -> Self::Future {
        ready(Ok(v1::ListSchemesResponse { features: vec!["Problem.kerf".to_owned()], ..Default::default() }.into()))
    }
}

impl tonic::codegen::Service<http::Request<tonic::body::Body>> for OlderServer {
    type Response = http::Response<tonic::body::Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<tonic::body::Body>) -> Self::Future {
        Box::pin(async move {
            Ok(match request.uri().path().ends_with("/ListSchemes") {
                true => Grpc::new(tonic_prost::ProstCodec::default()).unary(Self, request).await,
                false => Status::aborted("the job was sent").into_http(),
            })
        })
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_command_line_sends_nothing_to_a_server_that_is_too_old_for_any_of_its_jobs() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let server = listener.local_addr().unwrap().to_string();
    tokio::spawn(tonic::transport::Server::builder().serve_with_incoming(OlderServer, TcpIncoming::from(listener)));
    let error = |args: &[&str]| {
        let finished = run(&[args, &["--server", &server]].concat());
        assert_eq!(finished.code, 1, "{finished:?}");
        finished.stderr
    };
    let (with_kerf, with_limit) = ("tests/cases/kerf-whole-bar.json", "tests/cases/item-limit.json");
    assert!(error(&["submit", with_kerf]).contains("the job was sent"));
    assert!(error(&["submit", with_kerf, with_limit]).contains("too old for Bin.max_items, so nothing was queued"));
    // A table's own preferences, notes and doubts are left out, but no rule is.
    let table = |name: &str| error(&["submit", &format!("tests/tables/{name}.csv"), "--capacity", "6000"]);
    assert!(table("16-orders-by-weight").contains("the job was sent"));
    assert!(table("01-mixed-profiles").contains("too old for Item.material,"));
    assert!(error(&["retry", "any", "--scheme", "jansen"]).contains("too old for jansen"));
}
