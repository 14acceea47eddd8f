//! Runs work without the GIL, while the calling thread watches for signals.

use std::sync::mpsc;

use catalyst_linalg::budget::Allocator;
use catalyst_linalg::budget::task::{self, Stop};
use catalyst_models::{CancelToken, Error, Estimator};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;

use crate::error::exception;
use crate::options::Options;
use crate::progress;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator::new(task::strand);

/// Calls `work` with the estimator of `options`. If a signal handler raises, as that of Ctrl-C does, the
/// work is stopped and the exception is returned. So is a `MemoryError` if it runs out of memory.
///
/// Each call has a pool of its own. A lasting pool would have no threads in the child of a fork, and
/// could make one Python thread wait for the fit of another.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    options: &Options<'_>,
    work: impl FnOnce(&Estimator) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let cancel = CancelToken::new();
    let estimator = options.estimator().map_err(exception)?.cancel_token(cancel.clone());
    // Only the calling thread prints, so that the lines go wherever its `sys.stdout` does.
    let (printer, lines) = mpsc::channel();
    let print = move |line| drop(printer.send(line));
    let estimator = match options.progress().map_err(exception)? {
        Some(detail) => estimator.observer(progress::observer(detail, print)),
        None => estimator,
    };
    let threads = options.threads;
    py.detach(move || {
        let look = || attend(&lines.try_iter().collect::<Vec<_>>()).inspect_err(|_| cancel.cancel());
        let result = on_pool(threads, || work(&estimator), look)?;
        if let rest @ [_, ..] = &lines.try_iter().collect::<Vec<_>>()[..] {
            attend(rest)?;
        }
        result.map_err(exception)
    })
}

/// Runs the library's arithmetic as a [`task`], and calls `look` meanwhile. It returns only once no thread can read
/// Python's arrays any more.
pub(crate) fn on_pool<T: Send>(
    threads: usize,
    work: impl FnOnce() -> T + Send,
    look: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    #[allow(unsafe_code)]
    // SAFETY: fits run only on the current pool, keep nothing in statics, and send out only short lines of text.
    let outcome = unsafe { task::run(threads, work, look) };
    outcome.map_err(|stop| match stop {
        Stop::Host(error) => error,
        Stop::Memory(shortage) => {
            PyMemoryError::new_err(format!("out of memory: at least {} is needed", shortage.needed()))
        }
        Stop::Threads(error) => PyRuntimeError::new_err(format!("cannot start threads: {error}")),
    })
}

/// Prints `lines`, and runs the signal handlers.
fn attend(lines: &[String]) -> PyResult<()> {
    let attend = |py: Python<'_>| {
        if !lines.is_empty() {
            py.import("builtins")?.call_method1("print", (lines.join("\n"),))?;
        }
        py.check_signals()
    };
    // A daemon thread cannot attach while the interpreter shuts down.
    Python::try_attach(attend).unwrap_or(Ok(()))
}
