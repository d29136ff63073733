//! The `[schedule]` table.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::Spanned;
use wrappers::live::Webhook;

use super::file::Names;
use super::{Project, is_url};
use crate::problem::{Error, Problem};
use crate::schedule::{Action, Hook, Rhythm, Settings, duration, time_zone};

const DEFAULT_HOOK_TIMEOUT: Duration = Duration::from_secs(60);
const HOOK_FORMS: &str = "a shell line, a list of arguments, or a table with `command` or `url`";

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `cron` or `every`")]
pub struct ScheduleBlock {
    cron: Option<Spanned<String>>,
    every: Option<Spanned<String>>,
    time_zone: Option<Spanned<String>>,
    on_change: Option<Spanned<AnyHook>>,
    on_failure: Option<Spanned<AnyHook>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct HookBlock {
    command: Option<Names>,
    url: Option<String>,
    headers: BTreeMap<String, String>,
    timeout: Option<String>,
}

/// A hook's table, or only its command. An untagged enum would hide the mistakes within the table.
struct AnyHook(HookBlock);

impl<'de> Deserialize<'de> for AnyHook {
    fn deserialize<D: Deserializer<'de>>(value: D) -> Result<AnyHook, D::Error> {
        value.deserialize_any(HookVisitor).map(AnyHook)
    }
}

struct HookVisitor;

impl<'de> Visitor<'de> for HookVisitor {
    type Value = HookBlock;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(HOOK_FORMS)
    }

    fn visit_str<E: de::Error>(self, line: &str) -> Result<HookBlock, E> {
        Ok(HookBlock { command: Some(Names::One(line.to_owned())), ..HookBlock::default() })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, words: A) -> Result<HookBlock, A::Error> {
        let words = Vec::deserialize(SeqAccessDeserializer::new(words))?;
        Ok(HookBlock { command: Some(Names::Many(words)), ..HookBlock::default() })
    }

    fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<HookBlock, A::Error> {
        HookBlock::deserialize(MapAccessDeserializer::new(keys))
    }
}

impl HookBlock {
    fn checked(&self) -> Result<Hook, Problem> {
        let mistake = |message: &str, hint: &str| Err(Problem::error(message).hint(hint));
        let is_blank = |words: &[String]| words.first().is_none_or(|word| word.trim().is_empty());
        let action = match (&self.command, &self.url) {
            (None, Some(url)) => Action::Post(
                Webhook::new(url, &self.headers).map_err(|error| Problem::from(&error))?,
            ),
            (None, None) | (Some(_), Some(_)) => {
                return mistake("a hook has either a `command` or a `url`", "give one of them");
            }
            _ if !self.headers.is_empty() => {
                return mistake("`headers` does not apply to a command", "remove it");
            }
            (Some(words), _) if is_blank(words.as_slice()) => {
                return mistake("the command is empty", &format!("write {HOOK_FORMS}"));
            }
            (Some(Names::One(line)), _) if is_url(line) => {
                return mistake("this would be run as a command", "write `{ url = \"…\" }`");
            }
            (Some(Names::One(line)), _) => Action::shell(line),
            (Some(Names::Many(words)), _) => Action::Run(words.clone()),
        };
        match self.timeout.as_deref().map_or(Some(DEFAULT_HOOK_TIMEOUT), duration) {
            Some(timeout) => Ok(Hook { action, timeout }),
            None => {
                mistake("`timeout` is not a length of time", "write it as in \"30s\" or \"5m\"")
            }
        }
    }
}

impl Project {
    pub fn has_change_hook(&self) -> bool {
        self.file.schedule.on_change.is_some()
    }

    pub fn schedule(&self) -> Result<Settings, Error> {
        let ScheduleBlock { cron, every, time_zone: zone, on_change, on_failure } =
            &self.file.schedule;
        let interval = self.setting(every, |text| match cron {
            Some(_) => Err(Problem::error("`every` does not go with `cron`").hint("keep one")),
            None => Rhythm::every(text),
        })?;
        Ok(Settings {
            rhythm: self.setting(cron, |text| Rhythm::cron(text))?.or(interval),
            zone: self.setting(zone, |name| time_zone(name))?,
            on_change: self.setting(on_change, |hook| hook.0.checked())?,
            on_failure: self.setting(on_failure, |hook| hook.0.checked())?,
        })
    }

    /// What `read` makes of a key, with any mistake shown at the key's value.
    fn setting<W, T>(
        &self,
        written: &Option<Spanned<W>>,
        read: impl FnOnce(&W) -> Result<T, Problem>,
    ) -> Result<Option<T>, Error> {
        let Some(written) = written else { return Ok(None) };
        let placed = |mistake: Problem| Error::mistake(mistake.at(&self.text, written.span()));
        read(written.get_ref()).map(Some).map_err(placed)
    }
}
