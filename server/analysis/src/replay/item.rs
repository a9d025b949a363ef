//! The items of a replay, some of which may be unknown.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use xpa_engine::translate::kind_test;
use xpa_engine::{Formula, Kinds};
use xpa_program::Span;
use xpa_syntax::ItemType;
use xpa_xml::{Document, DocumentBuilder, Name, NodeId, NodeKind};

#[derive(Clone)]
pub enum Item {
    Node(Rc<Tree>, NodeId),
    New(Rc<New>),
    String(Rc<str>),
    Number(f64),
    Boolean(bool),
    /// One atomic value that is not known.
    Atom,
    /// Any items.
    Hole,
}

pub type Items = Vec<Item>;

pub struct Tree {
    pub document: Arc<Document>,
    /// Trees are ordered by this. The input's is 0.
    pub number: usize,
    /// Whether the document node only holds a node that has no parent.
    pub is_wrapped: bool,
    /// For a tree that was built, who made each node.
    makers: Vec<Option<Maker>>,
}

/// A constructor, and the input node that it ran on.
#[derive(Clone)]
pub struct Maker {
    pub span: Span,
    pub context: Option<NodeId>,
}

/// A node that was built.
pub struct New {
    pub kind: NodeKind,
    pub name: Option<Name>,
    /// Of an attribute or a text node, if it is known.
    pub value: Option<Rc<str>>,
    /// Attributes included. `None` stands for any nodes.
    pub children: Vec<Option<Rc<New>>>,
    /// A built-in rule is none.
    pub maker: Option<Maker>,
    tree: OnceCell<Option<(Rc<Tree>, NodeId)>>,
}

impl Tree {
    pub fn new(document: Arc<Document>, number: usize) -> Rc<Self> {
        Rc::new(Self { document, number, is_wrapped: false, makers: Vec::new() })
    }
}

impl New {
    pub fn leaf(kind: NodeKind, name: Option<Name>, value: Option<Rc<str>>, maker: Option<Maker>) -> Rc<Self> {
        Rc::new(Self { kind, name, value, children: Vec::new(), maker, tree: OnceCell::new() })
    }

    /// An element or a document with copies of these items in it.
    pub fn parent(name: Option<Name>, content: Items, maker: Option<Maker>) -> Rc<Self> {
        let mut children = Vec::new();
        let mut after_atom = false;
        for item in content {
            let is_atom = !matches!(item, Item::Node(..) | Item::New(_) | Item::Hole);
            if std::mem::replace(&mut after_atom, is_atom) && is_atom {
                children.push(Some(Self::leaf(NodeKind::Text, None, Some(" ".into()), None)));
            }
            match item.copy(maker.as_ref()) {
                Some(new) if new.kind == NodeKind::Document => children.extend(new.children.iter().cloned()),
                Some(new) if new.kind == NodeKind::Text && new.value.as_deref() == Some("") => {}
                other => children.push(other),
            }
        }
        let kind = if name.is_some() { NodeKind::Element } else { NodeKind::Document };
        Rc::new(Self { kind, name, value: None, children, maker, tree: OnceCell::new() })
    }

    fn of_node(tree: &Tree, id: NodeId, copier: Option<&Maker>) -> Rc<Self> {
        let node = tree.document.node(id);
        let maker = tree.makers.get(id.index()).cloned().flatten().or_else(|| copier.cloned());
        let is_named = matches!(node.kind(), NodeKind::Element | NodeKind::Attribute | NodeKind::ProcessingInstruction);
        let children = node
            .attributes()
            .chain(node.children())
            .map(|child| Some(Self::of_node(tree, child.id(), copier)))
            .collect();
        let (name, value) = (is_named.then(|| node.name().clone()), Some(node.value().into()));
        Rc::new(Self { kind: node.kind(), name, value, children, maker, tree: OnceCell::new() })
    }

    /// The string value, if it is known.
    pub fn string(&self) -> Option<String> {
        if !matches!(self.kind, NodeKind::Element | NodeKind::Document) {
            return self.value.as_deref().map(str::to_owned);
        }
        let part = |child: &Option<Rc<New>>| match child.as_ref()? {
            child if matches!(child.kind, NodeKind::Element | NodeKind::Text) => child.string(),
            _ => Some(String::new()),
        };
        self.children.iter().map(part).collect()
    }

    /// The node in a tree that paths can walk, if all of it is known.
    pub fn settled(&self, number: impl FnOnce() -> usize) -> Option<Item> {
        let settle = || {
            let (mut builder, mut makers) = (DocumentBuilder::new(), Vec::new());
            let is_wrapped = self.kind != NodeKind::Document;
            let id = (self.kind != NodeKind::Attribute).then(|| self.write(&mut builder, &mut makers))??;
            Some((Rc::new(Tree { document: Arc::new(builder.finish()), number: number(), is_wrapped, makers }), id))
        };
        self.tree.get_or_init(settle).clone().map(|(tree, id)| Item::Node(tree, id))
    }

