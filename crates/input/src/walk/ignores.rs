//! Loads and applies `.gitignore` and the other ignore files for `folder.rs`, through the `ignore`
//! crate.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::{IncrementalIgnore, WalkBuilder};
use kwsearch_advice::Advice;

use crate::visible;
use crate::warning::{Warning, WarningKind};

/// A kind of ignore file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IgnoreKind {
    /// `.ignore` and `.rgignore`.
    Dot,
    /// `.gitignore`. Without it, git's other files are not heeded either.
    Git,
    /// `.git/info/exclude`.
    GitExclude,
    /// git's `core.excludesFile`.
    GitGlobal,
    /// git's files outside a repository.
    GitOutsideRepository,
    /// Those in the folders above one that is searched.
    InParents,
}

/// Which ignore files are heeded.
#[derive(Clone, Debug, Default)]
pub struct IgnoreFiles {
    pub kinds: Vec<IgnoreKind>,
    /// Further files that the caller named. Their rules are relative to the current folder, and
    /// those of all other ignore files take precedence.
    pub named: Vec<PathBuf>,
}

impl IgnoreFiles {
    /// The rules found in and above `root`, if any are heeded.
    pub(super) fn under(&self, root: &Path) -> Option<Ignores> {
        let heeds = |kind| self.kinds.contains(&kind);
        let (dot, git) = (heeds(IgnoreKind::Dot), heeds(IgnoreKind::Git));
        if !dot && !git {
            return None;
        }
        let mut builder = WalkBuilder::new(root);
        builder
            .hidden(false)
            .ignore(dot)
            .git_ignore(git)
            .git_exclude(git && heeds(IgnoreKind::GitExclude))
            .git_global(git && heeds(IgnoreKind::GitGlobal))
            .require_git(!heeds(IgnoreKind::GitOutsideRepository))
            .parents(heeds(IgnoreKind::InParents));
        if dot {
            builder.add_custom_ignore_filename(".rgignore");
        }
        builder.build_matchers().pop().map(Ignores)
    }

    /// Reads the rules of the named files.
    pub(super) fn read_named(&self, warn: &mut dyn FnMut(Warning)) -> Gitignore {
        if self.named.is_empty() {
            return Gitignore::empty();
        }
        let mut builder = GitignoreBuilder::new(std::env::current_dir().unwrap_or_default());
        for error in self.named.iter().filter_map(|path| builder.add(path)) {
            warn(warning_for(&error, Advice::CheckIgnoreFile));
        }
        builder.build().unwrap_or_else(|error| {
            warn(warning_for(&error, Advice::CheckIgnoreFile));
            Gitignore::empty()
        })
    }
}

/// The rules for one root. It reads each folder's ignore files when they are first needed.
pub(super) struct Ignores(IncrementalIgnore);

impl Ignores {
    /// Returns `Some(true)` if a rule ignores a path under the root, `Some(false)` if a `!` rule
    /// takes it back, and `None` if no rule matches.
    pub fn ignores(
        &mut self,
        path: &Path,
        is_folder: bool,
        warn: &mut dyn FnMut(Warning),
    ) -> Option<bool> {
        let relative = path.strip_prefix(self.0.root()).unwrap_or(path);
        let (verdict, error) = self.0.matched_with_errors(relative, is_folder);
        if let Some(error) = &error {
            warn(warning_for(error, Advice::MendOrSkipIgnoreFile));
        }
        (!verdict.is_none()).then(|| verdict.is_ignore())
    }
}

fn warning_for(error: &ignore::Error, advice: Advice) -> Warning {
    match error {
        ignore::Error::Partial(errors) if !errors.is_empty() => warning_for(&errors[0], advice),
        ignore::Error::WithPath { path, err } => warning_for(err, advice).in_file(path),
        ignore::Error::Io(error) => {
            crate::warning(WarningKind::Walk, visible::cause(error), advice)
        }
        _ => crate::warning(WarningKind::Walk, error.to_string(), advice),
    }
}
