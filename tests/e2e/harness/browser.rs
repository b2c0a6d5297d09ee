//! Headless Chromium through ChromeDriver. It can reach nothing but 127.0.0.1.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use fantoccini::{Client, ClientBuilder, Locator};
use hyper_util::client::legacy::connect::HttpConnector;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::{Pid, Uid};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{eventually, free_port};

/// Ends the browser with it.
struct Driver(Child);

impl Drop for Driver {
    fn drop(&mut self) {
        let _ = killpg(Pid::from_raw(self.0.id().cast_signed()), Signal::SIGKILL);
        let _ = self.0.wait();
    }
}

pub struct Browser {
    pub page: Client,
    _driver: Driver,
    _home: TempDir,
}

impl Browser {
    pub async fn start() -> Self {
        let (port, home) = (free_port(), TempDir::new().unwrap());
        let mut command = Command::new("chromedriver");
        command.arg(format!("--port={port}")).envs([("HOME", home.path()), ("TMPDIR", home.path())]);
        let driver = command.process_group(0).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let driver = Driver(driver.expect("`scripts/setup --test` installs chromedriver"));
        eventually("ChromeDriver listens", async || tokio::net::TcpStream::connect(("127.0.0.1", port)).await.ok())
            .await;
        let mut flags = vec![
            "--headless",
            "--window-size=1200,1400",
            "--disable-gpu",
            "--disable-quic",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--disable-component-update",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ];
        // Chromium refuses to start as root with its sandbox.
        flags.extend(Uid::effective().is_root().then_some("--no-sandbox"));
        let Value::Object(capabilities) = json!({"goog:chromeOptions": {"args": flags}, "acceptInsecureCerts": true})
        else {
            unreachable!()
        };
        let page = ClientBuilder::new(HttpConnector::new())
            .capabilities(capabilities)
            .connect(&format!("http://127.0.0.1:{port}"))
            .await;
        Self { page: page.unwrap(), _driver: driver, _home: home }
    }

    pub async fn open(&self, url: &str) {
        self.page.goto(url).await.unwrap();
    }

    /// Waits until the element has this in its text, and returns all of that.
    pub async fn sees(&self, selector: &str, wanted: &str) -> String {
        let text = async || self.page.find(Locator::Css(selector)).await.ok()?.text().await.ok();
        eventually(&format!("{selector} shows {wanted:?}"), async || text().await.filter(|text| text.contains(wanted)))
            .await
    }

    /// A live part may be replaced between finding it and clicking.
    pub async fn click(&self, selector: &str) {
        eventually(selector, async || self.page.find(Locator::Css(selector)).await.ok()?.click().await.ok()).await;
    }

    pub async fn type_into(&self, name: &str, text: &str) {
        self.page.find(Locator::Css(&format!("[name={name}]"))).await.unwrap().send_keys(text).await.unwrap();
    }

    pub async fn value_of(&self, expression: &str) -> Value {
        self.page.execute(&format!("return {expression}"), Vec::new()).await.unwrap()
    }

    /// Into `tmp/` of the target folder, for people to look at.
    pub async fn screenshot(&self, name: &str) {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png"));
        std::fs::write(path, self.page.screenshot().await.unwrap()).unwrap();
    }
}
