//! oem_text
