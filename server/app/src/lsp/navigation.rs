//! Definitions, references, renaming, symbols and links.

use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{
    self as lsp, DocumentHighlight, DocumentHighlightKind, DocumentLink, DocumentSymbol, DocumentSymbolResponse,
    Location, Range, SymbolInformation, TextDocumentPositionParams, Uri, WorkspaceEdit,
};
use xpa_ide::navigation::{self, Occurrence, OutlineItem, hierarchy};
use xpa_program::{Place, Program, SymbolKind};

use super::commands::refusal;
use super::documents;
use super::snapshot::{File, Snapshot};

/// How many symbols a search of the workspace gives.
const SYMBOLS: usize = 500;

impl File {
    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.units.iter().map(|unit| &**unit.analysis.program())
    }
}

impl Snapshot {
    pub fn definition(&self, at: &TextDocumentPositionParams) -> Option<Vec<Location>> {
        let (file, offset) = self.cursor(at)?;
        let definitions =
            file.units.iter().filter_map(|unit| navigation::definition(&unit.analysis, file.path(), offset));
        let mut locations = Vec::new();
        for target in definitions.flat_map(|definition| definition.targets) {
            let location = self.place(&target).filter(|location| !locations.contains(location));
            locations.extend(location);
        }
        Some(locations)
    }

    pub fn place(&self, place: &Place) -> Option<Location> {
        match place {
            Place::Code(span) => self.location(span),
            Place::Schema(location) => self.schema_location(location),
        }
    }

    /// The programs that may use the symbol at the cursor, each with a place of that symbol in it. A symbol that is
    /// declared in a shared module is used by all programs that share it, not only by those of this file.
    fn uses(&self, at: &TextDocumentPositionParams) -> Option<Vec<(std::sync::Arc<Program>, xpa_program::Span)>> {
        let (file, offset) = self.cursor(at)?;
        let mut places = Vec::new();
        for (program, name) in self.workspace.programs_through_links(file.path()) {
            let found = navigation::occurrences(&program, &name, offset).into_iter();
            places.extend(found.filter(|it| it.is_declaration || it.span.touches(&name, offset)).map(|it| it.span));
        }
        self.workspace.unite_names(&mut places);
        places.sort();
        places.dedup_by(|a, b| a.path() == b.path());
        let programs = |place: xpa_program::Span| {
            self.workspace.programs_through_links(place.path()).into_iter().filter_map(move |(program, name)| {
                let place = xpa_program::Span::new(&program.module(&name)?.source, place.range);
                Some((program, place))
            })
        };
        Some(places.into_iter().flat_map(programs).collect())
    }

    pub fn references(&self, at: &TextDocumentPositionParams, with_declarations: bool) -> Option<Vec<Location>> {
        let uses = self.uses(at)?;
        let found =
            uses.iter().flat_map(|(program, place)| navigation::occurrences(program, place.path(), place.range.end()));
        let mut spans: Vec<_> = found.filter(|it| with_declarations || !it.is_declaration).map(|it| it.span).collect();
        let (file, offset) = self.cursor_in_all(at)?;
        for analysis in file.units.iter().map(|unit| &unit.analysis) {
            if let Some(pattern) = hierarchy::pattern_at(analysis.program(), file.path(), offset) {
                spans.extend(hierarchy::callers_by_match(analysis, file.path(), offset).into_iter().map(|it| it.site));
                spans.extend(with_declarations.then_some(pattern));
            }
        }
        self.workspace.unite_names(&mut spans);
        spans.sort();
        spans.dedup();
        spans.iter().map(|span| self.location(span)).collect()
    }

    pub fn highlights(&self, at: &TextDocumentPositionParams) -> Option<Vec<DocumentHighlight>> {
        let (file, offset) = self.cursor(at)?;
        let highlight = |Occurrence { span, is_declaration }| {
            let kind = if is_declaration { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ };
            (span.path() == file.path()).then(|| DocumentHighlight { range: documents::range(&span), kind: Some(kind) })
        };
        Some(
            navigation::occurrences(file.programs().next()?, file.path(), offset)
                .into_iter()
                .filter_map(highlight)
                .collect(),
        )
    }

    pub fn prepare_rename(&self, at: &TextDocumentPositionParams) -> Result<Option<Range>> {
        let Some((file, offset)) = self.cursor(at) else { return Ok(None) };
        let span = navigation::prepare_rename(file.units[0].analysis.program(), file.path(), offset);
        Ok(Some(documents::range(&span.map_err(|error| refusal(error.to_string()))?)))
    }

