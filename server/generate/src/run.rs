//! Runs the program on a document, and notes the points that it gets to.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use xpa_interpret::{Entry, Interpreter, Item, Keep, Listener, Mark, Reusable, Visit, truth};
use xpa_ir::{Body, RoutineId};
use xpa_program::Program;
use xpa_xml::Document;

use crate::aim::Aim;
use crate::draft::{Draft, Editor, Id, Shapes};
use crate::host::{Files, Outside, Trust};
use crate::places::{Places, Point, Points, Reading};

/// The work that a run may take beyond the usual, and for each node. A run that needs more is taken for endless.
const BUDGET: usize = 300_000;
const BUDGET_OF_A_NODE: usize = 6_000;
/// The work that a run may take before the usual is known.
const FIRST_BUDGET: usize = 20_000_000;
/// The work from which a call is worth leaving out.
const COSTLY: usize = 10_000;
/// What it costs to write and read a node, in the interpreter's units of work.
const NODE_WORK: usize = 12;
/// How many scopes of one site a run keeps.
const MOST_SCOPES: usize = 24;
/// How often an aim starts again when it fails, or comes up with a document that has been tried.
const AIMS: usize = 4;

/// A program with all that does not change during a search.
pub struct Subject<'a> {
    pub program: &'a Program,
    pub places: Places,
    pub shapes: Shapes,
    pub files: Files,
    /// The points at which an assertion fails.
    pub failures: Points,
    pub habits: Option<Habits>,
}

/// What the runs on a few small documents have in common.
pub struct Habits {
    work: usize,
    /// The calls that take much work, the same in each run, and only write to the result: a page's CSS, say.
    dull: Vec<u32>,
}

/// How much of a run is made.
pub enum Extent {
    Whole,
    /// All but the dull calls.
    Brisk,
    /// Nor is a result built, and only these routines are entered for it. `None` is all of them.
    Towards(Option<FixedBitSet>),
}

impl Habits {
    pub fn of(subject: &Subject<'_>, drafts: &[Draft]) -> Self {
        let none = FixedBitSet::new();
        let mut runner = Runner::new(subject, &none, Trust::Guesses);
        runner.extent = Extent::Towards(None);
        let mut run = |draft| {
            runner.work = 0;
            (runner.run(draft).costly, runner.work)
        };
        let (costly, works): (Vec<_>, Vec<_>) = drafts.iter().map(&mut run).unzip();
        // The first run also reads the program's files.
        let is_usual = |call: &&(u32, usize)| costly.iter().filter(|calls| !calls.contains(call)).count() <= 2;
        let dull = costly.last().into_iter().flatten().filter(|_| drafts.len() > 4).filter(is_usual);
        let first = works.first().copied().filter(|work| *work < FIRST_BUDGET);
        Self {
            work: first.or(works.into_iter().min()).unwrap_or(0).min(FIRST_BUDGET / 4),
            dull: dull.map(|call| call.0).collect(),
        }
    }
}

#[derive(Clone)]
pub struct Outcome {
    pub points: Points,
    /// The message of the error that ends the run, or may do so.
    pub stop: Option<String>,
    pub is_endless: bool,
    /// Sites, each with a hash of its callers and of the name of its context node.
    pub occasions: Vec<(u32, u64)>,
    /// The assertions that fail, once for each node.
    pub failures: Vec<Point>,
    /// The sites that took much work for items that nothing needs, each with that work.
    costly: Vec<(u32, usize)>,
}

/// What an edit is to bring about.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Wish {
    /// A site gets this outcome.
    Outcome(Point),
    /// The site gives a node that the rule matches.
    Sent(u32, RoutineId),
    /// There is a node that the rule matches.
    Planted(RoutineId),
    /// A node that gets to this point matches the rule.
    Borrowed(Point, RoutineId),
    /// Anything changes near the context node of the site.
    Varied(u32),
}

/// Which of the evaluations of a site an edit is for.
#[derive(Clone, Copy)]
pub enum Visited {
    /// The first of this occasion, where the run can end.
    First(u64),
    /// One at this node if there is one.
    Near(Option<Id>),
}

pub struct Request<'a> {
    pub wish: Wish,
    pub visited: Visited,
    pub seed: u64,
    pub is_bold: bool,
    /// The fingerprints of the drafts that are no news.
    pub tried: &'a mut FxHashSet<u64>,
}

struct Recorder<'a> {
    places: &'a Places,
    is_strict: bool,
    failing: &'a Points,
    failures: RefCell<Vec<Point>>,
    entered: Option<FixedBitSet>,
    skipped: &'a [u32],
    costly: RefCell<Vec<(u32, usize)>>,
    /// The sites whose occasions are noted.
    open: &'a FixedBitSet,
    /// A site whose scopes are kept, unless it has this outcome.
    watched: Option<(Point, Visited)>,
    kept: Cell<usize>,
    points: RefCell<Points>,
    occasions: RefCell<FxHashSet<(u32, u64)>>,
}

