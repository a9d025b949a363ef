//! Hover, completion and commands in the editor.
