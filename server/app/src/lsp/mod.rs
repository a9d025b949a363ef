//! The language server.

mod actions;
mod background;
mod capabilities;
mod commands;
mod completion;
mod diagnostics;
mod documents;
mod ending;
mod evaluation;
mod file_uris;
mod formatting;
mod hierarchy;
mod hover;
mod input;
mod log;
mod markdown;
mod navigation;
mod pages;
mod publisher;
mod refactoring;
mod server;
mod session;
mod settings;
mod snapshot;
mod spellings;
mod steady;
mod structure;
mod tags;
mod test_document;

use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::io::{BufReader, duplex, stdin, stdout};
use tower_lsp_server::{LspService, Server};

use server::Backend;
use spellings::Spellings;

/// Requests wait for their answers side by side, so that none holds up an edit behind it.
const PENDING_MESSAGES: usize = 1024;
/// How long answers may still go out once the client has closed its end.
const GRACE: Duration = Duration::from_secs(2);

/// Serves on standard input and output until the client leaves.
pub fn run() -> anyhow::Result<ExitCode> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().thread_stack_size(crate::STACK_SIZE).build()?;
    let (service, socket) = LspService::build(Backend::new)
        .custom_method(input::UNPARSABLE, Backend::unparsable)
        .custom_method(input::INVALID, Backend::invalid)
        .custom_method(input::UNKNOWN, Backend::unknown)
        .custom_method("xpath-analyzer/closeTag", Backend::close_tag)
        .custom_method("xpath-analyzer/status", Backend::status)
        .finish();
    let session = service.inner().session.clone();
    runtime.block_on(async {
        let ((relayed, messages), (answers, written)) = (duplex(1 << 16), duplex(1 << 16));
        let spellings = Spellings::default();
        let read = async {
            let repair = |body: Vec<u8>| input::well_formed(&body, &spellings).to_string().into_bytes();
            _ = input::relay(BufReader::new(stdin()), relayed, repair).await;
            tokio::time::sleep(GRACE).await;
        };
        let serve = Server::new(messages, answers, socket).concurrency_level(PENDING_MESSAGES).serve(service);
        let write = input::relay(BufReader::new(written), stdout(), |body| spellings.restore(body));
        tokio::select! {
            _ = async { tokio::join!(serve, write) } => {}
            () = read => {}
            () = ending::signalled() => {}
            () = session.abandoned.notified() => {}
        }
    });
    // A thread may still wait for input, or be in the solver.
    runtime.shutdown_background();
    session.pages.remove();
    Ok(ExitCode::from(u8::from(!session.is_shut_down.load(Ordering::Relaxed))))
}
