//! The call hierarchy.

use tower_lsp_server::ls_types::{
    CallHierarchyIncomingCall, CallHierarchyItem, CallHierarchyOutgoingCall, Range, TextDocumentIdentifier,
    TextDocumentPositionParams,
};
use xpa_ide::navigation::OutlineItem;
use xpa_ide::navigation::hierarchy::{self, Call};

use super::documents;
use super::navigation::{symbol_kind, symbol_name};
use super::snapshot::Snapshot;

fn place_of(item: CallHierarchyItem) -> TextDocumentPositionParams {
    TextDocumentPositionParams::new(TextDocumentIdentifier::new(item.uri), item.selection_range.start)
}

impl Snapshot {
    pub fn hierarchy_items(&self, at: &TextDocumentPositionParams) -> Option<Vec<CallHierarchyItem>> {
        let (file, offset) = self.cursor(at)?;
        let mut items: Vec<_> =
            file.programs().flat_map(|it| hierarchy::routines_at(it, file.path(), offset)).collect();
        items.sort_by(|a, b| a.span.cmp(&b.span));
        items.dedup_by(|a, b| a.span == b.span);
        Some(items.iter().filter_map(|item| self.hierarchy_item(item)).collect()).filter(|_| !items.is_empty())
    }

    pub fn incoming_calls(&self, item: CallHierarchyItem) -> Option<Vec<CallHierarchyIncomingCall>> {
        let (file, offset) = self.cursor_in_all(&place_of(item))?;
        let programs = self.workspace.programs_through_links(file.path()).into_iter();
        let named = programs.flat_map(|(program, name)| hierarchy::callers_by_name(&program, &name, offset));
        let matched =
            file.units.iter().flat_map(|unit| hierarchy::callers_by_match(&unit.analysis, file.path(), offset));
        let calls = self.grouped(named.chain(matched).collect());
        Some(calls.map(|(from, from_ranges)| CallHierarchyIncomingCall { from, from_ranges }).collect())
    }

    pub fn outgoing_calls(&self, item: CallHierarchyItem) -> Option<Vec<CallHierarchyOutgoingCall>> {
        let (file, offset) = self.cursor_in_all(&place_of(item))?;
        let calls = file.units.iter().flat_map(|unit| hierarchy::callees(&unit.analysis, file.path(), offset));
        Some(
            self.grouped(calls.collect())
                .map(|(to, from_ranges)| CallHierarchyOutgoingCall { to, from_ranges })
                .collect(),
        )
    }

    fn grouped(&self, mut calls: Vec<Call>) -> impl Iterator<Item = (CallHierarchyItem, Vec<Range>)> {
        self.workspace.unite_names(calls.iter_mut().flat_map(|call| [&mut call.routine.span, &mut call.site]));
        let routines = hierarchy::by_routine(calls).into_iter();
        routines
            .filter_map(|(it, sites)| Some((self.hierarchy_item(&it)?, sites.iter().map(documents::range).collect())))
    }

    fn hierarchy_item(&self, item: &OutlineItem) -> Option<CallHierarchyItem> {
        let place = item.span.source.location(item.span.range).to_string();
        Some(CallHierarchyItem {
            name: symbol_name(item),
            kind: symbol_kind(item.kind),
            detail: Some(item.detail.as_ref().map_or(place.clone(), |detail| format!("{detail} · {place}"))),
            uri: self.context.uri(item.span.path())?,
            range: documents::range(&item.span.with_range(item.extent.range.cover(item.span.range))),
            selection_range: documents::range(&item.span),
            tags: None,
            data: None,
        })
    }
}
