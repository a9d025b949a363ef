//! An XPath evaluator that works a set at a time. Internal to xpath-analyzer, with no stable interface.
