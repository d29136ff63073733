//! Writing OEM's own text form, one object a line.

use std::io::Write;

use oem::Source;

use crate::output::{WriteError, WriteSettings, pass};

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    pass::render(objects, settings, out, |text, object, (): &mut ()| {
        oem::text::write_object(text, object);
        text.push('\n');
        Ok(())
    })
}
