//! Coverage as an LCOV tracefile. A count is a number of documents.

use std::collections::BTreeMap;
use std::path::Path;

use xpa_generate::{Kind, Place};

use super::Generated;
use crate::output::shown;

/// Of the documents that `counts` accepts, by their places in a suite.
pub fn render(all: &[Generated], counts: impl Fn(usize) -> bool) -> String {
    // Several programs can share a module, and several rules an assertion.
    let mut files = BTreeMap::<&Path, BTreeMap<_, (&Place, usize)>>::new();
    for coverage in all.iter().flat_map(|generated| &generated.suite.places) {
        let (place, runs) = (&coverage.place, coverage.runs.iter().filter(|document| counts(**document)).count());
        let key = (place.span.range.start(), place.span.range.end(), place.kind.name());
        files.entry(place.span.path()).or_default().entry(key).or_insert((place, 0)).1 += runs;
    }
    files.into_iter().map(|(path, places)| record(path, places.into_values().collect())).collect()
}

fn record(path: &Path, places: Vec<(&Place, usize)>) -> String {
    let line = |place: &Place| place.span.source.line(place.span.range.start());
    // A comma would end the name, and two functions cannot share one.
    let name = |place: &Place| {
        let position = place.span.source.position(place.span.range.start());
        format!("{} at {}:{}", place.label.replace(',', " "), position.line, position.column)
    };
    let is_routine =
        |(place, _): &(&Place, usize)| matches!(place.kind, Kind::Template | Kind::Function | Kind::Body | Kind::Rule);
    let (routines, branches): (Vec<_>, Vec<_>) = places.iter().copied().partition(is_routine);
    let hit = |all: &[(&Place, usize)]| all.iter().filter(|(_, runs)| *runs > 0).count();
    let mut lines = BTreeMap::new();
    places.iter().for_each(|(place, runs)| _ = lines.entry(line(place)).or_insert(*runs));

    let mut text = format!("TN:\nSF:{}\n", shown(path));
    text.extend(routines.iter().map(|(place, _)| format!("FN:{},{}\n", line(place), name(place))));
    text.extend(routines.iter().map(|(place, runs)| format!("FNDA:{runs},{}\n", name(place))));
    text += &format!("FNF:{}\nFNH:{}\n", routines.len(), hit(&routines));
    for on_one_line in branches.chunk_by(|one, next| line(one.0) == line(next.0)) {
        text.extend(
            on_one_line.iter().enumerate().map(|(at, (place, runs))| format!("BRDA:{},0,{at},{runs}\n", line(place))),
        );
    }
    text += &format!("BRF:{}\nBRH:{}\n", branches.len(), hit(&branches));
    text.extend(lines.iter().map(|(line, runs)| format!("DA:{line},{runs}\n")));
    text + &format!("LF:{}\nLH:{}\nend_of_record\n", lines.len(), lines.values().filter(|runs| **runs > 0).count())
}
