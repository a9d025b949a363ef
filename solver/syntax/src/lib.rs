//! The parser for XPath, patterns and XQuery. Internal to xpath-analyzer, with no stable interface.
