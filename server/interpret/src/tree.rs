//! The trees of a run, read or built. A tree that was built may have holes among the children of its nodes.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::{once, successors};
use std::rc::Rc;
use std::sync::atomic::{self, AtomicU64};

use smol_str::SmolStr;
use xpa_ir::{NodeTest, Span};
use xpa_syntax::Axis;
use xpa_xml::dtd::{AttributeType, ContentSpec};
use xpa_xml::{Document, DocumentBuilder, Name, NodeId, NodeKind, XML_NAMESPACE};

use crate::{Hole, Item};

/// Nodes compare in document order, and trees in the order in which they were made.
#[derive(Clone)]
pub struct Node {
    tree: Rc<Tree>,
    at: usize,
}

struct Tree {
    number: u64,
    /// In document order, so that a subtree is a run of records.
    records: Vec<Record>,
}

#[derive(Clone)]
pub(crate) struct Record {
    pub kind: NodeKind,
    /// If this is set, the record stands for any number of nodes.
    pub hole: Option<Hole>,
    pub name: Option<Rc<Written>>,
    /// Of a node that can have no children, if it is known.
    pub value: Option<Rc<str>>,
    pub maker: Option<Rc<Maker>>,
    input: Option<NodeId>,
    is_id: bool,
    /// How far back the parent is, and how many records the subtree has. So a subtree can be copied as it is.
    up: usize,
    size: usize,
}

/// A name with its prefix, unless the processor chooses that.
#[derive(Clone)]
pub(crate) struct Written {
    pub name: Name,
    pub prefix: Option<SmolStr>,
}

/// A constructor, and the input node that it ran on.
pub struct Maker {
    pub span: Span,
    pub context: Option<NodeId>,
}

impl Record {
    pub fn new(kind: NodeKind, name: Option<Rc<Written>>, value: Option<Rc<str>>, maker: Option<Rc<Maker>>) -> Self {
        Self { kind, hole: None, name, value, maker, input: None, is_id: false, up: 0, size: 1 }
    }

    pub fn hole(hole: Hole) -> Self {
        Self { hole: Some(hole), ..Self::new(NodeKind::Text, None, None, None) }
    }
}

/// Making trees.
impl Node {
    fn root_of(records: Vec<Record>) -> Self {
        static TREES: AtomicU64 = AtomicU64::new(0);
        Self { tree: Rc::new(Tree { number: TREES.fetch_add(1, atomic::Ordering::Relaxed), records }), at: 0 }
    }

    /// A new tree from a root and the subtrees of its attributes and children.
    pub(crate) fn new(root: Record, subtrees: Vec<Vec<Record>>) -> Self {
        let mut records = vec![root];
        for subtree in subtrees {
            let first = records.len();
            records.extend(subtree);
            records[first].up = first;
        }
        records[0].size = records.len();
        Self::root_of(records)
    }

    /// The records of a copy of the subtree. The nodes that no constructor made count as made by the copier.
    pub(crate) fn subtree(&self, copier: Option<&Rc<Maker>>) -> Vec<Record> {
        let copy = |record: &Record| Record {
            input: None,
            maker: record.maker.as_ref().or(copier).cloned(),
            ..record.clone()
        };
        self.tree.records[self.at..self.end()].iter().map(copy).collect()
    }

    pub(crate) fn copy(&self, copier: Option<&Rc<Maker>>) -> Self {
        Self::root_of(self.subtree(copier))
    }

    /// The document, without the white space that `space` strips (XSLT 3.0, 4.4.2), or that its DTD makes ignorable.
    pub(crate) fn read(document: &Document, space: &[(NodeTest, bool)], is_input: bool) -> Self {
        let written =
            |name: &xpa_xml::QName| Rc::new(Written { name: name.name.clone(), prefix: Some(name.prefix.clone()) });
        let names: Vec<_> = document.names().iter().map(written).collect();
        let declared = || document.doctype().into_iter().flat_map(|doctype| &doctype.dtd.elements);
        let content =
            |name: &xpa_xml::QName| declared().find(|element| element.name == name.to_string()).map(|it| &it.content);
        let holds_elements: Vec<_> =
            document.names().iter().map(|name| matches!(content(name), Some(ContentSpec::Children(_)))).collect();
        let mut records: Vec<Record> = Vec::with_capacity(document.node_count());
        // For each node of the document: its record, and whether `xml:space` preserves white space in it.
        let mut places: Vec<(usize, bool)> = Vec::with_capacity(document.node_count());
        for node in document.nodes() {
            let (parent, preserves) = node.parent().map_or((0, false), |parent| places[parent.id().index()]);
            let own = node.attribute_in(XML_NAMESPACE, "space").map(|space| space.value() == "preserve");
            places.push((records.len(), own.unwrap_or(preserves)));
            let strips = |parent: xpa_xml::Node<'_>| {
                space.iter().find(|(test, _)| test.accepts_name(parent.name())).is_some_and(|it| it.1)
            };
            let is_ignorable = |parent: xpa_xml::Node<'_>| holds_elements[parent.name_id().index()];
            if node.is_whitespace()
                && node.parent().is_some_and(|parent| is_ignorable(parent) || (!preserves && strips(parent)))
            {
                continue;
            }
            let name = (!node.name().local.is_empty()).then(|| names[node.name_id().index()].clone());
            let value = (!matches!(node.kind(), NodeKind::Document | NodeKind::Element)).then(|| node.value().into());
            let (input, up) = (is_input.then(|| node.id()), records.len() - parent);
            records.push(Record { input, up, is_id: is_id(node), ..Record::new(node.kind(), name, value, None) });
        }
        for at in (1..records.len()).rev() {
            let (parent, size) = (at - records[at].up, records[at].size);
            records[parent].size += size;
        }
        Self::root_of(records)
    }
}

