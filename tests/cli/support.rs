//! The real binary, as processes on loopback.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use kmac_proto::{Client, Connection};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) type Args = Vec<String>;

pub(crate) fn words(text: &str) -> Args {
    text.split_whitespace().map(str::to_owned).collect()
}

/// The binary with these words and then these arguments, and none of the caller's `KMAC_` variables.
pub(crate) fn kmac(text: &str, more: &[String]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kmac"));
    std::env::vars()
        .filter(|(name, _)| name.starts_with("KMAC_"))
        .for_each(|(name, _)| _ = command.env_remove(name));
    command.args(words(text)).args(more).stdin(Stdio::null());
    command
}

pub(crate) trait Run {
    /// The exit code, standard output and standard error.
    fn run(&mut self) -> (Option<i32>, String, String);

    #[track_caller]
    fn ok(&mut self) -> String {
        let (code, out, err) = self.run();
        assert_eq!(code, Some(0), "{err}");
        out
    }

    #[track_caller]
    fn json(&mut self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    fn fails(&mut self, expected: i32, cause: &str) {
        let (code, out, err) = self.run();
        assert!(
            code == Some(expected) && out.is_empty() && err.contains(cause),
            "exit {code:?}: {out}{err}"
        );
    }
}

impl Run for Command {
    fn run(&mut self) -> (Option<i32>, String, String) {
        let output = self.output().unwrap();
        (
            output.status.code(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }
}

/// The flags that name a directory's three files.
pub(crate) fn files(dir: &Path) -> Args {
    ["products", "customers", "candidates"]
        .iter()
        .flat_map(|name| {
            [
                format!("--{name}"),
                dir.join(format!("{name}.csv")).display().to_string(),
            ]
        })
        .collect()
}

pub(crate) fn laptops() -> Args {
    [
        words("--minimize price"),
        files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/laptops")),
    ]
    .concat()
}

/// A market in a temporary directory, and the flags that name it.
pub(crate) fn generated(flags: &str) -> (TempDir, Args) {
    let dir = tempfile::tempdir().unwrap();
    kmac("generate", &words(flags)).arg(dir.path()).ok();
    let files = files(dir.path());
    (dir, files)
}

pub(crate) fn written(texts: [&str; 3]) -> (TempDir, Args) {
    let dir = tempfile::tempdir().unwrap();
    let files = files(dir.path());
    files
        .chunks(2)
        .zip(texts)
        .for_each(|(flag, text)| std::fs::write(&flag[1], text).unwrap());
    (dir, files)
}

/// The deadline only keeps a broken build from hanging.
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        match probe() {
            Some(found) => return found,
            None => assert!(
                began.elapsed() < Duration::from_secs(120),
                "never happened: {what}"
            ),
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A process that is killed when this is dropped.
pub(crate) struct Process {
    pub(crate) child: Child,
    log: Arc<Mutex<String>>,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let (mut child, log) = (
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
            Arc::new(Mutex::new(String::new())),
        );
        let (lines, shared) = (
            BufReader::new(child.stderr.take().unwrap()).lines(),
            log.clone(),
        );
        std::thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .for_each(|line| shared.lock().unwrap().extend([&line, "\n"]))
        });
        Self { child, log }
    }

    pub(crate) fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// The word that follows `key` in the log, once it is there.
    #[track_caller]
    pub(crate) fn logged(&mut self, key: &str) -> String {
        eventually(key, || {
            let found = self.log().split_once(key).and_then(|(_, rest)| {
                Some(rest.split_whitespace().next()?.trim_matches('"').to_owned())
            });
            assert!(
                found.is_some() || self.child.try_wait().unwrap().is_none(),
                "it ended: {}",
                self.log()
            );
            found
        })
    }

    pub(crate) fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -{name} {}", self.child.id()))
                .status()
                .unwrap()
                .success()
        );
    }

    /// The exit code and standard output.
    pub(crate) fn finish(&mut self) -> (Option<i32>, String) {
        let out = std::io::read_to_string(self.child.stdout.take().unwrap()).unwrap();
        (self.child.wait().unwrap().code(), out)
    }

    pub(crate) fn kill(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{:?}:\n{}", self.child.try_wait(), self.log());
        }
        self.kill();
    }
}

pub(crate) struct Cluster {
    pub(crate) coordinator: Process,
    pub(crate) address: String,
    pub(crate) state: TempDir,
    flags: Args,
}

impl Cluster {
    pub(crate) fn start(flags: &str) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), words(flags))
    }

    pub(crate) fn start_in(state: TempDir, flags: Args) -> Self {
        let mut coordinator = Process::start(
            kmac("coordinator --listen 127.0.0.1:0", &flags)
                .arg("--state-dir")
                .arg(state.path()),
        );
        Self {
            address: coordinator.logged(" address="),
            coordinator,
            state,
            flags,
        }
    }

    /// Kills the coordinator with SIGKILL, does `meanwhile`, and starts another in its place.
    pub(crate) fn restart(&mut self, meanwhile: impl FnOnce(&Path)) {
        self.coordinator.kill();
        meanwhile(self.state.path());
        self.coordinator = Process::start(
            kmac("coordinator", &self.flags)
                .args(["--listen", &self.address, "--state-dir"])
                .arg(self.state.path()),
        );
        self.coordinator.logged(" address=");
    }

    pub(crate) fn kmac(&self, text: &str, more: &[String]) -> Command {
        let mut command = kmac(text, more);
        command.env("KMAC_COORDINATOR", &self.address);
        command
    }

    /// A one-thread worker that has joined.
    pub(crate) fn worker(&self, flags: &str) -> Process {
        let mut worker = Process::start(&mut self.kmac("worker --threads 1", &words(flags)));
        worker.logged("joined coordinator=");
        worker
    }

    pub(crate) fn submit(&self, flags: &str, files: &[String]) -> String {
        self.kmac(&format!("submit {flags}"), files)
            .ok()
            .trim()
            .to_owned()
    }

    pub(crate) fn job(&self, id: &str) -> Value {
        self.kmac(&format!("jobs status {id} --format json"), &[])
            .json()
    }

    pub(crate) fn result(&self, id: &str) -> String {
        self.kmac(&format!("jobs result {id} --wait --format json"), &[])
            .ok()
    }

    pub(crate) fn workers(&self) -> Vec<Value> {
        self.kmac("workers --format json", &[]).json()["workers"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub(crate) async fn client(&self) -> Client {
        Client::connect(&Connection::new(&self.address))
            .await
            .unwrap()
    }
}
