//! Static errors of XSLT.
