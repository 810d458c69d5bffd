//! Lists the inputs in their fixed order: paths as given, folders depth first and sorted by name.

mod folder;
mod glob;
mod ignores;
mod options;
mod rules;

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use folder::FolderWalk;
use ignore::gitignore::Gitignore;
pub use ignores::IgnoreFiles;
use kwsearch_decode::Warning;
pub use options::{Devices, Folders, Item, Operand, Order, WalkOptions};
pub use rules::{Rule, Rules, types};

/// The inputs of a search, ready to be listed.
#[derive(Clone, Debug)]
pub struct Walk {
    options: WalkOptions,
    operands: Vec<Operand>,
    named_ignores: Gitignore,
    warnings: Vec<Warning>,
}

type Items<'a> = Box<dyn Iterator<Item = Item> + 'a>;

impl Walk {
    pub fn new(operands: Vec<Operand>, options: WalkOptions) -> Self {
        let mut warnings = Vec::new();
        let named_ignores = options.ignore_files.read_named(&mut |warning| warnings.push(warning));
        Self { options, operands, named_ignores, warnings }
    }

    pub fn operands(&self) -> &[Operand] {
        &self.operands
    }

    pub fn items(&self) -> Items<'_> {
        let warnings = self.warnings.iter().cloned().map(Item::Warning);
        let items = warnings.chain(self.operands.iter().flat_map(|operand| self.items_of(operand)));
        if (self.options.order, self.options.is_reversed) == (Order::Path, false) {
            return Box::new(items);
        }
        Box::new(sorted(items, self.options.order, self.options.is_reversed))
    }

    fn items_of(&self, operand: &Operand) -> Items<'_> {
        let one = |item: Option<Item>| Box::new(item.into_iter());
        let path = match operand {
            Operand::Stdin => return one(Some(Item::Stdin)),
            Operand::CurrentFolder => Path::new("."),
            Operand::Path(path) => path,
        };
        let options = &self.options;
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => match options.folders {
                Folders::Search => {
                    let is_implicit = *operand == Operand::CurrentFolder;
                    Box::new(FolderWalk::new(options, &self.named_ignores, path, is_implicit))
                }
                Folders::Skip => one(None),
                Folders::Refuse => {
                    let error = io::Error::new(io::ErrorKind::IsADirectory, "Is a directory");
                    one(Some(Item::Error(path.into(), error)))
                }
            },
            Ok(metadata) if metadata.is_file() => one(Some(Item::File(path.into()))),
            Ok(_) => one((options.devices != Devices::None).then(|| Item::Special(path.into()))),
            Err(error) => one(Some(Item::Error(path.into(), error))),
        }
    }

    /// Whether the folders hold a file that would be searched without the filters.
    pub fn hides_something(&self) -> bool {
        let WalkOptions { follows_links, folders, .. } = self.options;
        let unfiltered = WalkOptions { follows_links, folders, ..WalkOptions::default() };
        Self::new(self.operands.clone(), unfiltered)
            .items()
            .any(|item| matches!(item, Item::File(_)))
    }

    /// The size of all inputs, unless some are streams.
    pub fn total_size(&self) -> Option<u64> {
        let size = |item| match item {
            Item::File(path) => Some(path.metadata().map_or(0, |metadata| metadata.len())),
            Item::Stdin => crate::platform::stdin()
                .and_then(|file| file.metadata())
                .ok()
                .filter(|metadata| metadata.is_file())
                .map(|metadata| metadata.len()),
            Item::Special(_) => None,
            Item::PassedOver | Item::Error(..) | Item::Warning(_) => Some(0),
        };
        self.items().map(size).sum()
    }
}

/// What has no path comes first. Files of the same time stay in the order found.
fn sorted(
    items: impl Iterator<Item = Item>,
    order: Order,
    is_reversed: bool,
) -> impl Iterator<Item = Item> {
    let (mut first, mut files) = (Vec::new(), Vec::new());
    for item in items {
        match &item {
            Item::File(path) | Item::Special(path) => match sort_key(path, order) {
                Ok(key) => files.push((key, item)),
                Err(error) => {
                    first.push(Item::Error(path.clone(), error));
                    first.push(item);
                }
            },
            _ => first.push(item),
        }
    }
    files.sort_by(|a, b| if is_reversed { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
    first.into_iter().chain(files.into_iter().map(|file| file.1))
}

fn sort_key(path: &Path, order: Order) -> io::Result<(Option<SystemTime>, PathBuf)> {
    let time = match order {
        Order::Path => return Ok((None, path.into())),
        Order::Modified => path.metadata()?.modified()?,
        Order::Accessed => path.metadata()?.accessed()?,
        Order::Created => path.metadata()?.created()?,
    };
    Ok((Some(time), PathBuf::new()))
}
