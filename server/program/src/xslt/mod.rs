//! From an XSLT entry file to the program model, with the static errors found on the way.

pub mod vocabulary;
