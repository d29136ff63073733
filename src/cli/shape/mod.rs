//! `medley shape`.

mod kept;
mod showing;
mod subject;
mod typing;

use clap::Args;

use self::kept::Keeping;
use self::showing::Showing;
pub(super) use self::subject::Subject;
use self::subject::{Choice, Read};
use self::typing::Typing;
use super::terminal::Terminal;
use super::{Common, Done};
use crate::problem::Error;

#[derive(Args)]
pub struct Shape {
    #[command(flatten)]
    showing: Showing,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    typing: Typing,
    // Last, since its flags for reading have a heading of their own.
    #[command(flatten)]
    choice: Choice,
}

impl Shape {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let subject = self.choice.find(common, terminal)?;
        if self.typing.is_asked_for() {
            return self.typing.execute(&subject, &self.showing, common, terminal);
        }
        let canvas = self.showing.canvas(&subject)?;
        if self.keeping.is_asked_for() {
            return self.keeping.execute(&subject, &canvas, terminal).map(|()| Done::Fully);
        }
        let Read { result: shape, done, .. } =
            subject.read(common, terminal, |records| records.shape())?;
        canvas.show(&shape).map(|()| done)
    }
}
