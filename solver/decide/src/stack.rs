use std::cell::Cell;
use std::{panic, thread};

/// Schemas and expressions are walked recursively, as deep as the limits on their nesting allow.
/// The space is only reserved: a page costs memory once it is touched.
const STACK_SIZE: usize = 256 << 20;

thread_local!(static HAS_ROOM: Cell<bool> = const { Cell::new(false) });

/// Promises that the calling thread has a stack of 256 MiB, so that its calls need no thread of their own.
/// That saves some microseconds a call.
pub fn assume_large_stack() {
    HAS_ROOM.set(true);
}

/// Does the work on a thread with a large stack, or on this one if it has room or no other can be started.
pub(crate) fn with_room<T: Send>(work: impl Fn() -> T + Sync) -> T {
    if HAS_ROOM.get() {
        return work();
    }
    thread::scope(|scope| match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, &work) {
        Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
        Err(_) => work(),
    })
}
