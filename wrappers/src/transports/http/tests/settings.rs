//! Mistakes in the settings, and proxies.

use super::*;

fn with_variables(variables: &[(&str, &str)]) -> Context {
    Context { environment: Environment::of(variables), ..Context::default() }
}

#[test]
fn a_mistake_names_its_key_and_a_way_forward() {
    for (json, words) in [
        (r#"{"rate": "3"}"#, "`rate`"),
        (r#"{"timeout": "0s"}"#, "`timeout`"),
        (r#"{"cache": "forever"}"#, "`cache`"),
        (r#"{"max_size": "10"}"#, "`max_size`"),
        (r#"{"concurrency": 0}"#, "`concurrency`"),
        (r#"{"retry_on": [200]}"#, "`retry_on`"),
        (r#"{"allow": ["example.org"]}"#, "`allow`"),
        (r#"{"allow": ["https://example.org/only/here"]}"#, "`allow`"),
        (r#"{"allow": ["https://*.example.org"]}"#, "`allow`"),
        (r#"{"allow": ["file:///"]}"#, "`allow`"),
        (r#"{"proxy": "socks5://localhost"}"#, "`proxy`"),
        (r#"{"headers": {"A B": "c"}}"#, "name of a header"),
        (r#"{"headers": {"A": "b\r\nC: d"}}"#, "line break"),
        (r#"{"headers": {"Content-Length": "1"}}"#, "cannot be set"),
    ] {
        let error = try_client(json, &context()).err().expect(json);
        assert!(error.in_settings && error.hint.is_some(), "{json}");
        assert_has(&error.message, &[words]);
    }
}

#[test]
fn a_variable_that_is_missing_or_would_add_a_header_sends_nothing() {
    let server = serve([ok("")]);
    for (variables, words) in [(&[][..], "KEY is not set"), (&[("KEY", "a\r\nB: c")], "line break")]
    {
        let client = client_in(&with_variables(variables), r#"{"headers": {"A": "${KEY}"}}"#);
        let error = fetch(&client, at(&server, "/")).err().unwrap().error;
        assert!(error.in_settings && error.message.contains(words), "{error}");
    }
    assert!(server.log().is_empty());
}

#[test]
fn the_proxy_comes_from_the_setting_or_else_the_environment() {
    let (server, proxy) = (serve([ok("direct")]), serve([ok("proxied")]));
    let address = proxy.url("").replace("//", "//ann:pw@");
    let (variable, own) = (("HTTP_PROXY", &*address), format!(r#"{{"proxy": "{address}"}}"#));
    for (variables, json, expected) in [
        (&[variable][..], "{}", "proxied"),
        (&[("all_proxy", &address)], "{}", "proxied"),
        (&[("HTTPS_PROXY", &address)], "{}", "direct"),
        (&[variable, ("NO_PROXY", "example.org, 127.0.0.1")], "{}", "direct"),
        (&[variable, ("no_proxy", "*")], "{}", "direct"),
        (&[variable], r#"{"proxy": "none"}"#, "direct"),
        (&[("NO_PROXY", "*")], &own, "proxied"),
    ] {
        let client = client_in(&with_variables(variables), json);
        assert_eq!(text(&client, at(&server, "/a")), expected, "{variables:?} {json}");
    }
    assert_eq!(proxy.log()[0].target, server.url("/a"));
    assert!(proxy.log()[0].header("Proxy-Authorization").is_some());
}
