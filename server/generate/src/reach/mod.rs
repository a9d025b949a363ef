//! Why no document can run a place.

mod defaults;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use xpa_engine::Formula;
use xpa_infer::Schemas;
use xpa_infer::flow::{Flow, Presence, Prover, TreeId, Value, Walker};
use xpa_interpret::{Interpreter, Item};
use xpa_ir::{Core, Linked, RoutineId, Term, TermId};

use crate::host::{Outside, Trust};
use crate::places::{Kind, Place, parameters_in};
use crate::run::Subject;

/// What keeps a run on any valid document from a place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// It is proved that nothing gets there.
    Dead,
    /// Nothing that a run from the start calls leads there.
    Caller,
    /// With the defaults of the parameters nothing gets there. The names are of those that a test on the way reads.
    Parameter(Vec<String>),
    /// Only the nodes of a document other than the input get there.
    Tree,
}

impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Dead => "it is proved that no valid document gets there",
            Self::Caller => "nothing that a run from the start calls leads there",
            Self::Parameter(_) => "no run with the defaults of the parameters, and no extension but EXSLT, gets there",
            Self::Tree => "only the nodes of a document other than the input get there",
        })
    }
}

/// What is known of a place before any run.
#[derive(Clone, Default)]
pub struct Prospect {
    pub obstacle: Option<Obstacle>,
    /// Whether its [`Obstacle::Tree`] rests on a context that inference has lost track of, and not on its own test.
    pub is_doubtful: bool,
    /// What the context node of the place satisfies, if it is one of the input.
    pub nodes: Option<Formula>,
}

/// What a flow says of the context item of a term.
#[derive(Clone, Default)]
struct Context {
    is_possible: bool,
    /// Whether it may be something other than a node of an unknown tree.
    is_known: bool,
    input: Option<Formula>,
}

/// For each place, its own context and that of its test. And by routine, the terms that may be evaluated.
type Survey = (Vec<[Context; 2]>, Vec<FixedBitSet>);

fn context(prover: &Prover<'_>, focus: Option<&Value>) -> Context {
    let Some(focus) = focus.filter(|focus| !prover.is_empty(focus)) else { return Context::default() };
    let is_known = |(tree, nodes): (TreeId, &Formula)| match tree {
        TreeId::UNKNOWN => false,
        TreeId::INPUT => prover.may_hold(tree, nodes),
        _ => prover.presence_on(tree, nodes) == Presence::Present,
    };
    let is_known = !focus.is_described() || focus.nodes().any(is_known);
    Context { is_possible: true, is_known, input: focus.on(TreeId::INPUT).cloned() }
}

fn survey(subject: &Subject<'_>, flow: &Flow, cancel: &AtomicBool) -> Survey {
    let places = &subject.places;
    let of_routine = |id: RoutineId| {
        let prover = Prover::new(flow, cancel);
        let (facts, own) = (Walker::judge(&prover, id), places.all.partition_point(|place| place.routine < id));
        let contexts = |place: &Place| {
            let test = places.site_of(place.point).term;
            let [mut own, mut tested] = [place.term, test].map(|term| context(&prover, facts.focus_of(term)));
            // As in `test="$node/@other"`, where no node of the input has that attribute.
            let selected = facts.evaluation_of(test).filter(|_| place.point.outcome() == Some(true));
            if let Some(selected) = selected.filter(|it| !context(&prover, Some(&it.value)).is_known) {
                let start = facts.selections.iter().find(|it| std::ptr::eq(it.expr, selected.expr)).map(|it| &it.start);
                (own.is_known, tested.is_known) = (false, context(&prover, start).is_known);
            }
            [own, tested]
        };
        let contexts: Vec<_> = places.all[own..].iter().take_while(|place| place.routine == id).map(contexts).collect();
        let mut possible = FixedBitSet::with_capacity(flow.body(id).code.terms.len());
        possible.insert_range(..);
        for (place, [own, _]) in places.all[own..].iter().zip(&contexts) {
            possible.set(place.term.0 as usize, own.is_possible);
        }
        (contexts, possible)
    };
    let (contexts, possible): (Vec<_>, _) = Vec::from_iter(flow.core.ids()).into_par_iter().map(of_routine).unzip();
    (contexts.concat(), possible)
}

