//! `Content-Encoding`. It is undone here because reqwest stops, without a word, after the first
//! member of a gzip stream.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use oem::SourceError;
use reqwest::header::{CONTENT_ENCODING, HeaderMap};

use super::Blob;

pub(super) const ACCEPTED: &str = "gzip, deflate, zstd";

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Gzip,
    Deflate,
    Zstandard,
}

impl Encoding {
    /// What was done to a body, in order.
    pub fn all_in(headers: &HeaderMap) -> Result<Vec<Encoding>, SourceError> {
        let lists = headers.get_all(CONTENT_ENCODING).iter().flat_map(|value| value.to_str());
        let named = |name: &str| match &*name.trim().to_lowercase() {
            "gzip" | "x-gzip" => Some(Ok(Encoding::Gzip)),
            "deflate" => Some(Ok(Encoding::Deflate)),
            "zstd" => Some(Ok(Encoding::Zstandard)),
            name @ ("br" | "compress") => {
                let message =
                    format!("the reply is compressed with `{name}`, which cannot be read");
                let hint = "ask for another way with headers = { Accept-Encoding = \"gzip\" }";
                Some(Err(SourceError::new("", message).hint(hint)))
            }
            // Servers put all sorts of things here that mean no compression, such as `UTF-8`.
            _ => None,
        };
        lists.flat_map(|list| list.split(',')).filter_map(named).collect()
    }

    fn undo(self, packed: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
        let mut packed = BufReader::new(packed);
        Ok(match (self, packed.fill_buf()?) {
            (_, []) => Box::new(packed),
            (Encoding::Gzip, _) => Box::new(MultiGzDecoder::new(packed)),
            (Encoding::Deflate, &[a, b, ..]) if is_zlib(a, b) => Box::new(ZlibDecoder::new(packed)),
            // Some servers leave out the zlib wrapper.
            (Encoding::Deflate, _) => Box::new(DeflateDecoder::new(packed)),
            (Encoding::Zstandard, _) => Box::new(zstd::Decoder::with_buffer(packed)?),
        })
    }
}

fn is_zlib(method: u8, flags: u8) -> bool {
    method & 0x0f == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31)
}

pub(super) fn unpacked(body: &Blob, encodings: &[Encoding]) -> io::Result<Box<dyn Read>> {
    encodings.iter().try_rfold(body.open()? as Box<dyn Read>, |body, encoding| encoding.undo(body))
}
