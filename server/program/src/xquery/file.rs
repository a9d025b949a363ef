//! A file as other files see it, kept for as long as its text is the same.

use std::sync::Arc;

use smol_str::SmolStr;
use xpa_syntax::{Dialect, Import};
use xpa_xml::{Name, Source};

use crate::resolve::{Demand, SchemaDemand};
use crate::{Cache, Declaration, Diagnostic, Expression, Module, Routine, Span};

pub(crate) struct File {
    /// Without its links, which depend on other files.
    pub(super) module: Arc<Module>,
    /// The namespace of a library module.
    pub(super) target: Option<SmolStr>,
    pub(super) imports: Vec<Import>,
    /// `public` is what a routine has if the file is not the entry.
    pub(super) routines: Vec<Routine>,
    pub(super) members: Vec<Member>,
    /// The named types and records that it declares.
    pub(super) types: Vec<Name>,
    pub(super) dialect: Dialect,
    pub(super) context_item: Option<Arc<Expression>>,
    pub(super) demands: Vec<Demand>,
    pub(super) schema_demands: Vec<SchemaDemand>,
    /// A syntax error, which may hide declarations.
    pub(super) gap: Option<Span>,
    /// If there is one, the text outside the parts that were read without fault.
    pub(super) doubtful_text: String,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// A global function or variable.
pub(super) struct Member {
    pub declaration: Declaration,
    pub is_private: bool,
    /// How many of a function's parameters have defaults.
    pub optional: usize,
}

impl File {
    pub(super) fn open(source: Arc<Source>, cache: &Cache) -> Arc<Self> {
        let kept = cache.queries.get(&*source.path).map(|file| file.clone());
        kept.filter(|file| Arc::ptr_eq(&file.module.source, &source)).unwrap_or_else(|| {
            let file = Arc::new(super::lower::file(source.clone()));
            cache.queries.insert(source.path.to_path_buf(), file.clone());
            file
        })
    }
}
