//! XPath expressions on the command line.

use xpa_engine::problem::InputError;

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

/// Adds an excerpt with carets to an error in an expression, and leaves other errors alone.
pub fn with_excerpt(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<InputError>().map(InputError::excerpt) {
        Some([text, carets]) => {
            anyhow::anyhow!("{}\n  {text}\n  {carets}", crate::output::printable(&error.to_string()))
        }
        None => error,
    }
}
