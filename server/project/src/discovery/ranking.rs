//! Choosing among the schemas of the workspace by their fit.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use xpa_xml::{Name, nearness};

use super::fit::{Fit, Vocabulary};
use super::survey::Candidate;
use super::{Discovered, Search};
use crate::hints::Head;
use crate::listing::relative;
use crate::schema_cache::{Origin, file_name};

/// How many schemas are loaded for one program, the most promising first. A better one further down is missed.
const LOADED: usize = 8;
/// How many schemas the input may be said to follow.
pub(super) const ALTERNATIVES: usize = 4;
/// The forms of one schema, the one that says most first.
const FORMS: [&str; 4] = ["rng", "rnc", "xsd", "dtd"];

struct Ranked<'s> {
    candidate: &'s Candidate,
    vocabulary: Arc<Vocabulary>,
    fit: Fit,
}

impl Search<'_> {
    /// The schema that fits best and declares the `roots`, if any fits.
    pub fn best_schema(&self, roots: &[&Name]) -> Option<Discovered> {
        let mut ranked = self.shortlist();
        ranked.retain(|it| roots.iter().all(|root| it.vocabulary.declares(root)) && !self.is_of_lookup(it));
        let fits = |it: &Ranked<'_>| {
            it.fit.is_enough(self.program.language) && self.is_credible(it.fit, &it.candidate.origin.paths()[0])
        };
        let best = ranked.iter().filter(|it| fits(it)).map(|it| it.fit.score()).max()?;
        // Among those that fit about equally well, a few names more say less than what the schema is for.
        let is_close = |it: &Ranked<'_>| fits(it) && it.fit.score() * 10 >= best * 9;
        ranked.sort_by_cached_key(|it| {
            let standing = is_close(it).then(|| (!it.candidate.is_module, self.is_named(it.candidate), it.fit.has_top));
            (Reverse((standing, it.fit.score() + it.fit.attributes)), self.preference(it.candidate))
        });
        let (mut taken, mut second) = (Vec::<&Ranked<'_>>::new(), None);
        for next in &ranked {
            if taken.is_empty() || (fits(next) && taken.len() < ALTERNATIVES && self.complements(&taken, next)) {
                taken.push(next);
            } else {
                second.get_or_insert(next);
            }
        }
        let documents = || taken.iter().flat_map(|it| &it.candidate.documents);
        let are_all_shown = taken.iter().all(|it| self.is_named(it.candidate));
        Some(Discovered {
            origins: taken.iter().map(|it| it.candidate.origin.clone()).collect(),
            roots: documents().filter(|_| are_all_shown).map(|head| head.root.local.to_string()).collect(),
            reason: self.reason(&taken, second),
            declared: taken[0].fit.names.part,
        })
    }

    /// The most promising schemas that load.
    fn shortlist(&self) -> Vec<Ranked<'_>> {
        let mut hits = self.survey.hits(&self.usage.names);
        // A schema that adds a namespace which the code never names has all its hits from one that it imports.
        let used: FxHashSet<&SmolStr> = self.usage.names.iter().map(|name| &name.namespace).collect();
        for (hits, schema) in hits.iter_mut().zip(&self.survey.schemas) {
            let own = &schema.own_namespaces;
            if !own.is_empty() && !own.iter().any(|uri| uri.is_empty() || used.contains(uri)) && !self.is_named(schema)
            {
                *hits = 0;
            }
        }
        let most = hits.iter().copied().max().unwrap_or_default();
        let is_promising = |hits: usize| hits > 0 && hits * 2 >= most && hits * 8 >= self.usage.names.len();
        let mut promising: Vec<_> =
            hits.into_iter().zip(&self.survey.schemas).filter(|it| is_promising(it.0)).collect();
        promising.sort_by_cached_key(|&(hits, it)| {
            (hits * 10 < most * 9, it.is_module, Reverse((self.is_named(it), hits)), self.preference(it))
        });
        let (mut ranked, mut tried) = (Vec::<Ranked<'_>>::new(), 0);
        for (_, candidate) in promising {
            if tried == LOADED || ranked.iter().any(|it| is_same_schema(&it.candidate.origin, &candidate.origin)) {
                continue;
            }
            tried += 1;
            if let Some(vocabulary) = self.view.vocabulary(self.entry, &candidate.origin) {
                ranked.push(Ranked { candidate, fit: vocabulary.fit(&self.usage), vocabulary });
            }
        }
        ranked.retain(|it| it.fit.names.part > 0);
        ranked
    }

    /// What decides between equals: more documents, then the nearer, the form that says more, the higher numbers in the
    /// path, which likely mark the later version, and the smaller.
    fn preference(&self, candidate: &Candidate) -> impl Ord + use<> {
        let path = &candidate.origin.paths()[0];
        let form = FORMS.iter().position(|form| path.extension().is_some_and(|extension| extension == *form));
        let near = nearness(path, self.entry);
        let text = path.to_string_lossy();
        let numbers: Vec<u32> = text.split(|c: char| !c.is_ascii_digit()).filter_map(|it| it.parse().ok()).collect();
        let form = form.unwrap_or(FORMS.len());
        (Reverse((candidate.documents.len(), near)), form, Reverse(numbers), candidate.size, path.clone())
    }

    /// Whether a document that may be an input names it.
    fn is_named(&self, candidate: &Candidate) -> bool {
        candidate.documents.iter().any(|head| !self.usage.lookups.contains(&head.path))
    }

    /// Whether all that speaks for the schema is explained by files that the code opens itself.
    fn is_of_lookup(&self, ranked: &Ranked<'_>) -> bool {
        let lookups: Vec<_> = self.usage.lookups.iter().filter_map(|path| self.view.head(path)).collect();
        let own: Vec<_> = lookups.iter().filter(|head| ranked.vocabulary.declares(&head.root)).collect();
        let is_explained = |name: &Name| own.iter().any(|head| head.names.contains(name));
        let is_alike = |head: &Head| own.iter().any(|own| own.root == head.root);
        !own.is_empty()
            && self.usage.names.iter().filter(|name| ranked.vocabulary.declares(name)).all(is_explained)
            && !self.survey.documents.iter().any(|head| is_alike(head) && !self.usage.lookups.contains(&head.path))
    }

    /// Whether the input may follow `next` as well: it is for another kind of document that the code names, or it is
    /// the whole schema that one of `taken` is a variant of.
    fn complements(&self, taken: &[&Ranked<'_>], next: &Ranked<'_>) -> bool {
        let is_new = |top: &Name| self.usage.names.contains(top) && taken.iter().all(|it| !it.vocabulary.declares(top));
        let is_base = |it: &&Ranked<'_>| it.candidate.parts.contains(&next.candidate.origin.paths()[0]);
        !next.candidate.is_module
            && (next.vocabulary.tops.iter().any(is_new) || (next.fit.has_top && taken.iter().any(is_base)))
    }

    fn reason(&self, taken: &[&Ranked<'_>], second: Option<&Ranked<'_>>) -> String {
        let winner = taken[0];
        let subject = if taken.len() == 1 { "it".into() } else { winner.candidate.origin.name() };
        let hint = winner.candidate.documents.iter().find_map(|head| Some((&head.path, head.hint.as_ref()?.kind)));
        let named = hint.map(|(path, kind)| format!("{} names {subject} by {kind}, and ", file_name(path)));
        let subject = if named.is_some() { "it" } else { &subject };
        let mut reason = format!("{}{subject} declares {}", named.unwrap_or_default(), winner.fit);
        if let Some(Ranked { candidate, fit, .. }) = second {
            let folder = &self.view.surroundings(self.entry).folder;
            let name = match candidate.origin.name() {
                name if name == winner.candidate.origin.name() => relative(folder, &candidate.origin.paths()[0]),
                name => name,
            };
            let role = if candidate.is_module { ", a part of another schema" } else { "" };
            reason += &format!("; second came {name}{role}, with {} of the names", fit.names.part);
            if fit.steps.whole > 0 {
                reason += &format!(" and {} of the steps", fit.steps.part);
            }
        }
        reason
    }
}

/// Whether two files look like forms of one schema, as `a.rng` and `a.rnc` do.
fn is_same_schema(one: &Origin, other: &Origin) -> bool {
    let stem = |origin: &Origin| origin.paths().first().map(|path| Path::with_extension(path, ""));
    stem(one) == stem(other)
}
