//! From what someone asks for, with ids and values as they type them, to edits that find their targets.

use mediator::Program;
use mediator::edits::{Action, Amendment};
use oem::Label;
use oem::id::name_of;
use oem::text::clean;

use super::FILE_NAME;
use super::plan::Plan;
use super::scene::{Holder, Scene};
use super::values::{known_label, own_label, own_value};
use crate::curation::line::read_id;
use crate::curation::objects::Attribute;
use crate::history::identify_among;
use crate::problem::{Error, Problem};
use crate::project::is_public;

pub struct Request {
    pub wish: Wish,
    /// It is needed only where several views build an object with the id.
    pub view: Option<String>,
    pub note: Option<String>,
    /// Whether a new label is meant even though it looks like a slip.
    pub has_new_labels: bool,
}

pub enum Wish {
    Set(String, Vec<Attribute>),
    Add(String, Vec<Attribute>),
    Change(String, Attribute, String),
    /// An object, or one of its labels, or one value of that.
    Remove(String, Option<(Label, Option<String>)>),
    Create(String, Vec<Attribute>),
    /// A label, throughout the view.
    Drop(Label),
    Same(String, String),
    Different(String, String),
    /// One member of a merged object is none of the others.
    Split(String),
}

pub(super) struct Checker<'c> {
    pub request: &'c Request,
    scene: &'c Scene,
    pub program: &'c Program,
}

pub(super) fn refuse<T>(mistake: Problem) -> Result<T, Error> {
    Err(Error::mistake(mistake))
}

impl Request {
    pub(super) fn plan(&self, scene: &Scene, program: &Program) -> Result<Plan, Error> {
        let checker = Checker { request: self, scene, program };
        let typed = match &self.wish {
            Wish::Drop(label) => return checker.drop(*label),
            Wish::Create(id, attributes) => return checker.create(id, attributes),
            Wish::Set(id, _) | Wish::Add(id, _) | Wish::Change(id, ..) | Wish::Remove(id, _) => id,
            Wish::Same(id, _) | Wish::Different(id, _) | Wish::Split(id) => id,
        };
        let id = checker.identify(typed)?;
        let holder = checker.holder(&id)?;
        let amend = |label, amendment| vec![Action::Amend(id.clone(), label, amendment)];
        let actions = match &self.wish {
            Wish::Set(_, attributes) => checker.set(&id, &holder, attributes)?,
            Wish::Add(_, attributes) => {
                let add = |it| {
                    checker
                        .attribute(&holder, it)
                        .map(|(label, new)| amend(label, Amendment::Add(new)))
                };
                attributes.iter().map(add).collect::<Result<Vec<_>, Error>>()?.concat()
            }
            Wish::Change(_, Attribute { label, value }, new) => {
                let label = own_label(&id, &holder, *label)?;
                let old = own_value(&id, &holder, label, &value.text)?;
                let new = checker.value(new, Some(old.kind))?;
                amend(label, Amendment::Change { old, new })
            }
            Wish::Remove(_, Some((label, value))) => {
                let label = own_label(&id, &holder, *label)?;
                let value =
                    value.as_ref().map(|it| own_value(&id, &holder, label, it)).transpose()?;
                amend(label, value.map_or(Amendment::Clear, Amendment::Remove))
            }
            Wish::Same(_, other) => {
                vec![Action::Same(id.clone(), checker.partner(&id, &holder, other)?)]
            }
            Wish::Different(_, other) => {
                vec![Action::Different(id.clone(), vec![checker.partner(&id, &holder, other)?])]
            }
            Wish::Split(_) => vec![checker.split(id, holder.view)?],
            Wish::Remove(..) | Wish::Drop(_) | Wish::Create(..) => vec![Action::Remove(id)],
        };
        Ok(checker.plan(&holder, actions))
    }
}

