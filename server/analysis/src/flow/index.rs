//! The routines and modes of a program, by name.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;
use xpa_program::{BuiltIn, Instruction, InstructionKind, ModeName, Program, RoutineId, RoutineKind, StaticContext};
use xpa_syntax::QName;
use xpa_xml::Name;

use super::visit::{Part, Visitor};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModeId(u32);

impl ModeId {
    pub const UNNAMED: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct ModeEntry {
    pub name: ModeName,
    pub rules: Vec<RoutineId>,
    pub built_in: BuiltIn,
    pub uses_last: bool,
    pub public: bool,
    /// Whether an `xsl:mode` or a rule names it. `#all` names none.
    pub handled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Template,
    Function,
    Variable,
    AttributeSet,
    Key,
    Accumulator,
}

pub struct Index {
    /// Only the routines that no other surely overrides.
    named: FxHashMap<(Space, Name), SmallVec<[RoutineId; 1]>>,
    mode_ids: FxHashMap<ModeName, ModeId>,
    modes: Vec<ModeEntry>,
    rule_modes: Vec<SmallVec<[ModeId; 2]>>,
}

impl Index {
    pub fn new(program: &Program) -> Self {
        let mut index = Self {
            named: FxHashMap::default(),
            mode_ids: FxHashMap::default(),
            modes: Vec::new(),
            rule_modes: Vec::new(),
        };
        index.add_names(program);
        index.add_modes(program);
        index
    }

    fn add_names(&mut self, program: &Program) {
        for (id, routine) in program.routines() {
            if let (Some(space), Some(name)) = (space_of(&routine.kind), routine.name()) {
                self.named.entry((space, name.clone())).or_default().push(id);
            }
        }
        for ((space, _), ids) in &mut self.named {
            if ids.len() > 1 && matches!(space, Space::Template | Space::Function | Space::Variable) {
                let all: Vec<_> = ids.iter().map(|id| program.routine(*id)).collect();
                ids.retain(|id| {
                    let loser = program.routine(*id);
                    !all.iter().any(|winner| {
                        !winner.conditional
                            && winner.precedence.rank > loser.precedence.rank
                            && (*space != Space::Function || winner.parameters.len() == loser.parameters.len())
                    })
                });
            }
        }
    }

    fn add_modes(&mut self, program: &Program) {
        self.intern(&ModeName::Unnamed).handled = true;
        self.intern(&program.initial_mode);
        for declared in &program.modes {
            let mode = self.intern(&declared.name);
            (mode.built_in, mode.uses_last, mode.public) = (declared.on_no_match, declared.uses_last, declared.public);
            mode.handled = true;
        }
        for routine in &program.routines {
            for name in routine.rule().and_then(|rule| rule.modes.as_ref()).into_iter().flatten() {
                self.intern(name).handled = true;
            }
            Visitor(&mut |part| {
                if let Part::Instruction(instruction) = part
                    && let InstructionKind::ApplyTemplates { mode: Some(name), .. } = &instruction.kind
                {
                    self.intern(name);
                }
            })
            .routine(routine);
        }
        for (id, routine) in program.routines() {
            let mut modes: SmallVec<[ModeId; 2]> = match routine.rule().map(|rule| &rule.modes) {
                None => SmallVec::new(),
                Some(None) => self.modes().map(|(mode, _)| mode).collect(),
                Some(Some(names)) => names.iter().map(|name| self.mode_id(name)).collect(),
            };
            modes.sort_unstable();
            modes.dedup();
            modes.iter().for_each(|mode| self.modes[mode.index()].rules.push(id));
            self.rule_modes.push(modes);
        }
    }

    fn intern(&mut self, name: &ModeName) -> &mut ModeEntry {
        let id = *self.mode_ids.entry(name.clone()).or_insert(ModeId(self.modes.len() as u32));
        if id.index() == self.modes.len() {
            let (name, built_in) = (name.clone(), BuiltIn::default());
            self.modes.push(ModeEntry {
                name,
                rules: Vec::new(),
                built_in,
                uses_last: false,
                public: false,
                handled: false,
            });
        }
        &mut self.modes[id.index()]
    }

