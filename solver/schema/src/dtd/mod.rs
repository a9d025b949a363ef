//! The DTD front end.
//!
//! An element gives one type for each default namespace that can be in scope at it, which is nearly always one.

mod attributes;
mod namespaces;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_xml::dtd::{ContentSpec, EntityValue, Occurrence, Particle, Term};
use xpa_xml::{Dtd, Name};

use crate::grammar::{Basis, Content, ElementType, GrammarBuilder, Model, Precision, Spelling, Text, TypeId};
use crate::load::{Loaded, SchemaError};
use namespaces::Namespaces;

struct Compiler<'a> {
    dtd: &'a Dtd,
    namespaces: Namespaces,
    /// The place of each element among the declarations.
    declared: FxHashMap<&'a str, usize>,
    datatypes: attributes::Datatypes<'a>,
    builder: GrammarBuilder,
    /// By element: its types, each with the default namespace inside it.
    types: Vec<Vec<(SmolStr, TypeId)>>,
    pending: Vec<(usize, SmolStr, TypeId)>,
    undeclared: FxHashMap<Name, TypeId>,
    /// The type of what is inside those.
    any: Option<TypeId>,
}

pub(crate) fn grammar(dtd: &Dtd) -> Result<Loaded, SchemaError> {
    let missing = dtd.missing.iter().map(|entity| SchemaError::new(&entity.message, entity.location.clone()));
    let errors = dtd.errors.iter().map(|error| SchemaError::new(&error.message, error.location.clone()));
    let problems: Vec<SchemaError> = missing.chain(errors).collect();
    // A missing entity leaves broken declarations behind it. Any other fault is the DTD's own.
    if dtd.elements.is_empty() || (dtd.missing.is_empty() && !dtd.errors.is_empty()) {
        let start = dtd.sources.first().map(|source| source.location(Default::default()));
        return Err(problems
            .into_iter()
            .next()
            .unwrap_or_else(|| SchemaError::new("the DTD declares no element", start)));
    }
    let mut compiler = Compiler {
        dtd,
        namespaces: Namespaces::of(dtd),
        declared: dtd
            .elements
            .iter()
            .enumerate()
            .rev()
            .map(|(index, element)| (element.name.as_str(), index))
            .collect(),
        datatypes: FxHashMap::default(),
        builder: GrammarBuilder::new(),
        types: vec![Vec::new(); dtd.elements.len()],
        pending: Vec::new(),
        undeclared: FxHashMap::default(),
        any: None,
    };
    compiler.add_elements();
    let Compiler { mut builder, namespaces, .. } = compiler;
    for (name, _) in dtd.entities.iter().filter(|(_, entity)| matches!(entity.value, EntityValue::Unparsed { .. })) {
        builder.add_unparsed_entity(name.clone());
    }
    if let Some(reason) = problems.first().map(|problem| problem.message.clone()).or(namespaces.doubt) {
        builder.set_basis(Basis::Partial(reason.into()));
    }
    Ok(Loaded { grammar: builder.finish(), problems })
}

fn split(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

impl Compiler<'_> {
    fn add_elements(&mut self) {
        let inheriting = namespaces::inheriting(self.dtd, &self.declared);
        let roots = (0..self.types.len()).filter(|&index| !inheriting[index]);
        for index in roots {
            let root = self.type_of(index, &SmolStr::default());
            self.builder.add_root(root);
        }
        while let Some((index, namespace, id)) = self.pending.pop() {
            let element = self.element(index, &namespace);
            self.builder.define(id, element);
        }
        for (types, _) in self.types.iter().zip(inheriting).filter(|(_, inherits)| *inherits) {
            types.iter().for_each(|&(_, id)| self.builder.add_fragment(id));
        }
    }

    /// The type of an element whose parent has this default namespace.
    fn type_of(&mut self, index: usize, outer: &SmolStr) -> TypeId {
        let namespace = self.namespaces.default_of(index).unwrap_or(outer);
        if let Some(&(_, id)) = self.types[index].iter().find(|(known, _)| known == namespace) {
            return id;
        }
        let id = self.builder.declare();
        self.types[index].push((namespace.clone(), id));
        self.pending.push((index, namespace.clone(), id));
        id
    }

    fn element(&mut self, index: usize, default: &SmolStr) -> ElementType {
        let declaration = &self.dtd.elements[index];
        let content = match &declaration.content {
            ContentSpec::Empty => Content { model: Model::Empty, text: Text::Nothing },
            ContentSpec::Any => {
                let types = (0..self.types.len()).map(|index| self.type_of(index, default));
                Content::mixed(Model::elements(types.collect()).zero_or_more())
            }
            ContentSpec::Mixed(names) => {
                let types = names.iter().filter_map(|name| self.named(name, default));
                Content::mixed(Model::elements(types.collect()).zero_or_more())
            }
            ContentSpec::Children(particle) => Content::elements(self.particle(particle, default)),
        };
        let (prefix, name) = (split(&declaration.name).0, self.expand(&declaration.name, default));
        let (attributes, declarations) = self.attributes(&declaration.name, default);
        ElementType {
            location: Some(declaration.location.clone()),
            documentation: declaration.comment.clone(),
            spelling: Some(Arc::new(Spelling { prefix: (!prefix.is_empty()).then(|| prefix.into()), declarations })),
            ..ElementType::new(name, attributes, content)
        }
    }

    fn named(&mut self, name: &str, default: &SmolStr) -> Option<TypeId> {
        match self.declared.get(name) {
            Some(&index) => Some(self.type_of(index, default)),
            None => self.undeclared(name, default),
        }
    }

    /// An element whose declaration may be in a part that is missing allows anything.
    fn undeclared(&mut self, written: &str, default: &SmolStr) -> Option<TypeId> {
        let precision = Precision::Widened(self.dtd.missing.first()?.message.as_str().into());
        let name = self.expand(written, default);
        let any = *self.any.get_or_insert_with(|| self.builder.any_element(precision));
        let add = |name: &Name| {
            let element = ElementType { names: name.clone().into(), ..self.builder.get(any).clone() };
            self.builder.add(element)
        };
        Some(*self.undeclared.entry(name).or_insert_with_key(add))
    }

    fn expand(&mut self, written: &str, default: &SmolStr) -> Name {
        let (prefix, local) = split(written);
        Name::new(if prefix.is_empty() { default.clone() } else { self.namespaces.bound_to(prefix) }, local)
    }

    fn particle(&mut self, particle: &Particle, default: &SmolStr) -> Model {
        let model = match &particle.term {
            Term::Name(name) => self.named(name, default).map_or(Model::NotAllowed, Model::element),
            Term::Sequence(parts) => Model::sequence(parts.iter().map(|part| self.particle(part, default))),
            Term::Choice(parts) => Model::choice(parts.iter().map(|part| self.particle(part, default))),
        };
        match particle.occurrence {
            Occurrence::Once => model,
            Occurrence::Optional => model.optional(),
            Occurrence::ZeroOrMore => model.zero_or_more(),
            Occurrence::OneOrMore => model.one_or_more(),
        }
    }
}
