//! The routines of a program by name and by mode, and what its other declarations say.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_xml::Name;

use crate::{Body, NodeTest, Role, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RoutineId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Xslt,
    XQuery,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ModeName {
    Unnamed,
    Named(Name),
}

/// Import precedence. Everything in XQuery has the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Precedence {
    /// The higher rank wins.
    pub rank: u32,
    /// The stylesheet level imports those of rank `lowest_import..rank`, which `xsl:apply-imports` chooses from.
    pub lowest_import: u32,
    /// Whether the module also stands at another place of the import tree.
    pub repeated: bool,
}

#[derive(Clone, Debug)]
pub struct Mode {
    pub name: ModeName,
    pub span: Span,
    pub on_no_match: BuiltIn,
    /// Whether `on-multiple-match="use-last"` is written, which makes ties intended.
    pub uses_last: bool,
    /// Whether code outside the package may apply it or add rules to it.
    pub public: bool,
}

/// The built-in template rules (XSLT 3.0, section 6.7).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BuiltIn {
    #[default]
    TextOnlyCopy,
    ShallowCopy,
    DeepCopy,
    ShallowSkip,
    DeepSkip,
    Fail,
    /// It depends on the processor or on static parameters.
    Unknown,
}

/// A body at its place in a program.
#[derive(Debug)]
pub struct Linked {
    pub body: Arc<Body>,
    pub precedence: Precedence,
    /// Whether it is part of the program only for some processors or static parameters.
    pub conditional: bool,
    /// Whether code that is not in the program may call it.
    pub public: bool,
    /// Its name as written, or else its pattern, and the names of its parameters.
    pub span: Span,
    pub parameters: Vec<Span>,
}

/// What the declarations that hold no code say of a run.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    /// The elements whose white space is stripped (`true`) or preserved, the test that wins first.
    pub space: Vec<(NodeTest, bool)>,
    /// Whether a schema is imported, so that the nodes of the input may have types.
    pub is_schema_aware: bool,
    /// Whether the serializer may write something other than the result tree, as a character map makes it.
    pub rewrites_result: bool,
    /// Whether a run may fail on a demand that is not modelled, such as the type of the global context item.
    pub may_fail: bool,
    /// Whether the global context item is declared to be something other than a document.
    pub has_other_global_item: bool,
    /// The modes in which a tie between rules may be an error.
    pub strict_modes: Vec<ModeName>,
    /// The modes that have a property that is not modelled.
    pub opaque_modes: Vec<ModeName>,
    /// The modes that missing code cannot apply, as those of Schematron's patterns.
    pub closed_modes: Vec<ModeName>,
    /// Whether code is missing, or a declaration that bears on all of it is not modelled.
    pub is_opaque: bool,
}

/// The kinds of routine that have names of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Template,
    /// With the number of parameters.
    Function(usize),
    Variable,
    AttributeSet,
    Key,
    Accumulator,
}

/// A rule in the ranking of a mode.
#[derive(Clone, Copy, Debug)]
pub struct Ranked {
    pub routine: RoutineId,
    /// Among those of the template.
    pub rule: usize,
    pub rank: u32,
    pub priority: f64,
}

#[derive(Debug)]
pub struct Core {
    /// The languages differ in their error codes, and in which faults of a new node are repaired.
    pub language: Language,
    pub routines: Vec<Linked>,
    pub modes: Vec<Mode>,
    pub initial_mode: ModeName,
    /// Each gives the context item of a query from the one before.
    pub context_item: Vec<Arc<Body>>,
    pub declarations: Declarations,
    /// A place where code is missing from the program, which may call anything.
    pub gap: Option<Span>,
    named: FxHashMap<(Space, Name), Vec<RoutineId>>,
    /// `None` has the rules of a mode that no rule names.
    rankings: FxHashMap<Option<ModeName>, Vec<Ranked>>,
}

