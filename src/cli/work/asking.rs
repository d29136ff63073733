//! The tasks that take a query.

use languages::duo;
use mediator::syntax::Constant;
use oem::{Kind, Value};
use serde_json::Value as Json;

use super::{Worker, mistake};
use crate::api::{self, Forms, Plan, QUERY_FILE, Verdict};
use crate::cli::asking::{Asking, assignment, parameter};
use crate::cli::evaluator::Evaluator;
use crate::cli::notices::RejectPolicy;
use crate::database::{Database, Language, Question};
use crate::problem::{Error, Problem, Text};

impl Worker<'_> {
    pub(super) fn query(&self, asked: api::Question) -> Result<(), Error> {
        self.with_question(asked, |database, question| {
            let evaluator = Evaluator::new(database, self.common, self.terminal);
            evaluator.answer(question, self.destination()?, &RejectPolicy::default()).map(drop)
        })
    }

    pub(super) fn explain(&self, asked: api::Question, analyze: bool) -> Result<(), Error> {
        let (plan, _) = self.with_question(asked, |database, question| {
            Evaluator::new(database, self.common, self.terminal).plan(Some(question), analyze)
        })?;
        self.reply.json(&Plan { plan, warnings: self.reply.warnings() })
    }

    pub(super) fn check(&self, asked: api::Question) -> Result<(), Error> {
        let planned = self.with_question(asked, |database, question| {
            Evaluator::new(database, self.common, self.terminal).plan(Some(question), false)
        });
        let (valid, errors) = (planned.is_ok(), planned.err().map(|error| error.problems));
        let problems = [self.reply.remarks(&errors.unwrap_or_default()), self.reply.warnings()];
        self.reply.json(&Verdict { valid, problems: problems.concat() })
    }

    pub(super) fn convert(&self, query: &str) -> Result<(), Error> {
        let written = Text { name: QUERY_FILE.to_owned(), content: query.into() };
        let forms = duo::to_text(query, 0).and_then(|text| Ok((text, duo::to_json(query, 0)?)));
        let (text, json) = forms.map_err(|found| Error::in_spec(&[found], &[written]))?;
        let json =
            serde_json::from_str(&json).map_err(|_| mistake("the query is nested too deeply"))?;
        self.reply.json(&Forms { text, json })
    }

    fn with_question<T>(
        &self,
        api::Question { q, lang, param, params, run, since, scope }: api::Question,
        work: impl FnOnce(&Database, Question<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let scope = scope.map(|name| oem::text::clean(&name).into_owned());
        let mut asking = Asking::of_project(run, since, scope);
        let spelled = param.iter().map(|it| assignment(it).map_err(|why| (it, why)));
        let typed = params.iter().map(|(name, value)| {
            let named = parameter(name, "").and_then(|(own, _)| Ok((own, constant(value)?)));
            named.map_err(|why| (name, why))
        });
        let parameters: Result<_, _> = spelled.chain(typed).collect();
        asking.parameters =
            parameters.map_err(|(it, why)| mistake(format!("the parameter `{it}`: {why}")))?;
        let language = lang.as_deref().map(language).transpose()?;
        work(&asking.database(self.common)?, Question { language, ..asking.question(&q) })
    }
}

fn language(name: &str) -> Result<Language, Error> {
    Language::named(name).ok_or_else(|| {
        let unknown = Problem::error(format!("unknown language `{name}`"));
        Error::mistake(unknown.suggest(name, "languages", Language::ALL.map(|(name, _)| name)))
    })
}

/// JSON has types of its own, so `"7"` is text.
pub(super) fn constant(json: &Json) -> Result<Constant, String> {
    let own = |value: Value<'_>| Constant { kind: value.kind, text: value.text.to_owned() };
    let constant = match json {
        Json::String(text) => Some(Constant { kind: Kind::Text, text: text.clone() }),
        Json::Bool(truth) => Some(own(Value::boolean(*truth))),
        Json::Number(number) => {
            Value::from_numeral(&number.to_string(), &mut String::new()).map(own)
        }
        _ => None,
    };
    constant.ok_or_else(|| "a value is text, a number or a boolean".to_owned())
}
