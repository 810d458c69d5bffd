//! Walks one folder, depth first and by name.

use std::fs::{FileType, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::warning::{Warning, WarningKind};
use ignore::gitignore::Gitignore;

use super::ignores::Ignores;
use super::listings::Listings;
use super::options::{Devices, Item, Options};
use super::rules::Verdict;

/// A folder that is being walked.
struct Level {
    path: PathBuf,
    /// What is still to come, last first.
    steps: Vec<Step>,
    /// Set where the ignore rules start afresh: at the root, and in an ignored folder that a glob asks for.
    ignores: Option<Ignores>,
}

/// What an entry gives. A folder's entries are all judged at once, so that those of its folders
/// that will be entered can be listed ahead.
enum Step {
    Item(Item),
    Enter { path: PathBuf, has_own_ignores: bool },
}

pub(super) struct FolderWalk {
    options: Arc<Options>,
    named_ignores: Arc<Gitignore>,
    /// Whether paths lose their leading `./`.
    is_implicit: bool,
    device: Option<u64>,
    levels: Vec<Level>,
    listings: Listings,
}

impl FolderWalk {
    pub fn new(
        options: Arc<Options>,
        named_ignores: Arc<Gitignore>,
        listings: Listings,
        root: &Path,
        is_implicit: bool,
    ) -> Self {
        let device = options.stays_on_file_system.then(|| device(&root.metadata().ok()?)).flatten();
        let mut walk =
            Self { options, named_ignores, is_implicit, device, levels: Vec::new(), listings };
        if walk.may_descend() {
            walk.listings.push(root.into());
            walk.enter(true);
        }
        walk
    }

    fn may_descend(&self) -> bool {
        self.options.max_depth.is_none_or(|max| self.levels.len() < max)
    }

    /// Enters the next of the listings.
    fn enter(&mut self, has_own_ignores: bool) {
        let Some((folder, listing)) = self.listings.pop() else { return };
        let ignores = has_own_ignores.then(|| self.options.ignore_files.under(&folder)).flatten();
        self.levels.push(Level { path: folder.clone(), steps: Vec::new(), ignores });
        let mut steps = Vec::with_capacity(listing.entries.len());
        steps.extend(listing.errors.into_iter().map(Step::Item));
        for (name, kind) in listing.entries {
            let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
            path.extend([folder.as_os_str(), &name]);
            self.visit(path, name.as_encoded_bytes(), kind, &mut steps);
        }
        steps.reverse();
        for step in &mut steps {
            if let Step::Enter { path, .. } = step {
                self.listings.push(std::mem::take(path));
            }
        }
        if let Some(level) = self.levels.last_mut() {
            level.steps = steps;
        }
    }

    /// Adds what an entry gives to `steps`.
    fn visit(&mut self, path: PathBuf, name: &[u8], mut kind: FileType, steps: &mut Vec<Step>) {
        let options = &*self.options;
        let is_link = kind.is_symlink();
        if options.shuns_git && (name == b".git" || is_link && is_in_git(&path)) {
            return;
        }
        let mut broken = None;
        if is_link && options.follows_links {
            broken = path.metadata().map(|target| kind = target.file_type()).err();
        }
        let is_special = !kind.is_file() && !kind.is_dir();
        if is_special && broken.is_none() && (kind.is_symlink() || options.devices != Devices::All)
        {
            return;
        }
        let verdict = options.rules.judge(&path, name, kind.is_dir());
        if verdict == Verdict::Unwanted {
            return;
        }
        let ignores = self.levels.iter_mut().rev().find_map(|level| level.ignores.as_mut());
        let warn = &mut |warning| steps.push(Step::Item(Item::Warning(warning)));
        let is_ignored = ignores.and_then(|ignores| ignores.ignores(&path, kind.is_dir(), warn));
        if verdict != Verdict::Wanted {
            let by_named = self.named_ignores.matched(&path, kind.is_dir());
            if is_ignored.is_none() && by_named.is_ignore() {
                return;
            }
            let is_hidden = options.skips_hidden && name.starts_with(b".");
            if is_ignored.unwrap_or(is_hidden && verdict == Verdict::Open && by_named.is_none()) {
                return steps.extend((name != b".git").then_some(Step::Item(Item::PassedOver)));
            }
        }
        if let Some(error) = broken {
            steps.push(Step::Item(Item::Error(path, error)));
        } else if kind.is_dir() {
            steps.extend(self.visit_folder(path, is_link, is_ignored == Some(true)));
        } else if !self.is_too_large(&path) {
            let path = if self.is_implicit {
                path.strip_prefix(".").unwrap_or(&path).into()
            } else {
                path
            };
            steps.push(Step::Item(if is_special { Item::Special(path) } else { Item::File(path) }));
        }
    }

    fn visit_folder(&self, path: PathBuf, is_link: bool, is_ignored: bool) -> Option<Step> {
        if is_link && self.is_ancestor(&path).unwrap_or(false) {
            let cause = "this link leads back to a folder above it, and is skipped";
            let warning = Warning::new(WarningKind::Walk, cause, "leave it out with --exclude-dir");
            return Some(Step::Item(Item::Warning(warning.in_file(path))));
        }
        let is_on_device =
            |own| path.metadata().ok().and_then(|m| device(&m)).is_none_or(|its| its == own);
        (self.may_descend() && self.device.is_none_or(is_on_device))
            .then_some(Step::Enter { path, has_own_ignores: is_ignored })
    }

    fn is_ancestor(&self, link: &Path) -> io::Result<bool> {
        let target = link.canonicalize()?;
        Ok(self
            .levels
            .iter()
            .any(|level| level.path.canonicalize().is_ok_and(|path| path.starts_with(&target))))
    }

    fn is_too_large(&self, path: &Path) -> bool {
        let max = self.options.max_file_size;
        max.is_some_and(|max| path.metadata().is_ok_and(|metadata| metadata.len() > max))
    }
}

impl Iterator for FolderWalk {
    type Item = Item;

    fn next(&mut self) -> Option<Item> {
        loop {
            match self.levels.last_mut()?.steps.pop() {
                Some(Step::Item(item)) => return Some(item),
                Some(Step::Enter { has_own_ignores, .. }) => self.enter(has_own_ignores),
                None => drop(self.levels.pop()),
            }
        }
    }
}

pub(super) fn is_in_git(path: &Path) -> bool {
    path.canonicalize().is_ok_and(|path| path.iter().any(|part| part == ".git"))
}

#[cfg(unix)]
fn device(metadata: &Metadata) -> Option<u64> {
    Some(std::os::unix::fs::MetadataExt::dev(metadata))
}

#[cfg(not(unix))]
fn device(_: &Metadata) -> Option<u64> {
    None
}
