//! The page that shows what an expression selects in a document.

use std::fmt::Write;

use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{TextDocumentPositionParams, Uri};
use xpa_analysis::{Trial, trial};
use xpa_eval::Value;
use xpa_xml::{Document, Node, NodeId, escape_text};

use super::commands::refusal;
use super::snapshot::Snapshot;
use crate::output::count;

/// Where a page is cut off.
const PAGE_SIZE: usize = 4 << 20;

impl Snapshot {
    pub fn evaluate(&self, at: &TextDocumentPositionParams, document: &Uri) -> Result<String> {
        let nothing = || refusal("There is no XPath expression at the cursor.");
        let (file, offset) = self.cursor(at).ok_or_else(nothing)?;
        let (path, resolver) = (self.context.path(document), self.workspace.resolver(file.path()));
        // A large document should not stay in the workspace's memory.
        let files: &dyn xpa_xml::Files =
            if self.context.document(&path).is_some() { &*resolver.files } else { &xpa_xml::Disk };
        let source = files.read(&path).map_err(|error| refusal(error.to_string()))?;
        let document = Document::parse(source.clone(), &resolver);
        if let Some(error) = document.errors().first() {
            return Err(refusal(format!("{}: {error}", source.location(error.range))));
        }
        let trial = trial(file.units[0].analysis.program(), &file.module, offset, &document).ok_or_else(nothing)?;
        Ok(page(&trial.map_err(|error| refusal(format!("The context cannot be evaluated: {error}.")))?, &document))
    }
}

fn page(trial: &Trial, document: &Document) -> String {
    let name = document.source().path.file_name().unwrap_or_default().display();
    let more = if trial.is_cut_short { "the first " } else { "" };
    let mut page =
        comment(&format!("{} in {name}, for {more}{}", trial.span.text(), count(trial.results.len(), "context")));
    for (context, result) in &trial.results {
        let place = describe(document.node(*context));
        match result {
            Ok(value) => {
                _ = write!(page, "\n{}", comment(&format!("at {place}: {}", count(value.len(), "item"))));
                write_value(&mut page, value, document);
            }
            Err(error) => _ = write!(page, "\n{}", comment(&format!("at {place}: {error}"))),
        }
    }
    if page.len() > PAGE_SIZE {
        page += &comment("the rest is left out");
    }
    page
}

fn write_value(page: &mut String, value: &Value, document: &Document) {
    match value {
        _ if page.len() > PAGE_SIZE => {}
        Value::Nodes(nodes) if nodes.len() == 1 => _ = writeln!(page, "{}", document.node(nodes[0]).to_xml().trim()),
        Value::String(text) => _ = writeln!(page, "{}", escape_text(text)),
        Value::Number(number) => _ = writeln!(page, "{number}"),
        Value::Boolean(truth) => _ = writeln!(page, "{truth}"),
        items => items.clone().into_items().iter().for_each(|item| write_value(page, item, document)),
    }
}

fn describe(node: Node<'_>) -> String {
    match node.id() {
        NodeId::DOCUMENT => "the document".into(),
        _ if node.name().local.is_empty() => format!("line {}", node.location().line),
        _ => format!("{} on line {}", node.qname(), node.location().line),
    }
}

fn comment(text: &str) -> String {
    format!("<!-- {} -->\n", text.replace("--", "- -").replace("--", "- -"))
}
