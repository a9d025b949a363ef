//! The XML Schema front end.
