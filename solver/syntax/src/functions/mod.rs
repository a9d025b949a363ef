//! The standard functions of XPath 1.0 to 3.1 and of XSLT, declared by their signatures in `signatures.txt`.

use std::fmt;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::{SequenceType, Version, namespace, parse_sequence_type};

/// One arity of a standard function.
#[derive(Debug)]
pub struct Function {
    /// The conventional prefix: `fn`, `map`, `array` or `math`.
    pub prefix: &'static str,
    pub namespace: &'static str,
    pub local: &'static str,
    pub parameters: Vec<Parameter>,
    /// The last parameter can be repeated (`concat`).
    pub variadic: bool,
    /// The result type as written. See [`Function::result_type`].
    pub result: &'static str,
    /// The version that introduced this arity.
    pub since: Version,
    /// Defined by XSLT, and so unknown to XQuery.
    pub xslt_only: bool,
    /// Reads the context item, position or size.
    pub focus_dependent: bool,
    /// One sentence.
    pub description: &'static str,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Without the `$`.
    pub name: &'static str,
    /// The type as written. See [`Parameter::sequence_type`].
    pub declared_type: &'static str,
}

impl Function {
    pub fn accepts(&self, arity: usize) -> bool {
        arity == self.parameters.len() || (self.variadic && arity > self.parameters.len())
    }

    /// The parameter that takes the argument at `index`.
    pub fn parameter(&self, index: usize) -> Option<&Parameter> {
        self.parameters.get(index).or_else(|| self.parameters.last().filter(|_| self.variadic))
    }

    pub fn result_type(&self) -> &'static SequenceType {
        &TYPES[self.result]
    }
}

impl Parameter {
    pub fn sequence_type(&self) -> &'static SequenceType {
        &TYPES[self.declared_type]
    }
}

/// Prints the signature, without the prefix `fn`.
impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.prefix != "fn" {
            write!(f, "{}:", self.prefix)?;
        }
        write!(f, "{}(", self.local)?;
        for (index, parameter) in self.parameters.iter().enumerate() {
            write!(f, "{}${} as {}", if index > 0 { ", " } else { "" }, parameter.name, parameter.declared_type)?;
        }
        write!(f, "{}) as {}", if self.variadic { ", …" } else { "" }, self.result)
    }
}

/// Every arity of every function, sorted by prefix, name and arity.
pub fn all() -> &'static [Function] {
    &TABLE
}

/// The arities of one function, shortest first. Empty if there is no such function.
pub fn overloads(namespace: &str, local: &str) -> &'static [Function] {
    let mut candidates = BY_LOCAL_NAME.get(local).into_iter().flatten();
    candidates.find(|arities| arities[0].namespace == namespace).copied().unwrap_or_default()
}

pub fn find(namespace: &str, local: &str, arity: usize) -> Option<&'static Function> {
    overloads(namespace, local).iter().find(|function| function.accepts(arity))
}

static TABLE: LazyLock<Vec<Function>> = LazyLock::new(|| {
    let mut lines = include_str!("signatures.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut table = Vec::new();
    while let (Some(signature), Some(description)) = (lines.next(), lines.next()) {
        let arities = read_signature(signature, description.trim());
        table.extend(arities.unwrap_or_else(|| panic!("malformed built-in signature: {signature}")));
    }
    table.sort_by_key(|function| (function.prefix, function.local, function.parameters.len()));
    table
});

static BY_LOCAL_NAME: LazyLock<FxHashMap<&str, Vec<&[Function]>>> = LazyLock::new(|| {
    let mut index = FxHashMap::<_, Vec<_>>::default();
    for arities in TABLE.chunk_by(|a, b| (a.prefix, a.local) == (b.prefix, b.local)) {
        index.entry(arities[0].local).or_default().push(arities);
    }
    index
});

static TYPES: LazyLock<FxHashMap<&str, SequenceType>> = LazyLock::new(|| {
    let namespaces = |prefix: &str| namespace::predeclared(prefix).map(SmolStr::new_static);
    let mut types = FxHashMap::default();
    for function in all() {
        for text in function.parameters.iter().map(|parameter| parameter.declared_type).chain([function.result]) {
            types.entry(text).or_insert_with(|| parse_sequence_type(text, &namespaces).tree);
        }
    }
    types
});

/// Reads a line in the format that the head of `signatures.txt` describes.
fn read_signature(line: &'static str, description: &'static str) -> Option<Vec<Function>> {
    let (signature, arities) = line.split_once(" | ")?;
    let (name, rest) = signature.split_once('(')?;
    let (prefix, local) = name.split_once(':').unwrap_or(("fn", name));
    let (parameters, result) = rest.split_once(") -> ")?;
    let (parameters, variadic) = parameters.strip_suffix(", ...").map_or((parameters, false), |fixed| (fixed, true));
    let parameters = (parameters.split('$').skip(1))
        .map(|parameter| {
            let (name, declared_type) = parameter.trim_end_matches([',', ' ']).split_once(" as ")?;
            Some(Parameter { name, declared_type })
        })
        .collect::<Option<Vec<_>>>()?;
    let read_arity = |entry: &str| {
        let (arity, version) = entry.trim_end_matches(['f', 'x']).split_once('@')?;
        let mut versions = [Version::V1_0, Version::V2_0, Version::V3_0, Version::V3_1].into_iter();
        Some(Function {
            prefix,
            namespace: namespace::predeclared(prefix)?,
            local,
            parameters: parameters.get(..arity.parse().ok()?)?.to_vec(),
            variadic,
            result,
            since: versions.find(|known| known.as_str() == version)?,
            xslt_only: entry.contains('x'),
            focus_dependent: entry.contains('f'),
            description,
        })
    };
    arities.split(' ').map(read_arity).collect()
}
