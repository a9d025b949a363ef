//! Static errors of XQuery.
