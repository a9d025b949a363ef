//! XML bytes to a tree with source ranges. Internal to xpath-analyzer, with no stable interface.
