//! Why an axis step selects no declared node, and the step that was probably meant.

use text_size::TextRange;
use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds};
use xpa_program::{Diagnostic, Fix, FixKind};
use xpa_syntax::{Axis, AxisStep, QName};
use xpa_xml::Name;

use super::cause::{name_of, reach, suggest};
use super::check::Check;
use super::edit;
use crate::describe::{self, Declared};
use crate::flow::{Text, Tree, TreeId, expanded};

pub struct Suspect<'s> {
    pub check: &'s Check<'s, 's>,
    pub id: TreeId,
    pub tree: &'s Tree,
    pub before: &'s Formula,
    pub step: &'s AxisStep,
    pub is_anchor: bool,
    pub text: Text<'s>,
}

impl Suspect<'_> {
    pub fn explain(&self, finding: Diagnostic, names_variable: bool) -> Diagnostic {
        let candidates = describe::names(self.tree, &reach(self.before, self.step, self.is_anchor));
        let Some((written, name)) = name_of(self.step).and_then(|written| Some((written, expanded(written)?))) else {
            return finding.with_label(self.lack(&format!("such {}", self.relative())));
        };
        if candidates.iter().any(|known| known.name == name) {
            return finding
                .with_label("it cannot occur together with what the path and the conditions around it require");
        }
        let mut finding =
            self.with_allowed(finding.with_label(self.lack(&format!("such {}", self.relative()))), &candidates);
        if names_variable {
            finding = suggest(finding, self.text, TextRange::empty(written.range.start()), "$", &format!("${written}"));
        }
        if let Some(other) = candidates
            .iter()
            .find(|known| known.name.local == name.local && name.namespace != xpa_syntax::namespace::XML)
        {
            return self.other_namespace(finding, written, other);
        }
        if let Some(fixed) = self.other_axis(&finding, written, &name) {
            return fixed;
        }
        let same_namespace = candidates.iter().filter(|known| known.name.namespace == name.namespace);
        match describe::closest(&name.local, same_namespace, |known| &known.name.local) {
            Some(meant) => {
                suggest(finding, self.text, written.local_range(), &meant.name.local, &meant.spelling(self.context()))
            }
            None => self.with_home(finding, &name),
        }
    }

    fn context(&self) -> &xpa_program::StaticContext {
        &self.text.snippet.context
    }

    fn relative(&self) -> &'static str {
        match self.step.axis {
            Axis::Attribute => "attribute",
            _ if self.is_anchor => "element",
            Axis::Child => "child",
            Axis::Descendant | Axis::DescendantOrSelf => "descendant",
            Axis::Parent => "parent",
            Axis::Ancestor | Axis::AncestorOrSelf => "ancestor",
            Axis::FollowingSibling => "later sibling",
            Axis::PrecedingSibling => "earlier sibling",
            Axis::Following => "node after it",
            Axis::Preceding => "node before it",
            Axis::SelfAxis | Axis::Namespace => "name",
        }
    }

    fn has_few_owners(&self) -> bool {
        self.tree.solver.members(&self.tree.types(self.before)).nth(32).is_none()
    }

    /// "`item` has no such child".
    fn lack(&self, what: &str) -> String {
        let owners = if self.has_few_owners() || self.step.axis == Axis::SelfAxis {
            describe::node_tests(self.tree, self.before, self.context())
        } else {
            Vec::new()
        };
        match owners.as_slice() {
            _ if self.is_anchor && self.id == TreeId::BUILT => format!("the trees that are built have no {what}"),
            _ if self.is_anchor => format!("no valid document has {}", what.replace("such", "such an")),
            [_, ..] if self.step.axis == Axis::SelfAxis => {
                format!("the context node is {}", describe::list(&owners, "or"))
            }
            [only] if only == "/" && self.id == TreeId::BUILT => format!("the tree that is built has no {what}"),
            [only] if only == "/" && self.step.axis == Axis::Child => "no document has such a root".into(),
            [only] if only == "/" => format!("the document node has no {what}"),
            [only] => format!("`{only}` has no {what}"),
            [_, _] | [_, _, _] => format!("{} have no {what}", describe::list(&owners, "and")),
            _ => format!("the nodes before this step have no {what}"),
        }
    }

    fn with_allowed(&self, finding: Diagnostic, candidates: &[Declared]) -> Diagnostic {
        let mut allowed: Vec<String> = candidates.iter().map(|known| known.spelling(self.context())).collect();
        if self.is_anchor || self.step.axis == Axis::SelfAxis || allowed.is_empty() {
            return finding;
        }
        allowed.sort_unstable();
        let allowed = describe::list(&allowed, "and");
        let owners = if self.has_few_owners() { describe::declarations(self.tree, self.before) } else { Vec::new() };
        let is_declared_there = matches!(self.step.axis, Axis::Child | Axis::Attribute)
            && owners.windows(2).all(|pair| pair[0].location == pair[1].location);
        match (
            owners.first().filter(|_| is_declared_there).and_then(|owner| Some((owner, owner.location.as_ref()?))),
            &self.tree.schema,
        ) {
            (Some((owner, at)), _) => {
                finding.with_related(at.clone(), format!("`{}` allows {allowed}", owner.spelling(self.context())))
            }
            (None, None) if self.id == TreeId::BUILT => {
                finding.with_note(format!("the code builds only {allowed} there"))
            }
            (None, None) => finding,
            (None, Some(schema)) => finding.with_note(format!("{} allows {allowed} there", schema.name)),
        }
    }

    fn other_namespace(&self, finding: Diagnostic, written: &QName, meant: &Declared) -> Diagnostic {
        let (uri, local) = (&meant.name.namespace, &meant.name.local);
        let finding = finding.with_label(match uri.as_str() {
            "" => format!("the schema's `{local}` is in no namespace"),
            _ => format!("the schema's `{local}` is in the namespace `{uri}`"),
        });
        let (program, span) = (self.check.program, self.text.span(written.range));
        let prefix_range = TextRange::new(written.range.start(), written.local_range().start());
        let mut finding = match describe::spelling(&meant.name, meant.is_attribute, self.context()) {
            Some(spelt) => suggest(
                finding,
                self.text,
                prefix_range,
                &spelt[..spelt.len() - local.len()],
                &meant.spelling(self.context()),
            ),
            None if uri.is_empty() => {
                return suggest(finding, self.text, prefix_range, "Q{}", &format!("Q{{}}{local}"));
            }
            None => {
                let is_free = |prefix: &String| self.context().prefixes.iter().all(|(bound, _)| bound != prefix);
                let prefix = (0..)
                    .map(|n| if n == 0 { "ns".into() } else { format!("ns{n}") })
                    .find(is_free)
                    .unwrap_or_default();
                let edits = [
                    self.text.snippet.edit(prefix_range, format!("{prefix}:")),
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
        let may_default = written.prefix.is_empty() && !meant.is_attribute && !self.context().backwards_compatible;
        if let Some(edit) = edit::set_default_namespace(program, &span, uri)
            .filter(|_| may_default && self.context().default_element_namespace.is_empty())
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

    /// A missing or stray `@`, or a child that is really a descendant.
    fn other_axis(&self, finding: &Diagnostic, written: &QName, name: &Name) -> Option<Diagnostic> {
        let on = |axis, kinds, name: &Name| {
            let named = Formula::named(kinds, name);
            let nodes = if self.is_anchor { named } else { along(axis, self.before).and(&named) };
            let is_declared = describe::names(self.tree, &nodes).iter().any(|known| known.name == *name);
            is_declared && self.tree.has_declared(&self.tree.solver.without_wildcards().types(&nodes))
        };
        let start = TextRange::new(self.step.range.start(), written.range.start());
        let change =
            |prefix: &str| Some(suggest(finding.clone(), self.text, start, prefix, &format!("{prefix}{written}")));
        let unprefixed = |namespace: &str| {
            if written.prefix.is_empty() { Name::new(namespace, name.local.clone()) } else { name.clone() }
        };
        match self.step.axis {
            Axis::Attribute
                if on(Axis::Child, Kinds::ELEMENT, &unprefixed(&self.context().default_element_namespace)) =>
            {
                change("")
            }
            Axis::Child if on(Axis::Attribute, Kinds::ATTRIBUTE, &unprefixed("")) => change("@"),
            Axis::Child if !self.is_anchor && on(Axis::Descendant, Kinds::ELEMENT, name) => {
                let holds = Formula::exists(xpa_engine::Axis::Child, Formula::named(Kinds::ELEMENT, name));
                let between = describe::names(self.tree, &along(Axis::Child, self.before).and(&holds));
                let follows_slash = self.text.snippet.text()[..usize::from(start.start())].trim_end().ends_with('/');
                let prefix = match &*between {
                    [only] => format!("{}/", describe::spelling(&only.name, false, self.context())?),
                    _ if follows_slash => "/".to_owned(),
                    _ => ".//".to_owned(),
                };
                // In a schema where most things nest in most others, a near name is the better guess.
                let children = describe::names(self.tree, &along(Axis::Child, self.before));
                let near = describe::closest(&name.local, children.iter(), |known| &known.name.local)
                    .filter(|_| between.len() != 1);
                let shown = format!("{}{written}", if prefix == "/" { "//" } else { &prefix });
                let finding = finding.clone().with_note(format!("`{written}` is a descendant there, but no child"));
                near.is_none().then(|| suggest(finding, self.text, start, &prefix, &shown))
            }
            _ => None,
        }
    }

    /// Says where the name does occur.
    fn with_home(&self, finding: Diagnostic, name: &Name) -> Diagnostic {
        let kind = if self.step.axis == Axis::Attribute { Kinds::ATTRIBUTE } else { Kinds::ELEMENT };
        let everywhere = Formula::named(kind, name);
        if self.tree.schema.is_none() || !self.tree.has_declared(&self.tree.types(&everywhere)) {
            return finding;
        }
        let homes = describe::node_tests(self.tree, &along(Axis::Parent, &everywhere), self.context());
        finding.with_note(format!("`{}` occurs in {}", name.local, describe::list(&homes, "and")))
    }
}
