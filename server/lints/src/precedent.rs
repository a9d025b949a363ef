//! What the programs that share a file need not work out again.
//!
//! A claim about all runs stands only if every program makes it, so a later program looks for claims only in the
//! routines where one still stands. A fault needs only one program. Beyond that, a routine is judged once for each
//! [`Situation`] that it is in, but for its proofs, which every program makes anew.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};
use text_size::TextRange;
use xpa_infer::flow::{Cell, Flow, ModeId, Producer, TreeId};
use xpa_ir::{RoutineId, Term};
use xpa_program::{Code, Diagnostic, Program, Span};

use crate::rules::Lexicon;

/// The claims that rest on little but what flows into their routine.
const LOCAL: [Code; 6] = [
    Code::EmptyPath,
    Code::DeadTemplate,
    Code::DeadPattern,
    Code::UnreachableBranch,
    Code::ConstantTest,
    Code::RedundantPredicate,
];

/// What earlier programs have made of one file.
#[derive(Clone, Default, PartialEq)]
pub struct Precedent {
    /// The claims that stand, by the extent of their routine. `None` until a program has judged the file.
    standing: Option<FxHashMap<TextRange, Vec<(Code, TextRange)>>>,
    /// The situations in which faults were looked for.
    tried: FxHashSet<u64>,
    /// The claims that stood after a situation, if all are unproved and local.
    settled: FxHashMap<u64, Vec<Diagnostic>>,
}

/// Hashes of what a routine's faults rest on, and of what its unproved claims do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Situation {
    faults: u64,
    claims: u64,
}

/// What one program has made of one routine.
#[derive(Clone, Debug)]
pub struct Ruling {
    pub routine: Span,
    situation: Situation,
    claims: Vec<Diagnostic>,
    /// False if it suspects a fault that a run of another program may show.
    is_decided: bool,
}

/// What is left to look for in a routine.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    pub claims: bool,
    pub faults: bool,
}

impl Open {
    pub const ALL: Self = Self { claims: true, faults: true };
}

impl Precedent {
    /// With the claims that need not be looked for again.
    pub(crate) fn open(&self, routine: &Span, situation: Situation) -> (Open, &[Diagnostic]) {
        let may_stand = self.standing.as_ref().is_none_or(|standing| standing.contains_key(&routine.range));
        let settled = self.settled.get(&situation.claims).filter(|_| may_stand);
        let open = Open { claims: may_stand && settled.is_none(), faults: !self.tried.contains(&situation.faults) };
        (open, settled.map_or(&[], |claims| claims))
    }

    /// Takes in the rulings of one more program on the file, and those of its findings there that are shown.
    pub fn follow<'r>(&mut self, rulings: impl Iterator<Item = &'r Ruling>, shown: &[Diagnostic]) {
        let place = |finding: &Diagnostic| (finding.code, finding.span.range);
        let shown: FxHashSet<_> = shown.iter().map(place).collect();
        let mut standing = FxHashMap::<_, Vec<_>>::default();
        for Ruling { routine, situation, claims, is_decided } in rulings {
            let stands = |claim: &&Diagnostic| {
                let before = self.standing.as_ref().map(|all| all.get(&routine.range).map_or(&[][..], |own| own));
                shown.contains(&place(claim)) && before.is_none_or(|before| before.contains(&place(claim)))
            };
            let claims: Vec<&Diagnostic> = claims.iter().filter(stands).collect();
            claims.iter().for_each(|claim| standing.entry(routine.range).or_default().push(place(claim)));
            if !claims.is_empty() && claims.iter().all(|claim| !claim.proved && LOCAL.contains(&claim.code)) {
                self.settled.entry(situation.claims).or_insert_with(|| claims.into_iter().cloned().collect());
            }
            self.tried.extend(is_decided.then_some(situation.faults));
        }
        self.standing = Some(standing);
    }
}

impl Ruling {
    pub(crate) fn new(routine: &Span, situation: Situation, found: &[Diagnostic]) -> Self {
        let claims = found.iter().filter(|finding| finding.code.is_universal()).cloned().collect();
        let is_open = |finding: &Diagnostic| {
            !finding.proved && !finding.code.is_universal() && finding.code != Code::DroppedParameter
        };
        Self { routine: routine.clone(), situation, claims, is_decided: !found.iter().any(is_open) }
    }
}

