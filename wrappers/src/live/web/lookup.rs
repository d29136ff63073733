//! The keys of one request, and how a question is cut into such requests.

use std::sync::Arc;

use oem::live::{Field, Key, Question};
use oem::{SUCH_AS, SourceError, Value};

use super::endpoint::Endpoint;
use super::page::Given;

#[derive(Clone)]
pub struct Lookup {
    pub endpoint: Arc<Endpoint>,
    /// A list for each field that the endpoint needs. Only the last can hold several.
    pub keys: Vec<Vec<Key>>,
}

impl Lookup {
    /// What to send for `question`. A key that cannot be sent adds to the `warnings`.
    pub fn all(
        endpoints: &[Arc<Endpoint>],
        question: &Question,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Lookup>, SourceError> {
        let unfit = || SourceError::new("", "the source takes no such question");
        let endpoint = endpoints.get(question.capability).ok_or_else(unfit)?;
        let choices = question.choices.get(..endpoint.needs.len()).ok_or_else(unfit)?;
        let mut keys: Vec<_> = choices.iter().map(|choice| choice.values.clone()).collect();
        if keys.iter().rev().skip(1).any(|values| values.len() > 1) {
            return Err(unfit());
        }
        for (place, values) in keys.iter_mut().enumerate() {
            values.retain(|key| {
                let walks = walks_the_path(endpoint, place, key);
                let warning =
                    || format!("a key cannot be part of an address{SUCH_AS}`{}`", key.text);
                warnings.extend(walks.then(warning));
                !walks && !key.text.is_empty()
            });
        }
        if keys.iter().any(Vec::is_empty) {
            return Ok(Vec::new());
        }
        let whole = Lookup { endpoint: endpoint.clone(), keys };
        let Some(last) = whole.keys.last() else { return Ok(vec![whole]) };
        let (alone, together): (Vec<_>, Vec<_>) =
            last.iter().cloned().partition(|key| endpoint.would_split(key));
        let mut lookups: Vec<_> =
            together.chunks(endpoint.batch_size()).map(|keys| whole.with(keys)).collect();
        for key in alone.chunks(1) {
            let takes_it =
                |it: &&Arc<Endpoint>| it.needs == endpoint.needs && !it.would_split(&key[0]);
            let endpoint = endpoints.iter().find(takes_it).unwrap_or(endpoint).clone();
            lookups.push(Lookup { endpoint, ..whole.with(key) });
        }
        Ok(lookups)
    }

    fn with(&self, last: &[Key]) -> Lookup {
        let others = self.keys[..self.keys.len() - 1].iter().cloned();
        Lookup { endpoint: self.endpoint.clone(), keys: others.chain([last.to_vec()]).collect() }
    }

    /// Two lookups that together ask the same, if it has several keys.
    pub fn halves(&self) -> Option<[Lookup; 2]> {
        let last = self.keys.last().filter(|keys| keys.len() > 1)?;
        let (first, second) = last.split_at(last.len() / 2);
        Some([self.with(first), self.with(second)])
    }

    pub fn is_keyed(&self) -> bool {
        !self.keys.is_empty()
    }

    /// Its one key, if the server may take that for several.
    pub fn doubtful_key(&self) -> Option<&Key> {
        self.keys.last()?.first().filter(|key| self.endpoint.would_split(key))
    }

    /// The field by which the records themselves must say which key they answer.
    pub fn telling_field(&self) -> Option<&Field> {
        let is_batch = self.keys.last()?.len() > 1 || self.doubtful_key().is_some();
        self.endpoint.needs.last().filter(|_| is_batch)
    }

    /// What holds of every record in the answer.
    pub fn given(&self) -> Vec<Given> {
        let known = self.keys.len() - usize::from(self.telling_field().is_some());
        let pairs = self.endpoint.needs.iter().zip(&self.keys[..known]);
        pairs
            .map(|(field, keys)| Given { field: field.to_string(), key: keys[0].clone() })
            .collect()
    }
}

/// Whether `key` would be a `.` or `..` of the path, which no encoding keeps from being resolved.
fn walks_the_path(endpoint: &Endpoint, place: usize, key: &Key) -> bool {
    let steps = |key: Key| {
        let mut keys = vec![Vec::new(); place];
        keys.push(vec![key]);
        endpoint.message(&keys, None, None).unwrap_or_default().dot_segments()
    };
    matches!(&*key.text, "." | "..") && steps(key.clone()) > steps(Value::text("x").into())
}
