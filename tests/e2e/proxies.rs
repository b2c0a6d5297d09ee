//! What proxies and load balancers need of a server and of its clients.

use std::fs;
use std::process::{Command, Stdio};

use packhorse_proto::v1;

use crate::harness::problems::{easy, endless, limited};
use crate::harness::{Client, Database, PATIENCE, Process, Service, folder, packhorse, run};

#[tokio::test]
async fn a_quiet_watch_repeats_its_job_also_on_a_connection_past_its_age() {
    let service = Service::start_with(&["--max-connection-age", "1"]).await;
    let job = service.client.submit(easy(1)).await;
    let mut watch = service.client.open_watch(&job.id).await;
    for _ in 0..2 {
        assert_eq!(
            tokio::time::timeout(PATIENCE, watch.message()).await.unwrap().unwrap().unwrap().state(),
            v1::State::Queued
        );
    }
    let (_worker, (_dir, path)) = (service.worker(&[]), folder());
    let long = Client::connect(&service.server).await.submit(limited(endless(), 3.0)).await;
    let watched = run(&["watch", &long.id, "--server", &service.server.url, "--output", &path("plan.csv")]);
    assert_eq!(watched.code, 0, "{watched:?}");
}

/// Passes HTTP/2 on frame by frame, and resets the first stream once the server has sent data on it.
async fn reset_the_first_stream(listener: tokio::net::TcpListener, server: String) -> std::io::Result<()> {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    const RESET_WITH_INTERNAL_ERROR: [u8; 13] = [0, 0, 4, 3, 0, 0, 0, 0, 1, 0, 0, 0, 2];
    let (mut asked, mut to_client) = listener.accept().await?.0.into_split();
    let (mut answers, mut to_server) = tokio::net::TcpStream::connect(server).await?.into_split();
    tokio::spawn(async move { tokio::io::copy(&mut asked, &mut to_server).await });
    let (mut header, mut is_reset) = ([0; 9], false);
    loop {
        answers.read_exact(&mut header).await?;
        let mut payload = vec![0; u32::from_be_bytes([0, header[0], header[1], header[2]]) as usize];
        answers.read_exact(&mut payload).await?;
        let is_first_data = header[3] == 0 && header[5..] == [0, 0, 0, 1];
        match (is_first_data, is_reset) {
            (false, _) => to_client.write_all(&[&header[..], &payload].concat()).await?,
            (true, false) => to_client.write_all(&RESET_WITH_INTERNAL_ERROR).await?,
            (true, true) => {}
        }
        is_reset |= is_first_data;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wait_outlasts_a_proxy_that_resets_its_stream() {
    let service = Service::start().await;
    let (_worker, job) = (service.worker(&[]), service.client.submit(limited(endless(), 2.0)).await);
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let proxy = listener.local_addr().unwrap().to_string();
    tokio::spawn(reset_the_first_stream(listener, service.server.url.replace("http://", "")));
    let watched =
        packhorse(&["watch", &job.id, "--server", &proxy, "--json"]).stderr(Stdio::inherit()).output().unwrap();
    assert_eq!(serde_json::from_slice::<v1::Job>(&watched.stdout).unwrap().state(), v1::State::Succeeded);
}

#[tokio::test]
async fn with_tls_the_web_page_answers_a_client_that_offers_only_http_1() {
    const GET: &str = "import http.client, ssl, sys
context = ssl.create_default_context(cafile=sys.argv[2])
context.verify_flags &= ~ssl.VERIFY_X509_STRICT
context.set_alpn_protocols(['http/1.1'])
connection = http.client.HTTPSConnection(sys.argv[1], context=context)
connection.request('GET', '/jobs')
print(connection.getresponse().status)";
    let (database, (_dir, path)) = (Database::create().await, folder());
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    fs::write(path("cert.pem"), own.cert.pem()).unwrap();
    fs::write(path("key.pem"), own.signing_key.serialize_pem()).unwrap();
    let server = Process::server(&database, &["--tls-cert", &path("cert.pem"), "--tls-key", &path("key.pem")]);
    let answer = Command::new("python3")
        .args(["-c", GET, &server.url.replace("https://", ""), &path("cert.pem")])
        .output()
        .unwrap();
    assert_eq!(answer.stdout, b"200\n", "{answer:?}");
}
