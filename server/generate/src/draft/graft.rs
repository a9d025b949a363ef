//! Puts the content of one document into another.

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_schema::datatype::Role;
use xpa_xml::NodeKind;

use super::{Choice, Draft, Editor, Id, Slot};

impl Editor<'_> {
    /// Adds what the other document has, as far as there is room. Gives how many chosen values and elements were left
    /// out, or `None` if the document elements differ.
    pub fn graft(&mut self, other: &Draft) -> Option<usize> {
        (self.draft[self.draft.root()?].type_id == other[other.root()?].type_id).then_some(())?;
        let other = self.with_other_ids(other)?;
        Some(self.unite(Id::DOCUMENT, &other, Id::DOCUMENT))
    }

    /// The other document with IDs that this one lacks, and with its references following them.
    fn with_other_ids(&mut self, other: &Draft) -> Option<Draft> {
        let serial = self.draft.serial.max(other.serial);
        let mut other = Editor::new(self.shapes, Draft { serial, ..other.clone() }, self.random.u64(..));
        let values = |editor: &Editor<'_>| -> FxHashSet<SmolStr> {
            editor.with_role(Role::Id).into_iter().map(|id| editor.draft[id].value.clone()).collect()
        };
        let (own, mut renamed) = (values(self), FxHashMap::default());
        let mut taken = &own | &values(&other);
        for id in other.with_role(Role::Id) {
            if own.contains(&other.draft[id].value) {
                let new = other.unused_id(id, &taken)?;
                taken.insert(new.clone());
                renamed.insert(other.draft[id].value.clone(), new);
            }
        }
        // The two document elements become one, which has one ID.
        let id_of = |draft: &Draft| {
            let mut attributes = draft[draft.root()?].attributes.iter().map(|id| &draft[*id]);
            attributes.find(|it| it.role == Some(Role::Id)).map(|it| it.value.clone())
        };
        renamed.extend(id_of(&other.draft).zip(id_of(&self.draft)));
        for id in other.draft.all() {
            let node = &mut other.draft[id];
            let (before, last) = node.value.split_at(node.value.rfind('#').map_or(0, |at| at + 1));
            if let Some(new) = renamed.get(last).filter(|_| node.role.is_some() || node.choice != Choice::Free) {
                node.value = [before, new].concat().into();
            }
        }
        self.draft.serial = other.draft.serial;
        Some(other.draft)
    }

    fn unite(&mut self, own: Id, other: &Draft, theirs: Id) -> usize {
        let mut lost = 0;
        for attribute in other[theirs].attributes.iter().copied() {
            let node = &other[attribute];
            match self.draft[own].attributes.iter().map(|it| &self.draft[*it]).find(|it| it.name == node.name) {
                Some(present) => lost += usize::from(present.value != node.value && node.choice != Choice::Free),
                None => {
                    let copy = self.draft.import(other, attribute);
                    self.draft.attach(own, copy);
                }
            }
        }
        for child in other[theirs].children.iter().copied() {
            let (node, copy) = (&other[child], self.draft.import(other, child));
            let is_plain_text = node.kind == NodeKind::Text && node.choice == Choice::Free;
            if is_plain_text || self.insert(own, copy, &Slot::LAST.gently()).is_some() {
                continue;
            }
            let is_alike = |it: &Id| self.draft[*it].kind == node.kind && self.draft[*it].type_id == node.type_id;
            lost += match self.draft[own].children.iter().copied().rfind(is_alike) {
                Some(alike) if node.is_parent() => self.unite(alike, other, child),
                Some(alike) => usize::from(self.draft[alike].value != node.value),
                None => 1,
            };
        }
        lost
    }

    /// Numbers the made-up words in document order.
    pub fn renumber(&mut self) {
        let serial = std::mem::take(&mut self.draft.serial);
        self.reword(Id::DOCUMENT);
        self.draft.serial = self.draft.serial.max(serial);
    }
}