    fn write(&self, builder: &mut DocumentBuilder, makers: &mut Vec<Option<Maker>>) -> Option<NodeId> {
        let id = match self.kind {
            NodeKind::Document => NodeId::DOCUMENT,
            NodeKind::Element => builder.start_element(self.name.as_ref()?),
            NodeKind::Attribute => builder.attribute(self.name.as_ref()?, self.value.as_ref()?),
            NodeKind::Text => builder.text(self.value.as_deref().filter(|value| !value.is_empty())?),
            NodeKind::Comment => builder.comment(self.value.as_deref().unwrap_or_default()),
            NodeKind::ProcessingInstruction => {
                builder.processing_instruction(&self.name.as_ref()?.local, self.value.as_ref()?)
            }
        };
        makers.resize(makers.len().max(id.index() + 1), None);
        makers[id.index()].clone_from(&self.maker);
        let children: Vec<&Rc<New>> = self.children.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let (attributes, others): (Vec<_>, Vec<_>) =
            children.into_iter().partition(|child| child.kind == NodeKind::Attribute);
        if self.kind == NodeKind::Document && !attributes.is_empty() {
            return None;
        }
        let is_last = |at: usize| attributes[at + 1..].iter().all(|later| later.name != attributes[at].name);
        for child in (0..attributes.len()).filter(|at| is_last(*at)).map(|at| attributes[at]).chain(others) {
            child.write(builder, makers)?;
        }
        if self.kind == NodeKind::Element {
            builder.end_element();
        }
        Some(id)
    }
}

impl Item {
    pub fn string(text: impl Into<Rc<str>>) -> Self {
        Self::String(text.into())
    }

    pub fn is_hole(&self) -> bool {
        matches!(self, Self::Hole)
    }

    pub fn is_node(&self) -> bool {
        matches!(self, Self::Node(..) | Self::New(_))
    }

    /// The node, if it is one of the input.
    pub fn in_input(&self) -> Option<NodeId> {
        match self {
            Self::Node(tree, id) if tree.number == 0 => Some(*id),
            _ => None,
        }
    }

    /// The place of a node in document order.
    pub fn order(&self) -> Option<(usize, NodeId)> {
        match self {
            Self::Node(tree, id) => Some((tree.number, *id)),
            _ => None,
        }
    }

    /// The string value, if it is known.
    pub fn text(&self) -> Option<Rc<str>> {
        match self {
            Self::Node(tree, id) => Some(tree.document.node(*id).string_value().into()),
            Self::New(new) => new.string().map(Rc::from),
            Self::String(string) => Some(string.clone()),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e6 => {
                Some((number + 0.0).to_string().into())
            }
            Self::Boolean(value) => Some(value.to_string().into()),
            Self::Number(_) | Self::Atom | Self::Hole => None,
        }
    }

    /// The item as content: a deep copy of a node, or the text of an atomic value.
    pub fn copy(&self, copier: Option<&Maker>) -> Option<Rc<New>> {
        match self {
            Self::Hole => None,
            Self::Node(tree, id) => Some(New::of_node(tree, *id, copier)),
            Self::New(new) => Some(new.clone()),
            atom => Some(New::leaf(NodeKind::Text, None, atom.text(), copier.cloned())),
        }
    }
}

/// The effective boolean value, if it is known.
pub fn truth(items: &[Item]) -> Option<bool> {
    match items {
        [] => Some(false),
        [Item::String(string)] => Some(!string.is_empty()),
        [Item::Number(number)] => Some(*number != 0.0 && !number.is_nan()),
        [Item::Boolean(value)] => Some(*value),
        [first, ..] => first.is_node().then_some(true),
    }
}

impl Item {
    /// The kind and the name of a node.
    pub fn node_test(&self) -> Option<(NodeKind, Option<&Name>)> {
        match self {
            Self::Node(tree, id) => Some((tree.document.node(*id).kind(), Some(tree.document.node(*id).name()))),
            Self::New(new) => Some((new.kind, new.name.as_ref())),
            _ => None,
        }
    }

    /// Whether the item has the type, if that is known.
    pub fn is_of(&self, expected: &ItemType) -> Option<bool> {
        let (test, (kind, name)) = match (expected, self.node_test()) {
            _ if self.is_hole() => return None,
            (ItemType::Item, _) => return Some(true),
            (ItemType::Node(test), Some(node)) => (kind_test(test), node),
            (ItemType::Node(_), None) | (_, Some(_)) => return Some(false),
            (_, None) => return None,
        };
        let named = name.map_or_else(|| Formula::kind(Kinds::of(kind)), |name| Formula::named(Kinds::of(kind), name));
        let own = if Kinds::NAMED.contains(Kinds::of(kind)) { named } else { Formula::kind(Kinds::of(kind)) };
        match (own.and(&test.upper).is_false(), own.and(&test.lower) == own) {
            // A comment also stands for an instruction that was built.
            (true, _) if matches!(self, Self::New(_)) && kind == NodeKind::Comment => None,
            (true, _) => Some(false),
            (_, holds) => holds.then_some(true),
        }
    }
}
