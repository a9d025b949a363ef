//! Small documents over the names `a`, `b` and `c`: all of a size, or a random one.

use fastrand::Rng;
use xpa_xml::Document;

use super::pick;

const NAMES: [&str; 3] = ["a", "b", "c"];
const LEAVES: [&str; 4] = ["x", " ", "<!--c-->", "<?a?>"];
/// With the number of attributes in each.
const ATTRIBUTES: [(&str, usize); 6] =
    [("", 0), (" k='x'", 1), (" k='y'", 1), (" n='2'", 1), (" k='x' n='1'", 2), (" k='y' n='3'", 2)];

/// Every document with at most this many nodes below the document node, and no leaf beside its element.
pub fn all(size: usize) -> Vec<Document> {
    (1..=size).flat_map(elements).map(|text| Document::parse_str(&text)).collect()
}

fn elements(size: usize) -> Vec<String> {
    let mut found = Vec::new();
    for (attributes, count) in ATTRIBUTES.into_iter().filter(|(_, count)| *count < size) {
        for content in forests(size - 1 - count) {
            found.extend(NAMES.map(|name| format!("<{name}{attributes}>{content}</{name}>")));
        }
    }
    found
}

fn forests(size: usize) -> Vec<String> {
    let mut found = if size == 0 { vec![String::new()] } else { Vec::new() };
    for first in 1..=size {
        let leaves = LEAVES.into_iter().filter(|_| first == 1).map(str::to_owned);
        let rests = forests(size - first);
        for tree in elements(first).into_iter().chain(leaves) {
            let joins_text = |rest: &&String| !tree.ends_with('>') && rest.starts_with(['x', ' ']);
            found.extend(rests.iter().filter(|rest| !joins_text(rest)).map(|rest| format!("{tree}{rest}")));
        }
    }
    found
}

pub fn random(rng: &mut Rng) -> Document {
    fn element(rng: &mut Rng, depth: usize) -> String {
        let name = pick(rng, &["a", "a", "b", "b", "c", "p:a"]);
        let attributes = if rng.bool() { "" } else { pick(rng, &ATTRIBUTES).0 };
        let child =
            |rng: &mut Rng| if rng.u8(..4) == 0 { pick(rng, &LEAVES).to_owned() } else { element(rng, depth - 1) };
        let content: String = (0..if depth == 0 { 0 } else { rng.usize(1..=3) }).map(|_| child(rng)).collect();
        format!("<{name} xmlns:p='urn:p'{attributes}>{content}</{name}>")
    }
    Document::parse_str(&format!("{}{}", pick(rng, &["", "<!--c-->"]), element(rng, 3)))
}
