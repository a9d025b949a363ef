//! Complex type definitions (part 1, section 3.4.2).

use super::components::{Components, Definition, Methods, TypeRef};
use super::item::Item;
use crate::datatype::Datatype;
use crate::grammar::{Content, Model, Text};

const PARTICLES: [&str; 4] = ["sequence", "choice", "all", "group"];

impl<'a> Components<'a> {
    pub fn complex_type(&mut self, item: Item<'a>) -> Definition {
        let wrapper = item.child(&["simpleContent", "complexContent"]);
        let derivation = wrapper.and_then(|wrapper| wrapper.child(&["extension", "restriction"]));
        let base = match (wrapper, derivation.and_then(|derivation| derivation.token("base").zip(Some(derivation)))) {
            (None, _) => TypeRef::ANY,
            (_, Some((reference, derivation))) => self.named_type(derivation, reference),
            (Some(wrapper), None) => {
                self.fault(
                    wrapper,
                    format!("`{}` needs an extension or a restriction with a base", wrapper.node.qname()),
                );
                self.unknown_type()
            }
        };
        self.widen(self[base].widened.clone());
        if self.is_unknown(base) && item.is_global() {
            self.lose_track();
        }
        let body = derivation.unwrap_or(item);
        let method = if body.kind() == "extension" { Methods::EXTENSION } else { Methods::RESTRICTION };
        let extended = (method == Methods::EXTENSION).then_some(base);
        if let Some(assertion) = body.child(&["assert"]) {
            self.leave_out(assertion);
        }
        let content = if wrapper.is_some_and(|wrapper| wrapper.kind() == "simpleContent") {
            Content::value(self.simple_content(body, base))
        } else {
            let is_mixed = wrapper.and_then(|wrapper| wrapper.flag("mixed")).or(item.flag("mixed")) == Some(true);
            self.complex_content(body, is_mixed, extended)
        };
        let inherited = extended.map(|base| self[base].open.clone());
        let open = Model::choice(inherited.into_iter().chain([self.open_content(body, &content)]));
        Definition {
            name: None,
            base: Some((base, method)),
            is_simple: false,
            is_abstract: item.flag("abstract") == Some(true),
            block: Methods::blocked_by(item),
            members: Vec::new(),
            attributes: self.derived_attributes(item, body, base),
            content,
            open,
            widened: None,
        }
    }

    fn simple_content(&mut self, derivation: Item<'a>, base: TypeRef) -> Datatype {
        let inner = derivation.child(&["simpleType"]).map(|inner| self.definition(inner));
        let datatype =
            inner.map(|inner| self.datatype(derivation, inner)).or_else(|| self[base].content.text.datatype().cloned());
        if datatype.is_none() && self.widened.is_none() {
            self.fault(derivation, "the base of simple content must have simple content");
        }
        self.restricted(&datatype.unwrap_or_else(Datatype::any), derivation)
    }

    fn complex_content(&mut self, body: Item<'a>, is_mixed: bool, extended: Option<TypeRef>) -> Content {
        let own =
            body.child(&PARTICLES).filter(|&particle| !is_empty(particle)).map(|particle| self.particle(particle));
        let text = match own {
            _ if is_mixed => Text::Mixed,
            Some(_) => Text::Whitespace,
            None => Text::None,
        };
        let Some(base) = extended.map(|base| self[base].content.clone()) else {
            return Content { model: own.unwrap_or(Model::Empty), text };
        };
        let Some(own) = own else {
            return if is_mixed && base.text == Text::None { Content { text, ..base } } else { base };
        };
        if base.text.datatype().is_some() {
            self.fault(body, "simple content cannot be extended with elements");
        }
        let text = if matches!(base.text, Text::Mixed | Text::Value(_)) { Text::Mixed } else { text };
        // XSD 1.1 lets one `all` extend another.
        let is_all = body.child(&["all"]).is_some() || matches!(own, Model::Interleave(_));
        let model = if is_all { Model::interleave([base.model, own]) } else { Model::sequence([base.model, own]) };
        Content { model: self.bounded(body, model), text }
    }

    /// The wildcards of XSD 1.1 that may stand anywhere among the children. A suffix is treated alike.
    fn open_content(&mut self, body: Item<'a>, content: &Content) -> Model {
        let default = Item::schema(body.file)
            .children()
            .find(|child| !child.is_reference())
            .filter(|first| first.kind() == "defaultOpenContent");
        let default =
            default.filter(|default| content.text != Text::None || default.flag("appliesToEmpty") == Some(true));
        let open = body.child(&["openContent"]).or(default).filter(|open| open.token("mode") != Some("none"));
        match open.and_then(|open| Some((open, open.child(&["any"])?))) {
            Some((open, any)) if content.text.datatype().is_none() => {
                self.leave_out(open);
                self.particle(any)
            }
            _ => Model::NotAllowed,
        }
    }
}

/// Whether a type with this particle has empty content, which allows not even white space.
fn is_empty(particle: Item<'_>) -> bool {
    let is_childless = particle.children().next().is_none();
    match particle.kind() {
        _ if particle.token("maxOccurs") == Some("0") => true,
        "sequence" | "all" => is_childless,
        "choice" => is_childless && particle.token("minOccurs") == Some("0"),
        _ => false,
    }
}