impl Listener for Recorder<'_> {
    fn marks(&self, body: &Body) -> &[Mark] {
        self.places.marks_in(body).map_or(&[], |(_, marks)| marks)
    }

    fn enters(&self, body: &Body) -> bool {
        let routine = || self.places.marks_in(body).map(|(routine, _)| routine.0 as usize);
        self.entered.as_ref().is_none_or(|entered| routine().is_none_or(|routine| entered.contains(routine)))
    }

    fn skips(&self, site: u32) -> bool {
        self.skipped.contains(&site)
    }

    fn visited(&self, visit: &Visit<'_>) -> Keep {
        if self.is_strict && !visit.is_sure {
            return Keep::No;
        }
        let outcome = match self.places.sites[visit.site as usize].reading {
            Reading::None => None,
            Reading::Test(_) => truth(visit.items),
            Reading::Items => {
                visit.items.iter().any(Item::is_one).then_some(true).or(visit.items.is_empty().then_some(false))
            }
        };
        self.points.borrow_mut().extend([None, outcome].map(|outcome| Point::new(visit.site, outcome).index()));
        let point = Point::new(visit.site, outcome);
        if self.failing.contains(point.index()) {
            self.failures.borrow_mut().push(point);
        }
        if visit.is_discarded && visit.work >= COSTLY {
            self.costly.borrow_mut().push((visit.site, visit.work));
        }
        let occasion = || {
            let node = visit.focus.and_then(Item::as_node);
            FxBuildHasher.hash_one((visit.callers, node.and_then(|node| Some(&node.name()?.local))))
        };
        if self.open.contains(visit.site as usize) {
            self.occasions.borrow_mut().insert((visit.site, occasion()));
        }
        match self.watched.filter(|(point, _)| point.site() == visit.site && self.kept.get() < MOST_SCOPES) {
            Some((point, _)) if point.outcome().is_some() && point.outcome() == outcome => Keep::No,
            Some((_, Visited::First(wanted))) if wanted == occasion() => {
                self.kept.set(MOST_SCOPES);
                Keep::Last
            }
            Some((_, Visited::Near(_))) => {
                self.kept.update(|kept| kept + 1);
                Keep::Yes
            }
            _ => Keep::No,
        }
    }
}

/// Makes runs one after the other, which share what they work out about the program's own files.
pub struct Runner<'a> {
    pub subject: &'a Subject<'a>,
    open: &'a FixedBitSet,
    trust: Trust,
    reusable: Reusable,
    pub extent: Extent,
    pub work: usize,
}

impl<'a> Runner<'a> {
    /// `open` has the sites whose occasions are wanted.
    pub fn new(subject: &'a Subject<'a>, open: &'a FixedBitSet, trust: Trust) -> Self {
        Self { subject, open, trust, reusable: Reusable::default(), extent: Extent::Whole, work: 0 }
    }

