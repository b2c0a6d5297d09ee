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

/// A tab that is typed would leave the field.
async fn paste(browser: &Browser, name: &str, rows: &str) {
    let field = format!("document.querySelector('[name={name}]')");
    browser.value_of(&format!("({field}.select(), document.execCommand('insertText', false, {}))", json!(rows))).await;
}

#[tokio::test]
async fn a_planner_pastes_rows_sees_how_they_are_read_and_chooses_columns_before_solving() {
    let service = Service::start().await;
    let (browser, url, _worker) = (Browser::start().await, &service.server.url, service.worker(&[]));
    let read_as = async || {
        browser
            .value_of("[...document.querySelectorAll('#preview select')].map((one) => one.selectedOptions[0].text)")
            .await
    };
    let choose = async |column: &str, field: &str| browser.click(&format!("[name={column}] [value='{field}']")).await;
    browser.open(&format!("{url}/new")).await;

    paste(&browser, "items-rows", "\t720\t4\napron\t1100\t2\n").await;
    browser.sees("#faults", "no column is headed").await;
    choose("items-column-2", "size").await;
    browser.sees("#faults", "needs --capacity").await;
    assert_eq!(read_as().await, json!(["not read", "size", "not read"]));

    let parts = "Part\tProfile\tFinish\tLength (mm)\tEach\tDrawing\nJob 17\npost\tSHS 50x3\traw\t2400\t2\t<b>A-1\n\
                 brace\tSHS 50x3\tzinc\t1100\t1\tA-2\nrail\tFlat 40x8\traw\t2400\t2\tA-3\nTotal\t\t\t\t5\n";
    paste(&browser, "items-rows", parts).await;
    paste(&browser, "bins-rows", "Section\tLength (m)\tQty\nshs 50x3\t6\t4\nflat 40x8\t6\t4\n").await;
    browser.type_into("kerf", "3").await;
    browser.type_into("trim", "1 cm").await;
    browser.type_into("min-offcut", "500").await;
    browser.sees("#preview", "--min-offcut 500 mm").await;
    browser.sees("#read", "Pieces: 3. Unit: mm. 2 materials").await;
    browser.sees("#doubts", "if column \"Each\" is the count").await;
    browser.sees(".cells", "<b>A-1").await;
    assert_eq!(
        read_as().await,
        json!(["id", "material", "not read", "size", "not read", "not read", "material", "capacity", "count"])
    );
    browser.screenshot("preview").await;
    choose("items-column-5", "count").await;
    browser.sees("#read", "Pieces: 5").await;
    choose("items-column-3", "material").await;
    browser.sees("#read", "3 materials: Flat 40x8 / raw; SHS 50x3 / raw; SHS 50x3 / zinc").await;
    assert_eq!(service.client.list(Default::default()).await.jobs.len(), 0);

    browser.click("#solve").await;
    browser.sees(".summary", "the best possible").await;
    browser.screenshot("pasted-plan").await;
    let id = service.client.list(Default::default()).await.jobs.remove(0).id;
    let result = service.client.finished(&id).await.result.unwrap();
    let mut offcuts: Vec<f64> = result.bins.iter().map(|bin| bin.offcut).collect();
    offcuts.sort_by(f64::total_cmp);
    assert_eq!(offcuts, [1184.0, 1184.0, 4887.0]);
}

#[tokio::test]
async fn a_table_with_a_resource_and_rules_is_previewed_and_balanced() {
    let service = Service::start().await;
    let (browser, _worker) = (Browser::start().await, service.worker(&[]));
    browser.open(&format!("{}/new", service.server.url)).await;
    paste(&browser, "items-rows", "Name\tDuration (min)\tQty\tCPU\tApart\nbuild\t5\t2\t3\tcache\nlint\t2\t3\t1\t\n")
        .await;
    browser.click("[name=goal] [value=balance]").await;
    browser.sees("#faults", "a balance needs --bin-count").await;
    browser.type_into("bin-count", "2").await;
    browser.type_into("resource", "cpu=8").await;
    browser.sees("#read", "Resources: cpu. Rows kept apart: 1.").await;
    let read_as = "[...document.querySelectorAll('#preview select')].map((one) => one.selectedOptions[0].text)";
    assert_eq!(browser.value_of(read_as).await, json!(["id", "size", "count", "resource", "apart"]));
    browser.screenshot("balance-preview").await;
    browser.click("#solve").await;
    browser.sees(".summary", "Largest load 9 min with 2 bins: the best possible.").await;
    browser.sees(".pattern", "cpu 5 of 8").await;
    browser.screenshot("balance-plan").await;
}

fn multipart(fields: &[(&str, &str)]) -> String {
    let part = |(name, value): &(&str, &str)| {
        format!("--end\r\ncontent-disposition: form-data; name={name}\r\n\r\n{value}\r\n")
    };
    fields.iter().map(part).collect::<String>() + "--end--\r\n"
}

#[tokio::test]
async fn the_preview_needs_a_token_and_no_script_and_queues_nothing() {
    let service = Service::start().await;
    let own = service.tenant("north");
    let post = |path: &str, token: &str, fields: &[(&str, &str)]| {
        let request =
            http().post(format!("{}{path}", service.server.url)).header("authorization", format!("Bearer {token}"));
        let mut response = request.content_type("multipart/form-data; boundary=end").send(multipart(fields)).unwrap();
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    };
    let token = own.token.as_deref().unwrap();
    let fields = [
        ("items-rows", "Cut\tNote\n14\t</textarea>\n4\tx"),
        ("capacity", "10"),
        ("partial", "yes"),
        ("prefer", "offcuts"),
    ];
    assert_eq!(post("/new", "", &fields).0, 401);
    let (status, page) = post("/new", token, &fields);
    assert!(
        status == 200 && page.contains("value=\"as-read:size\" selected") && page.matches("</textarea>").count() == 2,
        "{page}"
    );
    assert_eq!(post("/jobs", token, &[fields[0], fields[1], ("items; filename=a.csv", "4")]).0, 400);
    assert_eq!(own.list(Default::default()).await.jobs.len(), 0);

    assert_eq!(post("/jobs", token, &fields).0, 201);
    let (id, _worker) = (own.list(Default::default()).await.jobs.remove(0).id, service.worker(&[]));
    let job = own.finished(&id).await;
    let features: String = service.database.value("SELECT features::text FROM packhorse.jobs").await;
    assert!(features.contains("PREFER_LONG_OFFCUTS") && !features.contains("PREFER_FEW_PATTERNS"), "{features}");
    assert_eq!(job.result.unwrap().unpacked[0].item, "row 2");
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
        let orders = fs::read_to_string(example("orders.csv")).unwrap();
        let fields = [
            ("items; filename=a.csv", &*orders),
            ("capacity", "6000"),
            ("request-id", "once"),
            ("time-limit", time_limit),
        ];
        let request = http()
            .post(format!("{url}/jobs"))
            .header("authorization", bearer(&other))
            .content_type("multipart/form-data; boundary=end");
        request.send(multipart(&fields)).unwrap().status().as_u16()
    };
    service.admin(&["tenant", "set", "south", "--max-time-limit", "5"]);
    assert_eq!(["soon", "6", "5", "5"].map(upload), [400, 429, 201, 201]);
    assert_eq!(other.list(Default::default()).await.jobs.len(), 1);
}
