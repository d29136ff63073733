//! `medley serve`.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::Common;
use super::terminal::Terminal;
use crate::budget::Budget;
use crate::problem::{Error, Problem};
use crate::project::{Project, read_text};
use crate::schedule::{self, LogFormat, Scheduler};
use crate::serve::{Admission, Limits, Server, Settings};

const TOKEN_VARIABLE: &str = "MEDLEY_TOKEN";
/// A shorter token can be guessed.
const SOUND_TOKEN: usize = 16;

#[derive(Args)]
#[command(after_help = "\
The workbench is at /, and /openapi.json describes the API. Each request sees the project as it is then.
A token comes from the variable MEDLEY_TOKEN, or from --token-file. Clients send it as `Authorization: Bearer TOKEN`.

Examples:
  medley serve --allow-edit
  MEDLEY_TOKEN=$(openssl rand -hex 20) medley serve --host 0.0.0.0 --schedule")]
pub struct Serve {
    /// The port to listen on. 0 takes any that is free
    #[arg(long, default_value_t = 7878)]
    port: u16,
    /// The address to listen on. Any but loopback needs a token
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1", value_parser = address)]
    host: IpAddr,
    /// Let requests start runs, and change edits and categories
    #[arg(long)]
    allow_edit: bool,
    /// Also answer to this host name, such as that of a proxy. Can be repeated
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    allow_host: Vec<String>,
    /// Read the token from this file
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Also run the project by its `[schedule]`
    #[arg(long)]
    schedule: bool,
    /// The form of the runs' log, which goes to standard error
    #[arg(long, value_name = "FORM", default_value = "text")]
    log: LogFormat,
    /// Answer this many requests at once; others wait [default: twice the threads, and at least 8]
    #[arg(long, value_name = "N")]
    max_queries: Option<NonZeroUsize>,
    /// Stop a request that takes longer
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = duration)]
    query_timeout: Duration,
    /// The memory for one request [default: its share of --memory]
    #[arg(long, value_name = "SIZE", value_parser = Budget::parse)]
    query_memory: Option<Budget>,
}

fn address(text: &str) -> Result<IpAddr, String> {
    match text.trim_matches(['[', ']']) {
        "localhost" => Ok(Ipv4Addr::LOCALHOST.into()),
        text => text.parse().map_err(|_| "write an IP address; 0.0.0.0 stands for all".to_owned()),
    }
}

fn host_name(text: &str) -> Result<String, String> {
    let is_name =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
    let mistake = "write only the name, as in data.example.org, without a scheme or a port";
    is_name.then(|| text.to_ascii_lowercase()).ok_or_else(|| mistake.to_owned())
}

fn duration(text: &str) -> Result<Duration, String> {
    schedule::duration(text).ok_or_else(|| "write a length of time, such as 30s or 5m".to_owned())
}

impl Serve {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let (project, path) = (Project::load(common.project.as_deref())?, common.lasting_project());
        let queries = self.max_queries.map_or((2 * common.threads()).max(8), usize::from).min(4096);
        let server = Server::bind(Settings {
            address: SocketAddr::new(self.host, self.port),
            admission: Admission {
                token: self.token()?,
                names: self.allow_host.clone(),
                is_on_loopback: self.host.is_loopback(),
                allows_edits: self.allow_edit,
            },
            limits: Limits {
                queries,
                time: self.query_timeout,
                memory: self.query_memory.unwrap_or(common.budget().shared_by(queries)),
            },
            folder: project.folder.clone(),
            runner: super::schedule::runner(common)?,
            has_schedule: self.schedule,
            log: self.log,
            is_quiet: common.quiet,
        })?;
        let settings = || Project::load(Some(&path))?.schedule();
        let scheduler = self.schedule.then(|| {
            project.require_spec()?;
            let hint =
                "put `cron = \"0 3 * * *\"` or `every = \"15m\"` under `[schedule]` in medley.toml";
            let lack = || Error::mistake(Problem::error("there is no timetable").hint(hint));
            project.schedule()?.rhythm.ok_or_else(lack)?;
            Scheduler::new(schedule::Options {
                folder: &project.folder,
                runner: server.runner(),
                board: server.board(),
                settings: &settings,
                log: self.log,
                is_quiet: common.quiet,
                is_offline: common.offline,
            })
        });
        let scheduler = scheduler.transpose()?;

        terminal.note(&format!("listening on http://{}", server.address()));
        if !self.allow_edit {
            terminal.note("read-only: `--allow-edit` lets it start runs and save corrections");
        }
        if self.token()?.is_some_and(|token| token.len() < SOUND_TOKEN) {
            let doubt = Problem::warning("the token is short enough to be guessed");
            terminal.show([&doubt.hint(format!("use at least {SOUND_TOKEN} random characters"))]);
        }
        server.serve(|| scheduler.into_iter().for_each(Scheduler::run))
    }

    fn token(&self) -> Result<Option<String>, Error> {
        let refuse =
            |message: String, hint: &str| Err(Error::mistake(Problem::error(message).hint(hint)));
        let token = match &self.token_file {
            Some(path) => Some(read_text(path).map_err(Error::mistake)?.content.to_string()),
            None => std::env::var_os(TOKEN_VARIABLE).map(|it| it.to_string_lossy().into_owned()),
        };
        match token.as_deref().map(str::trim) {
            None if self.host.is_loopback() => Ok(None),
            None => refuse(
                format!("other machines can reach {}, so the server needs a token", self.host),
                &format!(
                    "put a long random text in the variable {TOKEN_VARIABLE}, or in a file for `--token-file`"
                ),
            ),
            Some(token) if !token.is_empty() && token.bytes().all(|it| it.is_ascii_graphic()) => {
                Ok(Some(token.to_owned()))
            }
            Some(_) => refuse(
                "the token is empty, or cannot be sent in a header".to_owned(),
                &format!(
                    "use ASCII letters, digits and punctuation, without spaces; or for no token, unset {TOKEN_VARIABLE}"
                ),
            ),
        }
    }
}