fn is_id(node: xpa_xml::Node<'_>) -> bool {
    let is_declared = || {
        let declared = node.document().doctype()?.dtd.attributes_of(&node.parent()?.qname().to_string());
        declared.iter().find(|one| one.kind == AttributeType::Id && one.name == node.qname().to_string())
    };
    node.is_attribute() && (node.name().is(XML_NAMESPACE, "id") || is_declared().is_some())
}

impl Node {
    pub(crate) fn record(&self) -> &Record {
        &self.tree.records[self.at]
    }

    fn to(&self, at: usize) -> Self {
        Self { tree: self.tree.clone(), at }
    }

    fn end(&self) -> usize {
        self.at + self.size()
    }

    /// Its place in its tree.
    pub(crate) fn index(&self) -> usize {
        self.at
    }

    pub(crate) fn size(&self) -> usize {
        self.record().size
    }

    pub fn kind(&self) -> NodeKind {
        self.record().kind
    }

    pub fn name(&self) -> Option<&Name> {
        Some(&self.record().name.as_ref()?.name)
    }

    /// A built-in rule that copies text is no maker.
    pub fn maker(&self) -> Option<&Maker> {
        self.record().maker.as_deref()
    }

    /// The node, if it is one of the input.
    pub fn in_input(&self) -> Option<NodeId> {
        self.record().input
    }

    pub(crate) fn is_id(&self) -> bool {
        self.record().is_id || self.name().is_some_and(|name| name.is(XML_NAMESPACE, "id"))
    }

    pub(crate) fn parent(&self) -> Option<Self> {
        (self.at > 0).then(|| self.to(self.at - self.record().up))
    }

    pub(crate) fn root(&self) -> Self {
        self.to(0)
    }

    pub(crate) fn ancestors_or_self(&self) -> impl Iterator<Item = Self> + use<> {
        successors(Some(self.clone()), Self::parent)
    }

