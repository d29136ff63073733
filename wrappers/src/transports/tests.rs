//! Tests of reading bytes and text.
