//! The command line. Each command is a module with its `Arguments` and a `run`, whose `Err` means exit status 2.

mod baseline;
mod check;
mod eval;
mod evolve;
mod explain;
mod expression;
mod format;
mod generate;
mod git;
mod init;
mod progress;
mod solve;
mod validate;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Proves XPath faults in XSLT, XQuery and Schematron, for every document that a schema allows.
#[derive(Parser)]
#[command(name = "xpath-analyzer", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Report the faults in stylesheets and queries
    Check(check::Arguments),
    /// Indent stylesheets and Schematron schemas, and change no result
    Format(format::Arguments),
    /// Serve an editor on standard input and output
    Lsp {
        /// Accepted for clients that pass it; there is no other transport
        #[arg(long)]
        stdio: bool,
    },
    /// Write xpath-analyzer.toml with the schemas that can be found
    Init(init::Arguments),
    /// Print the manual page of a rule
    Explain(explain::Arguments),
    /// Decide a question about XPath expressions
    Solve(solve::Arguments),
    /// Print what an XPath expression selects in a document
    Eval(eval::Arguments),
    /// Validate a document with the grammar that the solver uses
    Validate(validate::Arguments),
    /// Compare two versions of a schema, and find the code that the change affects
    Evolve(evolve::Arguments),
    /// Print the JSON Schema of xpath-analyzer.toml, from which editors complete that file
    ConfigurationSchema,
    /// Write valid documents that together run every template, branch and assertion
    Generate(generate::Arguments),
    /// Print a script that completes this program's arguments in a shell
    Completions { shell: clap_complete::Shell },
}

pub fn run() -> anyhow::Result<ExitCode> {
    match CommandLine::parse().command {
        Command::Check(arguments) => check::run(arguments),
        Command::Format(arguments) => format::run(arguments),
        Command::Lsp { stdio: _ } => crate::lsp::run(),
        Command::Init(arguments) => init::run(arguments),
        Command::Explain(arguments) => explain::run(arguments),
        Command::Solve(arguments) => solve::run(arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Validate(arguments) => validate::run(arguments),
        Command::Evolve(arguments) => evolve::run(arguments),
        Command::ConfigurationSchema => {
            println!("{:#}", xpa_project::configuration_schema());
            Ok(ExitCode::SUCCESS)
        }
        Command::Generate(arguments) => generate::run(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), env!("CARGO_PKG_NAME"), &mut script);
            print!("{}", String::from_utf8_lossy(&script));
            Ok(ExitCode::SUCCESS)
        }
    }
}
