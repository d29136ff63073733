//! Harvests by OAI-PMH.

use super::*;

fn reply(content: &str) -> Response {
    let root = "OAI-PMH xmlns='http://www.openarchives.org/OAI/2.0/'";
    Response::ok(
        "text/xml",
        format!("<{root}><responseDate>2020</responseDate>{content}</OAI-PMH>"),
    )
}

fn error(code: &str) -> Response {
    reply(&format!("<error code='{code}'>sorry</error>"))
}

/// A page with a record for each letter. A capital one is deleted.
fn list(letters: &str, token: &str, size: usize) -> Response {
    let record = |id: char| match id.is_uppercase() {
        true => format!(
            "<record><header status='deleted'><identifier>{id}</identifier></header></record>"
        ),
        false => format!(
            "<record><header><identifier>{id}</identifier></header>\
             <metadata><record>x</record></metadata></record>"
        ),
    };
    let records: String = letters.chars().map(record).collect();
    let token = format!("<resumptionToken completeListSize='{size}'>{token}</resumptionToken>");
    reply(&format!("<ListRecords>{records}{token}</ListRecords>"))
}

fn harvest(replies: Vec<Response>) -> Result<Collected, SourceError> {
    let server = Server::start(move |request| replies[request.number].clone());
    all(&server, json!({"url": "@/oai", "oai": "oai_dc"}))
}

#[test]
fn a_harvest_sends_each_token_alone_and_leaves_out_deletions() {
    let server = Server::start(|request| {
        [list("aB", "t/1", 2), list("", "t2", 3), list("c", "", 3)][request.number].clone()
    });
    let settings = json!({"url": "@/oai?set={set}&site=1", "oai": "oai_dc"});
    let read = ask(&server, settings, &[&["cs"]]).unwrap();
    let record = |id| {
        format!(
            r#"<record {{<header {{<identifier "{id}">}}> <metadata {{<record "x">}}> <set "cs">}}>"#
        )
    };
    assert_eq!(read.to_text(), ["a", "c"].map(record));
    assert_warns(&read, &["deleted a record, which is left out, such as `B`"]);
    assert_eq!(
        server.targets(),
        [
            "/oai?set=cs&site=1&verb=ListRecords&metadataPrefix=oai_dc",
            "/oai?site=1&verb=ListRecords&resumptionToken=t%2F1",
            "/oai?site=1&verb=ListRecords&resumptionToken=t2",
        ]
    );
}

#[test]
fn an_expired_token_restarts_the_list_once() {
    let (first, expired) = (|| list("a", "t", 2), || error("badResumptionToken"));
    assert_eq!(
        harvest(vec![first(), expired(), first(), list("b", "", 2)]).unwrap().lines.len(),
        2
    );
    assert_fails(harvest(vec![first(), expired(), first(), expired()]), "for the second time");
}

#[test]
fn only_no_match_is_an_empty_harvest() {
    assert!(harvest(vec![error("noRecordsMatch")]).unwrap().records.is_empty());
    assert_fails(harvest(vec![error("badArgument")]), "badArgument (sorry)");
    assert_fails(harvest(vec![Response::ok("text/xml", "<other/>")]), "not OAI-PMH");
    assert_fails(harvest(vec![list("a", "t", 5), list("b", "", 5)]), "after 2 of the 5");
    assert_fails(harvest(vec![list("a", "t", 5), list("", "t", 5)]), "no progress");
}

#[test]
fn an_identifier_asks_for_one_record() {
    let server =
        Server::start(|request| match (request.param("verb"), request.param("identifier")) {
            (Some(verb), Some(id)) if id == "a" => {
                reply(&format!("<{verb}><record><n>0</n></record></{verb}>"))
            }
            _ => error("idDoesNotExist"),
        });
    let get = |id| ask(&server, json!({"url": "@/oai?identifier={id}", "oai": "oai_dc"}), &[&[id]]);
    assert_eq!(pairs(&get("a").unwrap()), ["n=0 id=a"]);
    assert!(get("b").unwrap().records.is_empty());
    assert_eq!(server.log()[0].param("verb").unwrap(), "GetRecord");
}
