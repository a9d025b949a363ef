//! Definitions, references and outlines.
