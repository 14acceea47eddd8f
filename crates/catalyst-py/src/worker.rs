//! Runs work without the GIL, while the calling thread watches for signals.

use std::sync::mpsc;

use catalyst_linalg::budget::Allocator;
use catalyst_linalg::budget::task::{self, Stop};
use catalyst_models::{CancelToken, Error, Estimator};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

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
    run_printing(py, options, |estimator, _| work(estimator))
}

/// The same for work that also has a way to print lines of its own.
pub(crate) fn run_printing<T: Send>(
    py: Python<'_>,
    options: &Options<'_>,
    work: impl FnOnce(&Estimator, &dyn Fn(String)) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let cancel = CancelToken::new();
    let estimator = options.estimator()?.cancel_token(cancel.clone());
    // Only the calling thread prints, so that the lines go wherever its `sys.stdout` does.
    let (printer, lines) = mpsc::channel();
    let print = move |line| drop(printer.send(line));
    let estimator = match options.progress().map_err(exception)? {
        Some(detail) => estimator.observer(progress::observer(detail, print.clone())),
        None => estimator,
    };
    let threads = options.threads;
    py.detach(move || {
        let look = || attend(&lines.try_iter().collect::<Vec<_>>()).inspect_err(|_| cancel.cancel());
        let result = on_pool(threads, || work(&estimator, &print), look)?;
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

type Call = Box<dyn FnOnce(Python<'_>) + Send>;

/// The way from a pool back to the thread that started it, which is where Ctrl-C arrives.
pub(crate) struct Caller(mpsc::Sender<Call>);

impl Caller {
    /// Runs `work` without the GIL on a pool that ends with it, while this thread makes its calls of Python.
    pub(crate) fn serve<T: Send>(
        py: Python<'_>,
        threads: usize,
        work: impl FnOnce(Self) -> T + Send,
    ) -> PyResult<T> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        let ((sender, calls), mut outcome) = (mpsc::channel::<Call>(), None);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| outcome = Some(work(Self(sender))));
                calls.into_iter().for_each(|call| Python::attach(call));
            });
        });
        Ok(outcome.expect("the scope waits for the work"))
    }

    pub(crate) fn call<T: Send + 'static>(
        &self,
        function: impl FnOnce(Python<'_>) -> T + Send + 'static,
    ) -> T {
        let (sender, answer) = mpsc::channel();
        drop(self.0.send(Box::new(move |py| drop(sender.send(function(py))))));
        answer.recv().expect("the caller serves until the work ends")
    }
}

/// Prints `lines`, and runs the signal handlers.
pub(crate) fn attend(lines: &[String]) -> PyResult<()> {
    let attend = |py: Python<'_>| {
        if !lines.is_empty() {
            py.import("builtins")?.call_method1("print", (lines.join("\n"),))?;
        }
        py.check_signals()
    };
    // A daemon thread cannot attach while the interpreter shuts down.
    Python::try_attach(attend).unwrap_or(Ok(()))
}
