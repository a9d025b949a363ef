//! The constructors of XSLT and XQuery.

use std::rc::Rc;

use xpa_program::{Content, Instruction, InstructionKind, NodeName, TextPart, TextTemplate};
use xpa_syntax::{ComputedConstructor, ConstructedKind, ConstructedName, DirectElement, Expr, TemplatePart};
use xpa_xml::{Name, NodeKind};

use super::item::{Item, Items, Maker, New};
use super::{Focus, Replay};
use crate::flow::{Space, Text, expanded, namespace_at};

impl<'p> Replay<'_, 'p> {
    pub(super) fn construct(&mut self, instruction: &'p Instruction) -> Items {
        use InstructionKind::*;
        let maker = self.maker(&instruction.span);
        let new = match &instruction.kind {
            Text(template) => New::leaf(NodeKind::Text, None, self.fill(template), maker),
            ValueOf(content) => {
                let value = self.simple_content(content).filter(|_| instruction.operands.is_empty());
                New::leaf(NodeKind::Text, None, value, maker)
            }
            Number { .. } => New::leaf(NodeKind::Text, None, None, maker),
            Comment(content) | ProcessingInstruction(content) => {
                New::leaf(NodeKind::Comment, None, self.simple_content(content), maker)
            }
            Attribute { name, value } => {
                let value = self.simple_content(value);
                let Some(name) = self.name(instruction, name, true) else { return vec![Item::Hole] };
                New::leaf(NodeKind::Attribute, Some(name), value, maker)
            }
            Element { name, attribute_sets, body } => {
                let content = [self.attribute_sets(attribute_sets), self.body(body)].concat();
                let Some(name) = self.name(instruction, name, false) else { return vec![Item::Hole] };
                New::parent(Some(name), content, maker)
            }
            Document(body) => New::parent(None, self.body(body), maker),
            Copy { select, attribute_sets, body } => {
                let items = select
                    .as_ref()
                    .map(|select| self.expression(select))
                    .unwrap_or_else(|| vec![self.focus.item.clone()]);
                let place = self.focus.place.filter(|_| select.is_none()).or(Some((1, 1)));
                let copy = |item: Item| {
                    self.with_focus(Focus { item, place }, |replay| {
                        replay.shallow_copy(attribute_sets, body, maker.clone())
                    })
                };
                return items.into_iter().map(copy).collect();
            }
            _ => return Vec::new(),
        };
        vec![Item::New(new)]
    }

    fn shallow_copy(&mut self, attribute_sets: &[Name], body: &'p [Instruction], maker: Option<Maker>) -> Item {
        let item = self.focus.item.clone();
        let Some((tree, id)) = self.settled(&item) else {
            return if item.is_node() || item.is_hole() { self.gap().remove(0) } else { item };
        };
        let node = tree.document.node(id);
        Item::New(match node.kind() {
            NodeKind::Element => New::parent(
                Some(node.name().clone()),
                [self.attribute_sets(attribute_sets), self.body(body)].concat(),
                maker,
            ),
            NodeKind::Document => New::parent(None, self.body(body), maker),
            _ => return item.copy(maker.as_ref()).map_or(Item::Hole, Item::New),
        })
    }

    pub(super) fn attribute_sets(&mut self, names: &[Name]) -> Items {
        let flow = self.flow;
        let mut ids: Vec<_> = names.iter().flat_map(|name| flow.index.named(Space::AttributeSet, name)).collect();
        ids.sort_by_key(|id| {
            (
                names.iter().position(|name| Some(name) == self.program.routine(**id).name()),
                self.program.routine(**id).precedence.rank,
            )
        });
        ids.into_iter().flat_map(|id| self.run(*id, &[])).collect()
    }

    fn name(&mut self, instruction: &Instruction, name: &'p NodeName, is_attribute: bool) -> Option<Name> {
        let (name, namespace) = match name {
            NodeName::Fixed(name) => return Some(name.clone()),
            NodeName::Computed { name, namespace } => (name, namespace),
        };
        let lexical = self.fill(name)?;
        let (prefix, local) = lexical.split_once(':').unwrap_or(("", &lexical));
        let namespace = match namespace {
            Some(namespace) => self.fill(namespace)?.as_ref().into(),
            None if prefix.is_empty() && is_attribute => "".into(),
            None => namespace_at(self.program, instruction, prefix)?,
        };
        xpa_xml::is_ncname(local).then(|| Name::new(namespace, local))
    }

    fn fill(&mut self, template: &'p TextTemplate) -> Option<Rc<str>> {
        let part = |part: &'p TextPart| match part {
            TextPart::Fixed(text) => Some(text.to_string()),
            TextPart::Computed(expression) => {
                joined(&self.expression(expression), expression.snippet.context.backwards_compatible, " ")
            }
        };
        let parts: Vec<Option<String>> = template.parts.iter().map(part).collect();
        parts.into_iter().collect::<Option<String>>().map(Rc::from)
    }

    fn simple_content(&mut self, content: &'p Content) -> Option<Rc<str>> {
        let outer = std::mem::replace(&mut self.keeps_values, true);
        let items = self.content(content);
        self.keeps_values = outer;
        match &content.select {
            // A `separator` would stand between several.
            Some(select) if !select.snippet.context.backwards_compatible && items.len() > 1 => None,
            Some(_) => joined(&items, true, ""),
            None => joined(&items, false, ""),
        }
        .map(Rc::from)
    }

    pub(super) fn direct_element(&mut self, element: &'p DirectElement, text: Text<'p>) -> Items {
        let mut content = Vec::new();
        for attribute in &element.attributes {
            let part = |part: &'p TemplatePart| match part {
                TemplatePart::Text { value, .. } => Some(value.to_string()),
                TemplatePart::Expr(expr) => joined(&self.expr(expr, text), false, " "),
            };
            let parts: Vec<Option<String>> = attribute.value.parts.iter().map(part).collect();
            let (value, maker) = (
                parts.into_iter().collect::<Option<String>>().map(Rc::from),
                self.maker(&text.span(attribute.name.range)),
            );
            content.push(
                expanded(&attribute.name)
                    .map_or(Item::Hole, |name| Item::New(New::leaf(NodeKind::Attribute, Some(name), value, maker))),
            );
        }
        for part in &element.content.parts {
            match part {
                TemplatePart::Text { value, range } => {
                    content.push(Item::New(New::leaf(
                        NodeKind::Text,
                        None,
                        Some(value.as_str().into()),
                        self.maker(&text.span(*range)),
                    )));
                }
                TemplatePart::Expr(expr) => {
                    let (items, maker) = (self.expr(expr, text), self.maker(&text.span(expr.range)));
                    content.push(Item::New(New::parent(None, items, maker)));
                }
            }
        }
        let maker = self.maker(&text.span(element.name.range));
        vec![expanded(&element.name).map_or(Item::Hole, |name| Item::New(New::parent(Some(name), content, maker)))]
    }

    pub(super) fn computed(&mut self, expr: &'p Expr, constructor: &'p ComputedConstructor, text: Text<'p>) -> Items {
        let content = self.expr(&constructor.content, text);
        let (name, range) = match &constructor.name {
            Some(ConstructedName::Fixed(name)) => (expanded(name), name.range),
            _ => (None, expr.range),
        };
        let (maker, value) = (self.maker(&text.span(range)), joined(&content, false, " ").map(Rc::from));
        vec![Item::New(match (constructor.kind, name) {
            (ConstructedKind::Document, _) => New::parent(None, content, maker),
            (ConstructedKind::Element, Some(name)) => New::parent(Some(name), content, maker),
            (ConstructedKind::Attribute, Some(name)) => New::leaf(NodeKind::Attribute, Some(name), value, maker),
            (ConstructedKind::Text, _) if content.is_empty() => return Vec::new(),
            (ConstructedKind::Text, _) if !content.iter().any(Item::is_hole) => {
                New::leaf(NodeKind::Text, None, value, maker)
            }
            (ConstructedKind::Comment, _) => New::leaf(NodeKind::Comment, None, value, maker),
            _ => return vec![Item::Hole],
        })]
    }
}

fn joined(items: &[Item], first_only: bool, separator: &str) -> Option<String> {
    let texts = items.iter().take(if first_only { 1 } else { usize::MAX }).map(Item::text);
    Some(texts.collect::<Option<Vec<_>>>()?.join(separator))
}
