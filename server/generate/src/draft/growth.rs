//! Edits of the tree: adding nodes at or below a place, and giving a node another type or other ancestors.

use xpa_schema::{TypeId, TypeSet};
use xpa_syntax::Axis;
use xpa_xml::{Name, NodeKind};

use super::{Editor, Hold, Id, Node, Slot, Wanted};

/// How deep the smallest subtree of a type may be.
const DEEPEST: usize = 64;
/// How many places or types an edit tries.
const TRIES: usize = 4;

impl Editor<'_> {
    /// An element with no parent, and with what its type requires.
    pub(super) fn create(&mut self, type_id: TypeId, name: Name, depth: usize) -> Option<Id> {
        let id = self.draft.push(Node { type_id, ..Node::new(NodeKind::Element, name) });
        (depth < DEEPEST).then_some(())?;
        self.complete_attributes(id)?;
        self.fill(id, depth)?;
        if self.shapes.takes_text(type_id) {
            self.add_text(id, &Slot::FIRST.gently());
        }
        Some(id)
    }

    /// Some of the types: small ones are likelier.
    fn some_of(&mut self, types: &TypeSet) -> Vec<TypeId> {
        let (mut all, shapes) = (self.shuffled(types.iter()), self.shapes);
        if !self.one_in(3) {
            all.sort_by_key(|id| shapes.price(*id) / 100);
        }
        all.truncate(TRIES);
        all
    }

    /// A new child or attribute.
    pub fn add(&mut self, parent: Id, wanted: &Wanted, slot: &Slot) -> Option<Id> {
        self.draft[parent].is_parent().then_some(())?;
        let id = match wanted.test.kind {
            Some(NodeKind::Attribute) => self.add_attribute(parent, wanted)?,
            Some(NodeKind::Text) => self.add_text(parent, slot)?,
            Some(kind @ (NodeKind::Comment | NodeKind::ProcessingInstruction)) => {
                let target = (kind != NodeKind::Comment).then(|| wanted.test.local.clone().unwrap_or("target".into()));
                let value = if kind == NodeKind::Comment { self.numbered("comment ") } else { "".into() };
                let id = self.draft.push(Node { value, ..Node::new(kind, Name::local(target.unwrap_or_default())) });
                self.add_leaf(parent, id, slot)?
            }
            kind => {
                let allowed = self.shapes.grammar.children(self.draft[parent].type_id);
                let mut narrowed = wanted.clone();
                narrowed.narrow(Some(allowed.clone()));
                let types = self.some_of(&self.shapes.types_of(&narrowed));
                let slots = [slot.clone().gently(), slot.clone()];
                let mut ways = slots.iter().flat_map(|slot| types.iter().map(move |id| (*id, slot)));
                let element = ways.find_map(|(type_id, slot)| self.add_element(parent, type_id, wanted, slot));
                element
                    .or_else(|| (kind.is_none() && wanted.types.is_none()).then(|| self.add_text(parent, slot))?)?
            }
        };
        Some(self.draft.pin(id))
    }

    fn add_leaf(&mut self, parent: Id, id: Id, slot: &Slot) -> Option<Id> {
        match self.shapes.grammar[self.draft[parent].type_id].content.text.datatype() {
            Some(_) => self.draft.attach(parent, id),
            None => self.insert(parent, id, slot)?,
        }
        Some(id)
    }

    fn add_element(&mut self, parent: Id, type_id: TypeId, wanted: &Wanted, slot: &Slot) -> Option<Id> {
        let name = wanted.name_in(&self.shapes.grammar[type_id].names)?;
        let id = self.create(type_id, name, 0)?;
        self.insert(parent, id, slot).map(|()| id)
    }

    /// A new node at any depth below `top`.
    pub fn plant(&mut self, top: Id, wanted: &Wanted) -> Option<Id> {
        let levels = self.levels_to(wanted);
        let distance = |type_id| levels.iter().position(|level| level.contains(type_id));
        let parents = self.draft.subtree(top).into_iter().filter(|id| self.draft[*id].is_parent());
        let starts: Vec<_> = parents.filter_map(|id| Some((distance(self.draft[id].type_id)?, id))).collect();
        let mut starts = self.shuffled(starts);
        let (has_root, is_far) = (self.draft.root().is_some(), self.one_in(4));
        starts.sort_by_key(|(distance, id)| (has_root && *id == Id::DOCUMENT, if is_far { 0 } else { *distance }));
        let last = starts.pop();
        let starts: Vec<_> = starts.into_iter().take(TRIES).chain(last).collect();
        [Slot::LAST.gently(), Slot::LAST].iter().find_map(|slot| {
            starts
                .iter()
                .find_map(|(distance, start)| self.attempt(|it| it.descend(*start, &levels[..*distance], wanted, slot)))
        })
    }

    /// A new node whose ancestor, or which itself, is a new child in the slot.
    pub fn plant_in(&mut self, parent: Id, wanted: &Wanted, slot: &Slot) -> Option<Id> {
        let levels = self.levels_to(wanted);
        let distance = levels.iter().position(|level| level.contains(self.draft[parent].type_id))?;
        self.attempt(|this| this.descend(parent, &levels[..distance], wanted, slot))
    }

    /// The first level has the parents of the wanted node.
    fn levels_to(&self, wanted: &Wanted) -> Vec<TypeSet> {
        let holders = self.shapes.holders_of(wanted);
        let known = holders.intersection(&self.shapes.declared.union(&TypeSet::single(TypeId::DOCUMENT)));
        self.shapes.levels_above(if known.is_empty() { &holders } else { &known })
    }

    /// Adds an element of each level, the last one first, and then the wanted node.
    fn descend(&mut self, parent: Id, levels: &[TypeSet], wanted: &Wanted, slot: &Slot) -> Option<Id> {
        let (level, lower) = levels.split_last().map_or((None, levels), |(level, lower)| (Some(level), lower));
        let own = level.map_or_else(|| wanted.clone(), |level| Wanted::of_types(level.clone()));
        let is_spare = |child: &Id| self.draft[*child].hold == Hold::Filler && own.accepts(&self.draft[*child]);
        let child = match self.draft[parent].children.iter().copied().find(is_spare) {
            Some(filler) => self.draft.pin(filler),
            None => self.add(parent, &own, slot)?,
        };
        if level.is_none() { Some(child) } else { self.descend(child, lower, wanted, &Slot::LAST) }
    }

    /// Makes an element what is wanted, with as much of its content as the new type allows. It moves if it must.
    pub fn reshape(&mut self, id: Id, wanted: &Wanted) -> Option<Id> {
        let Node { kind, name, parent, .. } = self.draft[id].clone();
        (kind == NodeKind::Element && wanted.test.kind.is_none_or(|kind| kind == NodeKind::Element)).then_some(())?;
        let mut types = self.shapes.types_of(wanted);
        let namesakes = types.intersection(&self.shapes.grammar.named(&name));
        if !wanted.renames || (!namesakes.is_empty() && wanted.test.accepts_name(&name)) {
            types = namesakes;
        }
        let fitting = types.intersection(self.shapes.grammar.children(self.draft[parent?].type_id));
        self.some_of(if fitting.is_empty() { &types } else { &fitting }).into_iter().find_map(|type_id| {
            self.attempt(|this| {
                let (names, (parent, position)) = (&this.shapes.grammar[type_id].names, this.draft.position(id)?);
                let is_kept = names.contains(&name) && wanted.test.accepts_name(&name);
                let name = if is_kept { name.clone() } else { wanted.name_in(names)? };
                this.draft.detach(id);
                this.retype(id, type_id, name)?;
                if this.insert(parent, id, &Slot { preferred: position, ..Slot::LAST }).is_none() {
                    this.leave(parent)?;
                    this.settle_below(Id::DOCUMENT, id)?;
                }
                Some(this.draft.pin(id))
            })
        })
    }

    fn retype(&mut self, id: Id, type_id: TypeId, name: Name) -> Option<()> {
        let (grammar, is_renamed) = (&self.shapes.grammar, self.draft[id].name != name);
        (self.draft[id].type_id, self.draft[id].name) = (type_id, name);
        self.complete_attributes(id)?;
        let datatype = grammar[type_id].content.text.datatype();
        for child in self.draft[id].children.clone() {
            let (node, allowed) = (self.draft[child].clone(), grammar.children(type_id));
            let is_kept = match node.kind {
                NodeKind::Element if !allowed.contains(node.type_id) => {
                    let other =
                        grammar.named(&node.name).intersection(allowed).intersection(&self.shapes.usable).first();
                    other.and_then(|other| self.retype(child, other, node.name)).is_some()
                }
                NodeKind::Text if is_renamed && node.choice == super::Choice::Free => false,
                NodeKind::Text => datatype.is_none_or(|datatype| datatype.accepts(&node.value)),
                _ => true,
            };
            if !is_kept {
                (node.hold != Hold::Pinned).then(|| self.draft.detach(child))?;
            }
        }
        if datatype.is_none() {
            self.fill(id, 0)?;
        }
        if self.shapes.takes_text(type_id) && self.draft[id].children.is_empty() {
            self.add_text(id, &Slot::FIRST.gently());
        }
        Some(())
    }

    /// Mends a parent that has lost a child. The document waits for a new one.
    fn leave(&mut self, parent: Id) -> Option<()> {
        if parent == Id::DOCUMENT { Some(()) } else { self.fill(parent, 0) }
    }

    /// Puts an element that has no parent somewhere below `top`.
    fn settle_below(&mut self, top: Id, id: Id) -> Option<()> {
        let stand_in = self.plant(top, &Wanted::of_types(TypeSet::single(self.draft[id].type_id)))?;
        let (parent, position) = self.draft.position(stand_in)?;
        self.draft[parent].children[position] = id;
        (self.draft[stand_in].parent, self.draft[id].parent) = (None, Some(parent));
        Some(())
    }

    /// Moves the node, or one of its ancestors, so that it gets such a parent or ancestor, and gives that.
    pub fn rehome(&mut self, id: Id, wanted: &Wanted, axis: Axis) -> Option<Id> {
        let (grammar, parent) = (&self.shapes.grammar, self.draft[id].parent?);
        if self.draft[id].kind != NodeKind::Element {
            let mut holder = Wanted { renames: true, ..wanted.clone() };
            let test = xpa_ir::NodeTest { kind: Some(self.draft[id].kind), ..Default::default() };
            holder.narrow(Some(self.shapes.holders_of(&Wanted { test, ..Wanted::default() })));
            self.draft.pin(id);
            return if axis == Axis::Parent {
                self.reshape(parent, &holder)
            } else {
                self.rehome(parent, wanted, axis)
            };
        }
        if wanted.test.kind == Some(NodeKind::Document) {
            return self.attempt(|this| {
                this.draft.detach(id);
                this.draft.root().into_iter().for_each(|root| this.draft.detach(root));
                this.insert(Id::DOCUMENT, id, &Slot::LAST).map(|()| Id::DOCUMENT)
            });
        }
        let homes = self.shapes.types_of(wanted);
        let mut movable: Vec<Id> = self.draft.ancestors_or_self(id).filter(|it| *it != Id::DOCUMENT).collect();
        movable.truncate(if axis == Axis::Parent { 1 } else { usize::MAX });
        // Moving more keeps more of what has led the run here.
        if !self.one_in(3) {
            movable.reverse();
        }
        movable.into_iter().find_map(|moved| {
            let own = TypeSet::single(self.draft[moved].type_id);
            let above = if axis == Axis::Parent { grammar.parents_of(&own) } else { grammar.ancestors_of(&own) };
            let home = Wanted { types: Some(homes.intersection(&above)).filter(|it| !it.is_empty()), ..wanted.clone() };
            if home.types.is_none() {
                // Under the other parent, the name may have another type.
                return (axis == Axis::Parent).then(|| self.rehome_retyped(id, wanted, &homes))?;
            }
            self.attempt(|this| this.move_into(moved, &home, axis))
        })
    }

    fn rehome_retyped(&mut self, id: Id, wanted: &Wanted, homes: &TypeSet) -> Option<Id> {
        let (grammar, name) = (&self.shapes.grammar, self.draft[id].name.clone());
        let type_id =
            grammar.named(&name).intersection(&grammar.children_of(homes)).intersection(&self.shapes.usable).first()?;
        self.attempt(|this| {
            this.retype(id, type_id, name)?;
            let types = Some(homes.intersection(grammar.parents(type_id)));
            this.move_into(id, &Wanted { types, ..wanted.clone() }, Axis::Parent)
        })
    }

    fn move_into(&mut self, moved: Id, home: &Wanted, axis: Axis) -> Option<Id> {
        let old = self.draft[moved].parent?;
        self.draft.detach(moved);
        self.leave(old)?;
        let around: Vec<Id> = self.draft.ancestors_or_self(old).collect();
        let near = around.iter().find_map(|above| self.plant_in(*above, home, &Slot::LAST.gently()));
        let home = near.or_else(|| {
            // What was pinned only as the way to the moved node may now be replaced.
            around.iter().for_each(|above| self.draft[*above].hold = Hold::Loose);
            self.plant(Id::DOCUMENT, home)
        })?;
        if axis == Axis::Parent {
            self.insert(home, moved, &Slot::LAST)?
        } else {
            self.settle_below(home, moved)?
        }
        self.draft.pin(moved);
        Some(home)
    }

    /// Adds a copy of an element beside it, or else a copy of the nearest ancestor that can have one.
    pub fn twin(&mut self, id: Id, is_after: bool) -> Option<Id> {
        let original = self.draft.clone();
        original.ancestors_or_self(id).filter(|above| original[*above].kind == NodeKind::Element).find_map(|above| {
            let ((parent, position), copy) = (self.draft.position(above)?, self.draft.import(&original, above));
            let slot = if is_after { Slot::after(position) } else { Slot::before(position) };
            self.insert(parent, copy, &slot.gently())?;
            self.reword(copy);
            Some(copy)
        })
    }
}
