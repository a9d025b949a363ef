//! Tests of the crate through its interface.

mod catalogs;
mod documents;
mod dtds;
mod encodings;
mod limits;
mod recovery;