    pub fn rename(&self, at: &TextDocumentPositionParams, name: &str) -> Result<Option<WorkspaceEdit>> {
        self.prepare_rename(at)?;
        let mut edits = Vec::new();
        for (program, place) in self.uses(at).unwrap_or_default() {
            let renamed = navigation::rename(&program, place.path(), place.range.end(), name);
            edits.extend(renamed.map_err(|error| refusal(error.to_string()))?);
        }
        self.workspace.unite_names(edits.iter_mut().map(|edit| &mut edit.span));
        edits.sort_by(|a, b| a.span.cmp(&b.span));
        edits.dedup();
        Ok(self.workspace_edit(&edits))
    }

    pub fn document_symbols(&self, uri: &Uri) -> Option<DocumentSymbolResponse> {
        let file = self.file(uri)?;
        let outline = navigation::outline(file.programs().next()?, file.path());
        Some(match self.context.abilities.nests_symbols {
            true => DocumentSymbolResponse::Nested(outline.iter().map(nested_symbol).collect()),
            false => DocumentSymbolResponse::Flat(outline.iter().filter_map(|item| self.flat_symbol(item)).collect()),
        })
    }

    /// The declarations whose names have the letters of `query` in order, those that hold it whole first.
    pub fn workspace_symbols(&self, query: &str) -> Vec<SymbolInformation> {
        let query = query.to_lowercase();
        let mut paths = self.workspace.code_files();
        paths.extend(
            self.context.documents.iter().map(|it| it.0.clone()).filter(|path| self.workspace.language(path).is_some()),
        );
        paths.sort();
        paths.dedup();
        let outline = |path: &std::path::PathBuf| Some(navigation::outline(&*self.workspace.program(path).ok()?, path));
        let items = paths.iter().take_while(|_| !self.is_outdated()).filter_map(outline).flatten();
        let mut found: Vec<OutlineItem> = items.filter(|item| has_letters(&item.name.to_lowercase(), &query)).collect();
        found.sort_by_cached_key(|item| !item.name.to_lowercase().contains(&query));
        found.iter().take(SYMBOLS).filter_map(|item| self.flat_symbol(item)).collect()
    }

    #[expect(deprecated, reason = "the field must be given")]
    fn flat_symbol(&self, item: &OutlineItem) -> Option<SymbolInformation> {
        let (name, kind, location) = (symbol_name(item), symbol_kind(item.kind), self.location(&item.span)?);
        Some(SymbolInformation {
            name,
            kind,
            location,
            container_name: item.detail.clone(),
            tags: None,
            deprecated: None,
        })
    }

    pub fn links(&self, uri: &Uri) -> Option<Vec<DocumentLink>> {
        let file = self.file(uri)?;
        let links = file.module.links.iter().map(|link| DocumentLink {
            range: documents::range(&link.span),
            target: self.context.uri(&link.target),
            tooltip: None,
            data: None,
        });
        Some(links.collect())
    }
}

fn has_letters(name: &str, query: &str) -> bool {
    let mut letters = name.chars();
    query.chars().all(|wanted| letters.any(|letter| letter == wanted))
}

#[expect(deprecated, reason = "the field must be given")]
fn nested_symbol(item: &OutlineItem) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol_name(item),
        detail: item.detail.clone(),
        kind: symbol_kind(item.kind),
        range: documents::range(&item.extent.with_range(item.extent.range.cover(item.span.range))),
        selection_range: documents::range(&item.span),
        children: Some(item.children.iter().map(nested_symbol).collect()),
        tags: None,
        deprecated: None,
    }
}

/// The protocol forbids a blank name, which a half-typed declaration has.
pub fn symbol_name(item: &OutlineItem) -> String {
    if item.name.trim().is_empty() { item.kind.noun().into() } else { item.name.clone() }
}

pub fn symbol_kind(kind: SymbolKind) -> lsp::SymbolKind {
    match kind {
        SymbolKind::Variable | SymbolKind::Parameter => lsp::SymbolKind::VARIABLE,
        SymbolKind::Function => lsp::SymbolKind::FUNCTION,
        SymbolKind::Template => lsp::SymbolKind::METHOD,
        SymbolKind::Mode | SymbolKind::Pattern => lsp::SymbolKind::NAMESPACE,
        SymbolKind::Key => lsp::SymbolKind::KEY,
        _ => lsp::SymbolKind::OBJECT,
    }
}
