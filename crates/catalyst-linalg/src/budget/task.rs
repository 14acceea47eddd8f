//! Work that can be stopped at any point, for a host that must outlive it, such as Python.
//!
//! The work has a pool of its own. Once it is stopped, each of its threads unwinds from the next [`checkpoint`], and
//! the kernels pass one often. A failed allocation cannot unwind, so its thread is [stranded](strand): put to sleep
//! for good. The other threads then follow it, and the large blocks that they all held are freed for them.
#![allow(unsafe_code)]

use std::alloc::Layout;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::address_space;
use super::shortage::{Shortage, probe, probe_address_space, try_allocate};

/// The time between calls of the host.
const INTERVAL: Duration = Duration::from_millis(50);
/// A thread that is not asleep after this long is waiting for a lock that a stranded one holds.
const PATIENCE: Duration = Duration::from_secs(60);
/// Rust's usual stack, its guard pages and its thread-local values.
const THREAD_BYTES: usize = (2 << 20) + (256 << 10);
/// Kept back, so that the calling thread can still report a shortage.
const RESERVE: usize = 1 << 20;
/// Smaller blocks are not worth tracking, and may belong to rayon or to a channel.
pub(super) const SMALLEST_TRACKED: usize = 64 << 10;
const MOST_TRACKED: usize = 1024;

/// The tasks that are being stopped. While there is none, a checkpoint reads nothing else.
static STOPPING: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static CURRENT: Cell<*const Task> = const { Cell::new(std::ptr::null()) };
}

/// Why [`run`] has no result.
#[derive(Debug)]
pub enum Stop<E> {
    /// The host's own reason.
    Host(E),
    /// Memory ran out.
    Memory(Shortage),
    /// The system would start no threads.
    Threads(rayon::ThreadPoolBuildError),
}

#[derive(Default)]
struct Task {
    is_stopped: AtomicBool,
    shortage: OnceLock<Shortage>,
    stranded: AtomicUsize,
    /// Addresses and layouts. It never grows past its first capacity, since the allocator fills it.
    blocks: Mutex<Vec<(usize, Layout)>>,
}

/// What a stopped thread unwinds with.
struct Stopped;