/// The program without the code that is not live.
fn pruned(core: &Core, live: &[FixedBitSet]) -> Core {
    let prune = |(routine, live): (&Linked, &FixedBitSet)| {
        let body = &routine.body;
        let mut bodies: Vec<TermId> =
            body.code.parameters.iter().filter_map(|it| it.default).chain([body.code.result]).collect();
        for (_, term) in body.terms() {
            match term {
                Term::If(arms, otherwise) => bodies.extend(arms.iter().map(|arm| arm.body).chain([*otherwise])),
                Term::ForEach(_, each) => bodies.push(*each),
                _ => {}
            }
        }
        let mut body = body.clone();
        for term in bodies.into_iter().map(|term| term.0 as usize).filter(|term| !live.contains(*term)) {
            let body = Arc::make_mut(&mut body);
            (body.code.terms[term].0, body.origins[term].syntax) = (Term::EMPTY, None);
        }
        Linked { body, span: routine.span.clone(), parameters: routine.parameters.clone(), public: false, ..*routine }
    };
    let mut pruned = Core::link(core.language, core.routines.iter().zip(live).map(prune).collect());
    (pruned.modes, pruned.initial_mode) = (core.modes.clone(), core.initial_mode.clone());
    (pruned.context_item, pruned.declarations, pruned.gap) =
        (core.context_item.clone(), core.declarations.clone(), core.gap.clone());
    pruned
}

/// For each place. `None` if it is cancelled.
pub fn prospects(subject: &Subject<'_>, schemas: &Schemas, cancel: &AtomicBool) -> Option<Vec<Prospect>> {
    let (core, places) = (subject.program.core(), &subject.places.all);
    let memory = xpa_infer::Memory::default();
    let infer = |core: &Arc<Core>| xpa_infer::infer(core, schemas, &memory, None, cancel);
    let (in_any_run, possible) = survey(subject, &infer(core)?, cancel);
    let host = Outside { files: &subject.files, input: None, trust: Trust::Exslt };
    let mut interpreter = Interpreter::new(core, &host, None, 1);
    interpreter.forget_input();
    let (called, live) = tracing::debug_span!("defaults").in_scope(|| {
        (defaults::live_terms(core, None, &possible), defaults::live_terms(core, Some(&mut interpreter), &possible))
    });
    let has = |terms: &[FixedBitSet], place: &Place| terms[place.routine.0 as usize].contains(place.term.0 as usize);
    let by_default = match places.iter().zip(&in_any_run).all(|(place, [own, _])| has(&live, place) || !own.is_possible)
    {
        true => in_any_run.clone(),
        false => survey(subject, &infer(&Arc::new(pruned(core, &live)))?, cancel).0,
    };
    let mut prospects: Vec<Prospect> = Vec::new();
    for ((place, [any, _]), [own, tested]) in places.iter().zip(&in_any_run).zip(by_default) {
        let (body, around) = (&core.routine(place.routine).body, place.parent.map(|parent| &prospects[parent]));
        let gates = std::iter::successors(Some(place.point), |point| subject.places.site_of(*point).gate);
        let tests = gates.take_while(|gate| gate.outcome().is_some()).map(|gate| subject.places.site_of(gate).term);
        let mut parameters: Vec<_> = tests.flat_map(|test| parameters_in(subject.program, body, test)).collect();
        parameters.sort();
        parameters.dedup();
        let names =
            |parameters: &[(smol_str::SmolStr, RoutineId)]| parameters.iter().map(|it| it.0.to_string()).collect();
        let mut lacks_value = |id: RoutineId| {
            let declared = &*core.routine(id).body;
            declared.terms().any(|(_, term)| *term == Term::UNKNOWN)
                && interpreter
                    .value_in(&interpreter.top_scope(declared), declared.code.result, 1000)
                    .iter()
                    .any(Item::is_hole)
        };
        let is_overridden = matches!(place.kind, Kind::Template | Kind::Function)
            && body.pattern().is_none()
            && !core.is_candidate(place.routine);
        let obstacle = match around.and_then(|around| around.obstacle.clone()) {
            _ if !any.is_possible || is_overridden => Some(Obstacle::Dead),
            Some(outer) if outer != Obstacle::Tree => Some(outer),
            _ if !has(&called, place) && core.gap.is_none() => Some(Obstacle::Caller),
            _ if (!has(&live, place) || !own.is_possible) && core.gap.is_none() => {
                Some(Obstacle::Parameter(names(&parameters)))
            }
            _ if parameters.iter().any(|(_, id)| lacks_value(*id)) => Some(Obstacle::Parameter(names(&parameters))),
            _ => (!own.is_known && !subject.files.are_the_input).then_some(Obstacle::Tree),
        };
        prospects.push(Prospect { obstacle, is_doubtful: !tested.is_known, nodes: own.input });
    }
    Some(prospects)
}
