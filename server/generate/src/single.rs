//! One document that gets to the place at a cursor.

use std::collections::VecDeque;
use std::path::Path;

use rustc_hash::FxHashMap;
use text_size::TextSize;
use xpa_ir::Role;

use crate::places::{Place, Places, Point};
use crate::run::Subject;

/// The innermost place around the cursor.
pub fn place_at<'s>(places: &'s Places, path: &Path, offset: TextSize) -> Option<(usize, &'s Place)> {
    let around = places.all.iter().enumerate().filter(|(_, place)| place.extent.touches(path, offset));
    around.min_by_key(|(at, place)| (place.extent.range.len(), std::cmp::Reverse(*at)))
}

/// The points that a run may pass on its way to this one, each with how many others lie between.
pub fn way_to(subject: &Subject<'_>, goal: Point) -> FxHashMap<Point, u32> {
    let (places, mut found) = (&subject.places, FxHashMap::default());
    let mut pending = VecDeque::from([(goal, 0)]);
    while let Some((point, distance)) = pending.pop_front() {
        if found.contains_key(&point) {
            continue;
        }
        found.insert(point, distance);
        let site = places.site_of(point);
        let entry = places.entries[site.routine.0 as usize];
        let mut before = Vec::from_iter(site.gate.or(Some(entry)));
        if point == entry {
            before.extend(places.calls.get(&site.routine).into_iter().flatten());
            if let Role::Template { modes, .. } = &subject.program.routine(site.routine).body.code.role {
                let senders = modes.iter().flatten().filter_map(|mode| places.senders.get(&Some(mode.clone())));
                before.extend(senders.flatten().map(|site| Point::new(*site, Some(true))));
            }
        }
        pending.extend(before.into_iter().map(|point| (point, distance + 1)));
    }
    found
}
