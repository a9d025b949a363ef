//! The `init` command.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use xpa_project::{CONFIGURATION_FILE, Options};

use crate::output::{count, shown};

#[derive(clap::Args)]
pub struct Arguments {
    /// The project's folder
    #[arg(default_value = ".")]
    folder: PathBuf,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    ensure!(arguments.folder.is_dir(), "`{}` is not a folder", arguments.folder.display());
    let (workspace, folders) = super::check::open(Options::default(), &[arguments.folder])?;
    let path = folders[0].join(CONFIGURATION_FILE);
    ensure!(!path.exists(), "`{}` exists already", shown(&path));
    let (text, programs) = workspace.suggest_configuration(&folders[0])?;
    let write = || std::fs::File::create_new(&path)?.write_all(text.as_bytes());
    write().with_context(|| format!("`{}` cannot be written", shown(&path)))?;
    println!("Wrote {}, with a schema for {}.", shown(&path), count(programs, "program"));
    Ok(ExitCode::SUCCESS)
}
