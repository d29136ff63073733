//! The commands that change the categories.

use clap::Args;
use oem::Label;

use super::{Desk, Given, name};
use crate::curation::categories::{Categories, Child, Collection, Revision};
use crate::curation::objects::Attribute;
use crate::problem::{Error, Problem, count};

#[derive(Args)]
pub struct Set {
    /// The category
    #[arg(value_parser = name)]
    pub(super) name: String,
    #[command(flatten)]
    pub(super) given: Given,
    /// Remove the attribute with this label
    #[arg(long, value_name = "LABEL", required_unless_present = "attributes")]
    pub(super) unset: Vec<String>,
    /// Change the membership of this object in the category. `-` reads several from standard input
    #[arg(long, value_name = "ID")]
    pub(super) member: Option<String>,
    /// Change the category's membership in this parent
    #[arg(long, value_name = "PARENT", value_parser = name, conflicts_with = "member")]
    pub(super) under: Option<String>,
}

impl Desk<'_> {
    /// Makes a change, and says what `revise` says of it.
    fn change(
        &self,
        collection: &Collection,
        revise: impl FnOnce(&mut Revision<'_>) -> Result<String, Error>,
    ) -> Result<(), Error> {
        self.terminal.end_progress();
        let done = Categories::change(&self.database.project.folder, collection, revise)?;
        self.terminal.note(&done);
        Ok(())
    }

    pub(in crate::cli) fn add(
        &self,
        name: &str,
        parents: &[String],
        attributes: &[Attribute],
    ) -> Result<(), Error> {
        self.change(&Collection::default(), |revision| {
            Ok(match revision.add(name, parents, attributes)? {
                true => format!("added `{name}`"),
                false if parents.is_empty() && attributes.is_empty() => {
                    format!("`{name}` was there already")
                }
                false => format!("added to `{name}`, which was there already"),
            })
        })
    }

    pub(in crate::cli) fn put(
        &self,
        name: &str,
        typed: &[String],
        attributes: &[Attribute],
    ) -> Result<(), Error> {
        let (collection, ids) = self.identify(typed)?;
        if let Some(id) = ids.iter().find(|id| !collection.can_judge(id)) {
            let doubt = format!("{id} is not checked, since some view cannot be built whole");
            let hint =
                "a query with `--scope` asks for each member, and reports those that are missing";
            self.terminal.show([&Problem::warning(doubt).hint(hint)]);
        }
        self.change(&collection, |revision| {
            let new = revision.put(name, &ids, attributes)?;
            Ok(match (&ids[..], ids.len() - new) {
                ([id], 0) => format!("put {id} in `{name}`"),
                ([id], _) if attributes.is_empty() => format!("{id} was in `{name}` already"),
                ([id], _) => format!("changed {id} in `{name}`"),
                (_, 0) => format!("put {} in `{name}`", count(new as u64, "object")),
                (_, old) => format!(
                    "put {} in `{name}`, which had the other {old}",
                    count(new as u64, "object")
                ),
            })
        })
    }

    /// Looks in the last stored run, and only if that fails asks the sources, which may have more.
    fn identify(&self, typed: &[String]) -> Result<(Collection, Vec<String>), Error> {
        let mut mistake = None;
        if let Some(stored) = Collection::stored(&self.database)? {
            match stored.identify(typed) {
                Ok(ids) if ids.iter().all(|id| stored.can_judge(id)) => return Ok((stored, ids)),
                other => mistake = other.err(),
            }
        }
        let built = self.built().map_err(|failure| mistake.unwrap_or(failure))?;
        built.identify(typed).map(|ids| (built, ids))
    }

    /// Changes the category itself, unless members or a parent are named.
    pub(in crate::cli) fn set(
        &self,
        name: &str,
        (typed, under): (Option<Vec<String>>, Option<String>),
        attributes: &[Attribute],
        unset: &[String],
    ) -> Result<(), Error> {
        let unset: Vec<Label> =
            unset.iter().map(|label| Label::new(&oem::text::clean(label))).collect();
        let collection = if typed.is_some() { self.collection() } else { Collection::default() };
        self.change(&collection, |revision| {
            let (category, mut children) = match (&typed, &under) {
                (Some(typed), _) => {
                    (name, revision.members(name, typed)?.into_iter().map(Some).collect())
                }
                (_, Some(parent)) => {
                    (parent.as_str(), vec![Some(revision.subcategory(parent, name)?)])
                }
                _ => (name, vec![None]),
            };
            let mut seen = foldhash::HashSet::default();
            children.retain(|child| seen.insert(child.clone()));
            let changed = match &children[..] {
                [None] => String::new(),
                [Some(only)] => format!("{} in ", only.as_str()),
                several => format!("{} in ", count(several.len() as u64, "object")),
            };
            for child in children {
                revision.set((category, child), attributes, &unset)?;
            }
            Ok(format!("changed {changed}`{category}`"))
        })
    }

    pub(in crate::cli) fn take(
        &self,
        name: &str,
        typed: &[String],
        to: Option<&str>,
    ) -> Result<(), Error> {
        self.change(&self.collection(), |revision| {
            let members = revision.members(name, typed)?;
            let taken = match &members[..] {
                [only] => only.as_str().to_owned(),
                several => count(several.len() as u64, "object"),
            };
            members.into_iter().try_for_each(|member| revision.shift(member, Some(name), to))?;
            Ok(to.map_or(format!("took {taken} out of `{name}`"), |to| {
                format!("moved {taken} to `{to}`")
            }))
        })
    }

    pub(in crate::cli) fn shift(
        &self,
        name: &str,
        from: Option<&str>,
        to: Option<&str>,
    ) -> Result<(), Error> {
        self.change(&Collection::default(), |revision| {
            let from = match (from, &revision.parents(name)?[..]) {
                (Some(from), _) => revision.subcategory(from, name).map(|_| Some(from))?,
                (None, parents @ [_, _, ..]) => {
                    let mistake =
                        Problem::error(format!("`{name}` lies under {}", parents.join(" and ")));
                    return Err(Error::mistake(mistake.hint("say which it leaves, with `--from`")));
                }
                (None, parents) => parents.first().copied(),
            };
            revision.shift(Child::Category(name.to_owned()), from, to)?;
            let [from, to] = [("from", from), ("to", to)].map(|(word, name)| {
                name.map(|name| format!(" {word} `{name}`")).unwrap_or_default()
            });
            Ok(format!("moved `{name}`{from}{to}"))
        })
    }

    pub(in crate::cli) fn rename(&self, name: &str, new_name: &str) -> Result<(), Error> {
        self.change(&Collection::default(), |revision| {
            revision.rename(name, new_name).map(|()| format!("renamed `{name}` to `{new_name}`"))
        })
    }

    pub(in crate::cli) fn remove(
        &self,
        name: &str,
        to: Option<&str>,
        is_forced: bool,
    ) -> Result<(), Error> {
        self.change(&Collection::default(), |revision| {
            Ok(match (revision.remove(name, to, is_forced)?, to) {
                (None, _) => format!("removed `{name}`"),
                (Some(held), Some(to)) => {
                    format!("removed `{name}`, and moved its {held} to `{to}`")
                }
                (Some(held), None) => format!("removed `{name}`, which held {held}"),
            })
        })
    }
}
