//! Credentials reach the server as they are, and the user never.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::*;

fn refusing() -> Server {
    Server::start(|request| Response::new(401, request.header("authorization").unwrap_or_default()))
}

#[test]
fn a_variable_is_encoded_for_its_place_in_the_address() {
    let (server, value) = (refusing(), "a/Z&q#9+?@%41");
    let environment = Environment::of(&[("TOK", value), ("BASE", &server.url("/v1"))]);
    let context = Context { environment, ..context() };
    let fail = |url: String| {
        let source = source_in(&context, &server, &json!({"url": url}));
        source.ask(&Question::default()).wait().err().unwrap().message
    };
    let message = fail(server.url("/").replace("://", "://ann:${TOK}@"));
    assert!(message.ends_with("\"Basic ${TOK}\""), "{message}");
    fail("${BASE}/w?key=${TOK}".into());
    let (log, token) = (server.log(), STANDARD.encode(format!("ann:{value}")));
    assert_eq!(log[0].header("authorization"), Some(&*format!("Basic {token}")));
    assert_eq!((log[1].path(), log[1].param("key").as_deref()), ("/v1/w", Some(value)));
}

#[test]
fn a_password_that_is_written_out_is_not_shown() {
    let server = refusing();
    let source = source(&server, json!({"url": server.url("/{page}").replace("://", "://ann:x@")}));
    let described = source.describe(&question(&*source, &[&[]]));
    assert!(
        described.contains("ann:***@") && described.contains("param = \"page\""),
        "{described}"
    );
    let error = source.ask(&question(&*source, &[&["x"]])).wait().err().unwrap();
    assert!(error.at.ends_with("/x") && error.message.ends_with("Basic ann:***\""), "{error}");
}

#[test]
fn a_refused_header_may_lack_the_braces_of_a_variable() {
    let settings = json!({"url": "@/", "headers": {"Authorization": "Bearer $TOK"}});
    assert_fails(all(&refusing(), settings), "write ${TOK}");
}
