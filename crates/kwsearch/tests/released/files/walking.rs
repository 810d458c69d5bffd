//! `Walk` and its options, which choose the files to search.

use std::io;
use std::path::{Path, PathBuf};

use kwsearch::Error;
use kwsearch::files::{Devices, Files, Folders, IgnoreKind, Rule, SortBy, Walk};
use tempfile::TempDir;

use super::support::folder_with;
use crate::trait_checks::returns;

fn tree() -> TempDir {
    folder_with(&[
        (".hidden", b""),
        (".ignore", b"ignored\n"),
        ("a.rs", b"1"),
        ("b.txt", b"123"),
        ("ignored", b""),
        ("sub/c.txt", b"12"),
    ])
}

fn paths(walk: &Walk) -> Vec<Result<PathBuf, Error>> {
    // The iterator does not borrow from its `Files`.
    let paths = returns!(Files::new(walk.clone()).paths() => Send + Sync + Unpin + 'static);
    paths.collect()
}

/// The names of the files that a walk of `folder` gives, once `change` has set its options.
fn names(folder: &Path, change: impl FnOnce(&mut Walk) -> &mut Walk) -> String {
    let mut walk: Walk = Walk::new::<&Path>([folder]);
    let name = |path: PathBuf| path.file_name().unwrap().to_str().unwrap().to_owned();
    let names = paths(change(&mut walk)).into_iter().map(|path| name(path.unwrap()));
    Vec::from_iter(names).join(" ")
}

#[test]
fn variants() {
    use IgnoreKind::{Dot, Git, GitExclude, GitGlobal, GitOutsideRepository, InParents};
    use SortBy::{Accessed, Created, Modified};
    let kinds = [Dot, Git, GitExclude, GitGlobal, GitOutsideRepository, InParents];
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5]);
    assert_eq!([SortBy::Path, Modified, Accessed, Created].map(|by| by as u8), [0, 1, 2, 3]);
    assert_eq!([Folders::Search, Folders::Skip, Folders::Refuse].map(|it| it as u8), [0, 1, 2]);
    assert_eq!([Devices::Named, Devices::All, Devices::None].map(|it| it as u8), [0, 1, 2]);
    assert_eq!(
        <(SortBy, Folders, Devices)>::default(),
        (SortBy::Path, Folders::Search, Devices::Named)
    );
}

#[test]
fn inputs() {
    let tree = tree();
    let mut walk = Walk::default();
    assert!(paths(&walk).is_empty());
    let walk: &mut Walk = walk.path(tree.path().join("b.txt"));
    let size: Option<u64> = Files::new(walk.clone()).total_size();
    assert_eq!(size, Some(3));
    // Standard input has no path.
    let walk: &mut Walk = walk.stdin("label");
    assert_eq!(paths(walk).len(), 1);

    let mut here = Walk::default();
    let here: &mut Walk = here.current_folder().max_depth(Some(1));
    assert!(paths(here).into_iter().any(|path| path.unwrap() == Path::new("Cargo.toml")));
}

#[test]
fn hidden_and_ignored_files() {
    let (tree, rules) = (tree(), folder_with(&[("rules", b"*.txt\n")]));
    let root = tree.path();
    assert_eq!(names(root, |walk| walk), "a.rs b.txt c.txt");
    assert_eq!(names(root, |walk| walk.hidden(true)), ".hidden .ignore a.rs b.txt c.txt");
    assert_eq!(names(root, |walk| walk.heed(IgnoreKind::Dot, false)), "a.rs b.txt ignored c.txt");
    assert_eq!(names(root, Walk::unrestricted), ".hidden .ignore a.rs b.txt ignored c.txt");
    assert_eq!(names(root, |walk| walk.ignore_file(rules.path().join("rules"))), "a.rs");
}

#[test]
fn limits_and_order() {
    let tree = tree();
    let root = tree.path();
    assert_eq!(names(root, |walk| walk.max_depth(Some(1usize))), "a.rs b.txt");
    assert_eq!(names(root, |walk| walk.max_file_size(Some(2u64))), "a.rs c.txt");
    assert_eq!(names(root, |walk| walk.sort(SortBy::Path, true)), "c.txt b.txt a.rs");
    assert_eq!(names(root, |walk| walk.folders(Folders::Skip)), "");
    assert!(paths(Walk::new([root]).folders(Folders::Refuse))[0].is_err());
    assert_eq!(names(root, |walk| walk.devices(Devices::None)), "a.rs b.txt c.txt");
    assert_eq!(names(root, |walk| walk.one_file_system(true)), "a.rs b.txt c.txt");
    assert_eq!(names(root, |walk| walk.follow_links(false)), "a.rs b.txt c.txt");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a.rs", root.join("link")).unwrap();
        assert_eq!(names(root, |walk| walk.follow_links(true)), "a.rs b.txt link c.txt");
    }
}

#[test]
fn rules() {
    let _: for<'w> fn(&'w mut Walk, &[Rule]) -> io::Result<&'w mut Walk> = Walk::rules;
    let tree = tree();
    let chosen = |rules: &[Rule]| names(tree.path(), |walk| walk.rules(rules).unwrap());
    let text = String::from;
    assert_eq!(chosen(&[Rule::Glob(text("*.rs"))]), "a.rs");
    assert_eq!(chosen(&[Rule::AnyCaseGlob(text("*.RS"))]), "a.rs");
    assert_eq!(chosen(&[Rule::Include(text("b*"))]), "b.txt");
    assert_eq!(chosen(&[Rule::Exclude(text("b*"))]), "a.rs c.txt");
    assert_eq!(chosen(&[Rule::ExcludeFolder(text("sub"))]), "a.rs b.txt");
    assert_eq!(chosen(&[Rule::Type(text("rust"))]), "a.rs");
    assert_eq!(chosen(&[Rule::NotType(text("rust"))]), "b.txt c.txt");
    let redefined =
        [Rule::ClearType(text("rust")), Rule::AddType(text("rust:c.*")), Rule::Type(text("rust"))];
    assert_eq!(chosen(&redefined), "c.txt");
    assert!(Walk::default().rules(&[Rule::Type(text("no-such-type"))]).is_err());
}
