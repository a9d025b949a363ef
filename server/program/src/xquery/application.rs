//! A file that shows no vendor, in an application that does.

use std::path::Path;

use xpa_syntax::{Module, Parsed};
use xpa_xml::Resolver;

use super::{File, prolog};
use crate::resolve::{Binder, Host};
use crate::{Diagnostic, Snippet};

/// The files that mark the folder of an application for eXist-db or BaseX.
const MARKS: [&str; 7] = [
    "expath-pkg.xml",
    "expath-pkg.xml.tmpl",
    "controller.xq",
    "controller.xql",
    "collection.xconf",
    ".existdb.json",
    ".basexhome",
];

pub(super) fn is_in_application(path: &Path, resolver: &Resolver) -> bool {
    path.ancestors().skip(1).any(|folder| MARKS.iter().any(|mark| resolver.files.exists(&folder.join(mark))))
}

/// The errors of a file, without those that the processor of its application does not have.
pub(super) fn errors(file: &File, resolver: &Resolver) -> Vec<Diagnostic> {
    let (source, mut errors) = (&file.module.source, file.diagnostics.clone());
    if errors.is_empty() || file.dialect.is_vendor() || !is_in_application(&source.path, resolver) {
        return errors;
    }
    let faults = |parsed: Parsed<Vec<Module>>| {
        let context = prolog::static_context(&parsed.tree).into();
        let snippet = Snippet { splices: None, source: source.clone(), value: None, context };
        let mut binder = Binder { host: Host::Query(file.dialect), ..Binder::default() };
        binder.parse_errors(&parsed, &snippet);
        parsed.tree.iter().for_each(|module| prolog::check(module, &snippet, &[], &mut binder));
        binder.diagnostics
    };
    let strict = faults(xpa_syntax::parse_xquery(&source.text));
    let lenient = faults(xpa_syntax::parse_vendor_xquery(&source.text));
    errors.retain(|error| !strict.contains(error) || lenient.iter().any(|other| other.span == error.span));
    errors
}
