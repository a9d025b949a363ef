//! Offers of what the languages define.

use xpa_program::StaticContext;
use xpa_syntax::{Axis, BuiltInType, Version, functions, namespace};
use xpa_xml::Name;

use super::{CompletionKind, Offers, is_in_name, prefixed};

/// Words by the first language that has them: XPath 1.0, a later XPath, and XQuery.
pub(super) type Words = [&'static str; 3];

pub(super) const OPERATORS: Words = [
    "and,or,div,mod",
    "return,then,else,satisfies,in,eq,ne,lt,le,gt,ge,is,to,idiv,union,intersect,except,instance of,cast as,castable as,treat as",
    "for,let,where,order by,group by,count,ascending,descending,case,default,catch",
];
pub(super) const OPENERS: Words = [
    "",
    "if,for,let,some,every,function,map,array",
    "switch,typeswitch,try,element,attribute,document,declare function,declare variable,declare namespace,import module namespace",
];
pub(super) const KIND_TESTS: Words =
    ["text(),node(),comment(),processing-instruction()", "element(),attribute(),document-node()", ""];

impl Offers<'_> {
    fn is_xquery(&self) -> bool {
        self.module.document.is_none()
    }

    pub(super) fn words(&mut self, words: Words, context: &StaticContext) {
        let count = if self.is_xquery() {
            3
        } else if context.backwards_compatible {
            1
        } else {
            2
        };
        self.add_all(CompletionKind::Keyword, words[..count].iter().flat_map(|list| list.split_terminator(',')));
    }

    pub(super) fn axes(&mut self, is_pattern_step: bool) {
        let is_xquery = self.is_xquery();
        let fits = |axis: &Axis| match axis {
            Axis::Child | Axis::Attribute => true,
            Axis::Namespace if is_xquery => false,
            _ => !is_pattern_step,
        };
        self.add_all(CompletionKind::Axis, Axis::ALL.into_iter().filter(fits).map(|axis| format!("{axis}::")));
    }

    pub(super) fn standard_functions(&mut self, context: &StaticContext) {
        let (is_xquery, has_brackets) =
            (self.is_xquery(), self.after().trim_start_matches(is_in_name).starts_with('('));
        let is_known = |function: &&functions::Function| match is_xquery {
            true => !function.xslt_only,
            false => function.since == Version::V1_0 || !context.backwards_compatible,
        };
        let known: Vec<_> = functions::all().iter().filter(is_known).collect();
        // After `fn:`, the editor would filter out the bare names.
        let typed = &self.module.source.text[self.start.into()..self.offset.into()];
        let default = if typed.contains(':') { "" } else { namespace::FN };
        for arities in known.chunk_by(|one, other| (one.prefix, one.local) == (other.prefix, other.local)) {
            let longest = arities[arities.len() - 1];
            let name = prefixed(&Name::new(longest.namespace, longest.local), default, context);
            if let Some(offer) = name.and_then(|name| self.add(CompletionKind::Function, name)) {
                offer.detail = Some(longest.to_string());
                offer.documentation = Some(longest.description.into());
                let arguments = if longest.parameters.is_empty() { "" } else { "$1" };
                offer.snippet = (!has_brackets).then(|| format!("{}({arguments})", offer.label));
            }
        }
    }

    pub(super) fn atomic_types(&mut self, context: &StaticContext) {
        let atomic = BuiltInType::all().iter().filter(|known| known.is_item_type());
        let names = atomic.filter_map(|known| {
            prefixed(&Name::new(namespace::XS, known.local), &context.default_element_namespace, context)
        });
        self.add_all(CompletionKind::Type, names);
    }

    pub(super) fn sequence_types(&mut self, context: &StaticContext) {
        self.atomic_types(context);
        self.add_all(CompletionKind::Type, ["item()", "map(*)", "array(*)", "function(*)", "empty-sequence()"]);
        self.add_all(CompletionKind::Type, KIND_TESTS.iter().flat_map(|list| list.split_terminator(',')));
    }
}
