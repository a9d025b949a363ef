//! XPath expressions on the command line.

use std::process::ExitCode;

use xpa_engine::problem::InputError;

use crate::output::printable;

#[derive(clap::Args)]
pub struct Namespaces {
    /// Bind a prefix; `=URI` sets the default namespace of elements; repeatable
    #[arg(long = "namespace", value_name = "PREFIX=URI", value_parser = binding)]
    pub bindings: Vec<(String, String)>,
}

fn binding(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((prefix, uri)) if prefix.is_empty() || xpa_xml::is_ncname(prefix) => Ok((prefix.into(), uri.into())),
        _ => Err("expected PREFIX=URI, or =URI for the default namespace".into()),
    }
}

/// Reports an error in an expression with an excerpt and carets, and passes other errors on.
pub fn report(error: anyhow::Error) -> anyhow::Result<ExitCode> {
    let of_library = || error.downcast_ref::<xpath_analyzer_decide::Error>()?.excerpt();
    let Some([text, carets]) = error.downcast_ref().map(InputError::excerpt).or_else(of_library) else {
        return Err(error);
    };
    eprintln!("error: {}\n  {}\n  {carets}", printable(&error.to_string()), printable(&text));
    Ok(ExitCode::from(crate::FAILURE))
}
