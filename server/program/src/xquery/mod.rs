//! The XQuery front end.
