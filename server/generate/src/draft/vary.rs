//! Random edits, which find what no test spells out, and removals, which make a document easier to read.

use xpa_ir::NodeTest;
use xpa_schema::{TypeId, TypeSet};
use xpa_syntax::Axis;
use xpa_xml::NodeKind;

use super::{Draft, Editor, Id, Shapes, Slot, Wanted};

impl Shapes {
    /// A small document with an element of a type, and random content in that down to this depth.
    pub fn seed(&self, root: TypeId, element: TypeId, depth: usize, seed: u64) -> Option<Draft> {
        let (mut editor, of) = (Editor::new(self, Draft::default(), seed), |id| Wanted::of_types(TypeSet::single(id)));
        let top = editor.add(Id::DOCUMENT, &of(root), &Slot::LAST)?;
        let made = if root == element { top } else { editor.plant(top, &of(element))? };
        if depth > 0 {
            editor.enrich(made, depth);
        }
        editor.finish()
    }
}

impl Editor<'_> {
    /// Adds some of the attributes and children that the element may have, down to this depth.
    fn enrich(&mut self, id: Id, depth: usize) {
        for _ in 0..self.random.u32(..4) {
            self.add_named_attribute(id);
        }
        for _ in 0..if depth == 0 { 0 } else { self.random.u32(1..5) } {
            self.add_any_child(id);
        }
        for child in self.draft[id].children.clone() {
            if depth > 0 && self.draft[child].kind == NodeKind::Element && self.random.bool() {
                self.enrich(child, depth - 1);
            }
        }
    }

    /// One that the program has a step for.
    fn add_named_attribute(&mut self, element: Id) -> Option<Id> {
        let mut uses = self.shapes.attributes_of(self.draft[element].type_id, &Wanted::default());
        uses.retain(|(name, _)| self.shapes.usage.mentions(&name.local) > 0);
        let (name, _) = self.pick(&uses)?;
        let (namespace, local) = (Some(name.namespace), Some(name.local));
        let test = NodeTest { kind: Some(NodeKind::Attribute), namespace, local, ..NodeTest::default() };
        self.add(element, &Wanted { test, ..Wanted::default() }, &Slot::LAST)
    }

    fn add_any_child(&mut self, parent: Id) -> Option<Id> {
        let types = self.shapes.grammar.children(self.draft[parent].type_id).intersection(&self.shapes.declared);
        let wanted = Wanted::of_types(TypeSet::single(self.random.choice(Vec::from_iter(types.iter()))?));
        let preferred = self.random.usize(..=self.draft[parent].children.len());
        self.add(parent, &wanted, &Slot { preferred, ..Slot::LAST.gently() })
    }

    /// One random edit at the node or close to it.
    pub fn vary(&mut self, id: Id) -> Option<()> {
        let mut near: Vec<Id> = self.draft.ancestors_or_self(id).take(3).chain([id]).collect();
        near.extend(self.shuffled(self.draft.subtree(id)).into_iter().take(3));
        near.retain(|one| self.draft[*one].kind == NodeKind::Element);
        let element = self.pick(&near)?;
        let parts = [&self.draft[element].attributes[..], &self.draft[element].children].concat();
        self.attempt(|this| match this.random.u32(..10) {
            0 | 1 => this.add_named_attribute(element).map(drop),
            2 | 3 => this.add_any_child(element).map(drop),
            4 => this.pick(&parts).and_then(|part| this.remove(part)),
            5 => {
                let part = this.pick(&parts).filter(|part| !this.draft[*part].is_parent())?;
                let values = this.alternatives(part);
                this.pick(&values).and_then(|value| this.set(part, &value))
            }
            6 => {
                let is_after = this.random.bool();
                this.twin(element, is_after).map(drop)
            }
            7 => this.rehome(element, &Wanted::default(), Axis::Parent).map(drop),
            8 => {
                let own = Wanted::of_types(TypeSet::single(this.draft[element].type_id));
                (0..this.random.u32(1..6)).try_for_each(|_| this.rehome(element, &own, Axis::Ancestor).map(drop))
            }
            _ => {
                this.enrich(element, 1);
                Some(())
            }
        })
    }
}
