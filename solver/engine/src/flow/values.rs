//! Which attributes and elements can have a given string value.

use rustc_hash::FxHashMap;
use xpa_schema::Datatype;

use super::NodeTypes;
use crate::formula::Kinds;

#[derive(Default)]
pub(crate) struct Values {
    /// The nodes whose datatypes list every string. A grammar of built trees can have thousands of such datatypes.
    listed: NodeTypes,
    by_string: FxHashMap<String, Holders>,
    /// The other datatypes that refuse some string.
    open: Vec<(Datatype, Kinds, NodeTypes)>,
}

#[derive(Default)]
struct Holders {
    perhaps: NodeTypes,
    surely: NodeTypes,
}

impl Values {
    pub fn new(constrained: impl Iterator<Item = (Datatype, NodeTypes)>) -> Self {
        let mut values = Self::default();
        for (datatype, types) in constrained.filter(|(datatype, _)| !datatype.is_any()) {
            let Some(strings) = datatype.has_fixed_spelling().then(|| datatype.enumeration()).flatten() else {
                values.open.push((datatype, types.kinds(), types));
                continue;
            };
            values.listed.union_with(&types);
            let is_only = strings.len() == 1;
            for string in strings {
                let holders = values.by_string.entry(string).or_default();
                holders.perhaps.union_with(&types);
                if is_only {
                    holders.surely.union_with(&types);
                }
            }
        }
        values
    }

    /// The nodes that never have the value. Of other kinds than these, some may be missing.
    pub fn never(&self, value: &str, kinds: Kinds) -> NodeTypes {
        let holders = self.by_string.get(value);
        let mut never = holders.map_or_else(|| self.listed.clone(), |it| self.listed.difference(&it.perhaps));
        for (_, _, types) in
            self.open.iter().filter(|(datatype, own, _)| own.intersects(kinds) && !datatype.accepts(value))
        {
            never.union_with(types);
        }
        never
    }

    pub fn always(&self, value: &str) -> NodeTypes {
        self.by_string.get(value).map(|holders| holders.surely.clone()).unwrap_or_default()
    }
}