impl Checker<'_> {
    pub fn identify(&self, typed: &str) -> Result<String, Error> {
        self.scene.objects.identify(typed).or_else(|unknown| {
            let edited = || self.program.edits().iter().flat_map(|edit| edit.action.ids());
            if let Ok(id) = identify_among(typed, edited(), |id| edited().any(|own| own == id)) {
                self.refuse_removed(&id, None)?;
            }
            refuse(unknown)
        })
    }

    fn refuse_removed(&self, id: &str, view: Option<Label>) -> Result<(), Error> {
        let of_view =
            self.program.edits().iter().filter(|it| view.is_none_or(|view| view == it.view));
        let decisive = of_view.filter(
            |edit| matches!(&edit.action, Action::Create(own) | Action::Remove(own) if own == id),
        );
        match decisive.max_by_key(|edit| edit.line) {
            Some(edit) if matches!(edit.action, Action::Remove(_)) => {
                let mistake =
                    Problem::error(format!("{id} is removed, by {FILE_NAME}:{}", edit.line));
                refuse(mistake.hint(format!("`medley edit undo {}` brings it back", edit.line)))
            }
            _ => Ok(()),
        }
    }

    fn holder(&self, id: &str) -> Result<Holder, Error> {
        let mut holders = self.scene.holders(id)?;
        let views: Vec<Label> = holders.iter().map(|holder| holder.view).collect();
        let view = self.choose(id, &views)?;
        self.refuse_removed(id, Some(view))?;
        Ok(holders.swap_remove(views.iter().position(|own| *own == view).unwrap_or(0)))
    }

    /// Of the `views` that have `id`, the one that was asked for, or else the one that is plainly meant.
    fn choose(&self, id: &str, views: &[Label]) -> Result<Label, Error> {
        let view = self.meant(id, views)?;
        if self.program.passes_on(view) {
            let message = format!("`{view}` is defined by a query, which only passes {id} on");
            return refuse(
                Problem::error(message).hint("edit the object in a view that the query reads"),
            );
        }
        Ok(view)
    }

    fn meant(&self, id: &str, views: &[Label]) -> Result<Label, Error> {
        let names = |views: &[Label]| views.iter().map(|view| view.as_str()).collect::<Vec<&str>>();
        if let Some(name) = &self.request.view {
            let mistake = Problem::error(format!("no view `{name}` has {id}"));
            let view = views.iter().copied().find(|view| *view == Label::new(name));
            return view.map_or_else(
                || refuse(mistake.suggest(name, "views that have it", names(views))),
                Ok,
            );
        }
        let (hierarchy, namesake) = (self.program.hierarchy(), Label::new(name_of(id)));
        let mut left = views.to_vec();
        let tests: [&dyn Fn(&Label) -> bool; 4] = [
            &|view| !self.program.passes_on(*view),
            // What is edited below shows above too.
            &|view| !hierarchy.members(*view).any(|member| views.contains(&member)),
            &|view| *view == namesake,
            &|view| is_public(*view),
        ];
        for test in tests {
            if left.iter().any(test) {
                left.retain(test);
            }
        }
        match left[..] {
            [only] => Ok(only),
            [] => refuse(Problem::error(format!("no view has {id}"))),
            _ => {
                let mistake = Problem::error(format!("several views have {id}"));
                refuse(mistake.hint(format!("choose with `--view`: {}", names(&left).join(", "))))
            }
        }
    }

    fn partner(&self, id: &str, holder: &Holder, typed: &str) -> Result<String, Error> {
        let (other, view) = (self.identify(typed)?, holder.view);
        if other == id {
            return refuse(Problem::error(format!("both ids are {id}")).hint(
                "name two objects as the rules build them; `medley why` shows those that were merged",
            ));
        }
        let is_own = |id: &str| {
            let known = self.scene.objects.get(self.scene.merged(view, id));
            known.is_some_and(|known| known.views.contains(&view))
        };
        if let Some(stranger) = [id, &other].into_iter().find(|id| !is_own(id)) {
            let mistake = Problem::error(format!("{stranger} is no object of `{view}` itself"));
            return refuse(
                mistake.hint("only a view's own objects are merged, and no nested ones"),
            );
        }
        self.refuse_removed(&other, Some(view)).map(|()| other)
    }

    fn split(&self, id: String, view: Label) -> Result<Action, Error> {
        let members = self.scene.members(view, &id);
        if members.len() < 2 {
            return refuse(Problem::error(format!("{id} is not merged with anything")));
        }
        if !members.contains(&id.as_str()) {
            let mistake = Problem::error(format!("{id} is the name of a whole merged object"));
            return refuse(
                mistake.hint(format!("name one of its members: {}", members.join(", "))),
            );
        }
        let others =
            members.into_iter().filter(|member| *member != id).map(str::to_owned).collect();
        Ok(Action::Different(id, others))
    }

    fn drop(&self, label: Label) -> Result<Plan, Error> {
        let (name, views) =
            (self.request.view.as_deref().unwrap_or_default(), self.program.views());
        let Some(view) = views.iter().copied().find(|view| *view == Label::new(name)) else {
            let mistake = Problem::error(format!("no rule builds the view `{name}`"));
            let named = views.iter().filter(|view| !mediator::is_scaffolding(**view));
            return refuse(mistake.suggest(name, "views", named.map(|view| view.as_str())));
        };
        if self.program.passes_on(view) {
            let message = format!("`{view}` is defined by a query, so an edit cannot change it");
            let hint = "drop the label in that query, or from a view that it reads";
            return refuse(Problem::error(message).hint(hint));
        }
        let holder = self.scene.look(view, None, true)?;
        let labels = holder.labels.iter().map(|(label, _)| *label);
        let label = known_label(label, labels, &format!("no object of `{view}` has the"))?;
        Ok(self.plan(&holder, vec![Action::Drop(label)]))
    }

    fn create(&self, typed: &str, attributes: &[Attribute]) -> Result<Plan, Error> {
        let id = read_id(&clean(typed)).unwrap_or_default();
        let Some((name, arguments)) = oem::id::parse(&id) else {
            let mistake = Problem::error(format!("`{typed}` is not a whole id"));
            return refuse(mistake.hint("a new object needs one, such as 'paper(\"10.1/x\")'"));
        };
        let forms = self.program.id_forms();
        let fitting =
            forms.iter().filter(|(_, own, count)| *own == name && *count == arguments.len());
        let views: Vec<Label> = fitting.map(|(view, ..)| *view).collect();
        if views.is_empty() {
            let like = |(_, name, count): &(Label, &str, usize)| {
                format!("{name}({})", vec!["…"; *count].join(", "))
            };
            let mut forms: Vec<String> = forms.iter().map(like).collect();
            forms.dedup();
            let mistake = Problem::error(format!("no rule builds an id like {id}"));
            return refuse(mistake.hint(format!("the ids are {}", forms.join(", "))));
        }
        let view = self.choose(&id, &views)?;
        let holder = self.scene.look(view, Some(self.scene.merged(view, &id)), false)?;
        if holder.exists() && self.refuse_removed(&id, Some(view)).is_ok() {
            let mistake = Problem::error(format!("`{view}` has {id} already"));
            return refuse(mistake.hint("change it with `medley edit set`"));
        }
        let values = self.set(&id, &holder, attributes)?;
        Ok(self.plan(&holder, [vec![Action::Create(id)], values].concat()))
    }
}
