//! The translation to WS2S.
