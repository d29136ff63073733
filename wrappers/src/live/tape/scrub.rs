//! Takes the secrets that a server has echoed out of the body of its reply.

use std::io::{Cursor, Read};

use oem::SourceError;
use zip::ZipArchive;

use crate::limits::{FREELY_DECOMPRESSED_BYTES, MAX_DECOMPRESSION_RATIO};
use crate::live::secrets::StandIns;
use crate::live::store::Blob;

/// `body` as it is, unless it holds a secret. An archive that does is unpacked, which no reader minds.
pub fn without_secrets(body: Blob, url: &str, stand_ins: &StandIns) -> Result<Blob, SourceError> {
    if stand_ins.are_none() || body.is_empty() {
        return Ok(body);
    }
    let (document, mut bytes) = (body.document(url), Vec::new());
    document.bytes()?.read_to_end(&mut bytes).map_err(|error| document.failure(error))?;
    let is_workbook = bytes.starts_with(b"PK\x03\x04");
    // Without its zero bytes, UTF-16 or UTF-32 shows what it has of ASCII.
    let is_wide = bytes.contains(&0);
    let is_stuck = is_workbook && has_secret_within(&bytes, stand_ins)
        || is_wide && has_secret(bytes.iter().copied().filter(|it| *it != 0).collect(), stand_ins);
    if is_stuck {
        let message = "the reply holds a secret, and is in a form that it cannot be taken out of";
        return Err(SourceError::new(url, message)
            .hint("ask for it as UTF-8 text, or save it as a file and read that with `path`"));
    }
    let scrubbed = replaced(&bytes, stand_ins);
    Ok(if scrubbed == bytes { body } else { scrubbed.into() })
}

/// Bytes that are not UTF-8 are taken for Latin-1, and stay as they are unless they spell a secret.
fn replaced(bytes: &[u8], stand_ins: &StandIns) -> Vec<u8> {
    if let Ok(text) = str::from_utf8(bytes) {
        return stand_ins.put_in(text).into_bytes();
    }
    let mut latin = String::new();
    for chunk in bytes.utf8_chunks() {
        let valid = stand_ins.put_in(chunk.valid());
        latin.extend(valid.bytes().chain(chunk.invalid().iter().copied()).map(char::from));
    }
    stand_ins.put_in(&latin).chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect()
}

fn has_secret(bytes: Vec<u8>, stand_ins: &StandIns) -> bool {
    replaced(&bytes, stand_ins) != bytes
}

fn has_secret_within(archive: &[u8], stand_ins: &StandIns) -> bool {
    let limit = FREELY_DECOMPRESSED_BYTES.max(archive.len() as u64 * MAX_DECOMPRESSION_RATIO);
    let Ok(mut archive) = ZipArchive::new(Cursor::new(archive)) else { return false };
    (0..archive.len()).any(|index| {
        let mut bytes = Vec::new();
        // What cannot be unpacked cannot be read as a secret either.
        _ = archive.by_index(index).map(|member| member.take(limit).read_to_end(&mut bytes));
        has_secret(bytes, stand_ins)
    })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::live::secrets::{Environment, Secrets};

    fn scrubbed(body: &[u8]) -> Result<Vec<u8>, SourceError> {
        let secrets = Secrets::find(["${K}"], &Environment::of(&[("K", "s3cr3t-k3y")])).unwrap();
        let body = without_secrets(body.to_vec().into(), "u", &StandIns::of([&secrets], &[]))?;
        Ok(body.head(u64::MAX).unwrap())
    }

    #[test]
    fn other_bytes_stay_as_they_are() {
        assert_eq!(scrubbed(b"caf\xe9 s3cr3t-k3y \xc3\xa9").unwrap(), b"caf\xe9 hidden-k \xc3\xa9");
    }

    #[test]
    fn an_archive_is_unpacked_only_if_it_holds_a_secret() {
        let packed = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
        assert_eq!(scrubbed(&packed("a,s3cr3t-k3y")).unwrap(), b"a,hidden-k");
        assert_eq!(scrubbed(&packed("a,b")).unwrap(), packed("a,b"));
    }

    #[test]
    fn a_secret_that_cannot_be_replaced_is_refused() {
        let wide: Vec<u8> = "a,s3cr3t-k3y".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let mut workbook = zip::ZipWriter::new(Cursor::new(Vec::new()));
        workbook.start_file("sheet.xml", zip::write::SimpleFileOptions::default()).unwrap();
        workbook.write_all("<c>s3cr3t-k3y</c>".repeat(50).as_bytes()).unwrap();
        for body in [wide, workbook.finish().unwrap().into_inner()] {
            assert!(scrubbed(&body).unwrap_err().message.contains("holds a secret"));
        }
    }
}
