//! The page that shows what an expression selects in a document.

use std::fmt::Write;
use std::sync::Arc;

use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{TextDocumentPositionParams, Uri};
use xpa_ide::{Evaluated, evaluate};
use xpa_interpret::{Item, Observation};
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
        let document = Arc::new(Document::parse(source.clone(), &resolver));
        if let Some(error) = document.errors().first() {
            return Err(refusal(format!("{}: {error}", source.location(error.range))));
        }
        let evaluated =
            evaluate(file.units[0].analysis.program(), &file.module, offset, &document).ok_or_else(nothing)?;
        Ok(page(&evaluated, &document))
    }
}

fn page(evaluated: &Evaluated, document: &Document) -> String {
    let (name, text) = (document.source().path.file_name().unwrap_or_default().display(), evaluated.span.text());
    let mut page = comment(&format!("{text} in {name}, for {}", count(evaluated.results.len(), "context")));
    for Observation { context, items, error } in &evaluated.results {
        let place = match context.as_ref().map(|item| (item, item.as_node())) {
            Some((_, Some(node))) => {
                node.in_input().map_or("a node of another tree".into(), |id| describe(document.node(id)))
            }
            Some((item, None)) if let Some(text) = item.text() => format!("`{text}`"),
            _ => "no known item".into(),
        };
        let outcome = match error {
            Some(error) => error.to_string(),
            None if items.iter().all(Item::is_one) => count(items.len(), "item"),
            None => "the number of items is not known".into(),
        };
        _ = write!(page, "\n{}", comment(&format!("at {place}: {outcome}")));
        for item in items.iter().filter(|_| error.is_none()) {
            if page.len() > PAGE_SIZE {
                return page + &comment("the rest is left out");
            }
            let shown = item.as_node().map_or_else(
                || Some(escape_text(&item.text()?).into_owned()),
                |node| Some(node.to_xml()?.trim().into()),
            );
            page += &shown.map_or_else(|| comment("not known without a processor"), |shown| shown + "\n");
        }
    }
    if evaluated.is_cut_short {
        page += &format!("\n{}", comment("there may be more contexts"));
    }
    page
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
