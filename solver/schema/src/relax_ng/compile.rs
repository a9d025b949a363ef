//! Turns patterns into element types.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_xml::Location;

use super::alternatives::{Alternatives, Children};
use super::pattern::{Define, Kind, Named, Operator, Pattern, Repetition, START, shown};
use super::scope::{self, ScopeId, Scopes};
use crate::datatype::{Datatype, Tokens};
use crate::grammar::{
    AttributeUse, Attributes, ElementType, GrammarBuilder, Model, NameClass, Precision, TypeId, TypeSet,
};
use crate::load::SchemaError;

/// How deep patterns may nest through references.
const DEPTH: usize = 256;
/// How many patterns one `list` may expand to.
const TOKENS: usize = 10_000;

/// `None` outside any grammar.
type Scope = Option<ScopeId>;

/// An `element` pattern. Until all are compiled, models have numbers of these and not of types.
#[derive(Clone, Copy)]
enum Leaf<'a> {
    Element(&'a Named, &'a Location, Scope),
    /// The content of a pattern that is not known.
    Anything,
}

struct Compiler<'a> {
    scopes: Scopes<'a>,
    leaves: Vec<Leaf<'a>>,
    /// `None` while the definition is being compiled.
    definitions: FxHashMap<(ScopeId, &'a str), Option<Alternatives>>,
    problems: &'a mut Vec<SchemaError>,
    /// Whether an included grammar is missing, which explains any undefined reference.
    is_partial: bool,
    depth: usize,
    tokens: usize,
}

pub(super) fn types<'a>(top: &'a Pattern, is_partial: bool, problems: &'a mut Vec<SchemaError>) -> GrammarBuilder {
    let (scopes, definitions) = Default::default();
    let mut compiler =
        Compiler { scopes, leaves: vec![Leaf::Anything], definitions, problems, is_partial, depth: 0, tokens: 0 };
    let start = compiler.pattern(top, None);
    let mut builder = GrammarBuilder::new();
    let mut types: Vec<TypeSet> = Vec::new();
    while let Some(&leaf) = compiler.leaves.get(types.len()) {
        types.push(compiler.element_types(leaf).into_iter().map(|element| builder.add(element)).collect());
    }
    builder.resolve_leaves(types.iter().flat_map(TypeSet::iter), &types);
    let models = start.pairs.into_iter().map(|pair| pair.children.into_content().model.types());
    for leaf in models.fold(TypeSet::new(), |all, leaves| all.union(&leaves)).iter() {
        types[leaf.index()].iter().for_each(|root| builder.add_root(root));
    }
    builder
}

/// Any attributes and any content.
fn anything(reason: Arc<str>) -> Alternatives {
    let model = Model::choice([Model::Text, Model::element(TypeId::from_index(0))]).zero_or_more();
    Alternatives::of(Attributes::any(), Children::Elements(model)).widened_by(Some(reason))
}

impl<'a> Compiler<'a> {
    fn element_types(&mut self, leaf: Leaf<'a>) -> Vec<ElementType> {
        let (Alternatives { pairs, widened }, named, location) = match leaf {
            Leaf::Element(named, location, scope) => (self.pattern(&named.content, scope), Some(named), Some(location)),
            Leaf::Anything => (anything("it stands for a pattern that is not known".into()), None, None),
        };
        let names = named.map_or_else(NameClass::any, |named| named.names.clone());
        let precision = match widened {
            Some(reason) => Precision::Widened(reason),
            None if names.is_wildcard() => Precision::Wildcard,
            None => Precision::Exact,
        };
        let types = pairs.into_iter().map(|pair| ElementType {
            precision: precision.clone(),
            location: location.cloned(),
            documentation: named.and_then(|named| named.documentation.clone()),
            ..ElementType::new(names.clone(), pair.attributes, pair.children.into_content())
        });
        types.collect()
    }

    fn fault(&mut self, message: String, location: &Location) -> Alternatives {
        anything(SchemaError::new(message, location.clone()).add_to(self.problems))
    }

