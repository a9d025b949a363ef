//! The sets of attributes that leave the fewest candidates.
//!
//! Names are decided one after the other. Choices that leave the same remainder of every pattern are followed once.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use xpa_xml::{Name, XSI_NAMESPACE};

use super::add_minimal;
use super::profiles::Profiles;
use super::values::Probe;
use crate::complete::SketchNode;
use crate::datatype::{Datatype, Demand};
use crate::grammar::{AttributeUse, Attributes, NameClass, TypeId, TypeSet};

/// How many different remainders are followed.
const STATES: usize = 2_000;
/// How many names stand for one wildcard at most. Each can rule out another candidate.
const INVENTED: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Given {
    pub attributes: Vec<SketchNode>,
    pub absent: NameClass,
}

/// A leaf of a pattern, compared by address.
#[derive(Clone, Copy)]
struct Leaf<'a>(&'a AttributeUse);

impl PartialEq for Leaf<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Leaf<'_> {}

impl std::hash::Hash for Leaf<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

/// What a pattern still asks of the names that are not yet decided.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Rest<'a> {
    Leaves { leaves: Vec<Leaf<'a>>, required: bool, repeats: bool },
    All(Vec<Rest<'a>>),
    Choice(Vec<Rest<'a>>),
}

impl<'a> Rest<'a> {
    const NONE: Self = Rest::All(Vec::new());

    fn of(pattern: &'a Attributes) -> Self {
        match pattern {
            Attributes::One { attribute, required } => {
                Rest::Leaves { leaves: vec![Leaf(attribute)], required: *required, repeats: false }
            }
            Attributes::Many { uses, required } => Rest::Leaves {
                leaves: uses.iter().map(|leaf| Leaf(leaf)).collect(),
                required: *required,
                repeats: true,
            },
            Attributes::All(parts) => Rest::All(parts.iter().map(Rest::of).collect()),
            Attributes::Choice(branches) => Rest::Choice(branches.iter().map(Rest::of).collect()),
        }
    }

    fn choice(branches: impl Iterator<Item = Self>) -> Option<Self> {
        let mut branches: Vec<Self> = branches.collect();
        branches.dedup();
        if branches.len() > 1 { Some(Rest::Choice(branches)) } else { branches.pop() }
    }

    fn is_satisfied(&self) -> bool {
        match self {
            Rest::Leaves { required, .. } => !required,
            Rest::All(parts) => parts.iter().all(Rest::is_satisfied),
            Rest::Choice(branches) => branches.iter().any(Rest::is_satisfied),
        }
    }

    /// What remains once no further attribute can have this name.
    fn without(&self, name: &Name) -> Option<Self> {
        match self {
            Rest::Leaves { leaves, required, repeats } => {
                let leaves: Vec<Leaf> =
                    leaves.iter().copied().filter(|leaf| leaf.0.names.as_single() != Some(name)).collect();
                if leaves.is_empty() {
                    (!required).then_some(Rest::NONE)
                } else {
                    Some(Rest::Leaves { leaves, required: *required, repeats: *repeats })
                }
            }
            Rest::All(parts) => {
                let mut parts: Vec<Self> = parts.iter().map(|part| part.without(name)).collect::<Option<_>>()?;
                parts.retain(|part| *part != Rest::NONE);
                Some(if parts.len() == 1 { parts.swap_remove(0) } else { Rest::All(parts) })
            }
            Rest::Choice(branches) => Rest::choice(branches.iter().filter_map(|branch| branch.without(name))),
        }
    }

    /// What remains after an attribute that is valid for the leaves which pass the test.
    fn with(&self, fits: &impl Fn(&AttributeUse) -> bool) -> Option<Self> {
        match self {
            Rest::Leaves { leaves, .. } if !leaves.iter().any(|leaf| fits(leaf.0)) => None,
            Rest::Leaves { leaves, repeats: true, .. } => {
                Some(Rest::Leaves { leaves: leaves.clone(), required: false, repeats: true })
            }
            Rest::Leaves { .. } => Some(Rest::NONE),
            Rest::All(parts) => {
                let (index, rest) =
                    parts.iter().enumerate().find_map(|(index, part)| Some((index, part.with(fits)?)))?;
                Some(Rest::All([&parts[..index], &[rest], &parts[index + 1..]].concat()))
            }
            Rest::Choice(branches) => Rest::choice(branches.iter().filter_map(|branch| branch.with(fits))),
        }
    }
}

/// The remainder of the old pattern, and of each candidate that is left.
type State<'a> = (Rest<'a>, Vec<(TypeId, Rest<'a>)>);

/// The minimal sets of candidates that accept some attributes of the old type, each with those attributes.
pub(super) fn choices(profiles: &mut Profiles, id: TypeId, candidates: &TypeSet) -> Vec<(TypeSet, Given)> {
    let question = profiles.question;
    if candidates.is_empty() {
        return vec![(TypeSet::new(), Given::default())];
    }
    let pattern = &question.old[id].attributes;
    let (own, theirs): (_, Vec<_>) =
        (pattern.uses(), candidates.iter().flat_map(|id| question.new[id].attributes.uses()).collect());
    let start = (Rest::of(pattern), candidates.iter().map(|id| (id, Rest::of(&question.new[id].attributes))).collect());
    let mut states: IndexMap<State, Vec<(Name, String)>, FxBuildHasher> = IndexMap::from_iter([(start, Vec::new())]);
    let mut names = names(&own, &theirs, candidates.len().min(INVENTED));
    names.retain(|name| pattern.covers(name));
    // A required attribute, above all `xsi:type`, tends to rule out most candidates at once.
    names.sort_by_cached_key(|name| !pattern.requires(name));
    for name in names {
        let left: TypeSet = states.keys().flat_map(|(_, new)| new).map(|&(id, _)| id).collect();
        let theirs = left.iter().flat_map(|id| question.new[id].attributes.uses());
        let is_ignored = !question.is_strict && name.namespace == XSI_NAMESPACE && !pattern.requires(&name);
        let others: Vec<&Datatype> =
            theirs.filter(|leaf| leaf.names.contains(&name)).map(|leaf| &leaf.datatype).collect();
        let leaves = own.iter().filter(|leaf| leaf.names.contains(&name) && !is_ignored);
        let options: Vec<(&AttributeUse, Probe)> = leaves
            .flat_map(|&leaf| {
                profiles.comparisons.probes(&leaf.datatype, &others).into_iter().map(move |probe| (leaf, probe))
            })
            .collect();
        let previous = std::mem::take(&mut states);
        for option in [None].into_iter().chain(options.iter().map(Some)) {
            for (state, given) in &previous {
                let Some(next) = step(state, &name, option) else { continue };
                states.entry(next).or_insert_with(|| {
                    given.iter().cloned().chain(option.map(|(_, probe)| (name.clone(), probe.text.clone()))).collect()
                });
            }
        }
        if states.len() > STATES {
            profiles.doubt.get_or_insert_with(|| {
                format!("the attributes of `{}` combine in too many ways", question.old[id].label())
            });
            states.truncate(STATES);
        }
    }
    let mut finished: Vec<_> = states.into_iter().filter(|((old, _), _)| old.is_satisfied()).collect();
    finished.sort_by_key(|(_, given)| given.len());
    let mut minimal = Vec::new();
    for ((_, new), given) in finished {
        let attribute =
            |(name, text): (Name, String)| SketchNode::Attribute { names: name.into(), value: Demand::exactly(text) };
        let types: TypeSet = new.iter().filter(|(_, rest)| rest.is_satisfied()).map(|&(id, _)| id).collect();
        // Completion chooses better values where these rule nothing out.
        let is_telling = types != *candidates;
        add_minimal(&mut minimal, types, || {
            if is_telling {
                Given { attributes: given.into_iter().map(attribute).collect(), absent: NameClass::any() }
            } else {
                Given::default()
            }
        });
    }
    if minimal.is_empty() {
        profiles
            .doubt
            .get_or_insert_with(|| format!("no valid attributes were found for `{}`", question.old[id].label()));
    }
    minimal
}

/// Decides one name: it is absent, or valid for this leaf of the old pattern with this string.
fn step<'a>((old, new): &State<'a>, name: &Name, option: Option<&(&AttributeUse, Probe)>) -> Option<State<'a>> {
    let Some((leaf, probe)) = option else {
        return Some((
            old.without(name)?,
            new.iter().filter_map(|(id, rest)| Some((*id, rest.without(name)?))).collect(),
        ));
    };
    let old = old.with(&|own| std::ptr::eq(own, *leaf))?.without(name)?;
    let fits = |theirs: &AttributeUse| theirs.names.contains(name) && probe.suits(&theirs.datatype);
    Some((old, new.iter().filter_map(|(id, rest)| Some((*id, rest.with(&fits)?.without(name)?))).collect()))
}

/// Every name that a pattern mentions, and `count` others for each namespace that a wildcard treats in its own way.
fn names(own: &[&AttributeUse], theirs: &[&AttributeUse], count: usize) -> IndexSet<Name, FxBuildHasher> {
    let classes = || own.iter().chain(theirs).map(|leaf| &leaf.names);
    let mut names: IndexSet<Name, FxBuildHasher> = classes().flat_map(NameClass::mentioned_names).cloned().collect();
    if own.iter().any(|leaf| leaf.names.is_wildcard()) {
        let namespaces: IndexSet<&str> =
            classes().flat_map(NameClass::mentioned_namespaces).map(|uri| uri.as_str()).collect();
        let listed: Vec<NameClass> = namespaces.into_iter().map(NameClass::namespace).collect();
        let rest = listed.iter().fold(NameClass::any(), |rest, namespace| rest.difference(namespace));
        for region in listed.iter().chain([&rest]).flat_map(|region| std::iter::repeat_n(region, count)) {
            names.extend(region.difference(&NameClass::names(names.iter().cloned())).sample());
        }
    }
    names
}
