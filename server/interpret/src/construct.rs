//! New nodes (XSLT 3.0, 5.7; XQuery 3.1, 3.9).

use std::rc::Rc;

use smol_str::SmolStr;
use xpa_ir::{Body, Language, NodeName, Span, TermId};
use xpa_xml::{Name, NodeKind, XML_NAMESPACE, XMLNS_NAMESPACE, is_ncname, is_space};

use crate::cast::{collapsed, split_name};
use crate::item::{Outcome, Stop, error, known, provided};
use crate::tree::{Record, Written};
use crate::{Atomic, Hole, Interpreter, Item, Items, Maker, Node};

impl<'p> Interpreter<'p> {
    /// A traced run does without, since threads that share a program contend for the counts in its spans.
    pub(crate) fn maker(&self, span: impl FnOnce() -> Span) -> Option<Rc<Maker>> {
        let span = self.trace.is_none().then(span)?;
        let context = self.inherited.focus.as_ref().and_then(|focus| focus.item.as_node()?.in_input());
        Some(Rc::new(Maker { span, context }))
    }

    /// The code that the language of the program has for a fault.
    fn fault<T>(&self, xslt: &'static str, xquery: &'static str, message: &str) -> Outcome<T> {
        error(if self.core.language == Language::Xslt { xslt } else { xquery }, message)
    }

    pub(crate) fn construct(
        &mut self,
        body: &'p Body,
        id: TermId,
        kind: NodeKind,
        name: Option<&'p NodeName>,
        content: TermId,
    ) -> Outcome<Items> {
        let (items, maker) = (self.pass(body, content), self.maker(|| body.span(id)));
        let name = name.map(|name| self.node_name(body, name, kind)).transpose()?;
        if matches!(kind, NodeKind::Document | NodeKind::Element) {
            return self.parent(kind, name, items, maker);
        }
        let is_id = name.as_ref().is_some_and(|written| written.name.is(XML_NAMESPACE, "id"));
        let value = match (kind, items.first().and_then(Item::text)) {
            // XSLT repairs these, and XQuery refuses them.
            (NodeKind::Comment, Some(text)) if text.contains("--") || text.ends_with('-') => None,
            (NodeKind::ProcessingInstruction, Some(text)) => {
                (!text.contains("?>")).then(|| text.trim_start_matches(is_space).into())
            }
            (NodeKind::Attribute, Some(text)) if is_id => is_ncname(&collapsed(&text)).then(|| collapsed(&text).into()),
            (NodeKind::Attribute, Some(text)) if name.as_ref().is_some_and(|it| it.name.is(XML_NAMESPACE, "space")) => {
                matches!(&*text, "default" | "preserve").then_some(text)
            }
            (_, text) => text,
        };
        if value.is_none() {
            self.doubt();
        }
        Ok(vec![Item::Node(Node::new(Record::new(kind, name, value, maker), Vec::new()))])
    }

    /// A name that is malformed or reserved is unknown, since each has an error code of its own.
    fn node_name(&mut self, body: &'p Body, name: &'p NodeName, kind: NodeKind) -> Outcome<Rc<Written>> {
        let (name, prefix) = match name {
            NodeName::Fixed(fixed) => (fixed.name.clone(), Some(fixed.prefix.clone())),
            NodeName::Aliased(name) => (name.clone(), None),
            NodeName::Computed { name, namespace } => {
                let namespace = namespace.map(|namespace| self.string(body, namespace)).transpose()?;
                match known(self.value(body, *name).pop())?.atomic()? {
                    Atomic::QName(fixed) if kind != NodeKind::ProcessingInstruction => {
                        (fixed.name.clone(), Some(fixed.prefix.clone()))
                    }
                    Atomic::String(text, "string" | "untypedAtomic" | "NCName") => {
                        let (prefix, local) = known(split_name(text.trim_matches(is_space)))?;
                        let namespace = match namespace {
                            Some(namespace) => namespace.as_ref().into(),
                            None if prefix.is_empty() && kind != NodeKind::Element => SmolStr::default(),
                            None => known(known(self.context)?.namespace(prefix))?,
                        };
                        (Name::new(namespace, local), Some(prefix.into()))
                    }
                    _ => return Err(Stop::Unknown),
                }
            }
        };
        let is_reserved = match kind {
            NodeKind::ProcessingInstruction => !name.namespace.is_empty() || name.local.eq_ignore_ascii_case("xml"),
            _ => name.namespace == XMLNS_NAMESPACE || (kind == NodeKind::Attribute && name.is("", "xmlns")),
        };
        let prefix = match (prefix.as_deref(), name.namespace.as_str()) {
            _ if is_reserved => return Err(Stop::Unknown),
            (Some("xml"), XML_NAMESPACE) => prefix,
            (Some("xml" | "xmlns"), _) | (_, XML_NAMESPACE) => return Err(Stop::Unknown),
            (_, "") => Some(SmolStr::default()),
            (Some(""), _) if kind == NodeKind::Attribute => None,
            _ => prefix,
        };
        Ok(Rc::new(Written { name, prefix }))
    }

