//! The ignore files that apply in a folder.

use std::path::{Path, PathBuf};

use crate::visible;
use crate::warning::{Warning, WarningKind};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::{IncrementalIgnore, WalkBuilder};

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
    /// Further files, whose rules are relative to the current folder and yield to the others.
    pub named: Vec<PathBuf>,
}

impl IgnoreFiles {
    /// The rules found in and above `root`, if any are heeded.
    pub(super) fn under(&self, root: &Path) -> Option<Ignores> {
        let heeds = |kind| self.kinds.contains(&kind);
        let (dot, git) = (heeds(IgnoreKind::Dot), heeds(IgnoreKind::Git));
        let mut builder = (dot || git).then(|| WalkBuilder::new(root))?;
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

    pub(super) fn read_named(&self, warn: &mut dyn FnMut(Warning)) -> Gitignore {
        if self.named.is_empty() {
            return Gitignore::empty();
        }
        let mut builder = GitignoreBuilder::new(std::env::current_dir().unwrap_or_default());
        for error in self.named.iter().filter_map(|path| builder.add(path)) {
            warn(warning(&error, "check --ignore-file"));
        }
        builder.build().unwrap_or_else(|error| {
            warn(warning(&error, "check --ignore-file"));
            Gitignore::empty()
        })
    }
}

pub(super) struct Ignores(IncrementalIgnore);

impl Ignores {
    /// Whether a rule ignores a path under the root, or takes it back, or neither.
    pub fn ignores(
        &mut self,
        path: &Path,
        is_folder: bool,
        warn: &mut dyn FnMut(Warning),
    ) -> Option<bool> {
        let relative = path.strip_prefix(self.0.root()).unwrap_or(path);
        let (verdict, error) = self.0.matched_with_errors(relative, is_folder);
        error.inspect(|error| warn(warning(error, "mend the ignore file, or use --no-ignore")));
        (!verdict.is_none()).then(|| verdict.is_ignore())
    }
}

fn warning(error: &ignore::Error, advice: &str) -> Warning {
    match error {
        ignore::Error::Partial(errors) if !errors.is_empty() => warning(&errors[0], advice),
        ignore::Error::WithPath { path, err } => warning(err, advice).in_file(path),
        ignore::Error::Io(error) => Warning::new(WarningKind::Walk, visible::cause(error), advice),
        _ => Warning::new(WarningKind::Walk, error.to_string(), advice),
    }
}
