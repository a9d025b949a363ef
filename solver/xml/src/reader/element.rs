//! Tags and attributes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use text_size::{TextRange, TextSize};

use super::content::{Input, Limited, Reader};
use super::lexer::WrittenAttribute;
use super::names::{Role, declared_prefix, forbidden_binding};
use crate::dtd::{AttributeType, Dtd};
use crate::error::{Error, ErrorKind};
use crate::expansion::{Normalizer, Site, collapse_spaces};
use crate::tree::arena::{Place, Value};
use crate::tree::{NodeId, NodeKind};
use crate::value_map::Origin;

pub(super) struct OpenElement {
    id: NodeId,
    bindings_before: usize,
    /// Its start tag was reported, so a missing end tag is not.
    is_damaged: bool,
}

/// What the DTD does to the attributes of one element.
#[derive(Default)]
pub(super) struct AttributeRules {
    tokenized: FxHashSet<SmolStr>,
    defaults: Vec<(SmolStr, SmolStr)>,
}

impl AttributeRules {
    pub fn of(dtd: &Dtd, with_defaults: bool) -> FxHashMap<SmolStr, Arc<Self>> {
        let rules = |element: &SmolStr| {
            let declared = dtd.attributes_of(element).iter();
            let tokenized = declared.clone().filter(|it| it.kind != AttributeType::Cdata).map(|it| it.name.clone());
            let defaults = declared
                .filter(|it| with_defaults || declared_prefix(&it.name).is_some())
                .filter_map(|it| Some((it.name.clone(), it.default.value()?.clone())));
            Arc::new(Self { tokenized: tokenized.collect(), defaults: defaults.collect() })
        };
        dtd.attributes.keys().map(|element| (element.clone(), rules(element))).collect()
    }
}