/// Runs `work` on a new pool of so many `threads`, or of rayon's default for 0. Meanwhile this thread calls `attend`
/// twenty times a second, and an error from it stops the work. No thread of the pool works after this returns.
///
/// # Safety
/// `work` must start no threads but through this crate, and large blocks that it allocates must leave it only in its
/// result.
pub unsafe fn run<T: Send, E>(
    threads: usize,
    work: impl FnOnce() -> T + Send,
    mut attend: impl FnMut() -> Result<(), E>,
) -> Result<T, Stop<E>> {
    let mut reserve = Vec::<u8>::new();
    try_allocate(RESERVE, || reserve.try_reserve_exact(RESERVE)).map_err(Stop::Memory)?;
    let threads = affordable(threads).map_err(Stop::Memory)?;
    let task = Task::new();
    let (sender, receiver) = mpsc::sync_channel(1);
    let job: Box<dyn FnOnce() + Send + '_> =
        Box::new(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    let pool = start(threads, &task)?;
    // SAFETY: the loop below cannot unwind, and ends only once the work has ended or can never go on.
    pool.spawn(unsafe {
        std::mem::transmute::<Box<dyn FnOnce() + Send + '_>, Box<dyn FnOnce() + Send>>(job)
    });
    let mut attended = Ok(Ok(()));
    let outcome = loop {
        match receiver.recv_timeout(INTERVAL) {
            Err(RecvTimeoutError::Timeout) if task.stranded.load(SeqCst) > 0 => {
                drop(std::hint::black_box(reserve));
                // SAFETY: the caller's promise.
                unsafe { task.abandon(&pool) };
                // A result that was sent at the last moment would own some of the freed blocks.
                std::mem::forget(receiver);
                break None;
            }
            Err(RecvTimeoutError::Timeout) if matches!(attended, Ok(Ok(()))) => {
                attended = catch_unwind(AssertUnwindSafe(&mut attend));
                if !matches!(attended, Ok(Ok(()))) {
                    task.stop();
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            received => break received.ok(),
        }
    };
    if task.is_stopped.swap(true, SeqCst) {
        STOPPING.fetch_sub(1, SeqCst);
    }
    attended.unwrap_or_else(|panic| resume_unwind(panic)).map_err(Stop::Host)?;
    match (outcome, task.shortage.get()) {
        (Some(Ok(result)), _) => Ok(result),
        (Some(Err(panic)), None) => resume_unwind(panic),
        (_, shortage) => Err(Stop::Memory(*shortage.expect("only a shortage ends work with no outcome"))),
    }
}

/// Calls `work`, a factorisation of a matrix of this `size` that passes no checkpoint, so that the task can still be
/// stopped. Long work gets a thread of its own, which owns all that it reads. A task that is stopped leaves that thread
/// to finish alone.
///
/// `work` is `Copy` so that it captures no block, which the task might free.
#[cfg(feature = "faer")]
pub(crate) fn interruptibly<T: Send + 'static>(
    size: usize,
    mut input: Vec<f64>,
    work: impl FnOnce(Vec<f64>) -> T + Copy + Send + 'static,
) -> T {
    /// Any factorisation of so many numbers takes about a tenth of a second at most.
    const BRIEF: usize = 1 << 18;
    checkpoint();
    if size <= BRIEF || CURRENT.get().is_null() {
        return work(input);
    }
    let give_up = |shortage: Shortage| -> ! {
        with_current(|task| task.run_short(shortage));
        resume_unwind(Box::new(Stopped))
    };
    probe_address_space(THREAD_BYTES + RESERVE).unwrap_or_else(|shortage| give_up(shortage));
    // The thread is a task by itself. Being stopped from the start, it never counts among the `STOPPING`.
    let (own, (sender, receiver)) = (Task::new(), mpsc::sync_channel(1));
    own.is_stopped.store(true, SeqCst);
    own.blocks().extend(untrack(input.as_mut_ptr().cast()));
    let task = Arc::clone(&own);
    let job = move || {
        CURRENT.set(Arc::as_ptr(&task));
        let outcome = catch_unwind(AssertUnwindSafe(|| work(input)));
        CURRENT.set(std::ptr::null());
        drop(sender.send(outcome));
    };
    std::thread::Builder::new().spawn(job).unwrap_or_else(|_| give_up(Shortage::of(THREAD_BYTES)));
    loop {
        if let Ok(outcome) = receiver.recv_timeout(INTERVAL) {
            return outcome.unwrap_or_else(|panic| resume_unwind(panic));
        }
        if let Some(&shortage) = own.shortage.get().filter(|_| own.stranded.load(SeqCst) > 0) {
            // SAFETY: its only thread is stranded, and has sent nothing.
            unsafe { own.free_blocks() };
            give_up(shortage);
        }
        checkpoint();
    }
}

/// Fewer threads if their stacks would crowd out the data. No result depends on the number.
fn affordable(chosen: usize) -> Result<usize, Shortage> {
    let variable = || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&count| count > 0);
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    probe_address_space(THREAD_BYTES + RESERVE)?;
    let mut threads = if chosen > 0 { chosen } else { variable().unwrap_or_else(cores) };
    while threads > 1 && probe_address_space((4 * THREAD_BYTES).saturating_mul(threads)).is_err() {
        threads /= 2;
    }
    Ok(threads)
}

fn start<E>(threads: usize, task: &Arc<Task>) -> Result<ThreadPool, Stop<E>> {
    let task = Arc::clone(task);
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(move |_| CURRENT.set(Arc::as_ptr(&task)))
        .exit_handler(|_| CURRENT.set(std::ptr::null()));
    let pool = builder.build().map_err(|error| {
        probe_address_space(THREAD_BYTES.saturating_mul(threads))
            .map_or_else(Stop::Memory, |()| Stop::Threads(error))
    })?;
    // Under a limit, a thread that was slow to start would abort if the work had taken the room by then.
    if address_space::is_limited() {
        let (sender, started) = mpsc::sync_channel(threads);
        pool.spawn_broadcast(move |_| sender.send(()).unwrap_or(()));
        started.iter().take(threads).for_each(drop);
    }
    Ok(pool)
}

impl Task {
    fn new() -> Arc<Self> {
        Arc::new(Self { blocks: Vec::with_capacity(MOST_TRACKED).into(), ..Self::default() })
    }

    fn stop(&self) {
        if !self.is_stopped.swap(true, SeqCst) {
            STOPPING.fetch_add(1, SeqCst);
        }
    }

    fn run_short(&self, shortage: Shortage) {
        let _ = self.shortage.set(shortage);
        self.stop();
    }

    fn sleep_for_good(&self) -> ! {
        self.stranded.fetch_add(1, SeqCst);
        loop {
            std::thread::sleep(Duration::from_secs(1 << 20));
        }
    }

    fn blocks(&self) -> MutexGuard<'_, Vec<(usize, Layout)>> {
        self.blocks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Strands every thread, and frees their blocks.
    ///
    /// # Safety
    /// Only the pool's threads refer to those blocks.
    unsafe fn abandon(&self, pool: &ThreadPool) {
        // A thread takes this up when it is idle, or is waiting for a stranded one.
        pool.spawn_broadcast(|_| with_current(|task| task.sleep_for_good()).unwrap_or(()));
        let began = Instant::now();
        while self.stranded.load(SeqCst) < pool.current_num_threads() {
            if began.elapsed() > PATIENCE {
                abort(*self.shortage.get().expect("a shortage strands the first thread"));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        // SAFETY: the caller's promise, and every thread is now stranded.
        unsafe { self.free_blocks() };
    }

    /// # Safety
    /// Only stranded threads refer to the blocks.
    unsafe fn free_blocks(&self) {
        for (address, layout) in self.blocks().drain(..) {
            // SAFETY: the block is live under this layout, and its owner never runs again.
            unsafe { std::alloc::dealloc(std::ptr::with_exposed_provenance_mut(address), layout) };
        }
    }
}

fn with_current<T>(act: impl FnOnce(&Task) -> T) -> Option<T> {
    // SAFETY: the pool's start handler owns the task, and outlives the time for which the pointer is set.
    unsafe { CURRENT.get().as_ref() }.map(act)
}

/// Unwinds if this thread belongs to a task that has been stopped. It costs one load.
#[inline(always)]
pub fn checkpoint() {
    #[cold]
    #[inline(never)]
    fn unwind_if_stopped() {
        if with_current(|task| task.is_stopped.load(SeqCst)) == Some(true) && !std::thread::panicking() {
            resume_unwind(Box::new(Stopped));
        }
    }
    if STOPPING.load(Relaxed) > 0 {
        unwind_if_stopped();
    }
}

/// Ends the current task, if there is one, unless it has room for so many more `bytes`. That strands no thread.
pub(crate) fn require(bytes: usize) {
    if bytes >= RESERVE {
        with_current(|task| probe(bytes).map_err(|shortage| task.run_short(shortage)));
        checkpoint();
    }
}

/// How a host's [`Allocator`](super::Allocator) gives up. Outside a task it can only abort.
pub fn strand(shortage: Shortage) -> ! {
    with_current(|task| {
        task.run_short(shortage);
        task.sleep_for_good()
    });
    abort(shortage)
}

fn abort(shortage: Shortage) -> ! {
    std::alloc::handle_alloc_error(Layout::array::<u8>(shortage.wanted).unwrap_or(Layout::new::<u8>()))
}

/// Records that this thread's task, if any, holds a block.
pub(super) fn track(block: *mut u8, layout: Layout) {
    with_current(|task| {
        let mut blocks = task.blocks();
        if !block.is_null() && blocks.len() < MOST_TRACKED {
            blocks.push((block.expose_provenance(), layout));
        }
    });
}

pub(super) fn untrack(block: *mut u8) -> Option<(usize, Layout)> {
    with_current(|task| {
        let mut blocks = task.blocks();
        let place = blocks.iter().rposition(|&(address, _)| address == block.addr());
        place.map(|place| blocks.swap_remove(place))
    })?
}
