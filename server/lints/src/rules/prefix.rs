//! The words and the fixes for a name that the schema has in another namespace.

use text_size::TextRange;
use xpa_program::{Diagnostic, Fix, FixKind};
use xpa_syntax::QName;

use super::cause::suggest;
use super::edit;
use super::suspect::Suspect;
use crate::describe;
use xpa_infer::vocabulary::Word;

impl Suspect<'_> {
    pub fn other_namespace(&self, mut finding: Diagnostic, written: &QName, meant: &Word) -> Diagnostic {
        let context = &self.text().snippet.context;
        let (uri, local) = (&meant.name.namespace, &meant.name.local);
        finding.notes.clear();
        finding.related.clear();
        let finding = finding.with_label(match uri.as_str() {
            "" => format!("the schema's `{local}` is in no namespace"),
            _ => format!("the schema's `{local}` is in the namespace `{uri}`"),
        });
        let (program, span) = (self.check.program, self.text().span(written.range));
        let prefix_range = TextRange::new(written.range.start(), written.local_range().start());
        let mut finding = match describe::spelling(&meant.name, meant.is_attribute, context) {
            Some(spelt) => suggest(
                finding,
                self.text(),
                prefix_range,
                &spelt[..spelt.len() - local.len()],
                &format!("{}{spelt}", if meant.is_attribute { "@" } else { "" }),
            ),
            None if uri.is_empty() => {
                return suggest(finding, self.text(), prefix_range, "Q{}", &format!("Q{{}}{local}"));
            }
            None => {
                let is_free = |prefix: &String| context.prefixes.iter().all(|(bound, _)| bound != prefix);
                let prefix = (0..)
                    .map(|n| if n == 0 { "ns".into() } else { format!("ns{n}") })
                    .find(is_free)
                    .unwrap_or_default();
                let edits = [
                    self.text().snippet.edit(prefix_range, format!("{prefix}:")),
                    edit::declare_prefix(program, &span, &prefix, uri),
                ];
                let finding = finding.with_help("bind a prefix to that namespace, and use it here");
                match edits.into_iter().collect() {
                    Some(edits) => finding.with_fix(Fix {
                        title: format!("Declare a prefix and change to `{prefix}:{local}`"),
                        kind: FixKind::Guess,
                        edits,
                    }),
                    None => finding,
                }
            }
        };
        let may_default = written.prefix.is_empty() && !meant.is_attribute && !context.backwards_compatible;
        if let Some(edit) = edit::set_default_namespace(program, &span, uri)
            .filter(|_| may_default && context.default_element_namespace.is_empty())
        {
            let title = if program.language == xpa_program::Language::Xslt {
                "Set `xpath-default-namespace`"
            } else {
                "Declare the default element namespace"
            };
            finding = finding.with_fix(Fix { title: title.into(), kind: FixKind::Guess, edits: vec![edit] });
        }
        finding
    }
}
