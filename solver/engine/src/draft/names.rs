//! Finitely many names that stand for all.

use rustc_hash::FxHashSet;
use smol_str::{SmolStr, format_smolstr};
use xpa_schema::NameClass;
use xpa_xml::Name;

use super::{Draft, Fact, Sort};
use crate::flow::Catalogue;
use crate::formula::{Formula, Kinds, NodeTest, Shape};

/// Members of `names`, among them one for each way in which a member can pass and fail the tests.
/// `spare` more are invented, for nodes that need distinct names.
pub(crate) fn representatives<'t>(
    names: &NameClass,
    tests: impl Iterator<Item = &'t NodeTest> + Clone,
    spare: usize,
) -> impl Iterator<Item = Name> {
    let listed = names.mentioned_names();
    let (mut namespaces, mut locals, mut whole) = (Vec::new(), Vec::new(), Vec::new());
    if names.is_wildcard() {
        let parts = tests.clone().filter(|test| test.local.is_none() || test.namespace.is_none());
        whole.extend(tests.clone().filter_map(NodeTest::name));
        namespaces.extend(parts.clone().filter_map(|test| test.namespace.clone()).chain([SmolStr::default()]));
        namespaces.extend_from_slice(names.mentioned_namespaces());
        namespaces.sort_unstable();
        namespaces.dedup();
        let is_tested = |uri: &SmolStr| namespaces.contains(uri) || whole.iter().any(|name| name.namespace == *uri);
        namespaces.extend(invented("urn:example:other").find(|uri| !is_tested(uri)));
        namespaces.retain(|namespace| names.is_open_in(namespace));
        let is_fresh = |local: &SmolStr| {
            tests.clone().all(|test| test.local.as_ref() != Some(local))
                && namespaces.iter().all(|uri| names.contains(&Name::new(uri.clone(), local.clone())))
        };
        locals.extend(invented("other").filter(is_fresh).take(spare + 1));
        locals.extend(parts.filter_map(|test| test.local.clone()));
    }
    let in_each = move |uri: SmolStr| locals.clone().into_iter().map(move |local| Name::new(uri.clone(), local));
    let of_open_namespaces = namespaces.into_iter().flat_map(in_each).chain(whole).filter(|name| names.contains(name));
    of_open_namespaces.chain(listed.iter().filter(|name| !names.is_open_in(&name.namespace)).cloned())
}

fn invented(stem: &'static str) -> impl Iterator<Item = SmolStr> {
    [SmolStr::new_static(stem)].into_iter().chain((2..).map(move |number| format_smolstr!("{stem}{number}")))
}

/// A member of `names` that agrees with the facts and is not taken.
pub(crate) fn choose_name(names: &NameClass, facts: &[Fact], taken: &[Name]) -> Option<Name> {
    let tests = facts.iter().filter_map(|fact| match fact.formula.shape() {
        Shape::Test(test) => Some((test, fact.holds)),
        _ => None,
    });
    let fits =
        |name: &Name| !taken.contains(name) && tests.clone().all(|(test, holds)| test.accepts_name(name) == holds);
    match tests.clone().find_map(|(test, holds)| test.name().filter(|_| holds)) {
        Some(name) => Some(name).filter(|name| names.contains(name) && fits(name)),
        None => representatives(names, tests.clone().map(|(test, _)| test), taken.len()).find(fits),
    }
}

impl Draft<'_> {
    /// A name for a node that agrees with its facts.
    pub fn name(&self, catalogue: &Catalogue, node: usize, taken: &[Name]) -> Option<Name> {
        let facts = &self.nodes[node].facts;
        match self.nodes[node].sort {
            Sort::Parent(id) => choose_name(&catalogue.grammar[id].names, facts, taken),
            Sort::Attribute(number) => choose_name(&catalogue.declarations[number].1.names, facts, taken),
            Sort::Leaf(_) => choose_name(&NameClass::namespace(""), facts, taken),
        }
    }

    /// Distinct names for the attributes of an element.
    pub fn attribute_names(&self, catalogue: &Catalogue, element: usize) -> Option<Vec<Name>> {
        self.nodes[element].attributes.iter().try_fold(Vec::new(), |mut taken, &attribute| {
            taken.push(self.name(catalogue, attribute, &taken)?);
            Some(taken)
        })
    }
}

/// The name tests that apply to one kind of node. Names that pass the same ones need not be told apart.
pub(crate) struct NameTests<'f>(Vec<(&'f Formula, &'f NodeTest)>);

/// The positions of the tests that a name passes.
pub(crate) type Signature = Vec<usize>;

impl<'f> NameTests<'f> {
    pub fn new(atoms: &[&'f Formula], kind: Kinds) -> Self {
        let tests = atoms.iter().filter_map(|&atom| match atom.shape() {
            Shape::Test(test) if test.tests_name() && test.kinds.contains(kind) => Some((atom, test)),
            _ => None,
        });
        NameTests(tests.collect())
    }

    pub fn formulas(&self) -> impl Iterator<Item = &'f Formula> {
        self.0.iter().map(|test| test.0)
    }

    pub fn signature(&self, name: &Name) -> Signature {
        (0..self.0.len()).filter(|&position| self.0[position].1.accepts_name(name)).collect()
    }

    /// The signatures of the members of a class, each with one member.
    pub fn signatures(&self, names: &NameClass) -> Vec<(Signature, Name)> {
        let mut seen = FxHashSet::default();
        let members = representatives(names, self.0.iter().map(|test| test.1), 0);
        members
            .map(|name| (self.signature(&name), name))
            .filter(|(signature, _)| seen.insert(signature.clone()))
            .collect()
    }

    /// Whether only one name has the signature.
    pub fn is_single(&self, signature: &Signature) -> bool {
        let mut passed = signature.iter().map(|&position| self.0[position].1);
        passed.clone().any(|test| test.local.is_some()) && passed.any(|test| test.namespace.is_some())
    }

    pub fn facts(&self, signature: &Signature) -> impl Iterator<Item = Fact<'f>> {
        self.0.iter().enumerate().map(|(position, test)| Fact::new(test.0, signature.contains(&position)))
    }
}
