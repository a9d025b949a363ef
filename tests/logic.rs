//! Formulas of the tree logic.
