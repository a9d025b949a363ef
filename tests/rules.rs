//! What each rule reports.
