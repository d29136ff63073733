//! Where a link or a redirect may lead, and who gets the credentials.

use oem::SourceError;
use url::{Origin, Url};

/// The origins that the `allow` setting names.
pub(super) struct Allowed(Vec<Origin>);

impl Allowed {
    pub fn new(texts: &[String]) -> Result<Allowed, SourceError> {
        let origin = |text: &String| {
            let url = Url::parse(text).ok().filter(|url| is_web(url) && !text.contains(['*', '{']));
            let bare = url.filter(|url| *url.as_str() == format!("{}/", name(url)));
            bare.map(|url| url.origin()).ok_or_else(|| {
                SourceError::setting(format!("`allow` has {text:?}, which is not an origin"))
                    .hint("give a scheme and a host, as in allow = [\"https://cdn.example.org\"]")
            })
        };
        texts.iter().map(origin).collect::<Result<_, _>>().map(Allowed)
    }

    /// Whether a source at `home` may go on from `from` to `to`.
    pub fn permits(&self, home: &Url, from: &Url, to: &Url) -> bool {
        let is_downgrade = from.scheme() == "https" && to.scheme() == "http";
        let is_near = |url: &Url| to.origin() == url.origin() || is_upgrade(url, to);
        is_web(to)
            && (self.0.contains(&to.origin()) || is_near(from) || is_near(home) && !is_downgrade)
    }
}

pub(super) fn is_web(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

fn is_upgrade(from: &Url, to: &Url) -> bool {
    from.scheme() == "http" && to.scheme() == "https" && from.host() == to.host()
}

/// Whether `url` gets what is meant for `home`. Another port may be another party's.
pub(super) fn is_trusted(home: &Url, url: &Url) -> bool {
    url.origin() == home.origin() || is_upgrade(home, url) && home.port() == url.port()
}

/// The origin of `url`, as `allow` spells it.
pub(super) fn name(url: &Url) -> String {
    url.origin().ascii_serialization()
}

/// `url` without a user, a password or a fragment.
pub(super) fn bare(url: &Url) -> Url {
    let mut url = url.clone();
    // These fail only where there is no host, and so no user.
    _ = url.set_username("");
    _ = url.set_password(None);
    url.set_fragment(None);
    url
}
