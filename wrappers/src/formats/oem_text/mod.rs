//! oem_text

pub mod write;
