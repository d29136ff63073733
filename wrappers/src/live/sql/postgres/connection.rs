//! Reaching a server, and saying what to do when that fails.

use std::error::Error as _;
use std::io;
use std::pin::pin;
use std::time::Duration;

use futures_util::future::select;
use oem::SourceError;
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Config, Error};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::Address;
use crate::live::runtime::aside;
use crate::transports::http::root_cause;

const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// How long a server gets to finish, or to say itself that time is up.
const GRACE: Duration = Duration::from_secs(1);
const SLOW_HINT: &str = "raise `timeout`, or see what keeps the server busy";

/// Dropping it ends the session, and so rolls back what was not committed.
pub struct Connection {
    pub client: Client,
    pub address: Address,
    _hang_up: oneshot::Sender<()>,
}

/// A table, told apart from those of other databases and servers.
#[derive(PartialEq, Eq)]
pub struct TableIdentity(String);

impl Connection {
    pub async fn open(address: &Address) -> Result<Connection, SourceError> {
        let (mut config, tls) = address.resolve()?;
        let tls = aside(move || tls.connector()).await.map_err(|it| address.secrets.hide_in(it))?;
        let patience = address.timeout.or(config.get_connect_timeout().copied());
        let patience = patience.unwrap_or(DEFAULT_CONNECT_TIMEOUT);
        let mut retries = 0;
        loop {
            match timeout(patience, Connection::try_once(address, &config, tls.clone())).await {
                Ok(Ok(connection)) => return Ok(connection),
                Ok(Err(error)) if is_tls(&error) && config.get_ssl_mode() == SslMode::Prefer => {
                    config.ssl_mode(SslMode::Disable);
                }
                Ok(Err(error)) if may_pass(&error) && retries < address.retries => {
                    sleep(FIRST_PAUSE * (1 << retries.min(7))).await;
                    retries += 1;
                }
                Ok(Err(error)) => return Err(failure(address, "cannot connect: ", &error)),
                Err(_) => return Err(silence(address, patience)),
            }
        }
    }

    async fn try_once(
        address: &Address,
        config: &Config,
        tls: MakeRustlsConnect,
    ) -> Result<Connection, Error> {
        let (client, traffic) = config.connect(tls).await?;
        let (hang_up, hung_up) = oneshot::channel();
        // The traffic ends with the client, unless a statement is still running.
        tokio::spawn(async move {
            let abandoned = async {
                _ = hung_up.await;
                sleep(GRACE).await;
            };
            select(pin!(traffic), pin!(abandoned)).await;
        });
        Ok(Connection { client, address: address.clone(), _hang_up: hang_up })
    }

    /// Awaits `work` on this connection, for no longer than the `timeout` setting allows.
    pub async fn run<T>(
        &self,
        work: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, SourceError> {
        let result = match self.address.timeout {
            Some(patience) => timeout(patience + GRACE, work)
                .await
                .map_err(|_| silence(&self.address, patience))?,
            None => work.await,
        };
        result.map_err(|error| self.failure(&error))
    }

    pub fn failure(&self, error: &Error) -> SourceError {
        failure(&self.address, "", error)
    }

    /// The tables that this transaction has locked in `mode`.
    pub async fn locked(&self, mode: &str) -> Result<Vec<TableIdentity>, SourceError> {
        let sql = "SELECT concat_ws(' ', extract(epoch FROM pg_postmaster_start_time()), database, relation)
                   FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'relation' AND mode = $1";
        let identities = async {
            let rows = self.client.query_typed(sql, &[(&mode, Type::TEXT)]).await?;
            rows.iter().map(|row| row.try_get(0).map(TableIdentity)).collect()
        };
        self.run(identities).await
    }
}

/// The library tells its kinds of error apart only in their text.
fn is_tls(error: &Error) -> bool {
    error.to_string().contains("TLS handshake")
}

fn is_network(error: &Error) -> bool {
    !is_tls(error) && (error.is_closed() || error.source().is_some_and(|it| it.is::<io::Error>()))
}

fn may_pass(error: &Error) -> bool {
    is_network(error)
        || matches!(
            error.code(),
            Some(&SqlState::CANNOT_CONNECT_NOW | &SqlState::TOO_MANY_CONNECTIONS)
        )
}

fn silence(address: &Address, patience: Duration) -> SourceError {
    SourceError::new(&address.shown, format!("no answer within {patience:?}")).hint(SLOW_HINT)
}

fn failure(address: &Address, prefix: &str, error: &Error) -> SourceError {
    let said = error.as_db_error();
    let message = match said {
        Some(said) => {
            let context = said.where_().filter(|context| context.starts_with("COPY"));
            let parts = [Some(said.message()), said.detail(), context];
            parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
        }
        None => root_cause(error),
    };
    let password_hint =
        "check the user and the password in `url`, as in postgres://user:${PASSWORD}@host/database";
    let hint = match error.code() {
        Some(&SqlState::INVALID_PASSWORD) => Some(password_hint),
        Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION) => {
            Some("check the user and `sslmode` in `url`, and the server's pg_hba.conf")
        }
        Some(&SqlState::INVALID_CATALOG_NAME) => {
            Some("check the database's name at the end of `url`")
        }
        Some(&SqlState::INSUFFICIENT_PRIVILEGE) => {
            Some("have its owner grant the right, or connect as another user")
        }
        Some(&SqlState::QUERY_CANCELED) => Some(SLOW_HINT),
        Some(&SqlState::LOCK_NOT_AVAILABLE) => {
            Some("another transaction, or another output, is using the table: try again later")
        }
        Some(_) => said.and_then(|said| said.hint()),
        None if is_tls(error) => Some("check `sslmode` and `sslrootcert` in `url`"),
        None if is_network(error) => {
            Some("check that the server is running, and the host and the port in `url`")
        }
        None => message.contains("password").then_some(password_hint),
    };
    let error = SourceError::new("", format!("{prefix}{message}"));
    let error = address.secrets.hide_in(SourceError { hint: hint.map(String::from), ..error });
    SourceError { at: address.shown.clone(), ..error }
}