    /// The node and all inside it, attributes and holes included.
    pub fn all(&self) -> impl Iterator<Item = Self> + use<'_> {
        (self.at..self.end()).map(|at| self.to(at))
    }

    fn inner(&self) -> impl Iterator<Item = Self> + use<'_> {
        let within = move |at: usize| (at < self.end()).then(|| self.to(at));
        successors(within(self.at + 1), move |node| within(node.end()))
    }

    /// The attributes and children, with the holes among them.
    pub fn content(&self) -> impl Iterator<Item = Item> + use<'_> {
        self.inner().map(|node| node.record().hole.map_or(Item::Node(node), Item::Hole))
    }

    /// The string value, if it is known.
    pub fn string(&self) -> Option<Rc<str>> {
        if !matches!(self.kind(), NodeKind::Document | NodeKind::Element) {
            return self.record().value.clone();
        }
        let texts = self.tree.records[self.at..self.end()].iter().filter(|record| record.kind == NodeKind::Text);
        texts.map(|text| text.value.as_deref()).collect::<Option<String>>().map(Rc::from)
    }

    /// Whether the node passes the test, if that is known.
    pub(crate) fn passes(&self, test: &NodeTest) -> Option<bool> {
        match self.record().hole {
            Some(Hole::Leaves) if matches!(test.kind, Some(NodeKind::Element | NodeKind::Attribute)) => {
                return Some(false);
            }
            Some(_) => return None,
            None => {}
        }
        if test.kind.is_some_and(|kind| kind != self.kind()) || self.name().is_some_and(|name| !test.accepts_name(name))
        {
            return Some(false);
        }
        if let Some(element) = &test.document_element {
            let children = self.along(Axis::Child, &NodeTest::default())?;
            let mut content =
                children.iter().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
            return content
                .next()
                .filter(|_| content.next().is_none())
                .map_or(Some(false), |only| only.passes(element));
        }
        (!test.is_partial).then_some(true)
    }

    /// The parents of the nodes inside this one that have the test's name. `None` if a hole may hold some.
    pub(crate) fn holders(&self, test: &NodeTest) -> Option<Vec<Self>> {
        let mut found = Vec::new();
        for (at, record) in self.tree.records[..self.end()].iter().enumerate().skip(self.at + 1) {
            record.hole.is_none().then_some(())?;
            if test.kind.is_none_or(|kind| kind == record.kind)
                && record.name.as_ref().is_none_or(|it| test.accepts_name(&it.name))
            {
                found.push(self.to(at - record.up));
            }
        }
        Some(found)
    }

    /// The nodes on the axis that pass the test, nearest first. `None` if a hole may hold some.
    pub(crate) fn along(&self, axis: Axis, test: &NodeTest) -> Option<Vec<Self>> {
        if matches!(axis, Axis::Child | Axis::Attribute)
            && let Some(found) = self.named_inside(axis, test)
        {
            return Some(found);
        }
        let (is_attribute, parent) = (|node: &Self| node.kind() == NodeKind::Attribute, self.parent());
        let siblings = || parent.iter().filter(|_| !is_attribute(self)).flat_map(Self::inner);
        let between = |from, until| (from..until).map(|at| self.to(at));
        let nodes: Box<dyn Iterator<Item = Self>> = match axis {
            Axis::Namespace => return None,
            Axis::SelfAxis => Box::new(once(self.clone())),
            Axis::Parent => Box::new(self.parent().into_iter()),
            Axis::Ancestor => Box::new(self.ancestors_or_self().skip(1)),
            Axis::AncestorOrSelf => Box::new(self.ancestors_or_self()),
            Axis::Attribute => Box::new(
                (self.inner().take_while(|node| is_attribute(node) || node.record().hole.is_some()))
                    .filter(|node| node.record().hole != Some(Hole::Leaves)),
            ),
            Axis::Child => Box::new(self.inner()),
            Axis::Descendant => Box::new(self.all().skip(1)),
            Axis::DescendantOrSelf => Box::new(self.all()),
            Axis::FollowingSibling => Box::new(siblings().filter(|node| node > self)),
            Axis::PrecedingSibling => {
                Box::new(siblings().filter(|node| node < self).collect::<Vec<_>>().into_iter().rev())
            }
            Axis::Following => Box::new(between(self.end(), self.tree.records.len())),
            Axis::Preceding => Box::new(between(0, self.at).rev().filter(|node| node.end() <= self.at)),
        };
        let mut found = Vec::new();
        for node in nodes.filter(|node| axis == Axis::Attribute || node == self || !is_attribute(node)) {
            found.extend(node.passes(test)?.then_some(node));
        }
        Some(found)
    }

    /// A short cut for a name test on the children or attributes, among which is no hole.
    fn named_inside(&self, axis: Axis, test: &NodeTest) -> Option<Vec<Self>> {
        let kind = if axis == Axis::Child { NodeKind::Element } else { NodeKind::Attribute };
        (test.kind == Some(kind) && !test.is_partial).then_some(())?;
        let (mut found, mut at, end) = (Vec::new(), self.at + 1, self.end());
        while at < end {
            let record = &self.tree.records[at];
            record.hole.is_none().then_some(())?;
            if record.kind == kind && record.name.as_ref().is_none_or(|it| test.accepts_name(&it.name)) {
                found.push(self.to(at));
            } else if kind == NodeKind::Attribute && record.kind != kind {
                break;
            }
            at += record.size;
        }
        Some(found)
    }

    /// The node as XML, if all of it is known. It declares the namespaces that its names need.
    pub fn to_xml(&self) -> Option<String> {
        let (mut builder, mut open) = (DocumentBuilder::new(), Vec::new());
        if self.kind() == NodeKind::Attribute {
            builder.start_element(&Name::local("owner"));
        }
        for node in self.all() {
            while open.pop_if(|end| *end <= node.at).is_some() {
                builder.end_element();
            }
            let Record { kind, name, value, .. } = node.record();
            match (kind, name.as_deref(), value.as_deref()) {
                (NodeKind::Document, ..) | (NodeKind::Text, _, Some("")) => {}
                (NodeKind::Element, Some(Written { name, prefix }), _) => {
                    builder.start_prefixed_element(prefix.as_deref().unwrap_or_default(), name);
                    open.push(node.end());
                }
                (NodeKind::Attribute, Some(Written { name, prefix }), Some(value)) => match prefix {
                    Some(prefix) => _ = builder.prefixed_attribute(prefix, name, value),
                    None => _ = builder.attribute(name, value),
                },
                (NodeKind::Text, _, Some(value)) => _ = builder.text(value),
                (NodeKind::Comment, _, Some(value)) => _ = builder.comment(value),
                (_, Some(target), Some(value)) => _ = builder.processing_instruction(&target.name.local, value),
                _ => return None,
            }
        }
        let document = builder.finish();
        Some(document.nodes().nth(if self.kind() == NodeKind::Attribute { 2 } else { 0 })?.to_xml())
    }

    fn place(&self) -> (u64, usize) {
        (self.tree.number, self.at)
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Node {}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.place().cmp(&other.place())
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.place().hash(state);
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?}", self.kind(), self.place())
    }
}
