//! The web page, in headless Chromium and over plain HTTP.

use std::fs;
use std::io::{Read, Write};

use packhorse_proto::v1;
use prost::Message;
use serde_json::json;

use super::access::certificates;
use crate::harness::problems::{easy, endless, request};
use crate::harness::{Browser, Service, eventually, http};

fn example(name: &str) -> String {
    format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[tokio::test]
async fn a_planner_uploads_a_table_mends_a_refusal_and_gets_the_drawn_plan() {
    let (_dir, file) = certificates();
    let service = Service::start_with(&["--tls-cert", &file("cert.pem"), "--tls-key", &file("key.pem")]).await;
    let (browser, url) = (Browser::start().await, &service.server.url);
    browser.open(&format!("{url}/new")).await;
    browser.type_into("items", &example("press-orders.csv")).await;
    browser.type_into("kerf", "20").await;
    browser.click("#solve").await;
    browser.sees("#error", "needs --capacity or --bins").await;
    browser.screenshot("upload").await;
    // The first file is still chosen.
    browser.type_into("bins", &example("presses.csv")).await;
    browser.click("#solve").await;
    browser.sees("#notes", r#"size from column "Duration (min)""#).await;
    browser.sees(".state", "queued").await;

    let _worker = service.worker(&[]);
    browser.sees(".summary", "the best possible").await;
    assert_eq!(browser.value_of("document.querySelectorAll('.pattern').length").await, 3);
    browser.screenshot("plan").await;
    let fetch_all = "Promise.all([...document.querySelectorAll('.downloads a')].map(async (link) => {
        const response = await fetch(link.href);
        return response.ok && (await response.text()).slice(0, 2);
    }))";
    assert_eq!(browser.value_of(fetch_all).await, json!(["<!", "PK", "pa", "<s", "{\"", "{\""]));
    browser.page.refresh().await.unwrap();
    browser.sees("h1", "press-orders.csv").await;
}

#[tokio::test]
async fn a_tenant_signs_in_follows_a_job_live_and_cancels_and_retries_it() {
    const MARKUP: &str = "<img src=x onerror=alert(1)>";
    let service = Service::start().await;
    let (own, other, _worker) =
        (service.tenant("north"), service.tenant("south"), service.worker(&["--queue", "default"]));
    let named = request(json!({"items": [{"id": MARKUP, "size": 9}], "bins": [{"id": MARKUP, "capacity": 10}]}));
    let labels = [("file".to_owned(), MARKUP.to_owned()), ("shift".to_owned(), MARKUP.to_owned())].into();
    let done = own.finished(&own.submit(v1::SubmitJobRequest { labels, ..named }).await.id).await;
    own.submit(v1::SubmitJobRequest { queue: MARKUP.to_owned(), ..easy(1) }).await;
    let foreign = other.submit(v1::SubmitJobRequest { queue: "secret".to_owned(), ..easy(1) }).await;
    let (browser, url) = (Browser::start().await, &service.server.url);

    browser.open(&format!("{url}/jobs/{}", done.id)).await;
    browser.type_into("token", "ph_wrong\n").await;
    browser.sees("#error", "unknown").await;
    browser.type_into("token", &format!("{}\n", own.token.as_ref().unwrap())).await;
    browser.sees(".pattern", MARKUP).await;
    assert_eq!(browser.value_of("[document.images.length, document.cookie]").await, json!([0, ""]));
    browser.open(&format!("{url}/jobs/{}", foreign.id)).await;
    browser.sees("#error", "there is no job").await;

    browser.open(url).await;
    let running = own.submit(endless()).await;
    assert!(!browser.sees("#overview", "running").await.contains("secret"));
    browser.sees("#queues", MARKUP).await;
    browser.sees("#workers", "default").await;
    assert_eq!(browser.value_of("document.images.length").await, 0);
    browser.screenshot("overview").await;
    browser.open(&format!("{url}/jobs")).await;
    browser.type_into("state", "running").await;
    browser.click("#filter").await;
    eventually("one job is listed", async || {
        (browser.value_of("document.querySelectorAll('tbody tr').length").await == 1).then_some(())
    })
    .await;
    browser.screenshot("jobs").await;
    browser.click("tbody a").await;

    browser.sees("#standing", " %").await;
    let line = async || browser.value_of("document.querySelector('#chart .plan')?.getAttribute('d')").await;
    let first = line().await;
    eventually("the chart moves on", async || Some(line().await).filter(|line| line.is_string() && *line != first))
        .await;
    browser.screenshot("running").await;

    // Another port is another origin but the same site, so the browser sends the cookie along.
    let attack = format!(
        "<form method=post action={url}/jobs/{}/cancel></form><script>document.forms[0].submit()</script>",
        running.id
    );
    let site = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = site.local_addr().unwrap();
    std::thread::spawn(move || {
        for mut visitor in site.incoming().take(3).flatten() {
            let _ = visitor
                .read(&mut [0; 4096])
                .and_then(|_| write!(visitor, "HTTP/1.0 200 OK\r\ncontent-type: text/html\r\n\r\n{attack}"));
        }
    });
    browser.open(&format!("http://{address}")).await;
    browser.sees("#error", "another site").await;
    assert!(!own.get(&running.id).await.cancel_requested);

    browser.open(&format!("{url}/jobs/{}", running.id)).await;
    browser.click("#cancel").await;
    browser.sees(".state", "cancelled").await;
    browser.sees(".summary", "more than the best possible").await;
    browser.type_into("time_limit", "0.3").await;
    browser.click("#retry").await;
    browser.sees(".state", "succeeded").await;
    browser.sees("#progress", &running.id).await;
    browser.click("nav button").await;
    browser.sees("h1", "Sign in").await;
}