    /// The items, with one text node for each run of atomic values.
    pub(crate) fn as_content(&mut self, items: Items, maker: Option<&Rc<Maker>>) -> Items {
        let is_atomic = |item: &Item| matches!(item, Item::Atomic(_) | Item::Hole(Hole::Atomic));
        let run = |run: &[Item]| match run {
            [only] if !is_atomic(only) => only.clone(),
            _ => match run.iter().map(|item| self.text(item)).collect::<Outcome<Vec<_>>>() {
                Ok(texts) => Item::Node(Node::new(
                    Record::new(NodeKind::Text, None, Some(texts.join(" ").into()), maker.cloned()),
                    Vec::new(),
                )),
                Err(_) => Item::Hole(Hole::Leaves),
            },
        };
        items.chunk_by(|one, next| is_atomic(one) && is_atomic(next)).map(run).collect()
    }

    pub(crate) fn copies(&mut self, items: Items, maker: Option<&Rc<Maker>>) -> Outcome<Items> {
        let copy = |item: Item| match item {
            Item::Node(node) => self.spend(node.size()).map(|()| Item::Node(node.copy(maker))),
            other => Ok(other),
        };
        items.into_iter().map(copy).collect()
    }

    /// An element or a document with copies of these items in it.
    pub(crate) fn parent(
        &mut self,
        kind: NodeKind,
        name: Option<Rc<Written>>,
        items: Items,
        maker: Option<Rc<Maker>>,
    ) -> Outcome<Items> {
        provided(!self.discards)?;
        let (mut parts, mut has_child, mut is_ordered) = (Vec::<Vec<Record>>::new(), false, true);
        let flatten = |item: Item| match &item {
            Item::Node(node) if node.kind() == NodeKind::Document => node.content().collect(),
            _ => vec![item],
        };
        for item in self.as_content(items, maker.as_ref()).into_iter().flat_map(flatten) {
            let node = match item {
                Item::Node(node) if node.kind() != NodeKind::Text || node.string().is_some() => node,
                _ => {
                    let hole = if let Item::Hole(hole) = item { hole } else { Hole::Leaves };
                    is_ordered &= hole != Hole::Order;
                    parts.push(vec![Record::hole(hole)]);
                    continue;
                }
            };
            self.spend(node.size())?;
            // Text that a built-in rule has copied stays without a maker.
            let is_made = node.kind() == NodeKind::Text && node.parent().is_none();
            let part = node.subtree(maker.as_ref().filter(|_| !is_made));
            match (node.kind(), part[0].value.as_deref(), parts.last_mut().map(|last| &mut last[0])) {
                (NodeKind::Attribute, ..) if kind == NodeKind::Document => {
                    return self.fault("XTDE0420", "XPTY0004", "a document cannot have an attribute");
                }
                (NodeKind::Attribute, ..) if has_child && !is_ordered => return Err(Stop::Unknown),
                (NodeKind::Attribute, ..) if has_child => {
                    return self.fault("XTDE0410", "XQTY0024", "an attribute comes after a child");
                }
                (NodeKind::Attribute, ..) => self.add_attribute(&mut parts, part, name.as_deref())?,
                (NodeKind::Text, Some(""), _) => {}
                (NodeKind::Text, Some(text), Some(Record { kind: NodeKind::Text, value: Some(before), maker, .. })) => {
                    self.spend((before.len() + text.len()) / 64)?;
                    if before.chars().all(is_space) {
                        maker.clone_from(&part[0].maker);
                    }
                    *before = [before, text].concat().into();
                }
                _ => {
                    has_child = true;
                    parts.push(part);
                }
            }
        }
        // A hole may be a namespace node that takes the element's prefix for another URI.
        let may_clash =
            |name: &Rc<Written>| !name.name.namespace.is_empty() && parts.iter().any(|part| part[0].hole.is_some());
        let name =
            name.map(
                |name| if may_clash(&name) { Rc::new(Written { name: name.name.clone(), prefix: None }) } else { name },
            );
        Ok(vec![Item::Node(Node::new(Record::new(kind, name, None, maker), parts))])
    }

