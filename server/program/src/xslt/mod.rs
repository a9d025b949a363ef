//! The XSLT front end.
