//! The exact tier: formulas decided by the BDD fixpoint.
