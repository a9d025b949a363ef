//! Renaming across files. Only the local part of a name changes, so each file keeps its own prefix.

use std::path::Path;

use text_size::TextSize;
use xpa_program::{Edit, Program, Span, Symbol, SymbolKind};
use xpa_xml::Name;

use super::passing;
use super::subject::{Occurrence, Subject, declarations};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RenameError {
    #[error("there is no variable, function, template, mode or key to rename here")]
    NothingHere,
    #[error("`{0}` is not declared in this program")]
    Undeclared(String),
    #[error("`{0}` is not a valid name; the prefix cannot be changed")]
    InvalidName(String),
    #[error("the name is spelt by an entity or a shadow attribute at {0}, which must be changed by hand")]
    Indirect(xpa_xml::Location),
    #[error("`{name}` is already in use at {location}")]
    Taken { name: String, location: xpa_xml::Location },
}

struct Renaming<'a> {
    subject: Subject<'a>,
    name: Name,
    occurrences: Vec<Occurrence>,
}

fn location(span: &Span) -> xpa_xml::Location {
    span.source.location(span.range)
}

fn renaming<'a>(program: &'a Program, path: &Path, offset: TextSize) -> Result<Renaming<'a>, RenameError> {
    let subject = Subject::at(program, path, offset).ok_or(RenameError::NothingHere)?;
    let name = match (subject.meant.first(), subject.symbols.first()) {
        (Some(declaration), _) => declaration.name.clone(),
        (None, Some(Symbol::Global { kind: SymbolKind::Mode, name, .. })) => name.clone(),
        _ => return Err(RenameError::Undeclared(subject.origin.text().into())),
    };
    let occurrences = subject.occurrences(program);
    match occurrences.iter().find(|occurrence| occurrence.span.local_part().text() != name.local) {
        Some(indirect) => Err(RenameError::Indirect(location(&indirect.span))),
        None => Ok(Renaming { subject, name, occurrences }),
    }
}

/// The part of the name at the cursor that [`rename`] would change.
pub fn prepare_rename(program: &Program, path: &Path, offset: TextSize) -> Result<Span, RenameError> {
    Ok(renaming(program, path, offset)?.subject.origin.local_part())
}

pub fn rename(program: &Program, path: &Path, offset: TextSize, new_name: &str) -> Result<Vec<Edit>, RenameError> {
    let renaming = renaming(program, path, offset)?;
    let prefix = renaming.subject.origin.text().strip_suffix(renaming.name.local.as_str()).unwrap_or_default();
    let written = new_name.trim().trim_start_matches('$');
    let local = written.strip_prefix(prefix).unwrap_or(written);
    if !xpa_xml::is_ncname(local) {
        return Err(RenameError::InvalidName(new_name.into()));
    }
    let new = Name::new(renaming.name.namespace.clone(), local);
    let is_renamed = |span: &Span| renaming.occurrences.binary_search_by(|own| own.span.cmp(span)).is_ok();
    let collision = renaming.collision(program, &new).or_else(|| passing::collision(program, is_renamed, &new));
    if let Some(other) = collision.filter(|_| new != renaming.name) {
        return Err(RenameError::Taken { name: local.into(), location: location(other) });
    }
    Ok(renaming
        .occurrences
        .iter()
        .map(|occurrence| Edit { span: occurrence.span.local_part(), text: local.into() })
        .collect())
}

impl Renaming<'_> {
    /// A use of the new name that would capture one of the renamed ones, or be captured.
    fn collision<'a>(&self, program: &'a Program, new: &Name) -> Option<&'a Span> {
        let is_variable =
            |symbol: &Symbol| matches!(symbol, Symbol::Local(_) | Symbol::Global { kind: SymbolKind::Variable, .. });
        let twin = match self.subject.symbols.first()? {
            Symbol::Global { kind, arity, .. } => {
                Some(Symbol::Global { kind: *kind, name: new.clone(), arity: *arity })
            }
            Symbol::Local(_) => None,
        };
        let namesakes: Vec<_> = declarations(program).filter(|declaration| declaration.name == *new).collect();
        let hides = |scope: &Span| {
            self.subject.symbols.iter().any(is_variable) && self.occurrences.iter().any(|own| scope.contains(&own.span))
        };
        if let Some(other) = namesakes
            .iter()
            .find(|other| twin.as_ref() == Some(&other.symbol) || other.scope.as_ref().is_some_and(hides))
        {
            return Some(&other.span);
        }
        let renamed = declarations(program).filter(|declaration| self.subject.symbols.contains(&declaration.symbol));
        let scopes: Vec<_> = renamed.filter_map(|declaration| declaration.scope.as_ref()).collect();
        let is_hidden = |symbol: &Symbol, span: &Span| {
            is_variable(symbol)
                && namesakes.iter().any(|other| other.symbol == *symbol)
                && scopes.iter().any(|scope| scope.contains(span))
        };
        let mut references = program.modules.iter().flat_map(|module| &module.symbols.references);
        let captured = references.find(|other| {
            twin.as_ref() == Some(&other.symbol) && is_mode(&other.symbol) || is_hidden(&other.symbol, &other.span)
        });
        // Two parameters of one template or function cannot share a name, used or not.
        let is_sibling = |other: &&&'a xpa_program::Declaration| {
            other.kind == SymbolKind::Parameter && scopes.iter().any(|scope| scope.contains(&other.span))
        };
        captured.map(|other| &other.span).or_else(|| namesakes.iter().find(is_sibling).map(|other| &other.span))
    }
}

/// A mode exists as soon as something refers to it.
fn is_mode(symbol: &Symbol) -> bool {
    matches!(symbol, Symbol::Global { kind: SymbolKind::Mode, .. })
}
