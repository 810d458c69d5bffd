//! Which inputs the flags ask for.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use clap::ArgMatches;
use kwsearch_decode::{Bytes, Decoding, Encoding, Setting, Warning, WarningKind, visible};

use super::flags::{FolderFlags, IgnoreFlags};
use super::order::{comes_after, merged, placed};
use super::values::{DeviceAction, FolderAction, SortKey};
use crate::platform;
use crate::walk::{Devices, Folders, IgnoreFiles, Operand, Order, Rule, Rules, WalkOptions};

/// The most bytes in a file of paths or globs.
const MAX_NAMES_BYTES: u64 = 1 << 30;

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The paths given, then those of `--files-from`; with neither, standard input or the current folder.
pub fn operands(
    paths: Vec<OsString>,
    flags: &FolderFlags,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Operand>> {
    let operand =
        |path: PathBuf| if is_stdin(&path) { Operand::Stdin } else { Operand::Path(path) };
    let mut operands: Vec<_> = paths.into_iter().map(PathBuf::from).map(operand).collect();
    for list in &flags.files_from {
        let names = read_names(list, "--files-from")?;
        if names.is_empty() {
            let warning = Warning::new(
                WarningKind::PassedOver,
                "the list of files is empty",
                "check --files-from",
            );
            warnings.push(warning.in_file(if is_stdin(list) {
                Path::new("(standard input)")
            } else {
                list
            }));
        }
        operands.extend(names.iter().map(|name| Operand::Path(name.to_path_lossy().into())));
    }
    if operands.is_empty() && flags.files_from.is_empty() {
        let reads_stdin = !flags.files && platform::stdin_has_data();
        let asks_for_folder = flags.recursive
            || flags.dereference_recursive
            || flags.directories == Some(FolderAction::Recurse);
        if reads_stdin && asks_for_folder {
            let cause = "with no path, standard input is searched, and -r changes nothing";
            warnings.push(Warning::new(
                WarningKind::Usage,
                cause,
                "to search the current folder, add -- .",
            ));
        }
        operands.push(if reads_stdin { Operand::Stdin } else { Operand::CurrentFolder });
    }
    Ok(operands)
}

/// The names in a file: one a line or, if it has a NUL, one before each NUL.
fn read_names(path: &Path, flag: &str) -> Result<Vec<Vec<u8>>> {
    let read = || {
        let file = if is_stdin(path) { platform::stdin() } else { File::open(path) }?;
        let decoding = Decoding::Detect(Encoding::Auto);
        let setting = Setting { decoding, terminator: 0, mends_cr_lines: false, wait: None };
        let text = kwsearch_decode::decode(Bytes::Stream(Box::new(file)), &setting, |slice| {
            Box::new(slice)
        })?;
        let mut bytes = Vec::new();
        text.bytes.into_stream().take(MAX_NAMES_BYTES + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    let name = visible::name(path);
    let bytes = read().map_err(|error| anyhow!("{flag}: {name}: {}", visible::cause(&error)))?;
    if bytes.len() as u64 > MAX_NAMES_BYTES {
        bail!("{flag}: {name}: it holds more than 1 GiB of names; split it");
    }
    let names: Vec<&[u8]> =
        if bytes.contains(&0) { bytes.split_str("\0").collect() } else { bytes.lines().collect() };
    Ok(names.into_iter().filter(|name| !name.is_empty()).map(Vec::from).collect())
}

/// The flags that choose files by name or type, in the order given.
pub fn rules(flags: &FolderFlags, matches: &ArgMatches) -> Result<Vec<Rule>> {
    let rule = |id: &str, values: &[String], wrap: &dyn Fn(String) -> Rule| {
        placed(matches, id, values.to_vec(), wrap)
    };
    let mut excluded = Vec::new();
    for (place, file) in placed(matches, "exclude_from", flags.exclude_from.clone(), |file| file) {
        let globs = read_names(&file, "--exclude-from")?;
        let globs = globs.iter().map(|glob| glob.trim_ascii_end().to_str_lossy());
        excluded.extend(globs.map(|glob| (place, Rule::Exclude(glob.into()))));
    }
    Ok(merged([
        excluded,
        rule("glob", &flags.glob, &|glob| Rule::Glob {
            glob,
            ignores_case: flags.glob_case_insensitive,
        }),
        rule("iglob", &flags.iglob, &|glob| Rule::Glob { glob, ignores_case: true }),
        rule("include", &flags.include, &Rule::Include),
        rule("exclude", &flags.exclude, &Rule::Exclude),
        rule("exclude_dir", &flags.exclude_dir, &Rule::ExcludeFolder),
        rule("types", &flags.types, &Rule::Type),
        rule("type_not", &flags.type_not, &Rule::NotType),
        rule("type_add", &flags.type_add, &Rule::AddType),
        rule("type_clear", &flags.type_clear, &Rule::ClearType),
    ]))
}

pub fn walk_options(
    flags: &FolderFlags,
    ignoring: IgnoreFlags,
    matches: &ArgMatches,
) -> Result<WalkOptions> {
    let lifts = |level: u8, undo: &str| {
        ignoring.unrestricted >= level && !comes_after(matches, undo, "unrestricted")
    };
    let heeds = !ignoring.no_ignore && !lifts(1, "ignore");
    let keeps = |is_lifted: bool, id: &str| !is_lifted || comes_after(matches, "ignore", id);
    let shows_hidden = ignoring.hidden || lifts(2, "no_hidden");
    let recurses = ["recursive", "dereference_recursive"]
        .iter()
        .any(|id| comes_after(matches, id, "directories"));
    Ok(WalkOptions {
        rules: Rules::new(&rules(flags, matches)?)
            .map_err(|cause| anyhow!(visible::quote(cause.as_bytes())))?,
        ignore_files: IgnoreFiles {
            dot: heeds && keeps(ignoring.no_ignore_dot, "no_ignore_dot"),
            git: heeds && keeps(ignoring.no_ignore_vcs, "no_ignore_vcs"),
            git_exclude: keeps(ignoring.no_ignore_exclude, "no_ignore_exclude"),
            git_global: keeps(ignoring.no_ignore_global, "no_ignore_global"),
            outside_repositories: ignoring.no_require_git,
            in_parents: keeps(ignoring.no_ignore_parent, "no_ignore_parent"),
            named: ignoring.ignore_file,
        },
        skips_hidden: !shows_hidden,
        follows_links: flags.dereference_recursive || flags.follow,
        stays_on_file_system: flags.one_file_system,
        max_depth: flags.max_depth,
        max_file_size: flags.max_filesize.map(|size| size as u64),
        folders: match flags.directories.filter(|_| !recurses) {
            Some(FolderAction::Read) => Folders::Refuse,
            Some(FolderAction::Skip) => Folders::Skip,
            Some(FolderAction::Recurse) | None => Folders::Search,
        },
        devices: match flags.devices {
            Some(DeviceAction::Read) => Devices::All,
            Some(DeviceAction::Skip) => Devices::None,
            None => Devices::Named,
        },
        order: match flags.sort.or(flags.sortr) {
            Some(SortKey::Modified) => Order::Modified,
            Some(SortKey::Accessed) => Order::Accessed,
            Some(SortKey::Created) => Order::Created,
            Some(SortKey::None | SortKey::Path) | None => Order::Path,
        },
        is_reversed: flags.sortr.is_some_and(|key| key != SortKey::None),
    })
}
