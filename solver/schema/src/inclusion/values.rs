//! The strings of one datatype that tell other datatypes apart.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::datatype::{Datatype, Inclusion};

/// Remembers which datatypes include which.
#[derive(Default)]
pub(super) struct Comparisons {
    known: FxHashMap<(Datatype, Datatype), Inclusion>,
    /// Set when some strings may have been missed.
    pub doubt: Option<String>,
}

/// A string, and the datatypes that refuse it.
#[derive(Clone)]
pub(super) struct Probe {
    pub text: String,
    refused_by: FxHashSet<Datatype>,
}

impl Probe {
    pub fn suits(&self, datatype: &Datatype) -> bool {
        !self.refused_by.contains(datatype)
    }
}

impl Comparisons {
    fn compare(&mut self, narrow: &Datatype, wide: &Datatype) -> Inclusion {
        if narrow == wide {
            return Inclusion::Yes;
        }
        self.known.entry((narrow.clone(), wide.clone())).or_insert_with(|| narrow.included_in(wide)).clone()
    }

    /// Strings of `own` such that each of its other strings suits at least the `others` that one of them suits.
    pub fn probes(&mut self, own: &Datatype, others: &[&Datatype]) -> Vec<Probe> {
        let (mut failing, mut texts, mut undecided) = (IndexSet::new(), IndexSet::new(), None);
        for &other in others {
            match self.compare(own, other) {
                Inclusion::No(text) => {
                    failing.insert(other.clone());
                    texts.insert(text);
                }
                Inclusion::Unknown => undecided = Some(other),
                Inclusion::Yes => {}
            }
        }
        let probe = |text: String| Probe {
            refused_by: failing.iter().filter(|other| !other.accepts(&text)).cloned().collect(),
            text,
        };
        let mut probes: Vec<Probe> =
            texts.into_iter().chain(own.sample().filter(|_| failing.is_empty())).map(probe).collect();
        let mut worst = probes.iter().find(|probe| probe.refused_by.len() == failing.len()).cloned();
        if worst.is_none()
            && let Inclusion::No(text) = self.compare(own, &Datatype::choice(failing.iter().cloned()))
        {
            worst = Some(probe(text));
        }
        if let Some(worst) = worst {
            probes = vec![worst];
        } else if let Some(values) = own.enumeration().filter(|values| values.len() > 1) {
            let singles = values.iter().filter_map(|value| own.value(value, &|_| None).ok());
            let parts: Vec<Datatype> =
                singles.filter(|single| single.enumeration().is_some_and(|values| values.len() == 1)).collect();
            if parts.len() == values.len() {
                return parts.iter().flat_map(|part| self.probes(part, others)).collect();
            }
            undecided = undecided.or(others.first().copied());
        } else if own.enumeration().is_none_or(|values| !values.is_empty()) {
            undecided = undecided.or(others.first().copied());
        }
        if let Some(other) = undecided {
            self.doubt.get_or_insert_with(|| format!("it is not known whether every value of {own} is one of {other}"));
        }
        probes
    }
}
