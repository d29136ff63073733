//! Takes the secrets out of a URL.

use super::names;

/// Parts of the names of parameters that hold a secret.
const SECRET_PARTS: &[&str] = &[
    "token",
    "secret",
    "password",
    "passwd",
    "apikey",
    "accesskey",
    "appkey",
    "appid",
    "signature",
    "credential",
    "session",
    "authoriz",
];
const SECRET_WORDS: &[&str] = &["key", "auth", "sig", "pass", "pwd", "pw", "jwt", "sid", "access"];

/// A URL with `${NAME}` in the place of each secret.
pub struct Address {
    pub url: String,
    /// Each variable, and what it stands for.
    pub variables: Vec<(String, String)>,
    secrets: Vec<String>,
    /// A name for its source.
    pub name: String,
}

impl Address {
    pub fn new(url: &str) -> Address {
        let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
        let (authority, rest) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (login, host) = authority.rsplit_once('@').unzip();
        let host = host.unwrap_or(authority);
        let rest = rest.split('#').next().unwrap_or_default();
        let (path, query) = rest.split_once('?').unzip();
        let path = path.unwrap_or(rest);

        let name = name_of(host, path);
        let mut address =
            Address { url: format!("{scheme}://"), variables: vec![], secrets: vec![], name };
        if let Some(login) = login {
            // Some services take a token in the place of the user.
            match login.split_once(':').filter(|(user, word)| !is_random(user) && word.len() > 1) {
                Some((user, password)) => {
                    address.url += &format!("{user}:");
                    address.hide(password, "password", "the password");
                }
                None => {
                    let (user, password) = login.split_once(':').unwrap_or((login, ""));
                    address.hide(user, "user", "the user");
                    address.url += if login.contains(':') { ":" } else { "" };
                    address.hide(password, "password", "the password");
                }
            }
            address.url.push('@');
        }
        address.url += host;
        for step in path.split('/').skip(1) {
            address.url.push('/');
            match is_random(step) {
                true => address.hide(step, "token", "the token in the path"),
                false => address.url += step,
            }
        }
        for (number, parameter) in query.iter().flat_map(|query| query.split('&')).enumerate() {
            address.url.push(if number == 0 { '?' } else { '&' });
            match parameter.split_once('=') {
                Some((name, value)) if is_secret_name(name) || is_random(value) => {
                    address.url += &format!("{name}=");
                    address.hide(value, name, &format!("the value of `{name}`"));
                }
                None if is_random(parameter) => address.hide(parameter, "token", "the token"),
                _ => address.url += parameter,
            }
        }
        address
    }

    fn hide(&mut self, secret: &str, name: &str, meaning: &str) {
        if secret.is_empty() || secret.contains("${") {
            return self.url += secret;
        }
        let words = names::words(&format!("{} {name}", self.name));
        let words: Vec<String> = words.into_iter().filter(|word| word.is_ascii()).collect();
        let mut taken = self.variables.iter().map(|(name, _)| oem::Label::fold(name)).collect();
        let variable = names::unused(&names::plain(&words.join("_")), &mut taken).to_uppercase();
        self.url += &format!("${{{variable}}}");
        self.variables.push((variable, meaning.to_owned()));
        self.secrets.push(secret.to_owned());
    }

    /// `message` without the secrets. A very short one would be found in any text.
    pub fn censor(&self, message: &str) -> String {
        let distinct = self.secrets.iter().filter(|secret| secret.len() > 3);
        distinct.fold(message.to_owned(), |message, secret| message.replace(secret, "***"))
    }
}

fn name_of(host: &str, path: &str) -> String {
    let is_telling = |step: &&str| step.contains(char::is_alphabetic) && !is_random(step);
    let steps = path.rsplit('/').filter(is_telling);
    let mut stems = steps.filter_map(|step| step.split('.').next());
    let mut parts = host.split(['.', ':']).filter(is_telling);
    let stem = stems.find(|stem| !["index", "api", ""].contains(stem));
    names::plain(stem.or_else(|| parts.find(|it| !["www", "api"].contains(it))).unwrap_or("web"))
}

fn is_secret_name(name: &str) -> bool {
    let words = names::words(name);
    SECRET_PARTS.iter().any(|part| words.concat().contains(part))
        || words.iter().any(|word| SECRET_WORDS.contains(&word.as_str()) || word.ends_with("key"))
}

/// Whether `text` has a long run of letters and digits that no person would write, or is a UUID.
fn is_random(text: &str) -> bool {
    let is_mixed = |run: &str| {
        let pairs = run.as_bytes().windows(2);
        run.len() >= 16
            && pairs.filter(|it| it[0].is_ascii_digit() != it[1].is_ascii_digit()).count() >= 3
    };
    let is_uuid = text.len() == 36 && text.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
    is_uuid || text.split(|c: char| !c.is_ascii_alphanumeric()).any(is_mixed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_become_variables() {
        for (given, written) in [
            ("https://h.test/a.csv?q=keys&author=x#top", "https://h.test/a.csv?q=keys&author=x"),
            ("https://ann:p@ss@h.test/a.csv", "https://ann:${A_PASSWORD}@h.test/a.csv"),
            ("https://abc@h.test/", "https://${H_USER}@h.test/"),
            ("https://abc:@h.test/", "https://${H_USER}:@h.test/"),
            ("http://h.test/w?apiKey=1&n=2", "http://h.test/w?apiKey=${W_API_KEY}&n=2"),
            ("http://h.test/w?key=1&key=2", "http://h.test/w?key=${W_KEY}&key=${W_KEY_2}"),
            ("http://h.test/w?t=a1b2c3d4e5f6a7b8c9", "http://h.test/w?t=${W_T}"),
            ("http://h.test/w/a1b2c3d4e5f6a7b8c9", "http://h.test/w/${W_TOKEN}"),
            ("http://h.test/w?key=${MINE}", "http://h.test/w?key=${MINE}"),
        ] {
            assert_eq!(Address::new(given).url, written);
        }
    }
}
