//! The released hand-written Rust API, as an outsider might use it: with struct literals, and with matches that
//! have no catch-all. If this file stops compiling, someone's program has. Add to it at a release; change nothing.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use packhorse_files as files;
use packhorse_model::limits::{self, Limit};
use packhorse_model::*;
use packhorse_proto::{self as proto, Task, v1};
use packhorse_queue::{self as queue, Queue};
use packhorse_solver::{self as solver, Snapshot, Stop};
use tokio_util::sync::CancellationToken;

fn draft() -> Draft {
    let placement = PlacementDraft { bin: "bar".to_owned(), size: None, value: None, cost: None, classes: Vec::new() };
    let item = ItemDraft {
        id: "rail".to_owned(),
        size: Some(4.0),
        count: Some(3),
        value: None,
        penalty: None,
        required: false,
        classes: Vec::new(),
        placements: vec![placement],
    };
    let bin = BinDraft {
        id: "bar".to_owned(),
        capacity: Some(10.0),
        count: None,
        cost: None,
        max_items: None,
        max_classes: None,
    };
    Draft { goal: Some(Goal::MinCost), items: vec![item], bins: vec![bin], kerf: 0.0 }
}

fn is_for_knapsacks(scheme: Scheme) -> bool {
    use Scheme::*;
    match scheme {
        Auto
        | FirstFitDecreasing
        | BestFitDecreasing
        | KarmarkarKarp
        | JansenBinPacking
        | EpsteinLevin
        | ClassDualPtas
        | NearIdenticalPartition
        | LevelDp => false,
        KnapsackFptas | ClassKnapsack | GreedyKnapsacks | ShmoysTardos | ChekuriKhanna | Jansen | ClassPtas => true,
    }
}

