//! What is handed back: documents, and for each place how it is known to run or why it is not.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use xpa_xml::Document;

use crate::host::Trust;
use crate::places::{Place, Point, Points};
use crate::reach::{Obstacle, Prospect};
use crate::run::{Runner, Subject};
use crate::search::Specimen;

pub struct Suite {
    /// The existing documents in their order, and then the new ones.
    pub documents: Vec<TestDocument>,
    /// By file and position.
    pub places: Vec<Coverage>,
    /// Whether a document stands for all that `doc()` and `collection()` give, and not for the context item.
    pub is_every_document: bool,
}

pub struct TestDocument {
    /// `None` for an existing one.
    pub text: Option<String>,
    /// The message of the error that ends its run, or may do so.
    pub stop: Option<String>,
    /// Whether the interpreter gave up before the end of its run.
    pub is_cut_short: bool,
    pub(crate) points: Points,
    /// Those that a run with no guess gets to.
    confirmed: Points,
}

pub struct Coverage {
    pub place: Place,
    pub status: Status,
    /// The documents that run it.
    pub runs: Vec<usize>,
    /// For an assertion: the documents whose runs evaluate it and never fail it, the best first.
    pub passes: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    /// Unless it is confirmed, the run has made guesses about the processor.
    Covered {
        document: usize,
        is_confirmed: bool,
    },
    Unreachable(Obstacle),
    NotFound(Miss),
}

/// How far the search got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    /// A document was found, and did not fit within the limit on their number.
    Limit,
    /// No run gets to the place's test, or sends a node to its rule.
    Unreached,
    /// Runs get to the test, and the interpreter cannot evaluate it.
    Unknown,
    /// The test always went the other way.
    Otherwise,
}

impl Suite {
    /// By document, the assertions that it fails.
    pub fn failures(&self) -> Vec<Vec<&Coverage>> {
        let mut failures = vec![Vec::new(); self.documents.len()];
        for assertion in self.places.iter().filter(|it| it.place.kind.is_assertion()) {
            assertion.runs.iter().for_each(|document| failures[*document].push(assertion));
        }
        failures
    }
}

impl TestDocument {
    fn runs(&self, point: Point) -> bool {
        self.points.contains(point.index())
    }
}

/// Runs each document twice: as the search does, and with no guess.
pub fn measure(subject: &Subject<'_>, documents: &[(Arc<Document>, Option<String>)]) -> Vec<TestDocument> {
    let none = FixedBitSet::new();
    let one = |(document, text): &(Arc<Document>, Option<String>)| {
        // A runner that had made another run would leave out the global variables that it knows.
        let [outcome, sure] = [Trust::Guesses, Trust::Sure].map(|it| Runner::new(subject, &none, it).run_on(document));
        let (points, stop) = (&outcome.points | &sure.points, outcome.stop);
        TestDocument { text: text.clone(), stop, is_cut_short: outcome.is_endless, points, confirmed: sure.points }
    };
    documents.par_iter().map(one).collect()
}

/// What counts is the text of each file, read again. One that is not valid is left out.
pub fn written(subject: &Subject<'_>, specimens: &[Specimen]) -> Vec<TestDocument> {
    let read = |specimen: &Specimen| {
        let text = specimen.draft.write(&subject.shapes).text();
        let document = Document::parse_str(&text);
        let is_valid = document.errors().is_empty() && subject.shapes.grammar.validate(&document).is_valid();
        is_valid.then(|| (Arc::new(document), Some(text)))
    };
    measure(subject, &specimens.par_iter().filter_map(read).collect::<Vec<_>>())
}

/// `reached` has the points of all the runs of the search.
pub fn suite(subject: &Subject<'_>, documents: Vec<TestDocument>, prospects: Vec<Prospect>, reached: &Points) -> Suite {
    let failures = Vec::from_iter(documents.iter().map(|it| it.points.intersection_count(&subject.failures)));
    let running = |point: Point| {
        let mut all = Vec::from_iter((0..documents.len()).filter(|at| documents[*at].runs(point)));
        let rank = |at: usize, it: &TestDocument| {
            (it.text.is_some(), it.stop.is_some(), failures[at], !it.confirmed.contains(point.index()))
        };
        all.sort_by_key(|at| rank(*at, &documents[*at]));
        all
    };
    let coverage = |(place, prospect): (&Place, Prospect)| {
        let (point, runs) = (place.point, running(place.point));
        let has = |point: Point| reached.contains(point.index());
        let is_tested = has(Point::new(point.site(), None));
        let status = match (runs.first(), prospect.obstacle) {
            (Some(&document), _) => {
                Status::Covered { document, is_confirmed: documents[document].confirmed.contains(point.index()) }
            }
            _ if has(point) => Status::NotFound(Miss::Limit),
            (_, Some(obstacle)) if !(obstacle == Obstacle::Tree && prospect.is_doubtful && is_tested) => {
                Status::Unreachable(obstacle)
            }
            _ if !is_tested => Status::NotFound(Miss::Unreached),
            _ => Status::NotFound(if has(point.opposite()) { Miss::Otherwise } else { Miss::Unknown }),
        };
        let passes = if place.kind.is_assertion() { running(point.opposite()) } else { Vec::new() };
        Coverage { place: place.clone(), status, runs, passes }
    };
    let mut places: Vec<Coverage> = subject.places.all.iter().zip(prospects).map(coverage).collect();
    places.sort_by(|one, other| one.place.span.cmp(&other.place.span));
    Suite { documents, places, is_every_document: subject.files.are_the_input }
}
