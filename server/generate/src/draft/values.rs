//! Attributes and text, with values that tell in the output where they come from: `<title>title 7</title>`.

use rustc_hash::FxHashSet;
use smol_str::{SmolStr, format_smolstr};
use xpa_ir::NodeTest;
use xpa_schema::datatype::Role;
use xpa_schema::{AttributeUse, Attributes, Datatype};
use xpa_xml::{Name, NodeKind};

use super::{Choice, Editor, Hold, Id, Node, Slot, Wanted};

fn attribute_named(name: &Name) -> Wanted {
    let (namespace, local) = (Some(name.namespace.clone()), Some(name.local.clone()));
    Wanted {
        test: NodeTest { kind: Some(NodeKind::Attribute), namespace, local, ..NodeTest::default() },
        ..Wanted::default()
    }
}

impl Editor<'_> {
    pub fn numbered(&mut self, stem: &str) -> SmolStr {
        self.draft.serial += 1;
        format_smolstr!("{stem}{}", self.draft.serial)
    }

    /// What the made-up value of a node starts with.
    fn stem(&self, id: Id) -> String {
        let node = &self.draft[id];
        let owner = node.parent.map_or("", |parent| &self.draft[parent].name.local);
        match node.kind {
            NodeKind::Attribute if node.role == Some(Role::Id) => format!("{owner}-"),
            NodeKind::Attribute => format!("{}-", node.name.local),
            NodeKind::Text => format!("{owner} "),
            _ => "comment ".into(),
        }
    }

    /// A value of the type for an attribute or a text node that has its parent.
    fn made_up(&mut self, id: Id, datatype: &Datatype) -> Option<SmolStr> {
        if let Some(listed) = datatype.enumeration() {
            return self.pick(&listed).map(SmolStr::from);
        }
        let (node, stem) = (&self.draft[id], self.stem(id));
        let named = if node.kind == NodeKind::Text { &self.draft[node.parent?].name } else { &node.name };
        let is_numeric = self.shapes.usage.is_numeric(&named.local) && datatype.role().is_none();
        let mut values = vec![self.numbered(&stem), self.numbered(&stem.replace(' ', "-"))];
        self.draft.serial -= 1;
        values.insert(if is_numeric { 0 } else { 2 }, format_smolstr!("{}", self.random.u32(1..=3)));
        let own = values.into_iter().find(|value| datatype.accepts(value));
        own.or_else(|| self.pick(&datatype.samples(8)).or_else(|| datatype.sample()).map(SmolStr::from))
    }

    /// Values that the node could have.
    pub fn alternatives(&mut self, id: Id) -> Vec<SmolStr> {
        let datatypes = self.datatypes(id);
        let mut values: Vec<_> = datatypes.iter().filter_map(|datatype| self.made_up(id, datatype)).collect();
        let samples = datatypes.iter().flat_map(|it| it.enumeration().unwrap_or_else(|| it.samples(3)));
        values.extend(self.shuffled(samples.map(SmolStr::from)));
        values
    }

    fn datatypes(&self, id: Id) -> Vec<Datatype> {
        let node = &self.draft[id];
        let Some(owner) = node.parent.map(|parent| self.draft[parent].type_id) else { return Vec::new() };
        match (node.kind, self.shapes.grammar[owner].content.text.datatype()) {
            (NodeKind::Attribute, _) => {
                let uses = self.shapes.attributes_of(owner, &attribute_named(&node.name));
                uses.into_iter().map(|(_, leaf)| leaf.datatype.clone()).collect()
            }
            (NodeKind::Text, Some(datatype)) => vec![datatype.clone()],
            _ => vec![Datatype::any()],
        }
    }

    /// Sets the value of a node that has no children. An attribute's element may get another type of its name.
    pub fn set(&mut self, id: Id, value: &str) -> Option<()> {
        let Node { kind, name, parent, .. } = self.draft[id].clone();
        let is_writable = match kind {
            NodeKind::Comment => !value.contains("--") && !value.ends_with('-'),
            NodeKind::ProcessingInstruction => !value.contains("?>") && !value.starts_with(xpa_xml::is_space),
            _ => true,
        };
        (is_writable && !value.contains(|c: char| c < ' ' && !xpa_xml::is_space(c))).then_some(())?;
        if !self.datatypes(id).iter().any(|datatype| datatype.accepts(value)) {
            let (shapes, owner, wanted) = (self.shapes, parent?, attribute_named(&name));
            let takes =
                |id: &_| shapes.attributes_of(*id, &wanted).iter().any(|(_, leaf)| leaf.datatype.accepts(value));
            let types = shapes.grammar.named(&self.draft[owner].name).iter().filter(takes).collect();
            self.attempt(|this| {
                (this.draft[id].value, this.draft[id].hold) = (value.into(), Hold::Pinned);
                (kind == NodeKind::Attribute).then(|| this.reshape(owner, &Wanted::of_types(types)))?
            })?;
        }
        (self.draft[id].value, self.draft[id].choice) = (value.into(), Choice::Pinned);
        self.draft.pin(id);
        Some(())
    }

    /// The node that holds the value of this one. An element gets one text node for all its content if `is_whole`.
    pub fn holder_of_value(&mut self, id: Id, is_whole: bool) -> Option<Id> {
        if !self.draft[id].is_parent() {
            return Some(id);
        }
        let text = Wanted { test: NodeTest { kind: Some(NodeKind::Text), ..NodeTest::default() }, ..Wanted::default() };
        let texts: Vec<Id> = self.draft.subtree(id).into_iter().filter(|it| text.accepts(&self.draft[*it])).collect();
        for other in texts.iter().skip(1).filter(|_| is_whole) {
            self.remove(*other)?;
        }
        texts.first().copied().or_else(|| self.plant(id, &text))
    }

    pub(super) fn add_text(&mut self, parent: Id, slot: &Slot) -> Option<Id> {
        let declared = self.shapes.grammar[self.draft[parent].type_id].content.text.datatype();
        let id = self.draft.push(Node { parent: Some(parent), ..Node::new(NodeKind::Text, Name::default()) });
        let value = self.made_up(id, declared.unwrap_or(&Datatype::any()));
        self.draft[id].parent = None;
        (self.draft[id].value, self.draft[id].role) = (value?, declared.and_then(Datatype::role));
        match declared {
            Some(_) if self.draft[parent].children.iter().any(|it| self.draft[*it].kind == NodeKind::Text) => {
                return None;
            }
            Some(_) => self.draft.attach(parent, id),
            None => self.insert(parent, id, slot)?,
        }
        Some(id)
    }

    pub(super) fn add_attribute(&mut self, element: Id, wanted: &Wanted) -> Option<Id> {
        let mut uses = self.shapes.attributes_of(self.draft[element].type_id, wanted);
        uses.retain(|(name, _)| !self.has_attribute(element, name));
        let (name, leaf) = self.pick(&uses)?;
        self.new_attribute(element, name, leaf)
    }

    pub(super) fn has_attribute(&self, element: Id, name: &Name) -> bool {
        self.draft[element].attributes.iter().any(|own| self.draft[*own].name == *name)
    }

    fn new_attribute(&mut self, element: Id, name: Name, leaf: &AttributeUse) -> Option<Id> {
        let node = Node { parent: Some(element), role: leaf.datatype.role(), ..Node::new(NodeKind::Attribute, name) };
        let id = self.draft.push(node);
        let own = &self.draft[id];
        let is_model = |it: &&Node| {
            it.kind == own.kind && it.name == own.name && it.choice != Choice::Free && leaf.datatype.accepts(&it.value)
        };
        let others = if self.shapes.repeats_values && own.role.is_none() { self.draft.all() } else { Vec::new() };
        match others.into_iter().map(|other| &self.draft[other]).find(is_model).map(|model| model.value.clone()) {
            Some(value) => (self.draft[id].value, self.draft[id].choice) = (value, Choice::Chosen),
            None => self.draft[id].value = self.made_up(id, &leaf.datatype)?,
        }
        self.draft.attach(element, id);
        Some(id)
    }

    /// Drops the attributes that the element's type does not allow, and adds those that it requires. A document names
    /// no DTD, so a default that the program looks at is written out.
    pub(super) fn complete_attributes(&mut self, element: Id) -> Option<()> {
        for attribute in self.draft[element].attributes.clone() {
            let datatypes = self.datatypes(attribute);
            match datatypes.iter().find(|datatype| datatype.accepts(&self.draft[attribute].value)) {
                Some(datatype) => self.draft[attribute].role = datatype.role(),
                None => (self.draft[attribute].hold != Hold::Pinned).then(|| self.draft.detach(attribute))?,
            }
        }
        let shapes = self.shapes;
        self.satisfy(element, &shapes.grammar[self.draft[element].type_id].attributes)
    }

    fn satisfy(&mut self, element: Id, pattern: &Attributes) -> Option<()> {
        let is_there = |leaf: &AttributeUse| {
            self.draft[element].attributes.iter().any(|own| leaf.names.contains(&self.draft[*own].name))
        };
        match pattern {
            Attributes::All(parts) => parts.iter().try_for_each(|part| self.satisfy(element, part)),
            Attributes::Choice(branches) => {
                let begun = branches.iter().find(|branch| branch.any_use(&mut |leaf| is_there(leaf)));
                let branch = begun.or(branches.iter().find(|branch| branch.is_nullable())).or(branches.first())?;
                self.satisfy(element, branch)
            }
            Attributes::One { attribute: leaf, required: false } => {
                let named = leaf.names.as_single().filter(|name| self.shapes.usage.mentions(&name.local) > 0);
                if let Some((name, default)) = named.zip(leaf.default.as_ref()).filter(|_| !is_there(leaf)) {
                    let id = self.new_attribute(element, name.clone(), leaf)?;
                    (self.draft[id].value, self.draft[id].choice) = (default.into(), Choice::Chosen);
                }
                Some(())
            }
            _ if pattern.is_possible_with(&is_there) => Some(()),
            _ => {
                let leaf = *pattern.uses().first()?;
                self.new_attribute(element, leaf.names.sample()?, leaf).map(drop)
            }
        }
    }

    /// Gives new numbers to the made-up words in a subtree, so that a copy can be told from its original.
    pub(super) fn reword(&mut self, top: Id) {
        for element in self.draft.subtree(top) {
            for id in self.draft[element].attributes.clone().into_iter().chain([element]) {
                let (stem, node) = (self.stem(id), &self.draft[id]);
                if node.choice == Choice::Free && node.role.is_none() && node.value.starts_with(&stem) {
                    let word = self.numbered(&stem);
                    if self.datatypes(id).iter().any(|datatype| datatype.accepts(&word)) {
                        self.draft[id].value = word;
                    }
                }
            }
        }
    }

    pub(super) fn with_role(&self, role: Role) -> Vec<Id> {
        self.draft.all().into_iter().filter(|id| self.draft[*id].role == Some(role)).collect()
    }

    /// A new value for an ID that is none of these.
    pub(super) fn unused_id(&mut self, id: Id, taken: &FxHashSet<SmolStr>) -> Option<SmolStr> {
        let datatype = self.datatypes(id).pop()?;
        let own = (0..=taken.len().min(50)).filter_map(|_| self.made_up(id, &datatype)).find(|it| !taken.contains(it));
        own.or_else(|| datatype.samples(taken.len() + 1).into_iter().map(SmolStr::from).find(|it| !taken.contains(it)))
    }

    /// Gives an element an ID, unless its type has no attribute for one.
    pub fn identify(&mut self, element: Id) -> Option<Id> {
        let own = self.draft[element].attributes.iter().copied().find(|it| self.draft[*it].role == Some(Role::Id));
        own.or_else(|| {
            let uses = self.shapes.attributes_of(self.draft[element].type_id, &Wanted::default());
            let (name, leaf) = uses.into_iter().find(|(_, leaf)| leaf.datatype.role() == Some(Role::Id))?;
            self.new_attribute(element, name, leaf)
        })
    }

    /// Makes the IDs unique, and gives each reference a target.
    pub(super) fn mend_references(&mut self) {
        let (mut ids, mut taken) = (self.with_role(Role::Id), FxHashSet::default());
        ids.sort_by_key(|id| self.draft[*id].choice != Choice::Pinned);
        for id in ids {
            if taken.contains(&self.draft[id].value) {
                self.draft[id].value = self.unused_id(id, &taken).unwrap_or_default();
            }
            taken.insert(self.draft[id].value.clone());
        }
        for reference in self.with_role(Role::Idref) {
            let Node { value, choice, .. } = self.draft[reference].clone();
            if value.split_whitespace().all(|word| taken.contains(word)) {
                continue;
            }
            // A reference to what is around it can make a stylesheet go round for ever.
            let (mut targets, around) =
                (self.shuffled(self.draft.elements()), Vec::from_iter(self.draft.ancestors_or_self(reference)));
            targets.sort_by_key(|target| around.contains(target));
            let Some(id) = targets.into_iter().find_map(|target| self.identify(target)) else { continue };
            if choice == Choice::Pinned && !taken.contains(&self.draft[id].value) && xpa_xml::is_ncname(&value) {
                self.draft[id].value = value;
            }
            self.draft[reference].value = self.draft[id].value.clone();
            taken.insert(self.draft[id].value.clone());
        }
    }
}
