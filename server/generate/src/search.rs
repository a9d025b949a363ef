//! The search for small documents that each get to some point.
//!
//! It starts from a document for each element type. Then it takes a point that no run has got to and a document whose
//! run evaluates that point's site, lets [`crate::aim`] edit the document, and runs the result. A document is kept if it
//! gets to a new point, or to an open site in a new way. Work is counted and never timed, and jobs are dealt out in
//! fixed batches, so the result does not depend on the machine.

use std::sync::atomic::Ordering;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use xpa_ir::{Role, RoutineId};
use xpa_schema::{TypeId, TypeSet};

use crate::Observer;
use crate::aim::last_test;
use crate::draft::Draft;
use crate::host::Trust;
use crate::places::{Place, Point, Points, Reading};
use crate::run::{Extent, Outcome, Request, Runner, Subject, Visited, Wish};

/// The jobs of one batch see the same documents. Those of one chunk share a [`Runner`].
const BATCH: usize = 192;
pub const CHUNK: usize = 24;
/// How many documents are remembered for an open site.
const OCCASIONS: usize = 16;
/// How many edits follow each other in one job.
const EDITS: usize = 4;
/// How many places are drawn to borrow a document from.
const DONORS: usize = 3;
/// The work after which a search that gets to no new place ends.
const PATIENCE: usize = 25_000_000;
/// The most element types that get documents of their own at the start.
const SEEDED_TYPES: usize = 800;

/// A valid document, and what its run gets to.
pub struct Specimen {
    pub draft: Draft,
    pub points: Points,
    pub stops: bool,
    pub size: usize,
}

struct Target {
    point: Point,
    /// Set for the start of a template rule.
    rule: Option<RoutineId>,
    tries: u32,
    /// Targets of a lower rank are tried sooner.
    rank: u32,
}

#[derive(Clone, Copy)]
struct Occasion {
    specimen: usize,
    signature: u64,
}

enum Job {
    Seed { root: TypeId, element: TypeId, depth: usize },
    Given(Draft),
    Edit { goal: Point, wish: Wish, from: Occasion, is_bold: bool },
}

pub struct Search<'a> {
    subject: &'a Subject<'a>,
    observer: Observer<'a>,
    pub specimens: Vec<Specimen>,
    /// What the runs that do not stop get to, and what any run does.
    pub covered: Points,
    pub reached: Points,
    targets: Vec<Target>,
    /// By site.
    occasions: Vec<Vec<Occasion>>,
    /// The sites whose occasions may still be of use.
    open: FixedBitSet,
    jobs: u64,
    pub work: usize,
    /// The work that had been done when a run last got to a new place.
    last_gain: usize,
    places_reached: usize,
}

impl Specimen {
    pub fn new(draft: &Draft, outcome: &Outcome) -> Self {
        let draft = draft.compacted();
        Self { size: draft.all().len(), draft, points: outcome.points.clone(), stops: outcome.stop.is_some() }
    }
}

impl<'a> Search<'a> {
    /// `rank` says how soon a point is tried, if at all.
    pub fn new(subject: &'a Subject<'a>, observer: Observer<'a>, rank: impl Fn(Point) -> Option<u32>) -> Self {
        let (places, mut all) = (&subject.places, Vec::new());
        for (id, routine) in subject.program.routines() {
            all.extend(routine.rule().map(|_| (places.entries[id.0 as usize], Some(id))));
        }
        for (site, own) in (0..).zip(&places.sites) {
            all.extend((own.reading != Reading::None).then_some((Point::new(site, Some(true)), None)));
            all.extend(matches!(own.reading, Reading::Test(_)).then_some((Point::new(site, Some(false)), None)));
        }
        let targets =
            all.into_iter().filter_map(|(point, rule)| Some(Target { point, rule, tries: 0, rank: rank(point)? }));
        let mut search = Self {
            subject,
            observer,
            specimens: Vec::new(),
            covered: places.no_points(),
            reached: places.no_points(),
            targets: targets.collect(),
            occasions: vec![Vec::new(); places.sites.len()],
            open: FixedBitSet::new(),
            jobs: 0,
            work: 0,
            last_gain: 0,
            places_reached: 0,
        };
        search.reopen();
        search
    }

    fn reopen(&mut self) {
        let places = &self.subject.places;
        self.targets.retain(|target| !self.covered.contains(target.point.index()));
        self.open = FixedBitSet::with_capacity(places.sites.len());
        self.open.extend(self.targets.iter().filter(|it| it.rule.is_none()).map(|it| it.point.site() as usize));
        self.open.extend(places.senders.values().flatten().map(|site| *site as usize));
    }

