//! The `explain` command.

use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use xpa_program::Code;

#[derive(clap::Args)]
pub struct Arguments {
    /// The rule; without it, all rules are listed
    #[arg(value_parser = PossibleValuesParser::new(Code::ALL.iter().map(|code| code.name()))
        .try_map(|name| Code::from_name(&name).ok_or("unknown rule")))]
    code: Option<Code>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    match arguments.code {
        Some(code) => print!("{}", crate::output::manual_page(code)),
        None => Code::ALL.iter().for_each(|&code| println!("{:<24}{}", code.name(), xpa_lints::summary(code))),
    }
    Ok(ExitCode::SUCCESS)
}