    pub fn named(&self, space: Space, name: &Name) -> &[RoutineId] {
        self.named.get(&(space, name.clone())).map_or(&[], |ids| ids)
    }

    /// The routines that a run starts with in place of applying templates: `xsl:initial-template`, or a query's body.
    pub fn starts(&self, program: &Program) -> Vec<RoutineId> {
        let initial = self.named(Space::Template, &Name::new(xpa_syntax::namespace::XSLT, "initial-template"));
        let mains = program.routines().filter(|(_, routine)| matches!(routine.kind, RoutineKind::Main));
        initial.iter().copied().chain(mains.map(|(id, _)| id)).collect()
    }

    /// Whether a reference to the routine's name can mean it.
    pub fn is_in_force(&self, program: &Program, id: RoutineId) -> bool {
        let routine = program.routine(id);
        space_of(&routine.kind).zip(routine.name()).is_some_and(|(space, name)| self.named(space, name).contains(&id))
    }

    /// The functions that a call can mean. Those of EXSLT have optional parameters.
    pub fn functions(&self, program: &Program, name: &QName, arity: usize) -> SmallVec<[RoutineId; 1]> {
        let fits = |id: &RoutineId| {
            let function = program.routine(*id);
            let optional = matches!(function.kind, RoutineKind::Function { keeps_focus: true, .. });
            function.parameters.len() == arity || (optional && function.parameters.len() > arity)
        };
        expanded(name).iter().flat_map(|name| self.named(Space::Function, name)).copied().filter(fits).collect()
    }

    /// The keys or accumulator rules that a function's argument names. All of them, if the name is computed.
    pub fn named_by(
        &self,
        program: &Program,
        space: Space,
        name: Option<&str>,
        context: &StaticContext,
    ) -> Vec<RoutineId> {
        match name.and_then(|name| context.expand(name.trim()).ok()) {
            Some(name) => self.named(space, &name).to_vec(),
            None => program
                .routines()
                .filter(|(_, routine)| space_of(&routine.kind) == Some(space))
                .map(|(id, _)| id)
                .collect(),
        }
    }

    pub fn modes(&self) -> impl Iterator<Item = (ModeId, &ModeEntry)> + use<'_> {
        (0..).map(ModeId).zip(&self.modes)
    }

    pub fn mode(&self, id: ModeId) -> &ModeEntry {
        &self.modes[id.index()]
    }

    pub fn mode_id(&self, name: &ModeName) -> ModeId {
        self.mode_ids.get(name).copied().unwrap_or(ModeId::UNNAMED)
    }

    /// Empty unless the routine is a template rule.
    pub fn modes_of(&self, rule: RoutineId) -> &[ModeId] {
        &self.rule_modes[rule.0 as usize]
    }
}

fn space_of(kind: &RoutineKind) -> Option<Space> {
    Some(match kind {
        RoutineKind::Template { .. } => Space::Template,
        RoutineKind::Function { .. } => Space::Function,
        RoutineKind::Variable { .. } => Space::Variable,
        RoutineKind::AttributeSet { .. } => Space::AttributeSet,
        RoutineKind::Key { .. } => Space::Key,
        RoutineKind::AccumulatorRule { .. } => Space::Accumulator,
        RoutineKind::Main => return None,
    })
}

/// `None` if the prefix is unbound.
pub fn expanded(name: &QName) -> Option<Name> {
    Some(Name::new(name.namespace.clone()?, name.local.clone()))
}

/// The namespace that a prefix has at an instruction. With no prefix, that of an element's name.
pub fn namespace_at(program: &Program, instruction: &Instruction, prefix: &str) -> Option<SmolStr> {
    let element = program.module(instruction.span.path())?.document.as_ref()?.node_at(instruction.span.range.start());
    element.lookup_namespace(prefix).cloned().or_else(|| prefix.is_empty().then(SmolStr::default))
}
