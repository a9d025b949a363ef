//! The `xpath-analyzer` binary: a command line and a language server over the same analysis.

mod cli;
mod lsp;
mod output;
mod trace;
mod uri;

use std::process::ExitCode;
use std::{io, panic, thread};

/// Trees and expressions are walked recursively, to the depth that `docs/limits.md` allows.
/// The space is only reserved: a page costs memory once it is touched.
const STACK_SIZE: usize = 256 << 20;

/// The status of a command that could not do its work.
const FAILURE: u8 = 2;

/// The analysis makes many small formulas on several threads, which the system allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(move |info| match info.payload_as_str() {
        // `println!` has no other way to say that the reader has gone.
        Some(message) if message.starts_with("failed printing to std") => std::process::exit(FAILURE.into()),
        _ => report_panic(info),
    }));
    match on_large_stacks(cli::run) {
        Ok(status) => status,
        Err(error) => {
            if !is_closed_pipe(&error) {
                eprintln!("error: {}", output::printable(&format!("{error:#}")));
            }
            ExitCode::from(FAILURE)
        }
    }
}

fn on_large_stacks(command: fn() -> anyhow::Result<ExitCode>) -> anyhow::Result<ExitCode> {
    rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).build_global()?;
    let main = thread::Builder::new().stack_size(STACK_SIZE).spawn(command)?;
    main.join().unwrap_or_else(|_| Err(anyhow::anyhow!("this is a bug in xpath-analyzer; please report it")))
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let kind = match error.downcast_ref::<serde_json::Error>() {
        Some(error) => error.io_error_kind(),
        None => error.downcast_ref::<io::Error>().map(io::Error::kind),
    };
    kind == Some(io::ErrorKind::BrokenPipe)
}