    /// The smallest document of each root.
    pub fn seed_roots(&mut self) {
        self.work_on(
            self.subject.shapes.roots().into_iter().map(|root| Job::Seed { root, element: root, depth: 0 }).collect(),
        );
    }

    /// A document for each element type, with random content down to this depth.
    pub fn seed_types(&mut self, depth: usize) {
        let (shapes, mut random) = (&self.subject.shapes, fastrand::Rng::with_seed(self.jobs));
        let mentions =
            |id: &TypeId| shapes.grammar[*id].names.as_single().map_or(0, |it| shapes.usage.mentions(&it.local));
        let mut types = Vec::from_iter(shapes.declared.iter());
        types.sort_by_key(|id| std::cmp::Reverse(mentions(id).min(1)));
        let roots = Vec::from_iter(
            shapes.roots().into_iter().map(|it| (it, shapes.grammar.descendants_of(&TypeSet::single(it)))),
        );
        let job = |element: TypeId| {
            let above =
                Vec::from_iter(roots.iter().filter(|(root, below)| *root == element || below.contains(element)));
            Some(Job::Seed { root: random.choice(above)?.0, element, depth })
        };
        self.work_on(types.into_iter().take(SEEDED_TYPES).filter_map(job).collect());
    }

    pub fn add(&mut self, drafts: Vec<Draft>) {
        self.work_on(drafts.into_iter().map(Job::Given).collect());
    }

