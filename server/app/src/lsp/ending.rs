//! What ends the server, other than the client's `exit`.

use std::future::pending;
use std::sync::Arc;

use waitpid_any::WaitHandle;

use super::session::Session;

/// Ends the session when the client's process ends. One that cannot be seen, as from a container, is not followed.
pub fn follow_client(session: Arc<Session>, process: u32) {
    let Some(mut client) = i32::try_from(process).ok().and_then(|process| WaitHandle::open(process).ok()) else {
        return;
    };
    std::thread::spawn(move || {
        if client.wait().is_ok() {
            session.abandoned.notify_one();
        }
    });
}

/// Waits until the system asks the process to end.
#[cfg(unix)]
pub async fn signalled() {
    use tokio::signal::unix::{SignalKind, signal};
    let received = async |kind| match signal(kind) {
        Ok(mut signals) => _ = signals.recv().await,
        Err(_) => pending().await,
    };
    tokio::select! {
        () = received(SignalKind::terminate()) => {}
        () = received(SignalKind::hangup()) => {}
        () = received(SignalKind::interrupt()) => {}
    }
}

#[cfg(not(unix))]
pub async fn signalled() {
    if tokio::signal::ctrl_c().await.is_err() {
        pending().await
    }
}
