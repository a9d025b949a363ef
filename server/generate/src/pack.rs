//! From many small documents to a few that get to the same points.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use xpa_xml::NodeKind;

use crate::draft::{Draft, Editor, Id};
use crate::host::Trust;
use crate::places::Points;
use crate::run::{Runner, Subject};
use crate::search::Specimen;

/// The nodes that a packed document has at least room for. It grows if that would give too many documents.
const READABLE: usize = 120;
/// How often the documents whose points were lost are packed anew.
const PASSES: usize = 8;

/// The fewest specimens, by a greedy choice, that get to the needed points. Those that stop come last.
pub fn cover(specimens: &[Specimen], needed: &Points) -> Vec<usize> {
    let (mut missing, mut chosen) = (needed.clone(), Vec::new());
    let rank = |at: usize, missing: &Points| {
        let specimen = &specimens[at];
        (!specimen.stops, specimen.points.intersection_count(missing), Reverse(specimen.size), Reverse(at))
    };
    let mut pending: BinaryHeap<_> = (0..specimens.len()).map(|at| rank(at, &missing)).collect();
    while let Some(best @ (_, gain, _, Reverse(at))) = pending.pop() {
        let now = rank(at, &missing);
        if now != best {
            pending.push(now);
        } else if gain > 0 {
            missing.difference_with(&specimens[at].points);
            chosen.push(at);
        }
    }
    // Later choices can make an earlier one needless.
    for place in (0..chosen.len()).rev() {
        let mut own = &specimens[chosen[place]].points & needed;
        let others = chosen.iter().filter(|other| **other != chosen[place]).map(|other| &specimens[*other]);
        others.filter(|it| !it.stops || specimens[chosen[place]].stops).for_each(|it| own.difference_with(&it.points));
        if own.is_clear() {
            chosen.remove(place);
        }
    }
    chosen
}

/// At most `most` documents. If that is too few for all the needed points, they get to as many as was found possible.
pub fn pack(subject: &Subject<'_>, specimens: Vec<Specimen>, needed: &Points, most: usize) -> Vec<Specimen> {
    let chosen = cover(&specimens, needed);
    let mut all: Vec<Specimen> =
        specimens.into_iter().enumerate().filter(|it| chosen.contains(&it.0)).map(|it| it.1).collect();
    let singles = all.len();
    let room = READABLE.max(all.iter().map(|it| it.size).sum::<usize>() * 5 / (2 * most));
    let (mut missing, mut random) = (needed.clone(), fastrand::Rng::with_seed(0));
    for pass in 0..PASSES {
        let mut pending = cover(&all[..singles], &missing);
        pending.retain(|at| !all[*at].stops);
        if pass == 0 {
            // Neighbours in the code come into one document.
            pending.sort_by_cached_key(|at| rarest(&all, *at, needed));
        } else {
            random.shuffle(&mut pending);
        }
        let mut bins: Vec<(Editor<'_>, usize, usize)> = Vec::new();
        for specimen in pending.iter().map(|at| &all[*at]) {
            let fits = |(editor, size, parts): &mut (Editor<'_>, usize, usize)| {
                (*size + specimen.size <= room >> (pass / 3)).then_some(())?;
                editor.attempt(|editor| editor.graft(&specimen.draft).filter(|lost| *lost == 0 || pass % 2 == 0))?;
                (*size, *parts) = (editor.draft.all().len(), *parts + 1);
                Some(())
            };
            if bins.iter_mut().find_map(fits).is_none() {
                bins.push((Editor::new(&subject.shapes, specimen.draft.clone(), 0), specimen.size, 1));
            }
        }
        let run = |(mut editor, ..): (Editor<'_>, _, _)| {
            editor.renumber();
            examine(&mut Runner::new(subject, &FixedBitSet::new(), Trust::Guesses), editor.finish()?)
                .filter(|it| !it.stops)
        };
        for packed in bins.into_par_iter().filter(|bin| bin.2 > 1).filter_map(run).collect::<Vec<_>>() {
            missing.difference_with(&packed.points);
            all.push(packed);
        }
    }
    let mut chosen = cover(&all, needed);
    if chosen.len() > most {
        let mut left = needed.clone();
        let gains = chosen.iter().map(|at| {
            (Reverse(all[*at].points.intersection_count(&left)), left.difference_with(&all[*at].points), *at)
        });
        let mut gains: Vec<_> = gains.collect();
        gains.sort_by_key(|(gain, (), at)| (all[*at].stops, *gain));
        chosen = gains.into_iter().take(most).map(|(.., at)| at).collect();
    }
    let mut all: Vec<Option<Specimen>> = all.into_iter().map(Some).collect();
    chosen.into_iter().filter_map(|at| all[at].take()).collect()
}

/// The first needed point that only this specimen gets to.
fn rarest(all: &[Specimen], at: usize, needed: &Points) -> Option<usize> {
    all[at]
        .points
        .intersection(needed)
        .find(|point| all.iter().filter(|it| it.points.contains(*point)).nth(1).is_none())
}

/// `None` unless the draft is valid or can be made so, and its run ends.
fn examine(runner: &mut Runner<'_>, draft: Draft) -> Option<Specimen> {
    let shapes = &runner.subject.shapes;
    let draft = if draft.is_valid(shapes) { draft } else { draft.completed(shapes)? };
    Some(runner.run(&draft)).filter(|outcome| !outcome.is_endless).map(|outcome| Specimen::new(&draft, &outcome))
}

/// Removes what the specimen does not need to get to these points, for at most this much work.
pub fn shrink(subject: &Subject<'_>, mut specimen: Specimen, needed: &Points, work: usize) -> Specimen {
    let none = FixedBitSet::new();
    let (mut runner, mut draft) = (Runner::new(subject, &none, Trust::Guesses), specimen.draft.clone());
    let mut nodes: Vec<Id> = draft.all().into_iter().filter(|id| draft[*id].kind != NodeKind::Text).skip(1).collect();
    nodes.sort_by_cached_key(|id| Reverse(draft.subtree(*id).len()));
    for node in nodes {
        let mut editor = Editor::new(&subject.shapes, draft.clone(), 0);
        if runner.work > work {
            break;
        } else if !draft.is_attached(node) || editor.remove(node).is_none() {
            continue;
        }
        let Some(smaller) = editor.finish().filter(|smaller| smaller.all().len() < specimen.size) else { continue };
        runner.forget_globals();
        let outcome = runner.run(&smaller);
        let fails_more = outcome.points.intersection(&subject.failures).any(|point| !specimen.points.contains(point));
        let is_as_good =
            needed.is_subset(&outcome.points) && !outcome.is_endless && (outcome.stop.is_none() || specimen.stops);
        if is_as_good && !fails_more && smaller.is_valid(&subject.shapes) {
            (specimen, draft) = (Specimen::new(&smaller, &outcome), smaller);
        }
    }
    specimen
}
