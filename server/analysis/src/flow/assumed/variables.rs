//! Which vocabulary the paths from each variable use.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_program::Program;
use xpa_syntax::{ExprKind, Path, PathStart};

/// By local name, the paths that use the input's names less those that do not. Authors name like things alike, so
/// variables of one name vote together.
#[derive(Default)]
pub struct Votes(FxHashMap<SmolStr, i32>);

impl Votes {
    pub fn new(program: &Program, speaks: impl Fn(&Path) -> Option<bool>) -> Self {
        let mut votes = Self::default();
        super::each_expr(program, &mut |expr| {
            if let ExprKind::Path(path) = &expr.kind
                && let PathStart::Expr(start) = &path.start
                && let ExprKind::Variable(name) = &start.kind
                && let Some(is_own) = speaks(path)
            {
                *votes.0.entry(name.local.clone()).or_default() += if is_own { 1 } else { -1 };
            }
        });
        votes
    }

    pub fn verdict(&self, local: &str) -> Option<bool> {
        self.0.get(local).map(|votes| *votes >= 0)
    }
}
