//! Bounds on assembly text.
