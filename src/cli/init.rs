//! `medley init`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use clap::Args;

use super::Common;
use super::terminal::Terminal;
use crate::database::Database;
use crate::init::write::{self, SPEC_FILE};
use crate::init::{Proposal, Source};
use crate::problem::{Error, Problem};
use crate::project::{Access, is_url};

const PROJECT_FILE: &str = "medley.toml";

#[derive(Args)]
pub struct Init {
    /// Files, quoted globs or URLs. The best source goes first
    #[arg(required = true, value_name = "FILE|URL")]
    places: Vec<String>,
}

impl Init {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<(), Error> {
        let folder = common.project.as_deref().unwrap_or(Path::new(""));
        let files = [SPEC_FILE, PROJECT_FILE].map(|name| folder.join(name));
        if let Some(taken) = files.iter().rev().find(|file| file.symlink_metadata().is_ok()) {
            return Err(Error::mistake(
                Problem::error(format!("{} is there already", taken.display()))
                    .hint("`init` overwrites nothing: move it away, or name another folder with `-p FOLDER`"),
            ));
        }

        let access = Access { keeps_nothing: true, ..common.access() };
        let database = Database { access, ..Database::default() };
        let mut sources = Vec::new();
        for (number, place) in self.places.iter().enumerate() {
            refuse_a_stream(place)?;
            if !self.places[..number].contains(place) {
                terminal
                    .progress(|| format!("reading source {} of {}", number + 1, self.places.len()));
                sources.extend(Source::all_at(place, &database.surroundings(common.threads()))?);
            }
        }
        terminal.progress(|| "comparing the sources".to_owned());
        let mut proposal = Proposal::new(sources);
        terminal.end_progress();
        let findings = write::findings(&proposal);

        let failed = |path: &Path, error: io::Error| {
            Error::failure(Problem::error(format!("cannot write {}: {error}", path.display())))
        };
        if common.project.is_some() {
            fs::create_dir_all(folder).map_err(|error| failed(folder, error))?;
            for path in proposal.sources.iter_mut().flat_map(|source| &mut source.settings.path) {
                *path = seen_from(folder, path).map_err(|error| failed(folder, error))?;
            }
        }
        let [spec, project] = &files;
        create(spec, &write::spec(&proposal)).map_err(|error| failed(spec, error))?;
        create(project, &write::project(&proposal, folder)).map_err(|error| {
            let _ = fs::remove_file(spec);
            failed(project, error)
        })?;

        terminal.show(proposal.sources.iter().flat_map(|source| &source.warnings));
        let flag = common.project.as_deref().map(project_flag).unwrap_or_default();
        let (steps, spec, project) =
            (write::next_steps(&proposal, &flag), spec.display(), project.display());
        terminal.note(&format!("{findings}\n\nwrote {project} and {spec}\n{steps}"));
        Ok(())
    }
}

fn refuse_a_stream(place: &str) -> Result<(), Error> {
    let is_pipe =
        !is_url(place) && fs::metadata(place).is_ok_and(|it| !it.is_file() && !it.is_dir());
    if place != "-" && !is_pipe {
        return Ok(());
    }
    Err(Error::mistake(
        Problem::error(format!(
            "`{place}` can be read only once, and a project reads it on every run"
        ))
        .hint("save it to a file, and name that"),
    ))
}

/// Writes a new file, whole or not at all.
fn create(path: &Path, text: &str) -> io::Result<()> {
    File::create_new(path)?.write_all(text.as_bytes()).inspect_err(|_| _ = fs::remove_file(path))
}

/// The way from `folder` to `path`, which is relative to the current folder. An absolute path stays.
fn seen_from(folder: &Path, path: &str) -> io::Result<String> {
    let given = Path::new(".").join(path);
    // A glob exists only up to its first wildcard, and a link to a file should stay that link.
    let Some(known) =
        given.ancestors().skip(1).find(|it| it.is_dir()).filter(|_| given.is_relative())
    else {
        return Ok(path.to_owned());
    };
    let (from, to) = (Path::new(".").join(folder).canonicalize()?, known.canonicalize()?);
    let common = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    // Folders that have only the root in common are not moved together.
    let (climb, common) =
        if common > 1 { (from.components().count() - common, common) } else { (0, 0) };
    let up = std::iter::repeat_n(Component::ParentDir, climb);
    let rest = given.components().skip(known.components().count());
    let way: PathBuf = up.chain(to.components().skip(common)).chain(rest).collect();
    Ok(way.to_string_lossy().into_owned())
}

/// ` -p FOLDER`, as a shell takes it.
fn project_flag(folder: &Path) -> String {
    let folder = folder.to_string_lossy();
    match folder.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        true => format!(" -p {folder}"),
        false => format!(" -p '{}'", folder.replace('\'', r"'\''")),
    }
}
