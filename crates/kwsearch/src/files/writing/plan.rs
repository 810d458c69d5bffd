//! Finds the inputs of a rewrite, so that the walk never meets its own work.

use std::collections::{BTreeSet, HashSet};
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use kwsearch_advice::Advice;
use kwsearch_input::walk::{self, Item, Items, Listings};
use kwsearch_input::{FileId, Walk, Warning, WarningKind, warning};

use super::atomic::{is_leftover, sync_folder};
use super::copies::Copies;
use crate::error::Error;
use crate::files::rewrite::{Rewrite, RewriteTarget};
use crate::files::settings::Files;

pub(in crate::files) struct RewritePlan {
    pub(super) action: Action,
    lists: Vec<FileId>,
    /// The file that standard output goes to.
    output: Option<FileId>,
    /// The folders in which a file was replaced.
    changed_folders: Mutex<BTreeSet<PathBuf>>,
}

pub(super) enum Action {
    Replace,
    Copy(Copies),
    Diff,
}

impl RewritePlan {
    /// The plan and its inputs, each file once.
    pub fn new(
        files: &Files,
        rewrite: Rewrite<'_>,
        target: RewriteTarget<'_>,
        listings: Listings,
    ) -> Result<(Self, Items), Error> {
        let walk = walk::for_rewriting(&files.walk);
        let (action, items) = match target {
            RewriteTarget::Folder(folder) => {
                let items = walk::named_items(&walk).map(|(item, name)| (admit(item), name));
                let (copies, items) = Copies::new(folder, walk::folders(&walk), items)?;
                (Action::Copy(copies), Box::new(items.into_iter()) as Items)
            }
            RewriteTarget::InPlace => (Action::Replace, each_once(&walk, listings)),
            RewriteTarget::Diff => (Action::Diff, each_once(&walk, listings)),
        };
        let lists = rewrite.spared.iter().filter_map(|path| FileId::of_list(path)).collect();
        let output = files.refuses_stdout.then(FileId::of_stdout).flatten();
        Ok((Self { action, lists, output, changed_folders: Mutex::default() }, items))
    }

    /// Whether each change waits for the disk.
    pub fn waits_for_disk(&self) -> bool {
        matches!(self.action, Action::Replace)
    }

    pub(super) fn note_changed(&self, folder: PathBuf) {
        self.changed_folders.lock().unwrap_or_else(PoisonError::into_inner).insert(folder);
    }

    /// Flushes each folder in which a file was replaced, once, so that a power cut cannot bring the
    /// old files back. Returns the failures.
    pub fn sync_folders(&self, threads: usize) -> Vec<Error> {
        let folders = self.changed_folders.lock().unwrap_or_else(PoisonError::into_inner);
        let sync = |folder: &PathBuf| Some(Error::write_to(sync_folder(folder).err()?, folder));
        kwsearch_pipeline::map(threads, folders.iter(), sync).into_iter().flatten().collect()
    }

    /// If a file is no input after all: what is to be said of it.
    pub(super) fn spares(&self, path: &Path, metadata: &Metadata) -> Option<Option<Warning>> {
        let id = FileId::new(path, metadata);
        if self.lists.contains(&id) {
            let cause = "the keywords come from this file, so it was left out";
            return Some(Some(left_alone(path, cause, "keep it outside the folder")));
        }
        (self.output == Some(id)).then_some(None)
    }
}

fn each_once(walk: &Walk, listings: Listings) -> Items {
    let items = walk::items(walk, listings).map(admit);
    if !walk::may_repeat(walk) {
        // A folder is listed before any file in it is rewritten, and never again.
        return Box::new(items);
    }
    // A file that is rewritten gets a new identity, so all are told apart first.
    let mut seen = HashSet::new();
    let items = Vec::from_iter(items.filter(|item| match item {
        Item::File(path) => FileId::of(path).is_none_or(|id| seen.insert(id)),
        _ => true,
    }));
    Box::new(items.into_iter())
}

/// Turns what can be no input into the reason why.
fn admit(item: Item) -> Item {
    match item {
        Item::File(path) if is_leftover(&path) => {
            let cause = "a run that was killed left this file, so it was left out";
            Item::Warning(left_alone(&path, cause, "delete it"))
        }
        Item::Special(path) | Item::Stdin(path) => {
            let cause = "only files can be rewritten; name a file or a folder";
            Item::Error(path, io::Error::other(cause))
        }
        item => item,
    }
}

pub(super) fn left_alone(
    path: &Path,
    cause: impl Into<String>,
    advice: impl Into<Advice>,
) -> Warning {
    warning(WarningKind::NotRewritten, cause, advice).in_file(path)
}
