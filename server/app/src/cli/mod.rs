//! The command line. Each command is a module with its `Arguments` and a `run`, whose `Err` means exit status 2.

mod eval;
mod evolve;
mod solve;
mod validate;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Proves XPath faults in XSLT and XQuery, for every document that a schema allows.
#[derive(Parser)]
#[command(name = "xpath-analyzer", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Decide a question about XPath expressions
    Solve(solve::Arguments),
    /// Print what an XPath expression selects in a document
    Eval(eval::Arguments),
    /// Validate a document with the grammar that the solver uses
    Validate(validate::Arguments),
    /// Compare two versions of a schema, and find the code that the change affects
    Evolve(evolve::Arguments),
}

pub fn run() -> anyhow::Result<ExitCode> {
    match CommandLine::parse().command {
        Command::Solve(arguments) => solve::run(arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Validate(arguments) => validate::run(arguments),
        Command::Evolve(arguments) => evolve::run(arguments),
    }
}
