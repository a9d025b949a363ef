//! Finds valid documents that together run a program. Internal to xpath-analyzer, with no stable interface.
//!
//! [`reach`] rules out the places that no input can run. [`search`] finds a small document for each of the others, and
//! [`pack`] makes few of many, or for Schematron [`assertions`] makes each fail one assertion. Whatever proposes a
//! document, only a run of the interpreter on its final text counts a place as covered.

mod aim;
mod assertions;
mod draft;
mod host;
mod pack;
mod places;
mod reach;
mod run;
mod search;
mod single;
mod suite;
mod usage;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use text_size::TextSize;
use tracing::debug_span;
use xpa_infer::{Schema, Schemas};
use xpa_program::Program;
use xpa_xml::{Document, Resolver};

pub use places::{Kind, Place};
pub use reach::Obstacle;
pub use suite::{Coverage, Miss, Status, Suite, TestDocument};

use draft::{Draft, Shapes};
use host::{Files, Trust};
use places::{Places, Point, Points};
use reach::Prospect;
use run::{Habits, Runner, Subject};
use search::{Search, Specimen};

/// The work of the search, in the interpreter's units: for a suite, and for one place.
const WORK: usize = 200_000_000;
const WORK_FOR_ONE: usize = 30_000_000;
/// The work of making all the documents of a suite smaller.
const SHRINKING_WORK: usize = 20_000_000;
/// How often a point is aimed at before the solver is asked, and in all.
const FIRST_TRIES: u32 = 3;
const TRIES: u32 = 40;
/// How many places the solver is asked for a witness of.
const WITNESSES: usize = 400;

/// A program that has a schema for its input.
pub struct Generator<'a> {
    subject: Subject<'a>,
    schemas: &'a Schemas,
    input: &'a Schema,
}

#[derive(Clone, Copy)]
pub struct Observer<'a> {
    /// Is told how many places some document has run so far.
    pub progress: &'a (dyn Fn(usize) + Sync),
    pub cancel: &'a AtomicBool,
}

/// Why there can be no documents for a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoSchema,
    /// No document element of the schema can be made.
    NoDocument,
    /// It is a library module.
    NoStart,
}

/// Why there is no document for a cursor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Absence {
    NoPlace,
    Unreachable(Obstacle),
    NotFound,
}

/// Whether a cursor is in a template, a function, a rule, a branch or the body of a query.
pub fn has_place_at(program: &Program, path: &Path, offset: TextSize) -> bool {
    single::place_at(&Places::of(program), path, offset).is_some()
}

impl<'a> Generator<'a> {
    /// The resolver finds the files that the program opens.
    pub fn new(program: &'a Program, schemas: &'a Schemas, resolver: Resolver) -> Result<Self, Refusal> {
        let (core, input) = (program.core(), schemas.input.as_ref());
        if !core.applies_templates() && core.starts().is_empty() {
            return Err(Refusal::NoStart);
        }
        let input = input.ok_or(Refusal::NoSchema)?;
        let (places, shapes) = (
            Places::of(program),
            Shapes::new(input.grammar().clone(), usage::Usage::of(core), program.schematron.is_some()),
        );
        let root = shapes.roots().into_iter().next().ok_or(Refusal::NoDocument)?;
        let drafts: Vec<Draft> =
            (0..7).filter_map(|seed| shapes.seed(root, root, seed.min(2) as usize, seed)).collect();
        let files = Files::new(program, resolver);
        let mut subject = Subject { program, failures: places.failures(), places, shapes, files, habits: None };
        subject.habits = Some(Habits::of(&subject, &drafts));
        Ok(Self { subject, schemas, input })
    }

    pub fn place_count(&self) -> usize {
        self.subject.places.all.len()
    }

    /// At most `most` documents for what the existing ones do not run, or for Schematron as many as it takes. `None` if
    /// it is cancelled.
    pub fn suite(&self, existing: &[Arc<Document>], most: usize, observer: Observer<'_>) -> Option<Suite> {
        let (subject, places) = (&self.subject, &self.subject.places);
        let prospects = debug_span!("reach").in_scope(|| reach::prospects(subject, self.schemas, observer.cancel))?;
        let mut documents = suite::measure(subject, &Vec::from_iter(existing.iter().map(|it| (it.clone(), None))));
        let (mut needed, mut hopeless) = (places.no_points(), places.no_points());
        for (place, prospect) in places.all.iter().zip(&prospects) {
            needed.insert(place.point.index());
            needed.extend(place.kind.is_assertion().then(|| place.point.opposite().index()));
            hopeless.set(place.point.index(), prospect.obstacle.as_ref().is_some_and(|it| *it != Obstacle::Tree));
        }
        let mut reached = places.no_points();
        documents.iter().for_each(|document| reached.union_with(&document.points));
        needed.difference_with(&reached);
        // A point that is no place is worth less, unless more code lies behind it.
        let mut useful = needed.clone();
        useful.extend(places.sites.iter().filter_map(|site| site.gate).map(Point::index));
        let foreign = places.all.iter().zip(&prospects).filter(|(_, prospect)| prospect.obstacle.is_some());
        foreign.for_each(|(place, _)| useful.remove(place.point.index()));
        let rank = |point: Point| match point.index() {
            at if hopeless.contains(at) => None,
            at if useful.contains(at) => Some(0),
            _ => Some(TRIES / 4),
        };
        let mut search = Search::new(subject, observer, rank);
        debug_span!("search").in_scope(|| {
            self.start(&mut search, true);
            search.pursue(FIRST_TRIES, WORK, None);
            let open =
                places.all.iter().zip(&prospects).filter(|(place, _)| !search.covered.contains(place.point.index()));
            let witnesses = self.witnesses(open.map(|(_, prospect)| prospect));
            search.add(witnesses);
            search.pursue(TRIES, WORK, None);
        });
        reached.union_with(&search.reached);
        needed.intersect_with(&search.reached);
        let specimens = debug_span!("packing").in_scope(|| match subject.program.schematron {
            Some(_) => assertions::isolate(subject, search.specimens, &needed),
            None => self.shrunk(pack::pack(subject, search.specimens, &needed, most), &needed),
        });
        documents.extend(debug_span!("confirming").in_scope(|| suite::written(subject, &specimens)));
        (!observer.cancel.load(Ordering::Relaxed)).then(|| suite::suite(subject, documents, prospects, &reached))
    }

