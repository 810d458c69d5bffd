//! What a walk takes in and gives out.

use std::io;
use std::path::PathBuf;

use kwsearch_decode::Warning;

use super::ignores::IgnoreFiles;
use super::rules::Rules;

/// Something to search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operand {
    Path(PathBuf),
    Stdin,
    /// Its files are named without `./`.
    CurrentFolder,
}

/// What a walk comes upon.
#[derive(Debug)]
pub enum Item {
    /// A regular file, which can be searched out of turn.
    File(PathBuf),
    /// A FIFO or device, which can be read only once.
    Special(PathBuf),
    Stdin,
    /// A hidden or ignored entry other than `.git`, which nothing else ruled out.
    PassedOver,
    Error(PathBuf, io::Error),
    Warning(Warning),
}

/// What is searched in folders, and in which order. The default is every regular file.
#[derive(Clone, Debug, Default)]
pub struct WalkOptions {
    pub rules: Rules,
    pub ignore_files: IgnoreFiles,
    pub skips_hidden: bool,
    pub follows_links: bool,
    pub stays_on_file_system: bool,
    pub max_depth: Option<usize>,
    pub max_file_size: Option<u64>,
    pub folders: Folders,
    pub devices: Devices,
    pub order: Order,
    pub is_reversed: bool,
}

/// What is done with a folder that is named.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Folders {
    #[default]
    Search,
    Skip,
    Refuse,
}

/// Which FIFOs, sockets and devices are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Devices {
    #[default]
    Named,
    All,
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// Paths as given, and folders depth first by name. Reversed, all files by path.
    #[default]
    Path,
    Modified,
    Accessed,
    Created,
}