pub(crate) struct Situations<'f> {
    flow: &'f Flow,
    program: &'f Program,
    /// By routine: its place, which is the same in every program.
    places: Vec<u64>,
    /// By mode: the places of those of its rules that have parameters, and of all.
    modes: Vec<[u64; 2]>,
    schema: u64,
    lexicon: &'f Lexicon,
    /// The names that passes add, and how well the program fits its schema.
    assumed: u64,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl<'f> Situations<'f> {
    pub fn new(flow: &'f Flow, program: &'f Program, lexicon: &'f Lexicon) -> Self {
        let mut places = Vec::new();
        for file in program.routines.chunk_by(|a, b| std::ptr::eq(a.span.path(), b.span.path())) {
            let path = hash(file[0].span.path());
            places.extend(file.iter().map(|routine| hash((path, routine.span.range))));
        }
        let of_rules = |rules: &[RoutineId]| {
            let fewest = |least: usize| rules.iter().filter(move |id| flow.body(**id).code.parameters.len() >= least);
            [1, 0].map(|least| hash(Vec::from_iter(fewest(least).map(|id| places[id.0 as usize]))))
        };
        let modes = flow.index.modes().map(|(_, mode)| of_rules(&mode.rules)).collect();
        let schema = flow.schemas.input.as_ref().map(|schema| (std::ptr::from_ref(&**schema.solver()), &schema.guess));
        Self {
            flow,
            program,
            places,
            modes,
            lexicon,
            assumed: hash((&flow.assumed.added, lexicon.fit())),
            schema: hash((schema, flow.core.gap.is_some())),
        }
    }

    pub fn of(&self, id: RoutineId) -> Situation {
        let (flow, body) = (self.flow, self.flow.body(id));
        let (mut faults, mut claims) = (DefaultHasher::new(), DefaultHasher::new());
        (self.schema, self.places[id.0 as usize], self.program.routine(id).conditional).hash(&mut faults);
        let mut cells = vec![Cell::Matched(id), Cell::Called(id)];
        for (position, parameter) in body.code.parameters.iter().enumerate() {
            let of_modes = flow.index.modes_of(id).iter().map(|mode| Cell::ModeArgument(*mode, parameter.name.clone()));
            match parameter.tunnel {
                true => cells.push(Cell::Tunnel(parameter.name.clone())),
                false => cells.extend(of_modes.chain([Cell::Argument(id, position)])),
            }
        }
        let used = flow.graph.globals(id).iter().chain(flow.graph.calls(id));
        for cell in cells.into_iter().chain(used.map(|id| Cell::Result(Producer::Routine(*id)))) {
            let (input, others) = flow.outline(&cell);
            input.hash(&mut faults);
            others.hash(&mut claims);
        }
        (faults.finish(), self.assumed).hash(&mut claims);
        flow.index.modes_of(id).iter().for_each(|mode| flow.outline(&Cell::Sent(*mode)).1.hash(&mut claims));
        flow.plan(id).mentions().tested.iter().for_each(|(word, _)| self.lexicon.standing(word).hash(&mut claims));
        self.add_partners(id, &mut faults);
        Situation { faults: faults.finish(), claims: claims.finish() }
    }

    /// The routines that it calls, hands parameters to or ties with.
    fn add_partners(&self, id: RoutineId, state: &mut DefaultHasher) {
        let (flow, body, place) = (self.flow, self.flow.body(id), |id: &RoutineId| self.places[id.0 as usize]);
        flow.graph.calls(id).iter().for_each(|callee| place(callee).hash(state));
        let passes = |(_, term): (_, &Term)| matches!(term, Term::Apply { arguments, .. } if !arguments.is_empty());
        let applies = flow.graph.applies_current(id) || !flow.graph.applies(id).is_empty();
        // An argument may be lost in any rule, and a parameter is only missed by one that declares it.
        let passes = applies && body.terms().any(passes);
        if passes || !body.code.parameters.is_empty() {
            let current = flow.graph.current_modes(id).iter().filter(|_| flow.graph.applies_current(id));
            let modes = flow.graph.applies(id).iter().chain(current);
            modes.for_each(|mode| self.modes[mode.index()][usize::from(passes)].hash(state));
        }
        for mode in flow.index.modes_of(id) {
            self.ties(*mode, id).for_each(|other| place(&other).hash(state));
        }
    }

    fn ties(&self, mode: ModeId, id: RoutineId) -> impl Iterator<Item = RoutineId> {
        let ranking = self.flow.ranking(mode);
        let places = ranking.places_of(id).iter().filter(move |_| self.flow.sent(mode, TreeId::INPUT).is_some());
        places.flat_map(move |&place| {
            let rivals = ranking.rivals(place, self.flow.table(mode, TreeId::INPUT)).into_iter();
            let rivals = rivals.map(|at| &ranking.contenders[at]);
            rivals.filter(move |rival| rival.ties_with(&ranking.contenders[place])).map(|rival| rival.rule)
        })
    }
}