    /// Gives the search its first documents. For Schematron those are one for each root that fails as little as it can.
    fn start(&self, search: &mut Search<'_>, with_all_types: bool) {
        let (subject, none) = (&self.subject, FixedBitSet::new());
        if subject.program.schematron.is_none() {
            search.seed_roots();
            return [0, 1, 2].into_iter().filter(|_| with_all_types).for_each(|depth| search.seed_types(depth));
        }
        let never = AtomicBool::new(false);
        let mut roots = Search::new(subject, Observer { progress: &|_| {}, cancel: &never }, |_| None);
        roots.seed_roots();
        let mut roots = roots.specimens;
        let purpose = assertions::Purpose { kept: None, stubborn: &[], patience: assertions::PATIENCE_AT_THE_START };
        for root in &mut roots {
            let mut runner = Runner::new(subject, &none, Trust::Guesses);
            if let Some(purer) = assertions::purify(&mut runner, root, purpose) {
                *root = purer;
            }
        }
        search.add(roots.into_iter().map(|root| root.draft).collect());
    }

    /// The solver's documents with a node that can get to each place, as far as its formula tells.
    fn witnesses<'p>(&self, prospects: impl Iterator<Item = &'p Prospect>) -> Vec<Draft> {
        let (solver, mut seen) = (self.input.solver().without_wildcards(), rustc_hash::FxHashSet::default());
        let formulas =
            prospects.filter(|prospect| prospect.obstacle.is_none()).filter_map(|prospect| prospect.nodes.as_ref());
        let formulas: Vec<_> = formulas.filter(|nodes| seen.insert(*nodes)).take(WITNESSES).collect();
        let _span = debug_span!("witnesses").entered();
        formulas
            .into_par_iter()
            .filter_map(|nodes| Draft::read(&self.subject.shapes, &solver.witness(nodes)?.document))
            .collect()
    }

    /// Each document keeps the points that no earlier one has.
    fn shrunk(&self, specimens: Vec<Specimen>, needed: &Points) -> Vec<Specimen> {
        let (mut missing, work) = (needed.clone(), SHRINKING_WORK / specimens.len().max(1));
        let own = |specimen: Specimen| {
            let own = &specimen.points & &missing;
            missing.difference_with(&own);
            (specimen, own)
        };
        let shares: Vec<_> = specimens.into_iter().map(own).collect();
        shares.into_par_iter().map(|(specimen, own)| pack::shrink(&self.subject, specimen, &own, work)).collect()
    }

    /// The text of a small document whose run gets to the place at a cursor, or fails the assertion there.
    pub fn document_for(&self, path: &Path, offset: TextSize, cancel: &AtomicBool) -> Result<String, Absence> {
        let subject = &self.subject;
        let (at, place) = single::place_at(&subject.places, path, offset).ok_or(Absence::NoPlace)?;
        let (goal, way) = (place.point, single::way_to(subject, place.point));
        let mut search = Search::new(subject, Observer { progress: &|_| {}, cancel }, |point| way.get(&point).copied());
        self.start(&mut search, false);
        search.pursue(FIRST_TRIES, WORK_FOR_ONE / 10, Some(goal));
        if !search.reached.contains(goal.index()) {
            let prospect = reach::prospects(subject, self.schemas, cancel).ok_or(Absence::NotFound)?.swap_remove(at);
            if let Some(obstacle) =
                prospect.obstacle.clone().filter(|it| *it != Obstacle::Tree || !prospect.is_doubtful)
            {
                return Err(Absence::Unreachable(obstacle));
            }
            search.add(self.witnesses([&prospect].into_iter()));
            search.seed_types(0);
            search.pursue(TRIES, search.work + WORK_FOR_ONE, Some(goal));
        }
        let mut needed = subject.places.no_points();
        needed.insert(goal.index());
        let mut specimens = search.specimens;
        if subject.program.schematron.is_some() {
            specimens = assertions::isolate(subject, specimens, &needed);
        }
        let best = specimens.swap_remove(pack::cover(&specimens, &needed).pop().ok_or(Absence::NotFound)?);
        let written = suite::written(subject, &[pack::shrink(subject, best, &needed, WORK_FOR_ONE / 10)]).pop();
        written.filter(|it| it.points.contains(goal.index())).and_then(|it| it.text).ok_or(Absence::NotFound)
    }
}
