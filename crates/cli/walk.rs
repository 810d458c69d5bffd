//! Lists the inputs in their fixed order: paths as given, folders depth first and sorted by name.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use globset::{GlobBuilder, GlobSet};
use ignore::overrides::{Override, OverrideBuilder};
use ignore::types::{Types, TypesBuilder};
use ignore::{DirEntry, WalkBuilder};

use crate::messages;

/// What the command line says to search.
#[derive(Clone, PartialEq, Eq)]
pub enum Operand {
    Path(PathBuf),
    Stdin,
    /// Its files are named without `./`.
    CurrentFolder,
}

pub enum Item {
    /// A regular file, which can be searched out of turn.
    File(PathBuf),
    /// A FIFO or device that was named, and can be read only once.
    Special(PathBuf),
    Stdin,
    Error(String),
    Warning(String),
}

/// grep's `--include` and `--exclude`.
pub enum NameRule {
    Include(String),
    Exclude(String),
}

/// What is searched in folders.
#[derive(Clone)]
pub struct Filters {
    heeds_ignore_files: bool,
    skips_hidden: bool,
    follows_links: bool,
    max_depth: Option<usize>,
    globs: Override,
    types: Types,
    names: Option<Arc<NameFilter>>,
}

struct NameFilter {
    files: GlobSet,
    /// By glob in `files`.
    includes: Vec<bool>,
    excluded_folders: GlobSet,
}

impl NameFilter {
    /// As in grep: the last rule that matches decides, and otherwise the opposite of the first rule.
    fn allows(&self, entry: &DirEntry) -> bool {
        let name = Path::new(entry.file_name());
        if entry.file_type().is_some_and(|kind| kind.is_dir()) {
            return !self.excluded_folders.is_match(name);
        }
        let last = self.files.matches(name).into_iter().max();
        last.map_or(self.includes.first() != Some(&true), |rule| self.includes[rule])
    }
}

impl Filters {
    pub fn new(
        heeds_ignore_files: bool,
        skips_hidden: bool,
        follows_links: bool,
        max_depth: Option<usize>,
    ) -> Self {
        Self {
            heeds_ignore_files,
            skips_hidden,
            follows_links,
            max_depth,
            globs: Override::empty(),
            types: Types::empty(),
            names: None,
        }
    }

    pub fn with_globs(mut self, globs: &[String]) -> Result<Self> {
        if !globs.is_empty() {
            let mut builder = OverrideBuilder::new(std::env::current_dir().unwrap_or_default());
            let added = globs.iter().try_for_each(|glob| builder.add(glob).map(drop));
            self.globs =
                added.and_then(|()| builder.build()).map_err(|error| anyhow!("--glob: {error}"))?;
        }
        Ok(self)
    }

    pub fn with_types(mut self, names: &[String]) -> Result<Self> {
        if !names.is_empty() {
            let mut builder = TypesBuilder::new();
            builder.add_defaults();
            for name in names {
                builder.select(name);
            }
            self.types = builder
                .build()
                .map_err(|error| anyhow!("--type: {error}; --type-list shows the known ones"))?;
        }
        Ok(self)
    }

    pub fn with_names(mut self, rules: Vec<NameRule>, excluded_folders: &[String]) -> Result<Self> {
        if !rules.is_empty() || !excluded_folders.is_empty() {
            let globs =
                rules.iter().map(|(NameRule::Include(glob) | NameRule::Exclude(glob))| &**glob);
            self.names = Some(Arc::new(NameFilter {
                files: glob_set(globs)?,
                includes: rules.iter().map(|rule| matches!(rule, NameRule::Include(_))).collect(),
                excluded_folders: glob_set(
                    excluded_folders.iter().map(|glob| glob.trim_end_matches('/')),
                )?,
            }));
        }
        Ok(self)
    }

    pub fn walk<'a>(&'a self, operands: &'a [Operand]) -> impl Iterator<Item = Item> + 'a {
        operands.iter().flat_map(|operand| {
            let (single, folder) = match operand {
                Operand::Stdin => (Some(Item::Stdin), None),
                Operand::CurrentFolder => (None, Some(self.walk_folder(Path::new("."), true))),
                Operand::Path(path) => match path.metadata() {
                    Ok(metadata) if metadata.is_dir() => {
                        (None, Some(self.walk_folder(path, false)))
                    }
                    Ok(metadata) if metadata.is_file() => (Some(Item::File(path.clone())), None),
                    Ok(_) => (Some(Item::Special(path.clone())), None),
                    Err(error) => (Some(Item::Error(describe(path, &error))), None),
                },
            };
            single.into_iter().chain(folder.into_iter().flatten())
        })
    }

