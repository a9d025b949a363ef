//! Functions on nodes and names.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_ir::{Body, Collation, NodeTest, Role, Space, Term, TermId};
use xpa_syntax::Axis;
use xpa_xml::{Document, Name, NodeKind, QName, XML_NAMESPACE};

use super::{Answer, Origin, one};
use crate::cast::{split_name, words};
use crate::item::{Error, Outcome, Stop, error, known, provided};
use crate::path::in_order;
use crate::{Atomic, Focus, Inherited, Interpreter, Item, Items, Node};

/// The nodes of a tree that a key matches.
#[derive(Default)]
pub struct KeyIndex {
    by_string: FxHashMap<Rc<str>, Vec<Node>>,
    /// Each with one of its values that is no string.
    others: Vec<(Node, Item)>,
}

fn typed(text: &str, name: &'static str) -> Item {
    Item::Atomic(Atomic::String(text.into(), name))
}

fn qualified(node: &Node) -> Outcome<Option<QName>> {
    let Some(written) = &node.record().name else { return Ok(None) };
    Ok(Some(QName { prefix: known(written.prefix.clone())?, name: written.name.clone() }))
}

impl Interpreter<'_> {
    pub(super) fn on_nodes(&mut self, name: &str, arguments: &[Items], span: Origin<'_>) -> Answer {
        let last = arguments.last().and_then(|items| items.first());
        let (node, name_of) = (last.and_then(Item::as_node), last.and_then(Item::as_node).and_then(Node::name));
        let qname = if let Some(Item::Atomic(Atomic::QName(qname))) = last { Some(qname) } else { None };
        let item = match (name, arguments) {
            ("local-name", _) => Some(Item::string(name_of.map_or("", |name| &name.local))),
            ("namespace-uri", _) => Some(typed(name_of.map_or("", |name| &name.namespace), "anyURI")),
            ("name", _) => Some(Item::string(node.map_or(Ok(None), qualified)?.unwrap_or_default().to_string())),
            ("node-name", _) => node.map_or(Ok(None), qualified)?.map(|name| Item::Atomic(Atomic::QName(name.into()))),
            ("root", _) => node.map(|node| Item::Node(node.root())),
            ("generate-id", _) if self.host.guesses() => {
                Some(node.map_or(Item::string(""), |node| self.identifier(node)))
            }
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
            ("document", [uris, base @ ..]) => return self.documents(uris, base.first(), span).map(Some),
            ("doc" | "collection", [] | [_]) => {
                let document = self.host.document(name, &self.text_of(&arguments.concat())?, span().path());
                return one(Item::Node(self.tree_of(&known(document)?)));
            }
            _ => return Ok(None),
        };
        Ok(Some(Vec::from_iter(item)))
    }

    fn identifier(&mut self, node: &Node) -> Item {
        // The numbers of the trees depend on the run.
        self.note_read(&Item::UNKNOWN);
        let root = node.root();
        let tree = self.identified.iter().position(|known| *known == root).unwrap_or_else(|| {
            self.identified.push(root);
            self.identified.len() - 1
        });
        Item::string(format!("d{tree}e{}", node.index()))
    }

    /// XSLT 3.0, 20.1. The URI in a node is relative to that node, unless `base` has another.
    fn documents(&mut self, uris: &[Item], base: Option<&Items>, span: Origin<'_>) -> Outcome<Items> {
        let (base, mut roots) = (base.map(|base| known(base.first())).transpose()?, Vec::new());
        for uri in uris {
            let (text, from) = (self.text(uri)?, base.unwrap_or(uri).as_node());
            let document = match from.map(|node| (node.root(), self.file_of(node))) {
                None => self.host.document("document", &text, span().path()),
                Some((_, Some(file))) => self.host.document("document", &text, &file.source().path),
                Some((root, None)) if text.is_empty() && self.host.guesses() => {
                    roots.push(root);
                    continue;
                }
                Some((_, None)) => None,
            };
            match document {
                Some(document) => roots.push(self.tree_of(&document)),
                // Some processors go on with no document.
                None if self.host.guesses() => {
                    self.suspect(&Error::new("FODC0002", format!("`{text}` cannot be read")));
                }
                None => return Err(Stop::Unknown),
            }
        }
        Ok(in_order(roots))
    }

    /// The document that the node was read from, if its path is the node's base URI.
    fn file_of(&self, node: &Node) -> Option<Arc<Document>> {
        let (document, _) = self.tables.documents.iter().find(|(_, root)| *root == node.root())?;
        let has_other_base = document.names().iter().any(|name| name.name.is(XML_NAMESPACE, "base"));
        (!has_other_base && document.source().path.parent().is_some()).then(|| document.clone())
    }

    /// An ID that is not found may be one by a schema that the document does not name, so that is unknown.
    fn id(&mut self, lists: &[Item], node: &Node) -> Outcome<Items> {
        let (root, mut found) = (node.root(), Vec::new());
        provided(root.kind() == NodeKind::Document && root.all().all(|node| node.record().hole.is_none()))?;
        for list in lists {
            for id in words(&self.text(list)?) {
                self.spend(root.size() / 8)?;
                let attribute = root.all().find(|node| node.is_id() && node.string().as_deref() == Some(id));
                let element = attribute.filter(|_| xpa_xml::is_ncname(id)).and_then(|attribute| attribute.parent());
                provided(element.is_some() || self.host.guesses())?;
                found.extend(element);
            }
        }
        Ok(in_order(found))
    }

    /// XSLT 3.0, 20.2.
    fn key(&mut self, name: &[Item], wanted: &[Item], top: &Node) -> Outcome<Items> {
        let place = (known(known(self.context)?.expand(self.text_of(name)?.trim()).ok())?, top.root());
        provided(place.1.kind() == NodeKind::Document && self.collation() == Collation::Codepoint)?;
        if !self.tables.keys.contains_key(&place) {
            // While it is being made, a use of it is circular.
            self.tables.keys.insert(place.clone(), None);
            let index = self.index(&place.0, &place.1).ok();
            self.tables.keys.insert(place.clone(), index.map(Rc::new));
        }
        let (index, mut found) = (known(self.tables.keys[&place].clone())?, Vec::new());
        for wanted in wanted {
            let wanted = self.key_value(wanted.clone())?;
            match wanted.atomic()? {
                Atomic::String(text, _) => found.extend(index.by_string.get(text).into_iter().flatten().cloned()),
                Atomic::Identifier(_) => provided(index.by_string.keys().all(|text| text.is_empty()))?,
                _ => {}
            }
            for (node, value) in &index.others {
                found.extend(self.is_equal(value, &wanted)?.then(|| node.clone()));
            }
        }
        self.spend(found.len())?;
        found.retain(|node| node.ancestors_or_self().any(|above| above == *top));
        Ok(in_order(found))
    }

    /// XSLT 1.0 compares keys as strings.
    fn key_value(&mut self, value: Item) -> Outcome<Item> {
        if self.is_compatible() { self.cast(value.atomic()?, "string").map(Item::Atomic) } else { Ok(value) }
    }

    fn index(&mut self, name: &Name, root: &Node) -> Outcome<KeyIndex> {
        let (core, mut index) = (self.core, KeyIndex::default());
        let keys = core.named(Space::Key, name);
        provided(!keys.is_empty() && root.all().all(|node| node.record().hole.is_none()))?;
        for (key, node) in keys.iter().flat_map(|id| root.all().map(move |node| (core.routine(*id), node))) {
            let (body, Role::Key(_, test)) = (&*key.body, &key.body.code.role) else { continue };
            let (own, caller) = (body.context(*test), known(self.context)?);
            let is_alike = !own.custom_collation && own.backwards_compatible == caller.backwards_compatible;
            provided((!key.conditional && is_alike) || self.host.guesses())?;
            if !may_match(body, *test, &node) {
                continue;
            }
            let alone = Inherited::new(Focus::on(Item::Node(node.clone())), &core.initial_mode);
            let values = |this: &mut Self| {
                Ok(if this.test(body, *test)? { this.value(body, body.code.result) } else { Vec::new() })
            };
            let values = self.with(|inherited| *inherited = alone, |this| this.within(body, values))?;
            for value in self.atomized(values)? {
                match self.key_value(value)? {
                    Item::Atomic(Atomic::String(text, _)) => {
                        index.by_string.entry(text).or_default().push(node.clone())
                    }
                    other => index.others.push((node.clone(), other)),
                }
            }
        }
        Ok(index)
    }
}

/// False if the last step of each alternative of the pattern rules the node out.
fn may_match(body: &Body, test: TermId, node: &Node) -> bool {
    match &body[test] {
        Term::Or(alternatives) => alternatives.iter().any(|one| may_match(body, *one, node)),
        Term::Match(path, _) => may_match(body, *path, node),
        Term::Path(_, steps) => steps.last().is_none_or(|last| may_match(body, *last, node)),
        Term::Step(_, test, _) => node.passes(test) != Some(false),
        _ => true,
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
