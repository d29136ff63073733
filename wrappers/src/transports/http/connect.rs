//! Connections: which proxy they go through, and which certificates they trust.

use std::collections::HashMap;

use oem::SourceError;
use reqwest::header::{ACCEPT_ENCODING, HeaderMap, HeaderValue};
use reqwest::{NoProxy, Proxy, redirect};
use url::Url;

use super::encoding;
use super::failure::root_cause;
use super::origin::is_web;
use crate::live::runtime::aside;
use crate::live::secrets::{Environment, Secrets};

/// The way to an address.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Route {
    proxy: Option<Url>,
    /// The hosts that are reached without the proxy.
    exceptions: Option<String>,
    needs_tls: bool,
}

impl Route {
    /// `setting` is the source's `proxy`, which overrides the environment.
    pub fn new(
        is_https: bool,
        setting: Option<&str>,
        secrets: &Secrets,
        environment: &Environment,
    ) -> Result<Route, SourceError> {
        let variable = |name: &str| {
            let set =
                |name: String| Some((environment.get(&name).filter(|v| !v.is_empty())?, name));
            set(name.to_lowercase()).or_else(|| set(name.to_owned()))
        };
        let (proxy, exceptions) = match setting {
            Some("none") => (None, None),
            Some(text) => (Some((secrets.expand(text)?, "`proxy`".to_owned())), None),
            None => (
                variable(if is_https { "HTTPS_PROXY" } else { "HTTP_PROXY" })
                    .or_else(|| variable("ALL_PROXY")),
                variable("NO_PROXY").map(|(hosts, _)| hosts),
            ),
        };
        // The library takes `*` to mean all names, but not all numeric addresses.
        let proxy = proxy.filter(|_| exceptions.as_deref().map(str::trim) != Some("*"));
        let proxy = proxy.map(|(text, source)| proxy_url(&text, &source)).transpose()?;
        let needs_tls = is_https || proxy.as_ref().is_some_and(|url| url.scheme() == "https");
        Ok(Route { proxy, exceptions, needs_tls })
    }

    pub fn has_proxy(&self) -> bool {
        self.proxy.is_some()
    }

    fn build(&self) -> reqwest::Result<reqwest::Client> {
        // It fails only if a provider is installed already, which serves as well.
        #[allow(deprecated, reason = "it lacks only post-quantum key exchange")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let accepted = (ACCEPT_ENCODING, HeaderValue::from_static(encoding::ACCEPTED));
        let mut builder = reqwest::Client::builder()
            .user_agent(concat!("medley/", env!("CARGO_PKG_VERSION")))
            .default_headers(HeaderMap::from_iter([accepted]))
            .redirect(redirect::Policy::none())
            .no_proxy()
            // Another crate in the same program may have switched these on.
            .no_gzip()
            .no_deflate()
            .no_zstd();
        if let Some(proxy) = &self.proxy {
            let exceptions = self.exceptions.as_deref().and_then(NoProxy::from_string);
            builder = builder.proxy(Proxy::all(proxy.clone())?.no_proxy(exceptions));
        }
        if !self.needs_tls {
            // The system's certificates take time to load, and there may be none.
            builder = builder.tls_certs_only([]);
        }
        builder.build()
    }
}

/// The address is not quoted in the error, since it may hold a password.
fn proxy_url(text: &str, source: &str) -> Result<Url, SourceError> {
    let scheme = if text.contains("://") { "" } else { "http://" };
    Url::parse(&format!("{scheme}{text}")).ok().filter(is_web).ok_or_else(|| {
        SourceError::setting(format!("{source} is not the address of an http or https proxy"))
            .hint("write it as in http://proxy.example.org:3128, or set proxy = \"none\"")
    })
}

/// A pool of connections for each route, made when it is first needed.
#[derive(Default)]
pub(super) struct Pools(tokio::sync::Mutex<HashMap<Route, reqwest::Client>>);

impl Pools {
    pub async fn get(&self, route: &Route) -> Result<reqwest::Client, SourceError> {
        let mut pools = self.0.lock().await;
        if let Some(pool) = pools.get(route) {
            return Ok(pool.clone());
        }
        let owned = route.clone();
        let failure = |error: reqwest::Error| {
            SourceError::new("", format!("cannot set up https: {}", root_cause(&error))).hint(
                "install the system's CA certificates, or name a file of them in SSL_CERT_FILE",
            )
        };
        let pool = aside(move || owned.build().map_err(failure)).await?;
        pools.insert(route.clone(), pool.clone());
        Ok(pool)
    }
}
