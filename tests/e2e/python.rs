//! The Python package: its wheel is built around this binary and installed, and python/tests runs against that.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::harness::{BINARY, Finished, folder};

fn succeed(command: &mut Command) -> String {
    command.env_remove("PYTHONPATH").env("PYTHONDONTWRITEBYTECODE", "1");
    let finished = Finished::of(command, b"");
    assert_eq!(finished.code, 0, "{command:?}\n{}\n{}", finished.stdout, finished.stderr);
    finished.stdout
}

#[test]
fn the_installed_wheel_passes_its_tests() {
    // `scripts/setup --test` installs them.
    let tools = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../python-tools/bin/python");
    let (_dir, path) = folder();
    let python = path("venv/bin/python");
    let pip = |args: &[&str]| {
        let mut pip = Command::new(&tools);
        pip.args(["-m", "pip"]).args(args).args(["--quiet", "--no-index", "--no-deps"]);
        succeed(pip.env("PACKHORSE_BINARY", BINARY))
    };
    pip(&["wheel", "--no-build-isolation", "--wheel-dir", &path("wheels"), env!("CARGO_MANIFEST_DIR")]);
    succeed(Command::new(&tools).args(["-m", "venv", "--without-pip", &path("venv")]));
    pip(&["--python", &python, "install", "--find-links", &path("wheels"), "packhorse"]);

    // The new environment borrows the dependencies, so that the test needs no network.
    let packages =
        |python: &Path| succeed(Command::new(python).args(["-c", "import site; print(site.getsitepackages()[0])"]));
    fs::write(Path::new(packages(python.as_ref()).trim()).join("tools.pth"), packages(&tools)).unwrap();

    let solved =
        succeed(Command::new(path("venv/bin/packhorse")).env_clear().args(["solve", "examples/cutting-stock.json"]));
    assert!(solved.contains("the best possible"), "{solved}");
    succeed(Command::new(&python).env_remove("PACKHORSE_BINARY").args(["-m", "pytest", "--quiet", "python/tests"]));
}
