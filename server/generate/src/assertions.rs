//! Documents for Schematron: each fails one assertion, and as few others as was found possible.

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::draft::Draft;
use crate::host::Trust;
use crate::places::{Point, Points};
use crate::run::{Extent, Outcome, Request, Runner, Subject, Visited, Wish};
use crate::search::{CHUNK, Specimen};

/// How many series of edits may fail to lower the number of failures, for a start and for any other document.
pub const PATIENCE_AT_THE_START: usize = 80;
const PATIENCE: usize = 5;
/// The most edits in a series.
const DETOUR: usize = 16;
/// How often a document that passes an assertion is edited to fail it.
const DIRECT_EDITS: u64 = 3;

fn failures(subject: &Subject<'_>, points: &Points) -> Vec<Point> {
    points.intersection(&subject.failures).map(Point::from_index).collect()
}

/// The draft after an edit for the point, and its run, unless that fails.
fn aimed(
    runner: &mut Runner<'_>,
    draft: &Draft,
    point: Point,
    seed: u64,
    tried: &mut FxHashSet<u64>,
) -> Option<(Draft, Outcome)> {
    let (places, program) = (&runner.subject.places, runner.subject.program);
    let request = Request { wish: Wish::Outcome(point), visited: Visited::Near(None), seed, is_bold: false, tried };
    runner.extent = Extent::Towards(places.ways_to(program, places.site_of(point).routine));
    let edited = runner.advance(draft, request, |_| false).1;
    runner.extent = Extent::Whole;
    let (edited, _) = edited?;
    Some(runner.run(&edited)).filter(|it| it.stop.is_none() && !it.is_endless).map(|outcome| (edited, outcome))
}

/// What a search for a document with fewer failures is for.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    /// What the document must still get to.
    pub kept: Option<Point>,
    /// The failures that are not worth an edit.
    pub stubborn: &'a [Point],
    pub patience: usize,
}

/// Edits the specimen to pass the assertions that it fails.
pub fn purify(
    runner: &mut Runner<'_>,
    specimen: &Specimen,
    Purpose { kept, stubborn, patience }: Purpose<'_>,
) -> Option<Specimen> {
    let (subject, mut random) = (runner.subject, fastrand::Rng::with_seed(kept.map_or(0, Point::index) as u64));
    let is_other = |point: &Point| Some(*point) != kept && !stubborn.contains(point);
    let others = |outcome: &Outcome| Vec::from_iter(outcome.failures.iter().copied().filter(is_other));
    failures(subject, &specimen.points).iter().any(is_other).then_some(())?;
    let (mut best, mut start) = (None, specimen.draft.clone());
    let (mut fewest, mut fruitless) = (others(&runner.run(&start)), 0);
    let times = |all: &[Point], point: Point| all.iter().filter(|it| **it == point).count();
    while fruitless < patience && !fewest.is_empty() {
        let (first, mut tried) = (*random.choice(&fewest)?, FxHashSet::default());
        let (mut draft, mut failing) = (start.clone(), fewest.clone());
        fruitless += 1;
        // Mending one assertion can make others fail, which are then mended in turn.
        for _ in 0..DETOUR.min(2 * fruitless + 2) {
            let fresh = Vec::from_iter(failing.iter().copied().filter(|it| times(&failing, *it) > times(&fewest, *it)));
            let mended = random.choice(fresh).unwrap_or(first).opposite();
            let edited = aimed(runner, &draft, mended, random.u64(..), &mut tried);
            let Some((edited, outcome)) = edited.filter(|(_, it)| kept.is_none_or(|kept| it.has(kept))) else { break };
            (draft, failing) = (edited, others(&outcome));
            if failing.len() < fewest.len() && draft.is_valid(&subject.shapes) {
                (best, start, fewest, fruitless) = (Some(Specimen::new(&draft, &outcome)), draft, failing, 0);
                break;
            }
        }
    }
    best
}

/// A document that gets to the point with fewer failures than the best so far.
fn improved(runner: &mut Runner<'_>, ranked: &[Specimen], point: Point, stubborn: &[Point]) -> Option<Specimen> {
    let subject = runner.subject;
    let best = |point: Point| ranked.iter().find(|it| it.points.contains(point.index()));
    let count =
        |points: &Points| failures(subject, points).iter().filter(|it| **it != point && !stubborn.contains(it)).count();
    let start = best(point).filter(|start| count(&start.points) > 0)?;
    // One edit of a document that passes everything is often all that it takes.
    let (mut found, mut tried) = (None::<Specimen>, FxHashSet::default());
    for (passing, seed) in best(point.opposite()).into_iter().cycle().zip(0..DIRECT_EDITS) {
        if let Some((draft, outcome)) = aimed(runner, &passing.draft, point, seed, &mut tried)
            && outcome.has(point)
            && count(&outcome.points) < count(&found.as_ref().unwrap_or(start).points)
            && draft.is_valid(&subject.shapes)
        {
            found = Some(Specimen::new(&draft, &outcome));
        }
    }
    purify(runner, found.as_ref().unwrap_or(start), Purpose { kept: Some(point), stubborn, patience: PATIENCE })
        .or(found)
}

/// For each of the points, a document that gets to it with the fewest failures. Some serve several points.
pub fn isolate(subject: &Subject<'_>, mut specimens: Vec<Specimen>, needed: &Points) -> Vec<Specimen> {
    let rank = |it: &Specimen| (it.points.intersection_count(&subject.failures), it.size);
    // Those that pass come first, since each of them passes many assertions.
    for is_failure in [false, true] {
        specimens.sort_by_cached_key(rank);
        let stubborn = specimens.first().map_or_else(Vec::new, |purest| failures(subject, &purest.points));
        let points = needed.ones().filter(|point| subject.failures.contains(*point) == is_failure);
        let best = |point: usize| Some((specimens.iter().position(|it| it.points.contains(point))?, point));
        let mut starts: Vec<(usize, usize)> = points.filter_map(best).collect();
        starts.sort_unstable();
        starts.dedup_by_key(|(at, point)| (*at, is_failure.then_some(*point)));
        let chunk = |starts: &[(usize, usize)]| {
            let none = FixedBitSet::new();
            let mut runner = Runner::new(subject, &none, Trust::Guesses);
            let one =
                |(_, point): &(usize, usize)| improved(&mut runner, &specimens, Point::from_index(*point), &stubborn);
            starts.iter().filter_map(one).collect::<Vec<_>>()
        };
        let purer: Vec<Specimen> = starts.par_chunks(CHUNK).flat_map_iter(chunk).collect();
        specimens.extend(purer);
    }
    specimens.sort_by_cached_key(rank);
    let mut missing = needed.clone();
    specimens.retain(|specimen| {
        let is_first = !specimen.points.is_disjoint(&missing);
        missing.difference_with(&specimen.points);
        is_first
    });
    specimens
}
