//! Functions on nodes and names.

use std::rc::Rc;

use xpa_ir::{Collation, NodeTest, Role, Space, Span};
use xpa_syntax::Axis;
use xpa_xml::{Name, NodeKind, QName, XML_NAMESPACE};

use super::{Answer, one};
use crate::cast::{split_name, words};
use crate::item::{Outcome, error, known, provided};
use crate::path::in_order;
use crate::{Atomic, Focus, Inherited, Interpreter, Item, Items, Node};

/// The nodes of a tree that a key matches, each with one of its values.
pub type KeyIndex = Vec<(Node, Item)>;

fn typed(text: &str, name: &'static str) -> Item {
    Item::Atomic(Atomic::String(text.into(), name))
}

fn qualified(node: &Node) -> Outcome<Option<QName>> {
    let Some(written) = &node.record().name else { return Ok(None) };
    Ok(Some(QName { prefix: known(written.prefix.clone())?, name: written.name.clone() }))
}

impl Interpreter<'_> {
    pub(super) fn on_nodes(&mut self, name: &str, arguments: &[Items], span: &Span) -> Answer {
        let last = arguments.last().and_then(|items| items.first());
        let (node, name_of) = (last.and_then(Item::as_node), last.and_then(Item::as_node).and_then(Node::name));
        let qname = if let Some(Item::Atomic(Atomic::QName(qname))) = last { Some(qname) } else { None };
        let item = match (name, arguments) {
            ("local-name", _) => Some(Item::string(name_of.map_or("", |name| &name.local))),
            ("namespace-uri", _) => Some(typed(name_of.map_or("", |name| &name.namespace), "anyURI")),
            ("name", _) => Some(Item::string(node.map_or(Ok(None), qualified)?.unwrap_or_default().to_string())),
            ("node-name", _) => node.map_or(Ok(None), qualified)?.map(|name| Item::Atomic(Atomic::QName(name.into()))),
            ("root", _) => node.map(|node| Item::Node(node.root())),
            ("generate-id", _) => {
                Some(node.map_or(Item::string(""), |node| Item::Atomic(Atomic::Identifier(node.clone()))))
            }
            ("has-children", _) => {
                let children = node.map(|node| known(node.along(Axis::Child, &NodeTest::default()))).transpose()?;
                Some(Item::boolean(children.is_some_and(|children| !children.is_empty())))
            }
            ("lang", [wanted, _]) => {
                let (wanted, declared) = (self.text_of(wanted)?.to_lowercase(), language(known(node)?)?);
                let rest = declared.as_ref().and_then(|declared| declared.strip_prefix(&wanted));
                Some(Item::boolean(rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))))
            }
            ("QName", [namespace, lexical]) => {
                let (namespace, lexical) = (self.text_of(namespace)?, self.text_of(lexical)?);
                let parts = split_name(&lexical).filter(|(prefix, _)| prefix.is_empty() || !namespace.is_empty());
                let Some((prefix, local)) = parts else {
                    return error("FOCA0002", format!("`{lexical}` is no such name"));
                };
                Some(Item::Atomic(Atomic::QName(Rc::new(QName {
                    prefix: prefix.into(),
                    name: Name::new(&*namespace, local),
                }))))
            }
            ("local-name-from-QName", _) => qname.map(|qname| typed(&qname.name.local, "NCName")),
            ("namespace-uri-from-QName", _) => qname.map(|qname| typed(&qname.name.namespace, "anyURI")),
            ("prefix-from-QName", _) => {
                qname.filter(|qname| !qname.prefix.is_empty()).map(|qname| typed(&qname.prefix, "NCName"))
            }
            ("id", [lists, _]) => return self.id(lists, known(node)?).map(Some),
            ("key", [key, values]) => {
                let root = known(self.context_node().ok())?.root();
                return self.key(key, values, &root).map(Some);
            }
            ("key", [key, values, _]) => return self.key(key, values, known(node)?).map(Some),
            ("doc" | "document", [uri]) if uri.is_empty() => None,
            // The URI in a node is relative to that node.
            ("document", [uri]) if !matches!(uri[..], [Item::Atomic(Atomic::String(..))]) => return Ok(None),
            ("doc" | "document" | "collection", [] | [_]) => {
                let document = self.host.document(name, &self.text_of(&arguments.concat())?, span.path());
                return one(Item::Node(self.tree_of(&known(document)?)));
            }
            _ => return Ok(None),
        };
        Ok(Some(Vec::from_iter(item)))
    }

    /// An ID that is not found may be one by a schema that the document does not name, so that is unknown.
    fn id(&mut self, lists: &[Item], node: &Node) -> Outcome<Items> {
        let (root, mut found) = (node.root(), Vec::new());
        provided(root.kind() == NodeKind::Document && root.all().all(|node| node.record().hole.is_none()))?;
        for list in lists {
            for id in words(&self.text(list)?) {
                self.spend(root.size() / 8)?;
                let attribute = root.all().find(|node| node.is_id() && node.string().as_deref() == Some(id));
                found.push(known(
                    attribute.filter(|_| xpa_xml::is_ncname(id)).and_then(|attribute| attribute.parent()),
                )?);
            }
        }
        Ok(in_order(found))
    }

    /// XSLT 3.0, 20.2.
    fn key(&mut self, name: &[Item], wanted: &[Item], top: &Node) -> Outcome<Items> {
        let place = (known(known(self.context)?.expand(self.text_of(name)?.trim()).ok())?, top.root());
        provided(place.1.kind() == NodeKind::Document && self.collation() == Collation::Codepoint)?;
        if !self.keys.contains_key(&place) {
            // While it is being made, a use of it is circular.
            self.keys.insert(place.clone(), None);
            let index = self.index(&place.0, &place.1).ok();
            self.keys.insert(place.clone(), index.map(Rc::new));
        }
        let (index, mut found) = (known(self.keys[&place].clone())?, Vec::new());
        for wanted in wanted {
            let wanted = self.key_value(wanted.clone())?;
            for (node, value) in index.iter() {
                if self.is_equal(value, &wanted)? && node.ancestors_or_self().any(|above| above == *top) {
                    found.push(node.clone());
                }
            }
        }
        Ok(in_order(found))
    }

    /// XSLT 1.0 compares keys as strings.
    fn key_value(&mut self, value: Item) -> Outcome<Item> {
        if self.is_compatible() { self.cast(value.atomic()?, "string").map(Item::Atomic) } else { Ok(value) }
    }

    fn index(&mut self, name: &Name, root: &Node) -> Outcome<KeyIndex> {
        let (core, mut index) = (self.core, Vec::new());
        let keys = core.named(Space::Key, name);
        provided(!keys.is_empty() && root.all().all(|node| node.record().hole.is_none()))?;
        for (key, node) in keys.iter().flat_map(|id| root.all().map(move |node| (core.routine(*id), node))) {
            let (body, Role::Key(_, test)) = (&*key.body, &key.body.code.role) else { continue };
            let (own, caller) = (body.context(*test), known(self.context)?);
            provided(
                !key.conditional && !own.custom_collation && own.backwards_compatible == caller.backwards_compatible,
            )?;
            let alone = Inherited::new(Focus::on(Item::Node(node.clone())), &core.initial_mode);
            let values = |this: &mut Self| {
                Ok(if this.test(body, *test)? { this.value(body, body.code.result) } else { Vec::new() })
            };
            let values = self.with(|inherited| *inherited = alone, |this| this.within(body, values))?;
            for value in self.atomized(values)? {
                index.push((node.clone(), self.key_value(value)?));
            }
        }
        Ok(index)
    }
}

/// The nearest `xml:lang`, in lower case.
fn language(node: &Node) -> Outcome<Option<String>> {
    let test = NodeTest { namespace: Some(XML_NAMESPACE.into()), local: Some("lang".into()), ..NodeTest::default() };
    for above in node.ancestors_or_self() {
        if let Some(attribute) = known(above.along(Axis::Attribute, &test))?.pop() {
            return Ok(Some(known(attribute.string())?.to_lowercase()));
        }
    }
    Ok(None)
}
