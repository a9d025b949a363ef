//! The module that an include or import seems to mean, where its reference leads to no file.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use xpa_xml::{ReadError, Resolver, nearness};

/// What marks a file from which a build makes another, as `main_template.xsl` is to `main.xsl`.
const TEMPLATE_MARKS: [&str; 5] = ["template", "tmpl", "tpl", "in", "dist"];

/// The one of `modules` that `href` in the file `base` seems to mean, unless it is `resolved` for certain.
///
/// That is the file whose path ends most like the reference, and then the nearest: `plugin:html:xsl/a.xsl` seems to
/// mean `plugins/html/xsl/a.xsl`.
pub fn lookalike<M: AsRef<[PathBuf]>>(
    resolver: &Resolver,
    (base, href): (&Path, &str),
    resolved: &Result<PathBuf, ReadError>,
    modules: impl FnOnce() -> M,
) -> Option<PathBuf> {
    let reference = href.trim().split(['#', '?']).next()?;
    let segments: Vec<&str> = reference.rsplit(['/', '\\', ':']).collect();
    let existing = resolved.as_ref().ok().filter(|path| resolver.files.exists(path));
    // A remote reference falls back on the file of its name beside `base`, which may be a mere namesake.
    let is_fallback = |path: &PathBuf| {
        xpa_xml::local_path(base, href).is_none()
            && path.parent() == base.parent()
            && resolver.catalogs.look_up(&resolver.files, base, href.trim(), None).is_none()
    };
    if !existing.is_none_or(is_fallback) {
        return None;
    }
    let rank = |path: &Path| {
        let name = path.file_name()?.to_str()?;
        let is_named = name.eq_ignore_ascii_case(segments[0]);
        let folders = path.iter().rev().zip(&segments).skip(1).take_while(|(own, wanted)| own == *wanted).count();
        let near = nearness(path, resolved.as_deref().unwrap_or(base));
        (is_named || is_template_of(name, segments[0])).then_some((
            folders,
            near,
            is_named,
            Reverse(path.iter().count()),
        ))
    };
    let modules = modules();
    let others = modules.as_ref().iter().chain(existing).filter(|path| *path != base);
    let (_, best) = others.filter_map(|path| Some((rank(path)?, path))).max()?;
    (Some(best) != existing).then(|| best.clone())
}

/// Whether the file `name` looks like the template for a file named `wanted`.
pub fn is_template_of(name: &str, wanted: &str) -> bool {
    let rest = wanted.rsplit_once('.').and_then(|(stem, extension)| {
        let rest = name.strip_prefix(stem)?;
        rest.strip_suffix(extension).and_then(|rest| rest.strip_suffix('.')).or(name.strip_prefix(wanted))
    });
    rest.and_then(|rest| rest.strip_prefix(['_', '-', '.'])).is_some_and(|mark| TEMPLATE_MARKS.contains(&mark))
}
