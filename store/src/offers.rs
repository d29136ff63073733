//! What the readers of changes may hold, and so which changes are due to them.

use oem::Label;

use crate::format::bytes::{Reader, put_list, put_text};
use crate::runs::count;
use crate::{Changes, Result, Store, Writer};

/// A state that a reader may be in: it was given the changes that lead to these views of this run.
///
/// It is known to have reached its earliest offer, and may have taken any later one, or a part of it.
#[derive(Clone, Debug)]
pub struct Offer {
    pub target: String,
    pub run: u64,
    pub views: Vec<Label>,
}

impl Store {
    /// By target, and then oldest first.
    pub fn offers(&self) -> Result<Vec<Offer>> {
        let rows = self.rows("SELECT * FROM offers ORDER BY target, run", [], |row| {
            Ok((row.get("target")?, count(row, "run")?, row.get::<_, Vec<u8>>("views")?))
        })?;
        let offer = |(target, run, views): (String, u64, Vec<u8>)| {
            let views = Reader(&views).list(|from| from.text().map(Label::new))?;
            Ok(Offer { target, run, views })
        };
        rows.into_iter().map(offer).collect()
    }

    /// The changes that bring a reader to its latest offer from any earlier one, by view.
    ///
    /// The views that it no longer gets come first, since their ids may live on in another.
    pub fn due(&self, target: &str) -> Result<Vec<Changes>> {
        let mut offers = self.offers()?;
        offers.retain(|offer| offer.target == target);
        let Some(latest) = offers.pop() else { return Ok(Vec::new()) };
        let mut views = Vec::new();
        for view in offers.iter().flat_map(|offer| &offer.views) {
            if !latest.views.contains(view) && !views.contains(view) {
                views.push(*view);
            }
        }
        let mut due = Vec::new();
        for view in views.iter().chain(&latest.views) {
            let state = |offer: &Offer| {
                let run = self.run(offer.run)?.filter(|_| offer.views.contains(view));
                self.manifest_of(run.as_ref(), *view)
            };
            let (now, mut all) = (state(&latest)?, None::<Changes>);
            for earlier in &offers {
                let changes = self.compare(&state(earlier)?, &now)?;
                all = Some(match all {
                    Some(all) => all.union(&changes)?,
                    None => changes,
                });
            }
            due.extend(all);
        }
        Ok(due)
    }
}

impl Writer {
    /// During a recording, this is part of it.
    pub fn offer(&self, offer: &Offer) -> Result<()> {
        let mut views = Vec::new();
        put_list(&mut views, &offer.views, |out, view| put_text(out, view.as_str()));
        let sql = "INSERT OR REPLACE INTO offers VALUES (?, ?, ?)";
        self.execute(sql, (&offer.target, offer.run as i64, views))
    }

    pub fn withdraw(&self, target: &str) -> Result<()> {
        self.execute("DELETE FROM offers WHERE target = ?", [target])
    }

    /// Notes that all who were offered this run have it, and closes the store without waiting for the disk.
    ///
    /// A note that is lost only repeats changes, but a kill after it hides that they were delivered.
    pub fn settle(mut self, run: u64) -> Result<()> {
        self.tidy();
        self.is_tidy = true;
        self.script(&format!(
            "PRAGMA synchronous = NORMAL;
             DELETE FROM offers
             WHERE run < {run} AND target IN (SELECT target FROM offers WHERE run = {run})"
        ))
    }
}
