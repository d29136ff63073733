//! OAI-PMH 2.0, the protocol by which repositories are harvested.

use oem::{Label, Object};

use super::envelope::Envelope;
use super::query::{self, set_in_url};

/// The arguments that a resumption token takes the place of.
const LIST_ARGUMENTS: [&str; 4] = ["metadataPrefix", "from", "until", "set"];

pub const RECORD: &str = "ListRecords/record|GetRecord/record";
pub const TOKEN: &str = "ListRecords.resumptionToken";
pub const LIST_SIZE: &str = "ListRecords.resumptionToken.completeListSize";

/// What a reply amounts to.
pub enum Outcome {
    Records,
    Nothing,
    ExpiredToken,
    Error(String),
    /// It is not of this protocol.
    Foreign,
}

pub fn first_url(url: &str, metadata_prefix: &str) -> String {
    let is_single = query::get(query::split(url).1, "identifier").is_some();
    let url = set_in_url(url, "verb", Some(if is_single { "GetRecord" } else { "ListRecords" }));
    set_in_url(&url, "metadataPrefix", Some(metadata_prefix))
}

pub fn resumed_url(first: &str, token: &str) -> String {
    let bare =
        LIST_ARGUMENTS.iter().fold(first.to_owned(), |url, name| set_in_url(&url, name, None));
    set_in_url(&bare, "resumptionToken", Some(token))
}

pub fn outcome(envelope: &Envelope) -> Outcome {
    let mut outcome = None;
    for error in envelope.all("error") {
        let code = error.get(Label::new("code")).and_then(|code| code.value());
        outcome = Some(match code.map_or("", |code| code.text) {
            "noRecordsMatch" | "idDoesNotExist" => Outcome::Nothing,
            "badResumptionToken" => Outcome::ExpiredToken,
            code => {
                let text = error.value().map(|text| format!(" ({text})")).unwrap_or_default();
                return Outcome::Error(format!("{code}{text}"));
            }
        });
    }
    let has = |path| !envelope.all(path).is_empty();
    let is_own = || ["responseDate", "ListRecords", "GetRecord"].into_iter().any(has);
    outcome.unwrap_or_else(|| if is_own() { Outcome::Records } else { Outcome::Foreign })
}

/// Tells the notice of a deletion from a record.
#[derive(Clone, Copy)]
pub struct Deletions {
    pub header: Label,
    status: Label,
    identifier: Label,
}

impl Deletions {
    pub fn new() -> Deletions {
        let [header, status, identifier] = ["header", "status", "identifier"].map(Label::new);
        Deletions { header, status, identifier }
    }

    /// The identifier of `record`, if it is deleted.
    pub fn find(self, record: Object<'_>) -> Option<&str> {
        let header = record.get(self.header)?;
        let text = |label| Some(header.get(label)?.value()?.text);
        (text(self.status)? == "deleted").then(|| text(self.identifier).unwrap_or_default())
    }
}
