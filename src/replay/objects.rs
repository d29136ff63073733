//! Objects as a recording holds them.

use std::path::Path;

use oem::text::write_object;
use oem::{Collected, Object, ObjectBuf, Request, Source, SourceError};
use wrappers::{FileSource, Settings};

/// OEM text with a line for each edge of an object, so that version control shows which one changed.
pub fn to_text(objects: &ObjectBuf) -> String {
    let (mut text, mut scratch) = (String::new(), ObjectBuf::default());
    for object in objects.objects() {
        write_object(&mut text, without_edges(object, &mut scratch));
        if object.has_edges() {
            text.truncate(text.len() - if object.value().is_some() { ">" } else { " {}>" }.len());
            text += " {\n";
            for edge in object.edges() {
                text += "  ";
                write_object(&mut text, edge);
                text += "\n";
            }
            text += "}>";
        }
        text += "\n";
    }
    text
}

fn without_edges<'s>(object: Object<'_>, scratch: &'s mut ObjectBuf) -> Object<'s> {
    scratch.clear();
    let open = scratch.open(object.label());
    scratch.close(open, object.value(), object.id());
    scratch.first()
}

/// With a `label`, every object gets that one.
pub fn read_objects(path: &Path, label: Option<&str>) -> Result<ObjectBuf, SourceError> {
    if path.metadata().is_ok_and(|file| file.len() == 0) {
        return Ok(ObjectBuf::default());
    }
    let (path, label) = (vec![path.display().to_string()], label.map(str::to_owned));
    let file = FileSource::new(Path::new(""), Settings { path, label, ..Settings::default() })?;
    Ok(Collected::read(file.open(&Request::default())?)?.records)
}
