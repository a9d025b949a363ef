//! Decides satisfiability, containment and more for XPath, with or without a schema.
