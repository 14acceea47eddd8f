//! Runs work without the GIL, while the calling thread watches for signals.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use catalyst_models::{CancelToken, Error, Estimator};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::error::exception;
use crate::options::Options;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Calls `work` with the estimator of `options`. If a signal handler raises, as that of Ctrl-C does, the
/// work is cancelled and the exception is returned.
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
    let pool = ThreadPoolBuilder::new().num_threads(options.threads).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
    py.detach(|| {
        // The scope waits for the work even after a signal, since the work borrows Python's arrays.
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            scope.spawn(move |_| drop(sender.send(work(&estimator))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(result) => return result.map_err(exception),
                    Err(RecvTimeoutError::Timeout) => check_signals().inspect_err(|_| cancel.cancel())?,
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("the fit panicked"));
                    }
                }
            }
        })
    })
}

fn check_signals() -> PyResult<()> {
    // A daemon thread cannot attach while the interpreter shuts down.
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}
