//! The cache's one kind of file: a note and a body, encrypted under the source's secrets.
//!
//! A server may echo a secret in any spelling, even inside an archive. Encrypting everything keeps
//! it off the disk all the same, and shows any damage, so files need not be synced. A source without
//! secrets has a key that anyone can work out.
//!
//! A file is [`MAGIC`], a random id, the lengths of the note and the body, the note as one block,
//! and then the body in blocks of [`BLOCK_BYTES`].

use std::fs::{self, File};
use std::io::{self, BufWriter, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use oem::SourceError;
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, MAX_TAG_LEN, Nonce, UnboundKey};
use ring::digest::Digest;
use ring::rand::{SecureRandom, SystemRandom};

use super::{Blob, digest};
use crate::live::secrets::Secrets;

const MAGIC: &[u8; 8] = b"medley1\n";
const HEADER_BYTES: usize = 40;
const BLOCK_BYTES: u64 = 64 << 10;
const TAG_BYTES: u64 = MAX_TAG_LEN as u64;

/// What locks and unlocks the files of one source.
#[derive(Clone, Copy)]
pub(crate) struct Seal(Digest);

impl Seal {
    pub fn new(secrets: &Secrets) -> Result<Seal, SourceError> {
        Ok(Seal(digest(["seal"].into_iter().chain(secrets.values()?))))
    }

    /// A file name that stands for `parts` under these secrets.
    pub fn name_for<'a>(&'a self, parts: impl IntoIterator<Item = &'a [u8]>) -> String {
        super::name_for([self.0.as_ref()].into_iter().chain(parts))
    }

    /// Puts a file at `path`, whole or not at all.
    pub fn write(self, path: &Path, note: &[u8], body: &Blob) -> io::Result<Sealed> {
        let mut id = [0; 16];
        SystemRandom::new().fill(&mut id).map_err(|_| io::Error::other("no random numbers"))?;
        let header = Header { id, note_bytes: note.len() as u64, body_bytes: body.len() };
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
        let mut out = BufWriter::new(file.as_file_mut());
        out.write_all(&header.to_bytes())?;
        let mut blocks = Blocks::new(self, header, 0);
        blocks.write(&mut out, note.to_vec())?;
        let mut from = body.open()?;
        for start in (0..body.len()).step_by(BLOCK_BYTES as usize) {
            let mut block = vec![0; BLOCK_BYTES.min(body.len() - start) as usize];
            from.read_exact(&mut block)?;
            blocks.write(&mut out, block)?;
        }
        out.into_inner()?;
        file.persist(path)?;
        Ok(Sealed { path: path.to_owned(), seal: self, header })
    }

    /// The file at `path` and its note. Fails if it is cut off, of another version or under another seal.
    pub fn read(self, path: &Path) -> io::Result<(Sealed, Vec<u8>)> {
        let mut file = File::open(path)?;
        let header = Header::read(&mut file)?;
        let note = Blocks::new(self, header, 0).read(&mut file, header.note_bytes)?;
        Ok((Sealed { path: path.to_owned(), seal: self, header }, note))
    }

    /// Puts `body` at `path`, as a second name for its twin where that can be done.
    pub fn share(self, path: &Path, body: &Blob) -> io::Result<Sealed> {
        if let Some(twin) = &body.twin
            && fs::hard_link(&twin.path, path).is_ok()
            && let Ok((linked, _)) = self.read(path)
            && linked.header == twin.header
        {
            return Ok(linked);
        }
        self.write(path, &[], body)
    }
}

/// A file that was found whole. It is not held open.
#[derive(Clone)]
pub(crate) struct Sealed {
    path: PathBuf,
    seal: Seal,
    header: Header,
}

impl Sealed {
    /// Reading it fails if the file has since been replaced or damaged.
    pub fn body(&self) -> Blob {
        let Sealed { path, seal, header } = self.clone();
        let open = move || {
            let mut file = File::open(&path)?;
            file.seek(SeekFrom::Start(HEADER_BYTES as u64 + header.note_bytes + TAG_BYTES))?;
            let blocks = Blocks::new(seal, header, 1);
            Ok(Reader { file, blocks, block: Cursor::default(), unread: header.body_bytes })
        };
        Blob::new(header.body_bytes, open).stored_in(self.clone())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Header {
    id: [u8; 16],
    note_bytes: u64,
    body_bytes: u64,
}

impl Header {
    fn to_bytes(self) -> Vec<u8> {
        [&MAGIC[..], &self.id, &self.note_bytes.to_le_bytes(), &self.body_bytes.to_le_bytes()]
            .concat()
    }

    fn read(file: &mut File) -> io::Result<Header> {
        fn take<const N: usize>(from: &mut impl Read) -> io::Result<[u8; N]> {
            let mut bytes = [0; N];
            from.read_exact(&mut bytes).map(|()| bytes)
        }

        let bytes = &mut &take::<HEADER_BYTES>(file)?[..];
        let (magic, id) = (take(bytes)?, take(bytes)?);
        let (note_bytes, body_bytes) =
            (u64::from_le_bytes(take(bytes)?), u64::from_le_bytes(take(bytes)?));
        let tags = (1 + body_bytes.div_ceil(BLOCK_BYTES)) * TAG_BYTES;
        let lengths = [HEADER_BYTES as u64, note_bytes, body_bytes, tags];
        let length = lengths.into_iter().fold(0, u64::saturating_add);
        let is_whole = magic == *MAGIC && length == file.metadata()?.len();
        if is_whole { Ok(Header { id, note_bytes, body_bytes }) } else { Err(damaged()) }
    }
}

/// The blocks of one file. Each file has a key of its own, so a block's number serves as its nonce.
struct Blocks {
    key: LessSafeKey,
    next: u64,
}

impl Blocks {
    fn new(seal: Seal, header: Header, next: u64) -> Blocks {
        let key = digest([seal.0.as_ref(), &header.to_bytes()]);
        let key = UnboundKey::new(&CHACHA20_POLY1305, key.as_ref()).expect("both have 32 bytes");
        Blocks { key: LessSafeKey::new(key), next }
    }

    fn nonce(&mut self) -> Nonce {
        let mut nonce = [0; 12];
        nonce[..8].copy_from_slice(&self.next.to_le_bytes());
        self.next += 1;
        Nonce::assume_unique_for_key(nonce)
    }

    fn write(&mut self, out: &mut impl Write, mut block: Vec<u8>) -> io::Result<()> {
        let nonce = self.nonce();
        self.key
            .seal_in_place_append_tag(nonce, Aad::empty(), &mut block)
            .map_err(|_| damaged())?;
        out.write_all(&block)
    }

    fn read(&mut self, file: &mut File, length: u64) -> io::Result<Vec<u8>> {
        let mut block = vec![0; (length + TAG_BYTES) as usize];
        file.read_exact(&mut block)?;
        let nonce = self.nonce();
        self.key.open_in_place(nonce, Aad::empty(), &mut block).map_err(|_| damaged())?;
        block.truncate(length as usize);
        Ok(block)
    }
}

struct Reader {
    file: File,
    blocks: Blocks,
    block: Cursor<Vec<u8>>,
    unread: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 && self.unread > 0 {
            let length = self.unread.min(BLOCK_BYTES);
            self.block = Cursor::new(self.blocks.read(&mut self.file, length)?);
            self.unread -= length;
        }
        self.block.read(buffer)
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "its copy in the cache is damaged")
}