    fn recorder(&self, watched: Option<(Point, Visited)>) -> Recorder<'a> {
        let (places, (kept, occasions, costly, failures)) = (&self.subject.places, Default::default());
        let (is_strict, points) = (self.trust == Trust::Sure, RefCell::new(places.no_points()));
        let entered = if let Extent::Towards(entered) = &self.extent { entered.clone() } else { None };
        let habits = self.subject.habits.as_ref().filter(|_| !matches!(self.extent, Extent::Whole));
        let skipped = habits.map_or(&[][..], |habits| &habits.dull);
        Recorder {
            places,
            is_strict,
            failing: &self.subject.failures,
            failures,
            entered,
            skipped,
            costly,
            open: self.open,
            watched,
            kept,
            points,
            occasions,
        }
    }

    /// Makes the next run evaluate the global variables again, and so note the points in them.
    pub fn forget_globals(&mut self) {
        self.reusable.forget_globals();
    }

    pub fn run(&mut self, draft: &Draft) -> Outcome {
        self.run_on(&draft.write(&self.subject.shapes).document)
    }

    pub fn run_on(&mut self, document: &Arc<Document>) -> Outcome {
        let (recorder, host) = (self.recorder(None), self.host(document));
        let mut interpreter = self.interpreter(&host, document);
        let outcome = self.finish(&mut interpreter, &recorder, document).0;
        self.reusable = interpreter.take_reusable();
        outcome
    }

    fn host<'h>(&self, document: &'h Arc<Document>) -> Outside<'h>
    where
        'a: 'h,
    {
        Outside { files: &self.subject.files, input: Some(document), trust: self.trust }
    }

    fn interpreter<'p>(&mut self, host: &'p Outside<'p>, document: &Arc<Document>) -> Interpreter<'p>
    where
        'a: 'p,
    {
        let usual = self.subject.habits.as_ref().map_or(FIRST_BUDGET, |habits| 3 * habits.work);
        let budget = usual + BUDGET + BUDGET_OF_A_NODE * document.node_count();
        let mut interpreter = Interpreter::new(self.subject.program.core(), host, Some(document), budget);
        interpreter.reuse(std::mem::take(&mut self.reusable));
        interpreter
    }

    fn finish<'p>(
        &mut self,
        interpreter: &mut Interpreter<'p>,
        recorder: &'p Recorder<'p>,
        document: &Document,
    ) -> (Outcome, Vec<xpa_interpret::Scope<'p>>) {
        let budget = interpreter.budget();
        interpreter.trace(recorder, recorder.watched.is_some());
        if matches!(self.extent, Extent::Towards(_)) {
            interpreter.discard_result();
        }
        interpreter.start(Entry::Default);
        let scopes = interpreter.end_trace().into_iter().map(|(_, scope)| scope).collect();
        self.work += budget - interpreter.budget().min(budget) + NODE_WORK * document.node_count();
        let (mut points, mut occasions) = (recorder.points.take(), Vec::from_iter(recorder.occasions.take()));
        occasions.sort_unstable();
        // A document passes an assertion only if it fails it nowhere.
        let failures = recorder.failures.take();
        failures.iter().for_each(|failure| points.remove(failure.opposite().index()));
        let stop = interpreter.possible_error().map(ToString::to_string);
        (
            Outcome {
                points,
                stop,
                is_endless: interpreter.is_exhausted(),
                occasions,
                failures,
                costly: recorder.costly.take(),
            },
            scopes,
        )
    }

    /// Runs the program, and unless `is_done` says so of the outcome, edits the draft for the next run. The edited
    /// draft comes with the node that the edit was for.
    pub fn advance(
        &mut self,
        draft: &Draft,
        request: Request<'_>,
        is_done: impl FnOnce(&Outcome) -> bool,
    ) -> (Outcome, Option<(Draft, Option<Id>)>) {
        let (subject, Request { wish, visited, seed, is_bold, tried }) = (self.subject, request);
        let (written, core) = (draft.write(&subject.shapes), subject.program.core());
        let watched = match wish {
            Wish::Outcome(point) => Some(point),
            Wish::Sent(site, _) | Wish::Varied(site) => Some(Point::new(site, None)),
            Wish::Borrowed(point, _) => Some(point.opposite()),
            Wish::Planted(_) => None,
        };
        let (recorder, host) = (self.recorder(watched.map(|point| (point, visited))), self.host(&written.document));
        let mut interpreter = self.interpreter(&host, &written.document);
        let (outcome, scopes) = self.finish(&mut interpreter, &recorder, &written.document);
        let mut edited = None;
        if !is_done(&outcome) {
            let editor = Editor::new(&subject.shapes, Draft::default(), seed);
            let mut aim = Aim::new(editor, &mut interpreter, core, (draft, &written));
            let mut places = Vec::from_iter(scopes.into_iter().map(|scope| aim.at(scope)));
            if let Visited::Near(node @ Some(_)) = visited
                && places.iter().any(|at| at.node == node)
            {
                places.retain(|at| at.node == node);
            }
            edited = (0..AIMS).find_map(|round| {
                let at = aim.editor.pick(&places);
                aim.is_bold = is_bold && round > 0;
                let edited = aim.edited(|aim| match (wish, at.as_ref()) {
                    (Wish::Planted(rule), _) => aim.plant_match(&core.routine(rule).body),
                    (Wish::Sent(site, rule), at) => {
                        aim.send_match(at?, subject.places.sites[site as usize].term, &core.routine(rule).body)
                    }
                    (Wish::Borrowed(_, rule), at) => aim.rename_to_match(at?, &core.routine(rule).body),
                    (Wish::Varied(_), at) => {
                        let node = at?
                            .node
                            .filter(|node| *node != Id::DOCUMENT)
                            .or_else(|| aim.editor.pick(&draft.elements()))?;
                        (0..aim.editor.random.u32(2..6)).filter_map(|_| aim.editor.vary(node)).last()
                    }
                    (Wish::Outcome(point), at) => match subject.places.site_of(point) {
                        site @ crate::places::Site { reading: Reading::Test(earlier), .. } => {
                            aim.test(at?, site.term, point.outcome()?, earlier)
                        }
                        site => aim.items(at?, site.term),
                    },
                });
                Some((edited.filter(|edited| tried.insert(edited.fingerprint()))?, at.and_then(|at| at.node)))
            });
            self.work += aim.work;
        }
        self.reusable = interpreter.take_reusable();
        (outcome, edited)
    }
}

impl Outcome {
    pub fn has(&self, point: Point) -> bool {
        self.points.contains(point.index())
    }
}