    /// Aims at the targets until each has had this many tries, the work is spent or the point is reached.
    pub fn pursue(&mut self, tries: u32, work: usize, until: Option<Point>) {
        while self.work < work.min(self.last_gain + PATIENCE)
            && !until.is_some_and(|point| self.covered.contains(point.index()))
            && !self.is_cancelled()
        {
            let mut due: Vec<usize> = (0..self.targets.len()).filter(|at| self.targets[*at].tries < tries).collect();
            due.sort_by_key(|at| self.targets[*at].tries + self.targets[*at].rank);
            let mut random = fastrand::Rng::with_seed(self.jobs);
            let planned = due.into_iter().filter_map(|at| Some((at, self.plan(&self.targets[at], &mut random)?)));
            let (chosen, jobs): (Vec<_>, Vec<_>) = planned.take(if until.is_some() { CHUNK } else { BATCH }).unzip();
            if jobs.is_empty() {
                return;
            }
            chosen.into_iter().for_each(|at| self.targets[at].tries += 1);
            self.work_on(jobs);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.observer.cancel.load(Ordering::Relaxed)
    }

    /// `None` while no run gets close to the target.
    fn plan(&self, target: &Target, random: &mut fastrand::Rng) -> Option<Job> {
        let Target { point: goal, tries, .. } = *target;
        if let Some(job) = (tries % 4 == 2 && self.subject.program.schematron.is_none())
            .then(|| self.borrowing(goal, random))
            .flatten()
        {
            return Some(job);
        }
        let (site, wish) = match target.rule {
            None if tries % 4 == 3 => (goal.site(), Wish::Varied(goal.site())),
            None => (goal.site(), Wish::Outcome(goal)),
            Some(rule) => match self.sender(rule, tries, random) {
                Some(site) if tries % 3 != 0 && self.subject.program.schematron.is_none() => {
                    (site, Wish::Sent(site, rule))
                }
                Some(site) => (site, Wish::Planted(rule)),
                None => {
                    let (core, modes) =
                        (self.subject.program.core(), &self.subject.program.routine(rule).rule()?.modes);
                    let from = Occasion { specimen: 0, signature: 0 };
                    let is_initial = modes.as_ref().is_none_or(|modes| modes.contains(&core.initial_mode));
                    let job = Job::Edit { goal, wish: Wish::Planted(rule), from, is_bold: false };
                    return (is_initial && !self.specimens.is_empty()).then_some(job);
                }
            },
        };
        let known = &self.occasions[site as usize];
        let turn = if target.rule.is_some() && tries > 1 { random.usize(..) } else { (tries - tries / 4) as usize };
        Some(Job::Edit { goal, wish, from: *known.get(turn % known.len().max(1))?, is_bold: tries > 1 })
    }

    /// A document that runs another rule of the mode, or passes the same test in another rule, may do so for this rule
    /// with an element renamed. What was found late was hard to find, and has the most to give.
    fn borrowing(&self, goal: Point, random: &mut fastrand::Rng) -> Option<Job> {
        let (places, program) = (&self.subject.places, self.subject.program);
        let (own, rule) = (places.all.iter().find(|place| place.point == goal)?, places.site_of(goal).routine);
        let modes = &program.routine(rule).rule()?.modes;
        let is_alike = |other: &&Place| match goal.outcome() {
            None => {
                other.kind == own.kind && program.routine(other.routine).rule().is_some_and(|it| it.modes == *modes)
            }
            Some(holds) => holds && other.label == own.label && !self.occasions[goal.site() as usize].is_empty(),
        };
        let donors =
            Vec::from_iter(places.all.iter().filter(|it| self.covered.contains(it.point.index())).filter(is_alike));
        let first = |donor: &&Place| {
            Some((self.specimens.iter().position(|it| it.points.contains(donor.point.index()))?, donor.point))
        };
        let (specimen, donor) = (0..DONORS).filter_map(|_| random.choice(&donors)).filter_map(first).max()?;
        let from = Occasion { specimen, signature: 0 };
        Some(Job::Edit { goal, wish: Wish::Borrowed(donor, rule), from, is_bold: false })
    }

    /// A site that some run evaluates, and that sends nodes to a mode of the rule.
    fn sender(&self, rule: RoutineId, tries: u32, random: &mut fastrand::Rng) -> Option<u32> {
        let (places, core) = (&self.subject.places, self.subject.program.core());
        let body = &*core.routine(rule).body;
        let Role::Template { modes, rules, .. } = &body.code.role else { return None };
        let is_own = |site: &u32| match &core.routine(places.sites[*site as usize].routine).body.code.role {
            Role::Template { modes: Some(theirs), rules, .. } if !rules.is_empty() => {
                modes.as_ref().is_none_or(|modes| modes.iter().any(|mode| theirs.contains(mode)))
            }
            _ => false,
        };
        let named =
            modes.iter().flatten().filter_map(|mode| places.senders.get(&Some(mode.clone()))).flatten().copied();
        let sites = named.chain(places.senders.get(&None).into_iter().flatten().copied().filter(is_own));
        let local = |site: u32| {
            let site = &places.sites[site as usize];
            last_test(&core.routine(site.routine).body, site.term).and_then(|test| test.local.as_ref())
        };
        let sites: Vec<u32> = sites.filter(|site| !self.occasions[*site as usize].is_empty()).collect();
        let takes = |name| rules.iter().any(|rule| rule.local.is_none() || rule.local.as_ref() == Some(name));
        let exact = Vec::from_iter(sites.iter().copied().filter(|site| local(*site).is_some_and(takes)));
        let possible = Vec::from_iter(sites.iter().copied().filter(|site| local(*site).is_none_or(takes)));
        let nearest =
            [exact, possible, sites].into_iter().skip([0, 0, 1, 0, 1, 2][tries as usize % 6]).find(|it| !it.is_empty());
        random.choice(nearest?)
    }

    fn work_on(&mut self, jobs: Vec<Job>) {
        for batch in jobs.chunks(BATCH) {
            let chunk = |(number, jobs): (usize, &[Job])| {
                let (mut runner, mut found) = (Runner::new(self.subject, &self.open, Trust::Guesses), Vec::new());
                for (job, seed) in
                    jobs.iter().zip(self.jobs + (number * CHUNK) as u64..).take_while(|_| !self.is_cancelled())
                {
                    self.perform(job, seed, &mut runner, &mut found);
                }
                (found, runner.work)
            };
            let results: Vec<_> = batch.par_chunks(CHUNK).enumerate().map(chunk).collect();
            self.jobs += batch.len() as u64;
            let mut found = Vec::new();
            for (own, work) in results {
                self.work += work;
                found.extend(own);
            }
            found.sort_by_key(|(specimen, _)| (self.failures_in(&specimen.points), specimen.size));
            found.into_iter().for_each(|(specimen, occasions)| self.keep(specimen, &occasions));
            self.reopen();
            let reached = self.subject.places.all.iter().filter(|it| self.reached.contains(it.point.index())).count();
            if std::mem::replace(&mut self.places_reached, reached) < reached {
                self.last_gain = self.work;
            }
            (self.observer.progress)(reached);
        }
    }

    fn failures_in(&self, points: &Points) -> usize {
        points.intersection_count(&self.subject.failures)
    }

    fn perform(&self, job: &Job, seed: u64, runner: &mut Runner<'_>, found: &mut Vec<(Specimen, Vec<(u32, u64)>)>) {
        let shapes = &self.subject.shapes;
        let mut offer =
            |runner: &mut Runner<'_>, draft: &Draft, outcome: Outcome| found.extend(self.admit(runner, draft, outcome));
        runner.extent = self.extent_of(job);
        let draft = match job {
            Job::Given(draft) => Some(draft.clone()),
            Job::Seed { root, element, depth } => shapes.seed(*root, *element, *depth, seed),
            Job::Edit { goal, wish, from, is_bold } => {
                let mut draft = self.specimens[from.specimen].draft.clone();
                let (mut visited, mut tried) =
                    (Visited::First(from.signature), FxHashSet::from_iter([draft.fingerprint()]));
                if matches!(wish, Wish::Borrowed(..)) {
                    visited = Visited::Near(None);
                }
                let edits = if matches!(wish, Wish::Outcome(_)) { EDITS } else { 1 };
                for edit in 0..edits {
                    let request = Request {
                        wish: *wish,
                        visited,
                        seed: seed * 8 + edit as u64,
                        is_bold: *is_bold,
                        tried: &mut tried,
                    };
                    let (outcome, edited) =
                        runner.advance(&draft, request, |it| edit > 0 && (it.has(*goal) || it.is_endless));
                    if edit > 0 {
                        offer(runner, &draft, outcome);
                        runner.extent = self.extent_of(job);
                    }
                    let Some((edited, node)) = edited else { return };
                    (draft, visited) = (edited, Visited::Near(node));
                }
                Some(draft)
            }
        };
        if let Some(draft) = draft {
            let outcome = runner.run(&draft);
            offer(runner, &draft, outcome);
        }
    }

    fn extent_of(&self, job: &Job) -> Extent {
        let (places, program) = (&self.subject.places, self.subject.program);
        match job {
            Job::Edit { goal, wish, .. } => {
                let mut ways = places.ways_to(program, places.site_of(*goal).routine);
                match (&mut ways, wish) {
                    (Some(ways), Wish::Sent(site, _)) => ways.insert(places.sites[*site as usize].routine.0 as usize),
                    (_, Wish::Borrowed(..)) => ways = None,
                    _ => {}
                }
                Extent::Towards(ways)
            }
            Job::Seed { root, element, depth: 0 } if root == element => Extent::Whole,
            Job::Seed { .. } | Job::Given(_) => Extent::Brisk,
        }
    }

    /// Whether an occasion would be one of those that are remembered.
    fn is_welcome(&self, (site, signature): (u32, u64), size: usize) -> bool {
        let known = &self.occasions[site as usize];
        match known.iter().find(|occasion| occasion.signature == signature) {
            Some(same) => size * 2 < self.specimens[same.specimen].size,
            None => known.len() < OCCASIONS,
        }
    }

    fn is_news(&self, points: &Points, stops: bool, occasions: &[(u32, u64)], size: usize) -> bool {
        !points.is_subset(if stops { &self.reached } else { &self.covered })
            || (!stops && occasions.iter().any(|occasion| self.is_welcome(*occasion, size)))
    }

    /// The document or a valid one like it, if that is worth keeping.
    fn admit(
        &self,
        runner: &mut Runner<'_>,
        draft: &Draft,
        mut outcome: Outcome,
    ) -> Option<(Specimen, Vec<(u32, u64)>)> {
        let (shapes, is_schematron) = (&self.subject.shapes, self.subject.program.schematron.is_some());
        let is_news = |it: &Outcome, draft: &Draft| {
            !(it.is_endless || (is_schematron && it.stop.is_some()))
                && self.is_news(&it.points, it.stop.is_some(), &it.occasions, draft.all().len())
        };
        is_news(&outcome, draft).then_some(())?;
        let completed = if draft.is_valid(shapes) { None } else { Some(draft.completed(shapes)?) };
        if let Some(completed) = &completed {
            outcome = runner.run(completed);
        }
        let draft = completed.as_ref().unwrap_or(draft);
        // Only a run that builds its result shows all the points and all the errors.
        if matches!(runner.extent, Extent::Towards(_)) && (is_schematron || !outcome.points.is_subset(&self.covered)) {
            runner.extent = Extent::Brisk;
            let partial = std::mem::replace(&mut outcome, runner.run(draft));
            outcome.points.union_with(&partial.points);
            outcome.occasions.extend(partial.occasions);
            outcome.occasions.sort_unstable();
            outcome.occasions.dedup();
        }
        is_news(&outcome, draft).then(|| (Specimen::new(draft, &outcome), outcome.occasions))
    }

    fn keep(&mut self, specimen: Specimen, occasions: &[(u32, u64)]) {
        if !self.is_news(&specimen.points, specimen.stops, occasions, specimen.size) {
            return;
        }
        for &(site, signature) in occasions {
            // A run that stops is a start only where there is no other.
            if self.is_welcome((site, signature), specimen.size)
                && (!specimen.stops || self.occasions[site as usize].is_empty())
            {
                let (known, new) =
                    (&mut self.occasions[site as usize], Occasion { specimen: self.specimens.len(), signature });
                match known.iter_mut().find(|occasion| occasion.signature == signature) {
                    Some(same) => *same = new,
                    None => known.push(new),
                }
            }
        }
        self.reached.union_with(&specimen.points);
        if !specimen.stops {
            self.covered.union_with(&specimen.points);
        }
        self.specimens.push(specimen);
    }
}