    fn pattern(&mut self, pattern: &'a Pattern, scope: Scope) -> Alternatives {
        self.depth += 1;
        let compiled = if self.depth > DEPTH {
            Err("patterns nest too deeply".to_owned())
        } else {
            self.correct_pattern(pattern, scope)
        };
        self.depth -= 1;
        compiled.unwrap_or_else(|message| self.fault(message, &pattern.location))
    }

    fn correct_pattern(&mut self, pattern: &'a Pattern, scope: Scope) -> Result<Alternatives, String> {
        Ok(match &pattern.kind {
            Kind::Empty => Model::Empty.into(),
            Kind::Text => Model::Text.into(),
            Kind::NotAllowed => Alternatives::default(),
            Kind::Unknown(reason) => anything(reason.clone()),
            Kind::UnknownData(reason) => Alternatives::from(Datatype::any()).widened_by(Some(reason.clone())),
            Kind::Element(named) => {
                self.leaves.push(Leaf::Element(named, &pattern.location, scope));
                Model::element(TypeId::from_index(self.leaves.len() - 1)).into()
            }
            Kind::Attribute(named) => self.attribute(named, &pattern.location, scope)?,
            Kind::Data { datatype, except: None } => datatype.clone().into(),
            Kind::Data { datatype, except: Some(except) } => match self.pattern(except, scope) {
                Alternatives { widened: Some(reason), .. } => {
                    Alternatives::from(datatype.clone()).widened_by(Some(reason))
                }
                excluded => datatype.except(&excluded.datatype().ok_or("`except` can hold only data")?).into(),
            },
            Kind::List(inner) => {
                self.tokens = 0;
                match self.list(inner, scope) {
                    Ok(tokens) => Datatype::tokens(tokens).into(),
                    Err(reason) => Alternatives::from(Datatype::any()).widened_by(Some(reason)),
                }
            }
            Kind::Combined(operator, parts) => self.combined(*operator, parts.iter(), scope)?,
            Kind::Mixed(inner) => join(self.pattern(inner, scope), Operator::Interleave, Model::Text.into())?,
            Kind::Repeated(Repetition::OneOrMore, inner) => self.pattern(inner, scope).one_or_more()?,
            Kind::Repeated(repetition, inner) => {
                let once = self.pattern(inner, scope);
                let some = if *repetition == Repetition::Optional { once } else { once.one_or_more()? };
                some.combine(Operator::Choice, Model::Empty.into())?
            }
            Kind::Ref(_) | Kind::ParentRef(_) | Kind::Grammar(_) => match self.target(pattern, scope) {
                Ok((scope, parts)) => self.definition(scope, &parts)?,
                Err(reason) => anything(reason),
            },
        })
    }

    fn combined(
        &mut self,
        operator: Operator,
        parts: impl Iterator<Item = &'a Pattern>,
        scope: Scope,
    ) -> Result<Alternatives, String> {
        // Joining neighbours, and not each part to all before it, keeps a choice of thousands of values fast.
        let mut compiled: Vec<Alternatives> = parts.map(|part| self.pattern(part, scope)).collect();
        while compiled.len() > 1 {
            let mut rest = std::mem::take(&mut compiled).into_iter();
            while let Some(left) = rest.next() {
                compiled.push(match rest.next() {
                    Some(right) => join(left, operator, right)?,
                    None => left,
                });
            }
        }
        Ok(compiled.pop().unwrap_or_default())
    }

    fn attribute(&mut self, named: &'a Named, location: &Location, scope: Scope) -> Result<Alternatives, String> {
        let content = self.pattern(&named.content, scope);
        if content.pairs.is_empty() {
            return Ok(content);
        }
        let datatype = content.datatype().or_else(|| content.widened.as_ref().map(|_| Datatype::any()));
        let attribute = AttributeUse {
            default: named.default.clone(),
            location: Some(location.clone()),
            documentation: named.documentation.clone(),
            ..AttributeUse::new(
                named.names.intersection(&NameClass::any_attribute()),
                datatype.ok_or("an attribute cannot hold elements or attributes")?,
            )
        };
        Ok(Alternatives::from(Attributes::required(attribute)).widened_by(content.widened))
    }

