//! The language server.

mod actions;
mod capabilities;
mod commands;
mod completion;
mod diagnostics;
mod documents;
mod evaluation;
mod formatting;
mod hover;
mod input;
mod log;
mod markdown;
mod navigation;
mod pages;
mod publisher;
mod server;
mod session;
mod settings;
mod snapshot;
mod structure;

use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::io::{BufReader, duplex, stdin, stdout};
use tower_lsp_server::{LspService, Server};

use server::Backend;

/// Requests wait for their answers side by side, so that none holds up an edit behind it.
const PENDING_MESSAGES: usize = 1024;
/// How long answers may still go out once the client has closed its end.
const GRACE: Duration = Duration::from_secs(2);

/// Serves on standard input and output until the client leaves.
pub fn run() -> anyhow::Result<ExitCode> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().thread_stack_size(crate::STACK_SIZE).build()?;
    let (service, socket) = LspService::build(Backend::new)
        .custom_method(input::UNPARSABLE, Backend::unparsable)
        .custom_method(input::INVALID, Backend::invalid)
        .custom_method("xpath-analyzer/status", Backend::status)
        .finish();
    let session = service.inner().session.clone();
    runtime.block_on(async {
        let (relayed, messages) = duplex(1 << 16);
        let relay = async {
            _ = input::relay(BufReader::new(stdin()), relayed).await;
            tokio::time::sleep(GRACE).await;
        };
        tokio::select! {
            () = Server::new(messages, stdout(), socket).concurrency_level(PENDING_MESSAGES).serve(service) => {}
            () = relay => {}
        }
    });
    // A thread may still wait for input, or be in the solver.
    runtime.shutdown_background();
    session.pages.remove();
    Ok(ExitCode::from(u8::from(!session.is_shut_down.load(Ordering::Relaxed))))
}
