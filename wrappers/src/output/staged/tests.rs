//! Publishing, on real files.

use std::io::Read;

use super::*;

fn stage(path: &Path, text: &str) -> Staged {
    Staged::write(path, |out| Ok(out.write_all(text.as_bytes())?)).unwrap()
}

fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn nothing_changes_until_it_is_published() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("new/folder/a.txt");
    stage(&path, "old").publish().unwrap();

    drop(stage(&path, "dropped"));
    assert!(Staged::write(&path, |_| Err(WriteError::unfit("no", ""))).is_err());
    let staged = stage(&path, "new");
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");

    staged.publish().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    assert_eq!(entries(folder_of(&path)), 1);
}

#[test]
fn an_adopted_file_keeps_its_bytes_and_outlives_a_failure() {
    let root = tempfile::tempdir().unwrap();
    let [file, linked, copied] =
        ["file", "out/a.gz", "out/b.gz"].map(|name| root.path().join(name));
    assert!(Staged::adopt(&linked, &file).unwrap_err().to_string().contains("cannot read"));
    fs::write(&file, "text").unwrap();
    drop(Staged::adopt(&linked, &file).unwrap());
    assert_eq!(entries(folder_of(&linked)), 0);

    // The first holds the file's lock, so the second must copy.
    let both = [&linked, &copied].map(|path| Staged::adopt(path, &file).unwrap());
    both.into_iter().for_each(|staged| staged.publish().unwrap());
    assert_eq!(
        [&file, &linked, &copied].map(|path| fs::read_to_string(path).unwrap()),
        ["text"; 3]
    );
    assert_eq!(entries(folder_of(&linked)), 2);
}

#[test]
fn a_folder_is_refused_before_anything_is_written() {
    let root = tempfile::tempdir().unwrap();
    for path in [root.path().to_owned(), root.path().join("missing/")] {
        let error = Staged::write(&path, |_| unreachable!()).unwrap_err();
        assert_eq!(error.to_string(), "it is a folder, not a file");
    }
}

#[test]
fn what_a_killed_run_left_is_removed_but_not_what_a_live_one_holds() {
    let root = tempfile::tempdir().unwrap();
    fs::write(root.path().join(format!("{PREFIX}killed{SUFFIX}")), "half").unwrap();
    fs::write(root.path().join(format!("{PREFIX}early{SUFFIX}")), "").unwrap();
    let (first, second) = (stage(&root.path().join("a"), "a"), stage(&root.path().join("b"), "b"));
    first.publish().unwrap();
    second.publish().unwrap();
    assert_eq!(entries(root.path()), 2);
}

#[test]
fn compressed_bytes_do_not_depend_on_how_writes_were_cut() {
    let root = tempfile::tempdir().unwrap();
    let text: String = (0..30_000).map(|n| format!("{}\n", n * 7919 % 100_003)).collect();
    let compress = |name: &str, piece: usize| {
        let path = root.path().join(name);
        let write = |out: &mut (dyn Write + Send)| {
            Ok(text.as_bytes().chunks(piece).try_for_each(|piece| out.write_all(piece))?)
        };
        Staged::write(&path, write).unwrap().publish().unwrap();
        fs::read(path).unwrap()
    };
    let (gzip, zstd) = (compress("a.gz", 777), compress("a.zst", 777));
    assert!(gzip == compress("b.gz", usize::MAX) && zstd == compress("b.zst", usize::MAX));

    let mut unzipped = String::new();
    flate2::read::GzDecoder::new(&gzip[..]).read_to_string(&mut unzipped).unwrap();
    assert!(unzipped == text && zstd::decode_all(&zstd[..]).unwrap() == text.as_bytes());
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn permissions_are_those_of_the_old_file_or_of_any_new_one() {
        let root = tempfile::tempdir().unwrap();
        let (path, ordinary) = (root.path().join("a"), root.path().join("ordinary"));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&ordinary, "").unwrap();
        stage(&path, "one").publish().unwrap();
        assert_eq!(mode(&path), mode(&ordinary));

        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        stage(&path, "two").publish().unwrap();
        assert_eq!(mode(&path), 0o640);
        Staged::adopt(&path, &ordinary).unwrap().publish().unwrap();
        assert_eq!(mode(&path), 0o640);
    }

    #[test]
    fn a_link_is_written_through_even_if_it_dangles() {
        let root = tempfile::tempdir().unwrap();
        let link = root.path().join("link");
        symlink("real/a", &link).unwrap();
        stage(&link, "text").publish().unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(root.path().join("real/a")).unwrap(), "text");
    }

    #[test]
    fn a_loop_of_links_is_an_error() {
        let root = tempfile::tempdir().unwrap();
        symlink("a", root.path().join("a")).unwrap();
        assert!(Staged::write(&root.path().join("a"), |_| Ok(())).is_err());
    }

    #[test]
    fn a_pipe_is_written_to_and_not_replaced() {
        use std::os::fd::AsRawFd;

        let (reader, writer) = io::pipe().unwrap();
        stage(Path::new(&format!("/dev/fd/{}", writer.as_raw_fd())), "text").publish().unwrap();
        drop(writer);
        assert_eq!(io::read_to_string(reader).unwrap(), "text");
    }

    #[test]
    fn a_device_is_no_file_to_replace() {
        assert_eq!(replaceable_file(Path::new("/dev/null")).unwrap(), None);
    }
}
