//! The local variables in scope.

use rustc_hash::FxHashMap;
use xpa_xml::Name;

use crate::Span;

/// A stack of variables, each with its declaration. Those that the language supplies have none.
#[derive(Default)]
pub(crate) struct Locals {
    stack: Vec<(Name, Option<Span>)>,
    /// The places in the stack that each name has, innermost last.
    places: FxHashMap<Name, Vec<usize>>,
}

impl Locals {
    /// A mark to cut back to.
    pub(crate) fn height(&self) -> usize {
        self.stack.len()
    }

    pub(crate) fn push(&mut self, name: Name, declaration: Option<Span>) {
        self.places.entry(name.clone()).or_default().push(self.stack.len());
        self.stack.push((name, declaration));
    }

    pub(crate) fn truncate(&mut self, height: usize) {
        for (name, _) in self.stack.drain(height.min(self.stack.len())..) {
            self.places.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// The innermost variable of this name among those at the given heights.
    pub(crate) fn find(&self, name: &Name, heights: impl std::ops::RangeBounds<usize>) -> Option<Option<&Span>> {
        let place = self.places.get(name)?.iter().rfind(|place| heights.contains(place))?;
        Some(self.stack[*place].1.as_ref())
    }
}
