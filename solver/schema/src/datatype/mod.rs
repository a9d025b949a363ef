//! Simple types and their facets.
