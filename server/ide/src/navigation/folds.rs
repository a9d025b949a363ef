//! The parts of a file that an editor can fold away.

use text_size::TextRange;
use xpa_program::Module;
use xpa_syntax::ExprKind;
use xpa_xml::NodeKind;

use super::code::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub range: TextRange,
    pub is_comment: bool,
}

/// For each line, the longest part that starts on it and goes past it.
pub fn folds(module: &Module) -> Vec<Fold> {
    let mut folds: Vec<_> = module.comments.iter().map(|&range| Fold { range, is_comment: true }).collect();
    let mut add = |range, is_comment| folds.push(Fold { range, is_comment });
    if let Some(document) = &module.document {
        let parts = document.nodes().filter(|node| matches!(node.kind(), NodeKind::Element | NodeKind::Comment));
        parts.for_each(|node| add(node.range(), !node.is_element()));
    } else {
        module.symbols.declarations.iter().for_each(|declaration| add(declaration.extent.range, false));
        for code in Code::all(module) {
            code.tree.walk(&mut |expr| {
                use ExprKind::*;
                if matches!(
                    expr.kind,
                    Parenthesized(_)
                        | Call(_)
                        | InlineFunction(_)
                        | If(_)
                        | Flwor(_)
                        | Map(_)
                        | Array { .. }
                        | Switch(_)
                        | Typeswitch(_)
                        | Try(_)
                        | DirectElement(_)
                        | Computed(_)
                ) {
                    add(expr.range, false);
                }
            });
        }
    }
    let line = |offset| module.source.line(offset);
    folds.retain(|fold| line(fold.range.start()) < line(fold.range.end()));
    folds.sort_by_key(|fold| (line(fold.range.start()), std::cmp::Reverse(fold.range.end())));
    folds.dedup_by_key(|fold| line(fold.range.start()));
    folds
}
