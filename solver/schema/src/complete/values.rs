//! Chooses the strings of attributes and text nodes.

use rustc_hash::FxHashMap;

use crate::datatype::{Datatype, Demand, Role};
use crate::grammar::Grammar;

/// Hands out values, and remembers them where they must differ.
pub(super) struct Values<'a> {
    grammar: &'a Grammar,
    /// Each value with the datatypes that it was chosen for.
    used: FxHashMap<String, Vec<Datatype>>,
}

impl<'a> Values<'a> {
    /// `reserved` are the values that the sketch asks for.
    pub fn new(grammar: &'a Grammar, reserved: impl Iterator<Item = String>) -> Self {
        Values { grammar, used: reserved.map(|value| (value, Vec::new())).collect() }
    }

    /// A valid string that meets the demand. IDs differ from all others, and so do the rest if `distinct` and possible.
    pub fn choose(&mut self, datatype: &Datatype, demand: &Demand, distinct: bool) -> Option<String> {
        match datatype.role() {
            _ if demand.equals.is_some() => datatype.find(demand).found(),
            Some(Role::Entity) => {
                let declared =
                    self.grammar.unparsed_entities().iter().find(|name| demand.allows(name) && datatype.accepts(name));
                declared.map(ToString::to_string).or_else(|| datatype.find(demand).found())
            }
            Some(Role::Id) => self.fresh(datatype, demand),
            None if distinct => self.fresh(datatype, demand),
            _ => datatype.find(demand).found(),
        }
    }

    fn fresh(&mut self, datatype: &Datatype, demand: &Demand) -> Option<String> {
        let mut samples = datatype.samples(self.used.len() + demand.avoids.len() + 1);
        samples.retain(|sample| demand.allows(sample));
        let unused = samples.iter().find(|&sample| !self.used.contains_key(sample));
        let new_to_the_type = || samples.iter().find(|&sample| !self.used[sample].contains(datatype));
        let value = unused.or_else(new_to_the_type).cloned().or_else(|| datatype.find(demand).found())?;
        self.used.entry(value.clone()).or_default().push(datatype.clone());
        Some(value)
    }

    /// The string of an element that the sketch gives no text. It is empty where it can be.
    pub fn whole(&mut self, datatype: &Datatype, demand: &Demand, distinct: bool) -> Option<String> {
        let is_taken = distinct && self.used.contains_key("");
        if demand.allows("") && datatype.accepts("") && !is_taken {
            self.used.entry(String::new()).or_default().push(datatype.clone());
            return Some(String::new());
        }
        self.choose(datatype, demand, distinct)
    }

    /// One string for each text node, none of them empty, that together are a value which meets `whole`.
    pub fn pieces(
        &mut self,
        datatype: &Datatype,
        whole: &Demand,
        pieces: &[&Demand],
        distinct: bool,
    ) -> Option<Vec<String>> {
        if let [only] = pieces {
            let mut both = not_empty(only);
            both.avoids.extend_from_slice(&whole.avoids);
            let both =
                Demand { equals: both.equals.or(whole.equals.clone()), number: both.number.or(whole.number), ..both };
            return self.choose(datatype, &both, distinct).map(|value| vec![value]);
        }
        let each = |datatype: Datatype| pieces.iter().map(move |piece| datatype.find(&not_empty(piece)).found());
        let words: Vec<String> = each(Datatype::any()).collect::<Option<_>>()?;
        let spaces: Vec<String> =
            each(Datatype::blank()).zip(&words).map(|(space, word)| space.unwrap_or_else(|| word.clone())).collect();
        let value = self.choose(datatype, &not_empty(whole), distinct).unwrap_or_default();
        let among_spaces =
            (0..pieces.len()).map(|at| [&spaces[..at], std::slice::from_ref(&value), &spaces[at + 1..]].concat());
        let mut split: Vec<String> = value.chars().take(pieces.len() - 1).map(String::from).collect();
        split.push(value.chars().skip(split.len()).collect());
        let is_valid = |texts: &Vec<String>| {
            let meets = |(text, piece): (&String, &&Demand)| !text.is_empty() && piece.allows(text);
            texts.iter().zip(pieces).all(meets) && datatype.accepts(&texts.concat()) && whole.allows(&texts.concat())
        };
        [words].into_iter().chain(among_spaces).chain([split, spaces.clone()]).find(is_valid)
    }
}

/// There are no empty text nodes.
pub(super) fn not_empty(demand: &Demand) -> Demand {
    let mut demand = demand.clone();
    demand.avoids.push(String::new());
    demand
}