impl Core {
    pub fn link(language: Language, routines: Vec<Linked>) -> Self {
        let (mut named, mut rules) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let mut rankings = FxHashMap::from_iter([(None, Vec::new())]);
        let mut ids: Vec<_> = (0..).map(RoutineId).zip(&routines).collect();
        ids.sort_by_key(|(_, routine)| routine.precedence.rank);
        for (id, routine) in ids {
            let code = &routine.body.code;
            let mut add = |space, name: &Name| named.entry((space, name.clone())).or_default().push(id);
            match &code.role {
                Role::Template { name, modes, rules: own } => {
                    name.iter().for_each(|name| add(Space::Template, name));
                    modes.iter().flatten().for_each(|mode| _ = rankings.entry(Some(mode.clone())).or_default());
                    // Adding zero turns -0 into 0.
                    let priorities = own.iter().map(|rule| rule.priority.parse().unwrap_or(0.0) + 0.0).enumerate();
                    let rank = routine.precedence.rank;
                    rules.extend(
                        priorities.map(|(rule, priority)| (modes, Ranked { routine: id, rule, rank, priority })),
                    );
                }
                Role::Function { name, is_exslt } => {
                    let most = code.parameters.len();
                    (if *is_exslt { 0 } else { most }..=most).for_each(|arity| add(Space::Function(arity), name));
                }
                Role::Variable { name, .. } => add(Space::Variable, name),
                Role::AttributeSet(name) => add(Space::AttributeSet, name),
                Role::Key(name, _) => add(Space::Key, name),
                Role::Accumulator(name, _) => add(Space::Accumulator, name),
                Role::Main | Role::Anonymous => {}
            }
        }
        rules.sort_by(|(_, one), (_, other)| one.rank.cmp(&other.rank).then(one.priority.total_cmp(&other.priority)));
        for (modes, ranked) in rules.into_iter().rev() {
            match modes {
                Some(modes) => {
                    modes.iter().for_each(|mode| rankings.entry(Some(mode.clone())).or_default().push(ranked))
                }
                None => rankings.values_mut().for_each(|ranking| ranking.push(ranked)),
            }
        }
        let (modes, context_item, declarations, gap) = Default::default();
        Self {
            language,
            routines,
            modes,
            initial_mode: ModeName::Unnamed,
            context_item,
            declarations,
            gap,
            named,
            rankings,
        }
    }

    pub fn routine(&self, id: RoutineId) -> &Linked {
        &self.routines[id.0 as usize]
    }

    /// Every declaration of the name, by rising precedence and then in the order of the program.
    pub fn named(&self, space: Space, name: &Name) -> &[RoutineId] {
        self.named.get(&(space, name.clone())).map_or(&[], |ids| ids)
    }

    pub fn ids(&self) -> impl Iterator<Item = RoutineId> + use<> {
        (0..self.routines.len() as u32).map(RoutineId)
    }

    /// The declarations that a reference to the name can mean: those that no other surely overrides.
    pub fn candidates(&self, space: Space, name: &Name) -> &[RoutineId] {
        let all = self.named(space, name);
        let rank = |id: &RoutineId| self.routine(*id).precedence.rank;
        let adds_up = matches!(space, Space::AttributeSet | Space::Key | Space::Accumulator);
        match all.iter().rfind(|id| !adds_up && !self.routine(**id).conditional) {
            Some(winner) => &all[all.partition_point(|id| rank(id) < rank(winner))..],
            None => all,
        }
    }

    /// Whether a reference to the routine's name can mean it.
    pub fn is_candidate(&self, id: RoutineId) -> bool {
        self.routine(id).body.code.name().is_some_and(|(space, name)| self.candidates(space, name).contains(&id))
    }

    /// Whether the missing code may override what is there. In a query it only has other names.
    pub fn gap_overrides(&self) -> bool {
        self.gap.is_some() && self.language == Language::Xslt
    }

    /// The routines that a run starts with in place of applying templates: `xsl:initial-template`, or a query's body.
    pub fn starts(&self) -> Vec<RoutineId> {
        let initial = self.candidates(Space::Template, &Name::new(xpa_syntax::namespace::XSLT, "initial-template"));
        initial.iter().copied().chain(self.ids().filter(|id| self.routine(*id).body.code.role == Role::Main)).collect()
    }

    /// Whether a run starts by applying templates to the input, unless it has one of the [`starts`](Self::starts).
    pub fn applies_templates(&self) -> bool {
        self.language == Language::Xslt
    }

    /// The declaration that surely overrides all others of the name.
    pub fn in_force(&self, space: Space, name: &Name) -> Option<RoutineId> {
        let (last, others) = self.named(space, name).split_last()?;
        let rank = |id: &RoutineId| self.routine(*id).precedence.rank;
        (!self.routine(*last).conditional && others.iter().all(|other| rank(other) < rank(last))).then_some(*last)
    }

    /// The rules of a mode, strongest first. Among equals, later rules come first (XSLT 3.0, 6.4).
    pub fn ranking(&self, mode: &ModeName) -> &[Ranked] {
        self.rankings.get(&Some(mode.clone())).unwrap_or_else(|| &self.rankings[&None])
    }
}
