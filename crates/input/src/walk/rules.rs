//! The globs and types that choose among a folder's entries.

use std::path::{Path, PathBuf};

use ignore::types::TypesBuilder;

use super::glob::{Dialect, Glob};

/// One way to choose among the files in folders. Of those of a kind that match, the last decides.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Paths to search, as `.gitignore` spells them; after a `!`, paths to skip.
    Glob(String),
    /// The same, in any letter case.
    AnyCaseGlob(String),
    /// Names of files to search, as in grep.
    Include(String),
    /// Names of files to skip.
    Exclude(String),
    /// Names of folders to skip.
    ExcludeFolder(String),
    /// One of ripgrep's file types to search, or `all`.
    Type(String),
    /// A type to skip.
    NotType(String),
    /// Adds to a type: `name:glob` or `name:include:other,types`.
    AddType(String),
    /// Forgets a type's globs.
    ClearType(String),
}

/// Globs, each with whether what it matches is wanted.
#[derive(Clone, Debug, Default)]
struct Choices(Vec<(Glob, bool)>);

impl Choices {
    fn last_match(&self, text: &[u8]) -> Option<bool> {
        self.0.iter().rev().find(|choice| choice.0.is_match(text)).map(|choice| choice.1)
    }

    fn wants_any(&self) -> bool {
        self.0.iter().any(|choice| choice.1)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// Paths are matched from here.
    current_folder: PathBuf,
    file_paths: Choices,
    folder_paths: Choices,
    file_names: Choices,
    folder_names: Choices,
    types: Choices,
    needs_type: bool,
}

/// What the rules say of an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Unwanted,
    /// Wanted, unless it is hidden or ignored.
    Open,
    /// Wanted, unless it is ignored.
    EvenHidden,
    Wanted,
}

impl Rules {
    pub fn new(rules: &[Rule]) -> Result<Self, String> {
        let mut all = Self::default();
        let name = |glob: &str| Glob::new(glob, Dialect::Grep, false);
        let chooses_type =
            rules.iter().any(|rule| matches!(rule, Rule::Type(_) | Rule::NotType(_)));
        let defines_type = rules.iter().any(|rule| matches!(rule, Rule::AddType(_)));
        let types = if chooses_type || defines_type { types(rules)? } else { Vec::new() };
        for rule in rules {
            match rule {
                Rule::Glob(glob) => all.add_path(glob, false)?,
                Rule::AnyCaseGlob(glob) => all.add_path(glob, true)?,
                Rule::Include(glob) => all.file_names.0.push((name(glob)?, true)),
                Rule::Exclude(glob) => all.file_names.0.push((name(glob)?, false)),
                Rule::ExcludeFolder(glob) => {
                    all.folder_names.0.push((name(glob.trim_end_matches('/'))?, false));
                }
                Rule::Type(chosen) => all.add_type(&types, chosen, true)?,
                Rule::NotType(chosen) => all.add_type(&types, chosen, false)?,
                Rule::AddType(_) | Rule::ClearType(_) => {}
            }
        }
        if !all.folder_paths.0.is_empty() {
            all.current_folder = std::env::current_dir().unwrap_or_default();
        }
        Ok(all)
    }

    fn add_path(&mut self, line: &str, ignores_case: bool) -> Result<(), String> {
        let trimmed = line.trim_end_matches(' ');
        let is_blank_escaped = trimmed.ends_with('\\') && trimmed.len() < line.len();
        let line = &line[..trimmed.len() + usize::from(is_blank_escaped)];
        let (is_wanted, glob) = line.strip_prefix('!').map_or((true, line), |glob| (false, glob));
        let (is_for_files, glob) =
            glob.strip_suffix('/').map_or((true, glob), |glob| (false, glob));
        if glob.is_empty() || line.starts_with('#') {
            return Ok(());
        }
        let glob = match glob.strip_prefix('/') {
            Some(from_here) => from_here.to_owned(),
            None if glob.contains('/') => glob.to_owned(),
            None => format!("**/{glob}"),
        };
        let choice = (Glob::new(&glob, Dialect::Ripgrep, ignores_case)?, is_wanted);
        self.file_paths.0.extend(is_for_files.then(|| choice.clone()));
        self.folder_paths.0.push(choice);
        Ok(())
    }

    fn add_type(
        &mut self,
        types: &[FileType],
        chosen: &str,
        is_wanted: bool,
    ) -> Result<(), String> {
        let mut named = types.iter().filter(|kind| chosen == "all" || kind.0 == chosen).peekable();
        named
            .peek()
            .ok_or(format!("unknown file type '{chosen}'; --type-list shows the known ones"))?;
        for glob in named.flat_map(|kind| &kind.1) {
            self.types.0.push((Glob::new(glob, Dialect::Ripgrep, false)?, is_wanted));
        }
        self.needs_type |= is_wanted;
        Ok(())
    }

    /// Whether the last glob that matches a relative path wants it.
    pub fn last_path_match(&self, path: &[u8], is_folder: bool) -> Option<bool> {
        if is_folder { &self.folder_paths } else { &self.file_paths }.last_match(path)
    }

    /// Whether a path that no glob matches is unwanted.
    pub fn needs_path_match(&self) -> bool {
        self.folder_paths.wants_any()
    }

    #[inline]
    pub fn judge(&self, path: &Path, name: &[u8], is_folder: bool) -> Verdict {
        let names = if is_folder { &self.folder_names } else { &self.file_names };
        // As in grep, a name that no glob matches gets the opposite of the first glob's answer.
        if !names.last_match(name).unwrap_or(names.0.first().is_none_or(|first| !first.1)) {
            return Verdict::Unwanted;
        }
        if !self.folder_paths.0.is_empty() {
            let relative = path.strip_prefix(&self.current_folder).or(path.strip_prefix("."));
            let relative = relative.unwrap_or(path).as_os_str().as_encoded_bytes();
            match self.last_path_match(relative, is_folder) {
                Some(true) => return Verdict::Wanted,
                None if is_folder || !self.needs_path_match() => {}
                _ => return Verdict::Unwanted,
            }
        }
        match self.types.last_match(name) {
            _ if is_folder => Verdict::Open,
            Some(true) => Verdict::EvenHidden,
            None if !self.needs_type => Verdict::Open,
            _ => Verdict::Unwanted,
        }
    }
}

/// A type's name and its globs.
pub type FileType = (String, Vec<String>);

/// ripgrep's types, as `rules` change them.
pub fn types(rules: &[Rule]) -> Result<Vec<FileType>, String> {
    let mut builder = TypesBuilder::new();
    builder.add_defaults();
    for rule in rules {
        match rule {
            Rule::AddType(definition) => builder.add_def(definition).map_err(|_| {
                format!(
                    "'{definition}' defines no file type; write name:glob or name:include:type,type"
                )
            })?,
            Rule::ClearType(name) => drop(builder.clear(name)),
            _ => {}
        }
    }
    let definitions = builder.definitions().into_iter();
    Ok(definitions.map(|kind| (kind.name().to_owned(), kind.globs().to_vec())).collect())
}
