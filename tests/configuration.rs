//! Configuration, directives and discovery.
