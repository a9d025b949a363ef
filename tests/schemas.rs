//! DTDs, RELAX NG, samples and `validate`.
