//! The modes of a program, by number.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xpa_ir::{BuiltIn, Core, ModeName, Role, RoutineId, Term};
use xpa_syntax::QName;
use xpa_xml::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModeId(pub(super) u32);

impl ModeId {
    pub const UNNAMED: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(PartialEq)]
pub struct ModeEntry {
    pub name: ModeName,
    pub rules: Vec<RoutineId>,
    pub built_in: BuiltIn,
    pub uses_last: bool,
    pub public: bool,
    /// Whether an `xsl:mode` or a rule names it. `#all` names none.
    pub handled: bool,
}

#[derive(Default, PartialEq)]
pub struct Index {
    mode_ids: FxHashMap<ModeName, ModeId>,
    modes: Vec<ModeEntry>,
    rule_modes: Vec<SmallVec<[ModeId; 2]>>,
}

impl Index {
    pub fn new(core: &Core) -> Self {
        let mut index = Self::default();
        index.intern(&ModeName::Unnamed).handled = true;
        index.intern(&core.initial_mode);
        for declared in &core.modes {
            let mode = index.intern(&declared.name);
            (mode.built_in, mode.uses_last, mode.public) = (declared.on_no_match, declared.uses_last, declared.public);
            mode.handled = true;
        }
        for body in core.routines.iter().map(|routine| &routine.body) {
            if let Role::Template { modes: Some(names), .. } = &body.code.role {
                names.iter().for_each(|name| index.intern(name).handled = true);
            }
            for (_, term) in body.terms() {
                if let Term::Apply { mode: Some(name), .. } = term {
                    index.intern(name);
                }
            }
        }
        for (id, routine) in core.ids().zip(&core.routines) {
            let mut modes: SmallVec<[ModeId; 2]> = match &routine.body.code.role {
                Role::Template { modes: None, .. } => index.modes().map(|(mode, _)| mode).collect(),
                Role::Template { modes: Some(names), .. } => names.iter().map(|name| index.mode_id(name)).collect(),
                _ => SmallVec::new(),
            };
            modes.sort_unstable();
            modes.dedup();
            modes.iter().for_each(|mode| index.modes[mode.index()].rules.push(id));
            index.rule_modes.push(modes);
        }
        index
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

/// `None` if the prefix is unbound.
pub fn expanded(name: &QName) -> Option<Name> {
    Some(Name::new(name.namespace.clone()?, name.local.clone()))
}
