//! A tape as a folder: an index of the requests, and a file for the body of each reply.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::Path;

use oem::SourceError;
use serde::{Deserialize, Serialize};
use url::{Position, Url};

use super::{Asked, Heard, Tape, lock, scrub};
use crate::Settings;
use crate::live::secrets::StandIns;
use crate::live::store::{Blob, name_for};
use crate::live::web::MediaType;

const INDEX: &str = "index.json";
const MAX_STEM: usize = 60;

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Index {
    /// What stands in for each variable that was set.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    variables: BTreeMap<String, String>,
    replies: Vec<Entry>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    method: String,
    url: String,
    /// That of the request.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    body: String,
    status: u16,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    headers: BTreeMap<String, String>,
    /// The body of the reply, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    file: Option<String>,
}

impl Tape {
    /// The tape in `folder`, which contacts nothing. It is empty if there is none.
    pub fn load(source: &str, settings: &Settings, folder: &Path) -> Result<Tape, SourceError> {
        let path = folder.join(INDEX);
        let damaged = |why: String| {
            SourceError::new(path.display().to_string(), why)
                .hint(format!("restore it, or record it anew with `medley test --record {source}`"))
        };
        let index = match fs::read(&path) {
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(|e| damaged(e.to_string()))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => Index::default(),
            Err(error) => return Err(damaged(error.to_string())),
        };
        let mut replies = BTreeMap::<Asked, Vec<Heard>>::new();
        for Entry { method, url, body, status, headers, file } in index.replies {
            let content = match file {
                None => Vec::new().into(),
                Some(name) if Path::new(&name).file_name() != Some(name.as_ref()) => {
                    return Err(damaged(format!("{name:?} is not a file of this folder")));
                }
                Some(name) => Blob::of_file(folder.join(&name))
                    .map_err(|error| damaged(format!("cannot read {name}: {error}")))?,
            };
            let heard = Heard { status, headers, body: content };
            replies.entry(Asked { url, method, body }).or_default().push(heard);
        }
        Tape::replaying(source, settings, index.variables, replies)
    }

    /// Writes the tape to a new `folder`, without the secrets of `all` tapes: a reply that echoes
    /// one can hand it on to another source as a key.
    pub fn save(&self, folder: &Path, all: &[Tape]) -> Result<(), SourceError> {
        let live = all.iter().filter(|tape| tape.0.stand_ins.is_none());
        let stand_ins = StandIns::of(live.map(|tape| &tape.0.secrets), &self.0.urls);
        let unwritten = |error: io::Error| {
            SourceError::new(
                "",
                format!("cannot write the replies of `{}`: {error}", self.0.source),
            )
        };
        let mut replies = BTreeMap::new();
        for (Asked { url, method, body }, heard) in lock(&self.0.replies).iter() {
            let (url, body) = (stand_ins.put_in(url), stand_ins.put_in(body));
            replies.entry(Asked { url, method: method.clone(), body }).or_insert(heard.clone());
        }

        fs::create_dir_all(folder).map_err(unwritten)?;
        let mut index =
            Index { variables: self.0.secrets.stand_ins(&stand_ins), replies: Vec::new() };
        let mut names = HashSet::new();
        for (asked, all) in replies {
            for Heard { status, mut headers, body } in all {
                headers.values_mut().for_each(|value| *value = stand_ins.put_in(value));
                let body = scrub::without_secrets(body, &asked.url, &stand_ins)?;
                let file = (!body.is_empty()).then(|| file_name(&asked, &headers, &mut names));
                if let Some(name) = &file {
                    let copy =
                        || io::copy(&mut body.open()?, &mut File::create(folder.join(name))?);
                    copy().map_err(unwritten)?;
                }
                let Asked { url, method, body } = asked.clone();
                index.replies.push(Entry { method, url, body, status, headers, file });
            }
        }
        let text = serde_json::to_string_pretty(&index).expect("an index is JSON");
        fs::write(folder.join(INDEX), text + "\n").map_err(unwritten)
    }
}

/// A name that recalls the request, and is the same when it is recorded again.
fn file_name(
    asked: &Asked,
    headers: &BTreeMap<String, String>,
    taken: &mut HashSet<String>,
) -> String {
    let url = Url::parse(&asked.url).ok();
    let target = url.as_ref().map_or("", |url| &url[Position::BeforePath..]);
    let plain = percent_encoding::percent_decode_str(target).decode_utf8_lossy().to_lowercase();
    let words = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem = words.map(|word| word.to_owned() + "-").collect::<String>();
    if stem.len() > MAX_STEM {
        stem.truncate(stem[..MAX_STEM].rfind('-').map_or(0, |dash| dash + 1));
    }
    stem += &name_for([&asked.method, target, &asked.body])[..8];

    let media_type = headers.get("content-type").map_or("", String::as_str);
    let extension = match MediaType::new(media_type).format() {
        Some("bibtex") => "bib",
        Some(format) => format,
        None if media_type.starts_with("text/") => "txt",
        None => "body",
    };
    let name = |turn| match turn {
        1 => format!("{stem}.{extension}"),
        _ => format!("{stem}-{turn}.{extension}"),
    };
    (1..).map(name).find(|name| taken.insert(name.clone())).expect("some number is free")
}
