//! The Python process that runs the other libraries, and its virtual environment.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::options::work_folder;

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers");
const REQUIREMENTS: &str = include_str!("../peers/requirements.txt");
const THREAD_COUNTS: [&str; 5] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
];
/// These would keep OpenBLAS from choosing its best kernels.
const BLAS_OVERRIDES: [&str; 2] = ["OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"];

/// A running `peers/worker.py`.
pub(crate) struct Worker {
    process: Child,
    replies: BufReader<ChildStdout>,
    log: PathBuf,
    pub(crate) versions: Vec<String>,
}

impl Worker {
    /// Starts under `python` or, with none, installs the peers first.
    pub(crate) fn start(python: Option<&Path>) -> Result<Self> {
        ensure!(cfg!(unix), "the peers run only on Linux and macOS");
        fs::create_dir_all(work_folder())?;
        let python = python.map_or_else(install, |python| Ok(python.to_owned()))?;
        let log = work_folder().join("peers.log");
        let mut command = Command::new(&python);
        command.arg("-B").arg(Path::new(SCRIPTS).join("worker.py"));
        command.envs(THREAD_COUNTS.map(|name| (name, "1")));
        for name in BLAS_OVERRIDES {
            command.env_remove(name);
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(&log)?);
        let mut process = command.spawn().with_context(|| format!("cannot run {}", python.display()))?;
        let replies = BufReader::new(process.stdout.take().context("the worker has no output")?);
        let mut worker = Self { process, replies, log, versions: Vec::new() };
        worker.versions = worker.receive()?;
        Ok(worker)
    }

    /// Starts only if the peers need no installing.
    pub(crate) fn start_if_available(python: Option<&Path>) -> Result<Option<Self>> {
        (python.is_some() || is_installed()).then(|| Self::start(python)).transpose()
    }

    pub(crate) fn send(&mut self, request: &Value) -> Result<()> {
        let requests = self.process.stdin.as_mut().context("the worker has no input")?;
        requests.write_all(format!("{request}\n").as_bytes()).with_context(|| self.last_words())
    }

    pub(crate) fn ask<T: DeserializeOwned>(&mut self, request: &Value) -> Result<T> {
        self.send(request)?;
        self.receive()
    }

    fn receive<T: DeserializeOwned>(&mut self) -> Result<T> {
        let mut line = String::new();
        ensure!(self.replies.read_line(&mut line)? > 0, self.last_words());
        serde_json::from_str(&line).with_context(|| format!("the peers' worker replied {line:?}"))
    }

    fn last_words(&self) -> String {
        let log = fs::read_to_string(&self.log).unwrap_or_default();
        format!("the peers' worker ended: {} (see {})", log.lines().last().unwrap_or(""), self.log.display())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waiting closes its input, at the end of which it exits.
        let _ = self.process.wait();
    }
}

fn environment() -> PathBuf {
    work_folder().join("venv")
}

fn is_installed() -> bool {
    let installed = fs::read_to_string(environment().join("installed.txt"));
    environment().join("bin/python").exists() && installed.is_ok_and(|installed| installed == REQUIREMENTS)
}

/// Makes the environment, unless it holds the pinned versions already, and returns its interpreter.
fn install() -> Result<PathBuf> {
    let python = environment().join("bin/python");
    if !is_installed() {
        eprintln!("installing the peers into {}", environment().display());
        complete(Command::new("python3").args(["-m", "venv", "--clear"]).arg(environment()))?;
        let pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
        complete(Command::new(&python).args(pip).args(REQUIREMENTS.lines()))?;
        fs::write(environment().join("installed.txt"), REQUIREMENTS)?;
    }
    Ok(python)
}

fn complete(command: &mut Command) -> Result<()> {
    let advice = "the peers need Python 3.11 or later and a C++ compiler, or --python";
    let status = command.status().with_context(|| format!("cannot run {command:?}; {advice}"))?;
    ensure!(status.success(), "{command:?} failed; {advice}");
    Ok(())
}
