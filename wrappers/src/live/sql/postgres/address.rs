//! A `postgres://` URL: what it says, and what of it may be shown.

use std::path::{Path, PathBuf};
use std::time::Duration;

use oem::SourceError;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tokio_postgres::Config;

use super::tls::Tls;
use crate::Settings;
use crate::live::secrets::{self, Environment, Part, Secrets};
use crate::transports::http::{read_timeout, root_cause};

const EXAMPLE: &str = "write it as in postgres://user:${PASSWORD}@host:5432/database";
const DEFAULT_RETRIES: u32 = 2;

pub fn has_scheme(url: &str) -> bool {
    url.starts_with("postgres://") || url.starts_with("postgresql://")
}

#[derive(Clone)]
pub struct Address {
    /// As written, with `${NAME}` for each secret.
    url: String,
    /// The URL without its user, password and parameters.
    pub shown: String,
    pub secrets: Secrets,
    pub timeout: Option<Duration>,
    pub retries: u32,
    folder: PathBuf,
    default_password: Option<String>,
}

impl Address {
    /// Checks all that can be checked without the values of secrets.
    pub fn new(
        folder: &Path,
        settings: &Settings,
        environment: &Environment,
    ) -> Result<Address, SourceError> {
        let url = settings.url.clone().unwrap_or_default();
        let has_secrets = secrets::parts(&url)?.iter().any(|part| matches!(part, Part::Secret(_)));
        if !url.starts_with("${") {
            check_form(&url)?;
        }
        let address = Address {
            shown: without_credentials(&url),
            secrets: Secrets::find([url.as_str()], environment)?,
            url,
            timeout: settings.timeout.as_deref().map(read_timeout).transpose()?,
            retries: settings.retries.unwrap_or(DEFAULT_RETRIES),
            folder: folder.to_owned(),
            default_password: environment.get("PGPASSWORD"),
        };
        if !has_secrets {
            address.resolve()?;
        }
        Ok(address)
    }

    /// How to connect. It needs the secrets.
    pub fn resolve(&self) -> Result<(Config, Tls), SourceError> {
        let url = self.expand()?;
        check_form(&url)?;
        let (credentials, rest) = url.split_at(url.find('@').unwrap_or(0));
        let (place, parameters) = rest.split_once('?').unwrap_or((rest, ""));
        let (mut mode, mut roots, mut others) = (None, None, Vec::new());
        for parameter in parameters.split('&').filter(|parameter| !parameter.is_empty()) {
            let decoded = |value| Some(percent_decode_str(value).decode_utf8_lossy());
            match parameter.split_once('=') {
                Some(("sslmode", value)) => mode = decoded(value),
                Some(("sslrootcert", value)) => roots = decoded(value),
                _ => others.push(parameter),
            }
        }
        let tls = Tls::new(mode.as_deref(), roots.as_deref(), &self.folder)
            .map_err(|error| self.secrets.hide_in(error))?;
        let url = format!("{credentials}{place}?{}", others.join("&"));
        let mut config: Config =
            url.parse().map_err(|error| invalid(&self.secrets.hide(&root_cause(&error))))?;
        if config.get_hosts().is_empty() && config.get_hostaddrs().is_empty() {
            return Err(invalid("it names no host"));
        }
        if let (None, Some(password)) = (config.get_password(), &self.default_password) {
            config.password(password);
        }
        if config.get_application_name().is_none() {
            config.application_name("medley");
        }
        if !parameters.contains("keepalives_idle=") {
            // A server that has vanished should be missed in minutes, not in hours.
            config.keepalives_idle(Duration::from_secs(60));
        }
        config.ssl_mode(tls.mode);
        Ok((config, tls))
    }

    /// Fills in the secrets. One that stands for a user or a password may hold any character.
    fn expand(&self) -> Result<String, SourceError> {
        let parts = secrets::parts(&self.url)?;
        let ends_credentials = |part: &Part<'_>| matches!(part, Part::Text(it) if it.contains('@'));
        let credentials_end = parts.iter().position(ends_credentials).unwrap_or(0);
        let mut url = String::new();
        for (index, part) in parts.into_iter().enumerate() {
            match part {
                Part::Text(text) => url += text,
                Part::Secret(name)
                    if (1..credentials_end).contains(&index) || url.ends_with("password=") =>
                {
                    url.extend(utf8_percent_encode(self.secrets.value(name)?, NON_ALPHANUMERIC));
                }
                Part::Secret(name) => url += self.secrets.value(name)?,
            }
        }
        Ok(url)
    }
}

/// No message quotes the URL, since a mistake in it can make any part of it the password.
fn invalid(why: &str) -> SourceError {
    SourceError::setting(format!("`url` is not the address of a PostgreSQL database: {why}"))
        .hint(EXAMPLE)
}

fn check_form(url: &str) -> Result<(), SourceError> {
    if !has_scheme(url) {
        return Err(invalid("it does not start with postgres://"));
    }
    match url.rsplit_once('@') {
        Some((credentials, _)) if credentials.contains(['@', '?']) => {
            Err(invalid("it is unclear where the host begins")
                .hint("in a name or a password, write %40 for @ and %3F for ?"))
        }
        _ => Ok(()),
    }
}

fn without_credentials(url: &str) -> String {
    let shown = match url.rsplit_once('@') {
        Some((_, place)) => format!("postgres://{place}"),
        None => url.to_owned(),
    };
    shown.split('?').next().unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(url: &str) -> Result<Address, SourceError> {
        let settings = Settings { url: Some(url.into()), ..Settings::default() };
        let variables =
            [("PW", "p@ss/w?%41"), ("URL", "postgres://u:hush@h/d"), ("PGPASSWORD", "env")];
        Address::new(Path::new(""), &settings, &Environment::of(&variables))
    }

    #[test]
    fn a_password_is_sent_and_never_shown() {
        for (url, password, shown) in [
            ("postgres://u:${PW}@h:1/d", "p@ss/w?%41", "postgres://h:1/d"),
            ("postgres://h/d?sslmode=disable&password=${PW}", "p@ss/w?%41", "postgres://h/d"),
            ("postgresql://u:a%40b@h/d", "a@b", "postgres://h/d"),
            ("${URL}", "hush", "${URL}"),
            ("postgres://u@h/d", "env", "postgres://h/d"),
        ] {
            let address = address(url).unwrap();
            assert_eq!(address.resolve().unwrap().0.get_password(), Some(password.as_bytes()));
            assert_eq!(address.shown, shown);
        }
    }

    #[test]
    fn a_mistake_is_explained_without_the_password() {
        for (url, why) in [
            ("mysql://u:hush@h/d", "does not start with"),
            ("postgres://u:a@hush@h/d", "where the host begins"),
            ("postgres://h/d?password=a@hush", "where the host begins"),
            ("postgres://u:hush/d", "port"),
            ("postgres:///d", "no host"),
            ("postgres://u:hush@h/d?sslmod=require", "sslmod"),
            ("postgres://u:hush@h/d?sslmode=verify", "sslmode"),
            ("postgres://u:hush@h/d?sslmode=verify-ca", "sslrootcert"),
        ] {
            let error = address(url).err().unwrap();
            assert!(error.in_settings && error.message.contains(why), "{error}");
            assert!(!format!("{error:?}").contains("hush"), "{error}");
        }
    }

    #[test]
    fn a_missing_variable_matters_only_when_connecting() {
        let error = address("${UNSET}").unwrap().resolve().err().unwrap();
        assert!(error.in_settings && error.message.contains("UNSET"));
    }
}