    fn walk_folder(&self, root: &Path, is_implicit: bool) -> impl Iterator<Item = Item> + use<> {
        let mut builder = WalkBuilder::new(root);
        builder
            .standard_filters(self.heeds_ignore_files)
            .hidden(self.skips_hidden)
            .follow_links(self.follows_links)
            .max_depth(self.max_depth)
            .overrides(self.globs.clone())
            .types(self.types.clone())
            // Siblings share the rest of their paths, and this spares parsing them.
            .sort_by_file_path(|a, b| a.as_os_str().cmp(b.as_os_str()));
        if self.heeds_ignore_files {
            builder.add_custom_ignore_filename(".rgignore");
        }
        if let Some(names) = self.names.clone() {
            builder.filter_entry(move |entry| names.allows(entry));
        }
        builder.build().filter_map(move |entry| match entry {
            Ok(entry) if !entry.file_type().is_some_and(|kind| kind.is_file()) => {
                entry.error().map(|error| {
                    Item::Warning(format!(
                        "{}; mend the ignore file, or use --no-ignore",
                        messages::quote(error.to_string().as_bytes())
                    ))
                })
            }
            Ok(entry) if is_implicit => {
                Some(Item::File(entry.path().strip_prefix(".").unwrap_or(entry.path()).into()))
            }
            Ok(entry) => Some(Item::File(entry.into_path())),
            Err(error) => Some(from_error(&error, None)),
        })
    }

    /// Whether the folders hold a file that would be searched without the filters.
    pub fn hide_something(&self, operands: &[Operand]) -> bool {
        Self::new(false, false, self.follows_links, None)
            .walk(operands)
            .any(|item| matches!(item, Item::File(_)))
    }

    /// The size of all inputs, unless some are streams.
    pub fn total_size(&self, operands: &[Operand]) -> Option<u64> {
        let size = |item| match item {
            Item::File(path) => Some(path.metadata().map_or(0, |metadata| metadata.len())),
            Item::Stdin => crate::platform::stdin()
                .and_then(|file| file.metadata())
                .ok()
                .filter(|metadata| metadata.is_file())
                .map(|metadata| metadata.len()),
            Item::Special(_) => None,
            Item::Error(_) | Item::Warning(_) => Some(0),
        };
        self.walk(operands).map(size).sum()
    }
}

fn glob_set<'a>(globs: impl Iterator<Item = &'a str>) -> Result<GlobSet> {
    let mut set = GlobSet::builder();
    for glob in globs {
        // grep has no `{a,b}`, and takes an unclosed `[` as it is.
        let glob = glob.replace('{', "\\{").replace('}', "\\}");
        set.add(GlobBuilder::new(&glob).backslash_escape(true).allow_unclosed_class(true).build()?);
    }
    Ok(set.build()?)
}

fn from_error(error: &ignore::Error, path: Option<&Path>) -> Item {
    match (error, path) {
        (ignore::Error::WithDepth { err, .. }, _) => from_error(err, path),
        (ignore::Error::WithPath { path, err }, _) => from_error(err, Some(path)),
        (ignore::Error::Loop { child, .. }, _) => Item::Warning(format!(
            "{}: this link leads back to a folder above it, and is skipped",
            messages::name(child)
        )),
        (ignore::Error::Io(error), Some(path)) => {
            // The walker wraps the system's error in one that repeats the path.
            let inner = std::error::Error::source(error).and_then(|inner| inner.downcast_ref());
            Item::Error(describe(path, inner.unwrap_or(error)))
        }
        _ if error.is_io() => Item::Error(messages::quote(error.to_string().as_bytes())),
        _ => Item::Warning(messages::quote(error.to_string().as_bytes())),
    }
}

fn describe(path: &Path, error: &io::Error) -> String {
    format!("{}: {}", messages::name(path), messages::cause(error))
}

pub fn type_list() -> String {
    let definitions = TypesBuilder::new().add_defaults().definitions();
    definitions
        .iter()
        .map(|kind| format!("{}: {}\n", kind.name(), kind.globs().join(", ")))
        .collect()
}