    fn add_attribute(
        &mut self,
        parts: &mut Vec<Vec<Record>>,
        mut attribute: Vec<Record>,
        element: Option<&Written>,
    ) -> Outcome<()> {
        self.spend(parts.len() / 8)?;
        let own = known(attribute[0].name.clone())?;
        if let Some(twin) =
            parts.iter().position(|part| part[0].name.as_ref().is_some_and(|other| other.name == own.name))
        {
            if self.core.language == Language::XQuery {
                return error("XQDY0025", "two attributes have the same name");
            }
            parts.remove(twin);
        }
        let mut others = parts.iter().filter_map(|part| part[0].name.as_deref()).chain(element);
        if !own.name.namespace.is_empty()
            && others.any(|other| other.prefix == own.prefix && other.name.namespace != own.name.namespace)
        {
            attribute[0].name = Some(Rc::new(Written { name: own.name.clone(), prefix: None }));
        }
        parts.push(attribute);
        Ok(())
    }

    pub(crate) fn shallow_copy(
        &mut self,
        body: &'p Body,
        id: TermId,
        attributes: TermId,
        content: TermId,
    ) -> Outcome<Items> {
        let Ok(focus) = self.focus().cloned() else { return error("XTTE0945", "there is no item to copy") };
        let maker = self.maker(|| body.span(id));
        let (node, mut items) = match &focus.item {
            Item::Node(node) if node.kind() == NodeKind::Element => (node, self.pass(body, attributes)),
            Item::Node(node) if node.kind() == NodeKind::Document => (node, Vec::new()),
            Item::Hole(_) => return Err(self.skip(body, [attributes, content])),
            _ => return self.copies(vec![focus.item], maker.as_ref()),
        };
        items.extend(self.pass(body, content));
        self.parent(node.kind(), node.record().name.clone(), items, maker)
    }

    /// XSLT 3.0, 5.7.2.
    pub(crate) fn join(&mut self, items: Items, separator: &str) -> Outcome<Items> {
        let (mut joined, mut was_text) = (String::new(), None);
        for item in items {
            let is_text = item.as_node().is_some_and(|node| node.kind() == NodeKind::Text);
            let value = known(self.atomized(vec![item])?.pop())?;
            let text = self.text(&value)?;
            if is_text && text.is_empty() {
                continue;
            }
            if was_text.replace(is_text).is_some_and(|was_text| !(was_text && is_text)) {
                self.spend(separator.len() / 64)?;
                joined += separator;
            }
            joined += &text;
        }
        Ok(vec![Item::string(joined)])
    }

    /// Text with no markup is as any other. A declaration such as `<!DOCTYPE html>` changes nothing around it.
    pub(crate) fn unescaped(&mut self, items: Items) -> Items {
        match items.first().and_then(Item::text) {
            Some(text) if !text.contains(['<', '&']) || self.host.guesses() => return items,
            Some(text) if text.split('<').skip(1).all(|tag| tag.starts_with(['!', '?']) && tag.contains('>')) => {}
            _ => self.is_rewritten = true,
        }
        vec![Item::Hole(Hole::Leaves)]
    }
}