#[test]
fn a_problem_is_built_solved_and_checked_through_the_model_and_the_solver() {
    let problem: Problem = Problem::new(draft()).unwrap();
    let Problem {
        goal: Goal::MinCost | Goal::MaxValue, items, bins, kerf: 0, class_names, sizes, money, warnings, ..
    } = &problem
    else {
        panic!()
    };
    let (
        Item { id, count: 3, penalty: None, terms: Terms { size, money: 0, classes, .. }, placements, .. },
        Bin { id: _, capacity, count: None, cost: 1, max_items: None, max_classes: None, .. },
    ) = (&items[0], &bins[0])
    else {
        panic!()
    };
    let (Placement { bin, terms, .. }, no_classes): (_, &[Class]) = (&placements[0], classes);
    assert_eq!(
        (items[0].terms_in(*bin), &**id, no_classes.len() + class_names.len() + warnings.len()),
        (Some(terms), "rail", 0)
    );
    assert_eq!((sizes.nearest(*size), sizes.at_most(*capacity), sizes.at_least(*capacity)), (4.0, 10.0, 10.0));
    assert_eq!((money.exponent(), money.floor(1.5), money.ceil(1.5)), (0, Some(1), Some(2)));
    assert_eq!(problem.bound_from_double(problem.bound_as_double(2)), Some(2));

    let mut options = Options::new("auto".parse::<Scheme>().unwrap());
    (options.epsilon, options.time_limit, options.threads, options.seed) = (0.0, Duration::from_secs(60), 1_u32, 0_u32);
    (options.memory_limit_mb, options.allow_overfill, options.start_plan, options.start_bound) =
        (64_u32, false, None::<Plan>, None::<i128>);
    options.validate(&problem).unwrap();
    let scheme = options.scheme;
    assert!(scheme.uses_start_plan() && !scheme.overfills(&problem) && scheme.default_epsilon() == 0.0);
    assert!([scheme.name(), scheme.takes(), scheme.promise()].iter().all(|text: &&'static str| !text.is_empty()));
    assert_eq!(Scheme::ALL.iter().filter(|&&scheme| is_for_knapsacks(scheme)).count(), 7);

    let stop = || Stop::at(Instant::now() + options.time_limit);
    let listener =
        |snapshot: Snapshot| assert!(!snapshot.has_plan() || snapshot.outcome(&problem).stop_reason.is_none());
    let (outcome, certificate) = solver::solve_with_certificate(&problem, &options, &stop(), &listener);
    assert_eq!(outcome, solver::solve(&problem, &options, &stop(), &listener));
    stop().request(StopReason::Cancelled);
    let certificate: Certificate = certificate.unwrap();
    let certificate = Certificate::new(certificate.denominator(), certificate.numerators().to_vec()).unwrap();
    assert!(matches!(certificate.prove(&problem, 2), Some(Proven { bound: 2, was_cut_short: false, .. })));

    let Outcome { finding, stop_reason, guarantee: Guarantee { statement, proof }, steps } = outcome;
    let bound = match finding {
        Finding::Bounded { plan: _, bound } => bound,
        Finding::Infeasible { reason } => panic!("{reason}"),
    };
    let (Proof::Theorem | Proof::Bound | Proof::None) = proof;
    let (StopReason::Finished
    | StopReason::Gap
    | StopReason::TimeLimit
    | StopReason::MemoryLimit
    | StopReason::Cancelled) = stop_reason.unwrap();
    assert_eq!(steps[0], Step { name: "reduce", count: 1 });

    let mut packed = PackedBin { bin: 0, count: 3, items: vec![(0, 1)], classes: Vec::new() };
    packed.open_needed_classes(&problem);
    let finding = Finding::Bounded { plan: Some(Plan { bins: vec![packed] }), bound };
    let outcome = Outcome { finding, stop_reason, guarantee: Guarantee { statement, proof }, steps };
    let report = Report::new(&problem, outcome.clone(), false).unwrap();
    let (Status::Optimal | Status::Feasible | Status::Infeasible | Status::Unknown) = report.status();
    let (_, Audit { objective, loads, unpacked, overfill, .. }) = report.plan().unwrap();
    assert_eq!((*objective, loads.len(), unpacked.len(), *overfill), (3, 1, 0, 0));
    assert_eq!((report.outcome(), report.bound(), report.gap()), (&outcome, Some(2), Some(gap(3, 2))));
    let Violation(cause) = check(&problem, &Plan::default(), false).unwrap_err();
    assert!(Violation(cause).to_string().contains(&quoted("rail")));

    let InputError { field, cause } = Limit { most: 1, name: "one" }.admit(2, "rows").unwrap_err().within("table");
    assert_eq!(InputError::new("table.rows", &cause), InputError { field, cause });
    let [items, bins, placements, ..] = [
        limits::ITEM_ROWS,
        limits::BIN_ROWS,
        limits::PLACEMENTS,
        limits::COPIES,
        limits::INPUT_BYTES,
        limits::BATCH_JOBS,
        limits::NAME_BYTES,
        limits::THREADS,
        limits::SECONDS,
    ];
    assert!(items.most.min(bins.most).min(placements.most) > Certificate::GRID as usize);
}

#[test]
fn a_table_is_read_solved_verified_and_written_through_the_files_the_wire_and_the_worker() {
    let mut options = files::ReadOptions::default();
    (options.format, options.capacity, options.kerf) =
        (Some(files::Format::Table), files::parse_size("10").ok(), Some(0.0));
    (options.bin_count, options.max_items, options.max_classes) = (None::<u32>, None::<u32>, None::<u32>);
    (options.instance, options.encoding, options.sheet, options.bins_sheet) =
        (None::<String>, None::<String>, None::<String>, None::<String>);
    (options.goal, options.decimal) = (files::parse_goal("min-cost").ok(), "point".parse().ok());
    (options.skipped_rows, options.kept_rows) = (Vec::new(), Vec::<files::RowChoice>::new());
    options.columns = vec!["size=long".parse::<files::ColumnChoice>().unwrap()];
    let (files::DecimalMark::Point | files::DecimalMark::Comma) = options.decimal.unwrap();
    let source = files::Source::read("parts.csv", &b"long,count\n4,3\n"[..]).unwrap();
    let reading = files::read(source, None, &options).unwrap();
    assert_eq!(reading.labels("parts.csv")[files::FILE_LABEL], "parts.csv");
    let files::Reading { problem, notes, is_table: true, unit: None, .. } = reading else { panic!() };
    assert!(!notes.is_empty());

    let mut task = Task::new(problem, &v1::Options::default()).unwrap();
    assert_eq!(Ok(&task.options), v1::Options::default().settings().as_ref());
    let result = packhorse_worker::solve(&task, Instant::now(), &AtomicBool::new(false), Some(&|_| ())).unwrap();
    assert_eq!(
        (proto::verify(&task.problem, &result, false).unwrap().objective, result.goal()),
        (2, Goal::MinCost.into())
    );
    assert_eq!(proto::verify_certificate(&task.problem, &result).unwrap().unwrap().bound, 2);
    task.resume(&result).unwrap();

    let mut whole = result.clone();
    let plan = whole.take_plan();
    let pieces = proto::split_encoded_plan(prost::Message::encode_to_vec(&plan), 1 << 20).map(Result::unwrap);
    pieces.for_each(|piece| whole.append(piece));
    assert_eq!((&whole, proto::split_plan(plan, 1 << 20).len()), (&result, 1));

    let report = files::PlanReport::new("parts", None, &task.problem, &result).unwrap();
    let job = v1::Job { result: Some(result.clone()), ..Default::default() };
    let entries = [files::BatchEntry::new("parts", &job, Some(&report))];
    let format = files::ReportFormat::of(Path::new("plan.csv")).unwrap();
    let written: [Result<Vec<u8>, files::WriteError>; 2] = [report.write(format), files::write_batch(&entries, format)];
    assert!(written.into_iter().all(|bytes| !bytes.unwrap().is_empty()));
    let texts = [
        report.text(),
        report.html_fragment(1).unwrap(),
        files::batch_text(&entries),
        files::result_text(&result),
        files::job_heading(&job),
        files::job_text(&job),
        files::progress_line(&job),
        files::job_table(std::slice::from_ref(&job)),
        files::scheme_table(&proto::schemes().schemes),
        files::standing(result.objective, result.bound),
        files::text_table(["a"], [["b".to_owned()]].into_iter()),
        files::percent(0.5),
        files::printable("a"),
        files::state_name(&job),
        files::status_name(&result),
    ];
    assert!(texts.iter().all(|text| !text.is_empty()) && !job.state().is_final());
}

#[expect(dead_code, reason = "it only has to compile")]
fn the_rest_of_the_files_and_the_wire(
    task: &Task,
    report: &Report,
    certificate: &Certificate,
    path: &Path,
) -> Result<(), files::ReadError> {
    use files::Format::*;
    use files::ReportFormat::{Csv, Html, Svg, Text, Xlsx};
    for format in [
        Json,
        Bpplib,
        BpplibCsp,
        OrlibBinpack,
        Ccbpp,
        Vscsp,
        Mkp,
        GapMin,
        OrlibGapMax,
        Pisinger,
        Jooken,
        Knapsack,
        Table,
    ] {
        let _: [v1::Problem; 2] = [files::read_problem(path, format, None)?, format.parse("", Some("1"))?];
    }
    let _: [v1::Result; 2] = [files::read_result(path)?, v1::Result::new(task, report, Duration::ZERO)];
    let _: (files::Source, v1::Certificate) =
        (files::Source::open(path)?, v1::Certificate::new(&task.problem, certificate));
    let _: (&[(files::ReportFormat, &str, &str)], _) =
        (files::ReportFormat::ALL, [Html, Svg, Xlsx, Csv, Text, files::ReportFormat::Json]);
    let _: (Vec<&str>, [&str; 2], &[u8]) =
        (files::Format::names().collect(), [files::STYLE, files::UNIT_LABEL], proto::FILE_DESCRIPTOR_SET);
    let _ = [
        files::ReadError::Line { line: 1, cause: String::new() },
        files::ReadError::Table { place: String::new(), cause: String::new() },
    ];
    Err(files::ReadError::Bins(Box::new(files::ReadError::File(
        files::ReadError::Io(std::io::ErrorKind::Other.into()).to_string(),
    ))))
}

/// queue.rs runs these against Postgres.
#[expect(dead_code, reason = "it only has to compile")]
async fn the_queue(dir: &Path) -> Result<(), Box<dyn std::error::Error>> {
    use queue::*;
    let cluster: Result<LocalCluster, ClusterError> =
        LocalCluster::start(dir).or_else(|_| LocalCluster::start_with(dir, &[]));
    let (cluster, lease) = (cluster?, ACCESS_LIFETIME.max(WorkerEntry::INTERVAL));
    migrate(cluster.url()).await?;
    let queue = Queue::connect(cluster.url(), 1)
        .await
        .or(Queue::connect_with(cluster.url(), None, 1).await)?
        .for_tenant(DEFAULT_TENANT);
    let _: [bool; 3] = [cluster.has_exited(), queue.is_reachable(), Rescuer::new(queue.clone()).round().await];

    let (mut job, key) = (NewJob::default(), RequestKey { id: String::new(), digest: Vec::new() });
    let NewJob {
        problem: _,
        options: _,
        scheme: _,
        threads: _,
        time_limit: _,
        request,
        queue: _,
        priority: _,
        labels: _,
        run_after: _,
        retry_of: _,
        ..
    } = &mut job;
    *request = Some(key.clone());
    let submission = Submission::new(vec![job], 1);
    let Submission { jobs: _, batch_id: _, request: _, max_failures: _, .. } = &submission;
    let _: [(); 2] = [queue.check(&submission).await?, queue.check_request_ids(&submission).await?];
    let Job {
        id,
        seq: _,
        state,
        queue: _,
        priority: _,
        labels: _,
        scheme: _,
        request_id: _,
        batch_id: _,
        retry_of: _,
        create_time: _,
        run_after: _,
        start_time: _,
        end_time: _,
        attempts: _,
        failures: _,
        cancel_requested: _,
        objective: _,
        bound: _,
        error: _,
        summary: _,
        plan: _,
        ..
    } = queue.submit(&submission).await?.remove(0);
    let (State::Queued | State::Running | State::Succeeded | State::Failed | State::Cancelled) = state;

    let claimant = Claimant { name: state.name(), queues: &[], lease, slots: 1 };
    let (room, turn) = (Room { free: 1, horizon: lease }, Turn { tenant: DEFAULT_TENANT, batch_size: 1 });
    let _: (Option<Lease>, [(); 2]) =
        (queue.claim("", &[], lease).await?, [queue.announce(claimant).await?, queue.retire("").await?]);
    let Claim { lease, tenant: _, threads: _, time_limit: _, waited: _, inputs: _, .. } =
        queue.claim_batch(claimant, room, &[turn]).await?.remove(0);
    let Lease { job_id: _, attempt: _, duration, .. } = lease;
    let (Beat::Held | Beat::CancelRequested | Beat::Lost) = queue.heartbeat(&lease).await?;
    let result = Saved { objective: None, bound: None, summary: &[], plan: &[] };
    let _: [bool; 5] = [
        queue.save(&lease, result).await?,
        queue.complete(&lease, result, false).await?,
        queue.fail(&lease, "").await?,
        queue.release(&lease).await?,
        queue.delete(id).await?,
    ];
    let completion = Completion { lease: &lease, result, was_cancelled: false, delay: duration };
    let _: [Vec<_>; 3] = [
        queue.complete_all(&[completion]).await?,
        queue.rescue().await?,
        Vec::from_iter(queue.job_of_request(&key).await?),
    ];
    let _: ([(); 2], usize) =
        ([queue.unclaim(&[lease]).await?, queue.cancel(id).await?], queue.delete_older_than(duration, 1).await?);

    let filter @ Filter { state: _, queue: _, labels: _, batch_id: _, before: _, .. } = &Filter::default();
    let _: (Vec<Job>, Option<Job>) = (queue.list(filter, 1).await?, queue.job(id, 0).await?);
    let _: ([Option<Vec<u8>>; 2], Option<usize>) =
        ([queue.plan(id).await?, queue.problem(id).await?], queue.stored_bytes(id).await?);
    let Progress { id: _, .. } = queue.progress(&[id]).await?.remove(0);
    let Improvement { time: _, objective: _, bound: _, .. } = queue.improvements(id, 1).await?[0];
    let Inputs { problem: _, options: _, saved: _, .. } = queue.inputs(id).await?.ok_or("")?;
    let Depth { tenant: _, queue: _, due: _, scheduled: _, running: _, oldest_seconds: _, .. } =
        [queue.depths().await?, queue.all_depths().await?].concat().remove(0);
    let WorkerEntry { name: _, slots: _, queues: _, start_time: _, running: _, .. } = queue.workers().await?.remove(0);

    let Tenant { name, caps, .. } = queue.tenants().await?.remove(0);
    let Caps { max_queued: _, max_seconds: _, max_threads: _, max_memory_mb: _, .. } = caps;
    queue.set_caps(&name, caps).await?;
    let (Token { id: _, tenant: _, note: _, create_time: _, revoke_time: _, .. }, secret) =
        queue.create_token(&name, Token::PREFIX).await?;
    let _: (Vec<Token>, Option<Token>) = (queue.tokens().await?, queue.revoke_token(&secret).await?);
    let _: [Option<Tenant>; 2] = [queue.tenant_of(&secret).await?, queue.tenant_without_token().await?];

    let hint @ (Hint::Work | Hint::Cancel | Hint::Change) = Hint::Work;
    let [mut listener]: [Listener; 1] = queue.listen([hint]);
    listener.forget_hints();
    listener.wait(duration).await;
    match queue.rescue().await.unwrap_err() {
        Error::BadUrl(text) | Error::RequestConflict(text) => Err(text.into()),
        error @ (Error::NewerSchema(_) | Error::Migration(_) | Error::TooManyQueued(_) | Error::Database(_))
            if !error.is_transient() =>
        {
            Err(error.into())
        }
        _ => Ok(()),
    }
}

#[expect(dead_code, reason = "it only has to compile")]
async fn a_server_and_a_worker(
    queue: Queue,
    listeners: [tokio::net::TcpListener; 2],
) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    fn is_shared<T: Send + Sync + std::fmt::Debug + std::panic::RefUnwindSafe>() {}
    let _ = [is_shared::<Stop>, is_shared::<Snapshot>, is_shared::<Problem>, is_shared::<Report>];

    let ([grpc, metrics], shutdown) = (listeners, CancellationToken::new());
    let mut server = packhorse_server::Config::default();
    (server.max_failures, server.needs_token, server.retention) =
        (packhorse_server::Config::CONNECTIONS as u16, true, None::<Duration>);
    server.tls = Some(packhorse_server::Tls::new(b"", b"")?);
    tokio::spawn(packhorse_server::Monitor::install()?.serve(metrics, queue.clone(), true));
    tokio::spawn(packhorse_server::serve(queue.clone(), grpc, server, shutdown.clone()));

    let mut worker = packhorse_worker::Config::new(packhorse_worker::SOLVER_ARGUMENT.into());
    (worker.slots, worker.lease, worker.queues) =
        (worker.connections(), Duration::ZERO, vec![worker.program.display().to_string()]);
    tokio::spawn(packhorse_worker::run(queue, worker, shutdown));
    packhorse_worker::serve_solves()
}
