//! Lists what a walk comes upon.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use ignore::gitignore::Gitignore;

use super::builder::Walk;
use super::folder::FolderWalk;
use super::listings::Listings;
use super::options::{Devices, Folders, Item, Operand, Options, SortBy};
use crate::read::Opened;

/// The items of a walk, found as they are asked for.
pub type Items = Box<dyn Iterator<Item = Item> + Send + Sync>;

/// Starts a walk. Other threads may work on its `listings`.
pub fn items(walk: &Walk, listings: Listings) -> Items {
    let (options, mut warnings) = (Arc::new(walk.options.clone()), Vec::new());
    let named =
        options.ignore_files.read_named(&mut |warning| warnings.push(Item::Warning(warning)));
    let (named, by, is_reversed) = (Arc::new(named), options.sort_by, options.is_reversed);
    let operands = walk.operands.clone().into_iter();
    let items = warnings
        .into_iter()
        .chain(operands.flat_map(move |one| items_of(one, &options, &named, &listings)));
    if (by, is_reversed) == (SortBy::Path, false) {
        return Box::new(items);
    }
    Box::new(sorted(items, by, is_reversed))
}

fn items_of(
    operand: Operand,
    options: &Arc<Options>,
    named_ignores: &Arc<Gitignore>,
    listings: &Listings,
) -> Items {
    let one = |item: Option<Item>| Box::new(item.into_iter());
    let (path, is_implicit) = match operand {
        Operand::Stdin(label) => return one(Some(Item::Stdin(label))),
        Operand::CurrentFolder => (PathBuf::from("."), true),
        Operand::Path(path) => (path, false),
    };
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => match options.folders {
            Folders::Search => Box::new(FolderWalk::new(
                options.clone(),
                named_ignores.clone(),
                listings.clone(),
                &path,
                is_implicit,
            )),
            Folders::Skip => one(None),
            Folders::Refuse => {
                let error = io::Error::new(io::ErrorKind::IsADirectory, "Is a directory");
                one(Some(Item::Error(path, error)))
            }
        },
        Ok(metadata) if metadata.is_file() => one(Some(Item::File(path))),
        Ok(_) => one((options.devices != Devices::None).then_some(Item::Special(path))),
        Err(error) => one(Some(Item::Error(path, error))),
    }
}

/// Whether the folders hold a file that would be searched without the filters.
pub fn hides_something(walk: &Walk) -> bool {
    let Options { follows_links, folders, .. } = walk.options;
    let options = Options { follows_links, folders, ..Options::default() };
    items(&Walk { operands: walk.operands.clone(), options }, Listings::default())
        .any(|item| matches!(item, Item::File(_)))
}

/// The size of all inputs, unless some are streams.
pub fn total_size(walk: &Walk) -> Option<u64> {
    let size = |item| match item {
        Item::File(path) => Some(path.metadata().map_or(0, |metadata| metadata.len())),
        Item::Stdin(_) => Opened::stdin().ok()?.size(),
        Item::Special(_) => None,
        Item::PassedOver | Item::Error(..) | Item::Warning(_) => Some(0),
    };
    items(walk, Listings::default()).map(size).sum()
}

/// What has no path comes first. Files of the same time stay in the order found.
fn sorted(
    items: impl Iterator<Item = Item>,
    by: SortBy,
    is_reversed: bool,
) -> impl Iterator<Item = Item> {
    let (mut first, mut files) = (Vec::new(), Vec::new());
    for item in items {
        match &item {
            Item::File(path) | Item::Special(path) => match sort_key(path, by) {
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

fn sort_key(path: &Path, by: SortBy) -> io::Result<(Option<SystemTime>, PathBuf)> {
    let time = match by {
        SortBy::Path => return Ok((None, path.into())),
        SortBy::Modified => path.metadata()?.modified()?,
        SortBy::Accessed => path.metadata()?.accessed()?,
        SortBy::Created => path.metadata()?.created()?,
    };
    Ok((Some(time), PathBuf::new()))
}