impl Reader<'_> {
    pub fn start_element(
        &mut self,
        input: Input<'_>,
        tag: TextRange,
        name: TextRange,
        attributes: &[WrittenAttribute],
        is_damaged: bool,
    ) -> Limited {
        self.flush_text();
        let (written, place) = (&input.text[name], input.place(tag));
        if self.open.len() >= self.options.max_depth {
            let message = format!("elements nest deeper than the limit of {}", self.options.max_depth);
            return Err(Error::new(ErrorKind::Limit, input.site.range(name), message));
        }
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            self.fault(input, name, || "a document has only one element at the top".into());
        }
        let rules = self.attribute_rules.get(written).cloned();
        let defaults = rules.as_ref().map_or(&[][..], |rules| &rules.defaults);
        let bindings_before = self.names.mark();
        let declarations = self.bind_namespaces(input, attributes, defaults, input.site.range(name))?;
        let resolved = self.names.resolve(written, Role::Element, &mut self.arena);
        if !resolved.is_bound && !is_damaged {
            self.unbound(input, name);
        }
        let id = self.arena.open(resolved.id, place);
        self.open.push(OpenElement { id, bindings_before, is_damaged });
        for (prefix, uri, range) in declarations {
            self.arena.declare(prefix, uri, range);
        }
        for attribute in attributes.iter().filter(|it| declared_prefix(&input.text[it.name]).is_none()) {
            let is_tokenized =
                rules.as_ref().is_some_and(|rules| rules.tokenized.contains(&input.text[attribute.name]));
            self.attribute(input, attribute, is_tokenized)?;
        }
        let place = Place { range: input.site.range(name), generated: true };
        for (name, value) in defaults.iter().filter(|default| declared_prefix(&default.0).is_none()) {
            let resolved = self.names.resolve(name, Role::Attribute, &mut self.arena);
            if self.names.claim(resolved, id) {
                self.expansion.charge(value.len(), place.range)?;
                self.value.clear();
                self.value.push(value, place.range, Origin::Entity);
                self.arena.leaf(NodeKind::Attribute, resolved.id, place, Value::Cooked(place.range, &self.value));
            }
        }
        Ok(())
    }

    /// Brings the element's namespaces into scope, and returns their prefixes, URIs and ranges.
    fn bind_namespaces(
        &mut self,
        input: Input<'_>,
        attributes: &[WrittenAttribute],
        defaults: &[(SmolStr, SmolStr)],
        element_name: TextRange,
    ) -> Result<Vec<(SmolStr, SmolStr, TextRange)>, Error> {
        let mut declarations = Vec::new();
        let mut seen = FxHashSet::default();
        for attribute in attributes {
            let Some(prefix) = declared_prefix(&input.text[attribute.name]) else { continue };
            self.normalize(input, attribute.value)?;
            if !seen.insert(prefix) {
                self.repeated(input, attribute.name);
            } else if let Some(why) = forbidden_binding(prefix, &self.value.text, self.expansion.allows_controls) {
                self.fault(input, attribute.range, || why.into());
            } else if prefix != "xml" {
                declarations.push((prefix.into(), self.value.text.as_str().into(), input.site.range(attribute.range)));
            }
        }
        for (name, uri) in defaults {
            if let Some(prefix) = declared_prefix(name).filter(|prefix| !seen.contains(prefix) && *prefix != "xml") {
                self.expansion.charge(0, element_name)?;
                declarations.push((SmolStr::new(prefix), uri.clone(), element_name));
            }
        }
        for (prefix, uri, _) in &declarations {
            self.names.bind(prefix.clone(), uri.clone());
        }
        Ok(declarations)
    }

    fn attribute(&mut self, input: Input<'_>, attribute: &WrittenAttribute, is_tokenized: bool) -> Limited {
        let resolved = self.names.resolve(&input.text[attribute.name], Role::Attribute, &mut self.arena);
        if !resolved.is_bound {
            self.unbound(input, attribute.name);
        }
        if !self.names.claim(resolved, self.arena.current()) {
            self.repeated(input, attribute.name);
            return Ok(());
        }
        let is_plain = |byte| byte > b' ' && byte != b'&' || byte == b' ' && !is_tokenized;
        let written = input.site.range(attribute.value);
        let value = if matches!(input.site, Site::File) && input.text[attribute.value].bytes().all(is_plain) {
            Value::Written(written)
        } else {
            self.normalize(input, attribute.value)?;
            let collapsed = is_tokenized.then(|| collapse_spaces(&self.value.text));
            if let Some(collapsed) = collapsed.filter(|collapsed| *collapsed != self.value.text) {
                self.value.clear();
                self.value.push(&collapsed, written, Origin::Entity);
            }
            Value::Cooked(written, &self.value)
        };
        self.arena.leaf(NodeKind::Attribute, resolved.id, input.place(attribute.range), value);
        Ok(())
    }

    /// Puts the normalised value into `self.value`.
    fn normalize(&mut self, input: Input<'_>, value: TextRange) -> Limited {
        self.value.clear();
        let mut normalizer = Normalizer {
            entities: &self.dtd.entities,
            expansion: &mut self.expansion,
            value: &mut self.value,
            fault: None,
        };
        normalizer.append(&input.text[value], value.start().into(), input.site)?;
        if let Some(fault) = normalizer.fault {
            self.report_in(input, fault);
        }
        Ok(())
    }

    fn unbound(&mut self, input: Input<'_>, name: TextRange) {
        let prefix = input.text[name].split(':').next().unwrap_or_default();
        self.fault(input, name, || format!("the prefix `{prefix}` is not declared; add `xmlns:{prefix}=\"…\"`"));
    }

    fn repeated(&mut self, input: Input<'_>, name: TextRange) {
        self.fault(input, name, || format!("the attribute `{}` is given twice", &input.text[name]));
    }

    pub fn end_element(&mut self, input: Input<'_>, tag: TextRange, name: TextRange, is_damaged: bool) {
        let written = &input.text[name];
        // An empty literal has a dangling address, on which `memcmp` is very slow with some processors.
        let (prefix, local) = written.split_once(':').unwrap_or((&written[..0], written));
        let is_named = |open: &OpenElement| {
            let name = self.arena.document().node(open.id).qname();
            name.name.local == local && name.prefix == prefix
        };
        // An end tag that is further off than this is more likely a stray one.
        let nearest = self.open.len().saturating_sub(crate::limits::ELEMENT_DEPTH).max(input.floor);
        let tag = input.site.range(tag);
        if let Some(index) = self.open[nearest..].iter().rposition(is_named) {
            self.close_unclosed(input, nearest + index + 1, tag.start());
            return self.close_element(tag.end());
        }
        let Some(open) = self.open[input.floor..].last_mut() else {
            return self.fault(input, name, || format!("`</{written}>` closes no element"));
        };
        // Either name may be the mistaken one, so the element stays open, and is not reported again.
        let (id, was_damaged) = (open.id, std::mem::replace(&mut open.is_damaged, true));
        if !is_damaged && !was_damaged {
            let expected = self.describe(id, "/");
            self.fault(input, name, || format!("expected {expected}, not `</{written}>`"));
        }
    }

    /// Closes elements that have no end tag, until `depth` are left.
    pub fn close_unclosed(&mut self, input: Input<'_>, depth: usize, end: TextSize) {
        let mut is_reported = false;
        while let Some(&OpenElement { id, is_damaged, .. }) = self.open.get(depth..).and_then(<[_]>::last) {
            if !is_damaged && !is_reported {
                let message = format!("{} is never closed", self.describe(id, ""));
                let range = self.arena.document().node(id).name_range();
                self.report_in(input, Error::new(ErrorKind::Syntax, range, message));
            }
            // The end tag of an outer element of the same name was taken for this one.
            is_reported = true;
            self.close_element(end);
        }
    }

    fn describe(&self, element: NodeId, slash: &str) -> String {
        format!("`<{slash}{}>`", self.arena.document().node(element).qname())
    }

    pub fn close_element(&mut self, end: TextSize) {
        self.flush_text();
        if let Some(open) = self.open.pop() {
            self.names.unbind_to(open.bindings_before);
            self.arena.close(end);
        }
    }
}