#[tokio::test]
async fn without_tokens_other_sites_can_neither_post_nor_read() {
    let service = Service::start().await;
    let (url, id) = (&service.server.url, service.client.submit(easy(1)).await.id);
    let cancel = |name: &str, value: &str| {
        http().post(format!("{url}/jobs/{id}/cancel")).header(name, value).send_empty().unwrap().status()
    };
    for (name, value) in [
        ("sec-fetch-site", "cross-site"),
        ("origin", "http://elsewhere.example"),
        ("origin", "null"),
        ("host", "rebound.example"),
    ] {
        assert_eq!(cancel(name, value), 403, "{name}: {value}");
    }
    assert_eq!(http().get(url).header("host", "rebound.example").call().unwrap().status(), 403);
    assert_eq!(http().get(format!("{url}/jobs/{id}/cancel")).call().unwrap().status(), 405);
    let message = v1::CancelJobRequest { id: id.clone() }.encode_to_vec();
    let call = [&[0, 0, 0, 0, message.len() as u8], &message[..]].concat();
    for kind in ["text/plain", "application/grpc"] {
        let as_form = http()
            .post(format!("{url}/packhorse.v1.JobService/CancelJob"))
            .content_type(kind)
            .header("origin", "http://rebound.example");
        assert_eq!(as_form.send(&call[..]).unwrap().status(), 415);
    }
    assert_eq!(service.client.get(&id).await.state(), v1::State::Queued);

    let page = http().get(url).call().unwrap();
    assert!(page.headers()["content-security-policy"].to_str().unwrap().contains("frame-ancestors 'none'"));
    assert_eq!(http().get(format!("{url}/no/such/page")).call().unwrap().status(), 404);
    assert_eq!(cancel("origin", url), 303);
}

#[tokio::test]
async fn every_route_keeps_to_tokens_tenants_and_caps_and_works_without_scripts() {
    let service = Service::start().await;
    let (own, other, _worker) = (service.tenant("north"), service.tenant("south"), service.worker(&[]));
    let (url, id) = (&service.server.url, own.finished(&own.submit(easy(1)).await.id).await.id);
    let bearer = |client: &crate::harness::Client| format!("Bearer {}", client.token.as_deref().unwrap_or_default());
    for (client, expected) in [(&service.client, [401, 401]), (&other, [404, 404]), (&own, [200, 303])] {
        for path in ["", "/plan.csv", "/problem.json"] {
            let response = http().get(format!("{url}/jobs/{id}{path}")).header("authorization", bearer(client)).call();
            assert_eq!(response.unwrap().status(), expected[0], "{path}");
        }
        for path in ["/cancel", "/retry"] {
            let response = http()
                .post(format!("{url}/jobs/{id}{path}"))
                .header("authorization", bearer(client))
                .send_form([("time_limit", "")]);
            assert_eq!(response.unwrap().status(), expected[1], "{path}");
        }
    }
    let elsewhere = http()
        .post(format!("{url}/sign-in"))
        .send_form([("token", own.token.as_deref().unwrap()), ("next", "//elsewhere.example")]);
    assert_eq!(elsewhere.unwrap().headers()["location"], "/");

    let upload = |time_limit: &str| {
        let part = |name: &str, value: &str| {
            format!("--end\r\ncontent-disposition: form-data; name={name}\r\n\r\n{value}\r\n")
        };
        let parts = [
            part("items; filename=a.csv", &fs::read_to_string(example("orders.csv")).unwrap()),
            part("capacity", "6000"),
            part("request-id", "once"),
            part("time-limit", time_limit),
        ];
        let request = http()
            .post(format!("{url}/jobs"))
            .header("authorization", bearer(&other))
            .content_type("multipart/form-data; boundary=end");
        request.send(parts.concat() + "--end--\r\n").unwrap().status().as_u16()
    };
    service.admin(&["tenant", "set", "south", "--max-time-limit", "5"]);
    assert_eq!(["soon", "6", "5", "5"].map(upload), [400, 429, 201, 201]);
    assert_eq!(other.list(Default::default()).await.jobs.len(), 1);
}
