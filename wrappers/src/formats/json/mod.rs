//! json

pub mod write;