    /// The definition that a reference or a grammar stands for.
    fn target(&mut self, pattern: &'a Pattern, scope: Scope) -> Result<(ScopeId, Vec<&'a Define>), Arc<str>> {
        let (scope, name) = match &pattern.kind {
            Kind::Ref(name) => (scope, name.as_str()),
            Kind::ParentRef(name) => (scope.and_then(|scope| self.scopes.parent(scope)), name.as_str()),
            Kind::Grammar(defines) => (Some(self.scopes.add(defines, scope)), START),
            _ => (None, START),
        };
        scope.and_then(|scope| Some((scope, self.scopes.parts(scope, name)?))).ok_or_else(|| {
            let problem = SchemaError::new(format!("`{}` is not defined", shown(name)), pattern.location.clone());
            if self.is_partial { problem.message.into() } else { problem.add_to(self.problems) }
        })
    }

    fn definition(&mut self, scope: ScopeId, parts: &[&'a Define]) -> Result<Alternatives, String> {
        let name = parts[0].name.as_str();
        if let Some(known) = self.definitions.get(&(scope, name)) {
            return known
                .clone()
                .ok_or_else(|| format!("`{}` refers to itself with no element in between", shown(name)));
        }
        self.definitions.insert((scope, name), None);
        let compiled = match scope::operator(parts) {
            Ok(operator) => self.combined(operator, parts.iter().map(|define| &define.pattern), Some(scope)),
            Err(problem) => Ok(anything(problem.add_to(self.problems))),
        };
        let compiled = compiled.unwrap_or_else(|message| self.fault(message, &parts[0].location));
        self.definitions.insert((scope, name), Some(compiled.clone()));
        Ok(compiled)
    }

    fn lists(&mut self, parts: impl IntoIterator<Item = &'a Pattern>, scope: Scope) -> Result<Vec<Tokens>, Arc<str>> {
        self.depth += 1;
        let tokens = parts.into_iter().map(|part| self.list(part, scope)).collect();
        self.depth -= 1;
        tokens
    }

    /// The content of a `list`, or why it cannot be modelled.
    fn list(&mut self, pattern: &'a Pattern, scope: Scope) -> Result<Tokens, Arc<str>> {
        self.tokens += 1;
        if self.depth > DEPTH || self.tokens > TOKENS {
            return Err(SchemaError::new("the list is too large, or refers to itself", pattern.location.clone())
                .add_to(self.problems));
        }
        Ok(match &pattern.kind {
            Kind::Empty => Tokens::Empty,
            Kind::Combined(Operator::Choice, parts) => Tokens::Choice(self.lists(parts, scope)?),
            Kind::Combined(Operator::Group, parts) => Tokens::Sequence(self.lists(parts, scope)?),
            Kind::Repeated(repetition, inner) => {
                let once = Tokens::Sequence(self.lists([&**inner], scope)?);
                let some = if *repetition == Repetition::Optional { once } else { Tokens::OneOrMore(once.into()) };
                if *repetition == Repetition::OneOrMore { some } else { Tokens::Choice(vec![some, Tokens::Empty]) }
            }
            Kind::Ref(_) | Kind::ParentRef(_) | Kind::Grammar(_) => {
                let (scope, parts) = self.target(pattern, scope)?;
                Tokens::Choice(self.lists(parts.iter().map(|define| &define.pattern), Some(scope))?)
            }
            Kind::Data { .. } | Kind::NotAllowed | Kind::UnknownData(_) | Kind::Unknown(_) => {
                match self.pattern(pattern, scope) {
                    Alternatives { widened: Some(reason), .. } => return Err(reason),
                    data => Tokens::One(data.datatype().unwrap_or_else(Datatype::any)),
                }
            }
            _ => {
                return Err(
                    SchemaError::new("a list can hold only data", pattern.location.clone()).add_to(self.problems)
                );
            }
        })
    }
}

/// A part that is not known clashes with whatever stands beside it, which is no further fault.
fn join(left: Alternatives, operator: Operator, right: Alternatives) -> Result<Alternatives, String> {
    let excuse = left.widened.clone().or_else(|| right.widened.clone());
    left.combine(operator, right).or_else(|message| excuse.map(anything).ok_or(message))
}
