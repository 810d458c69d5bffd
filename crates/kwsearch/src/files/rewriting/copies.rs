//! Where each file goes in an output folder.

use std::collections::HashMap;
use std::fs::{self, DirBuilder};
use std::io;
use std::path::{Component, Path, PathBuf};

use kwsearch_input::walk::Item;
use kwsearch_input::{FileId, visible};

use crate::error::Error;

pub(super) struct Copies {
    folder: PathBuf,
    /// Each input's path within the folder.
    names: HashMap<PathBuf, PathBuf>,
}

impl Copies {
    /// Makes the folder, unless two inputs clash or a copy would land in one of the `roots`.
    pub fn new<'a>(
        folder: &Path,
        roots: impl Iterator<Item = &'a Path>,
        named_items: impl Iterator<Item = (Item, PathBuf)>,
    ) -> Result<(Self, Vec<Item>), Error> {
        let fail = |error: io::Error| Error::write_to(error, folder);
        let refuse = |cause: String| Err(fail(io::Error::other(cause)));
        let inside = |root: &Path| {
            refuse(format!(
                "the output would be inside the input {}; put it elsewhere",
                visible::name(root)
            ))
        };
        let real = resolve(folder).map_err(fail)?;
        let mut roots_within = HashMap::new();
        for (root, real_root) in roots.filter_map(|root| Some((root, root.canonicalize().ok()?))) {
            if real.starts_with(&real_root) {
                return inside(root);
            }
            roots_within.extend(real_root.strip_prefix(&real).map(|name| (name.to_owned(), root)));
        }
        let (mut names, mut sources, mut items) = (HashMap::new(), HashMap::new(), Vec::new());
        let clash = |a: &Path, b: &Path, name: &Path| {
            let [a, b, name] = [a, b, name].map(visible::name);
            refuse(format!("{a} and {b} would both need the name {name}; name a folder above both"))
        };
        for (item, name) in named_items {
            if let Item::File(path) = &item {
                match sources.get(&name).map(PathBuf::as_path) {
                    _ if names.contains_key(path) => continue,
                    Some(other) if FileId::of(other) == FileId::of(path) => continue,
                    Some(other) => return clash(other, path, &name),
                    None => sources.insert(name.clone(), path.clone()),
                };
                names.insert(path.clone(), name);
            }
            items.push(item);
        }
        for (name, path) in &sources {
            for above in name.ancestors().skip(1) {
                if let Some(other) = sources.get(above) {
                    return clash(other, path, above);
                } else if let Some(root) = roots_within.get(above) {
                    return inside(root);
                }
            }
        }
        fs::create_dir_all(folder).map_err(fail)?;
        Ok((Self { folder: folder.into(), names }, items))
    }

    pub fn target(&self, source: &Path) -> PathBuf {
        self.folder.join(&self.names[source])
    }

    /// Makes the folders above a file's copy, each as private as the one that it stands for.
    pub fn prepare(&self, source: &Path) -> io::Result<()> {
        let pairs = self.names[source].ancestors().zip(source.ancestors()).skip(1);
        let pairs = Vec::from_iter(pairs.filter(|(name, _)| !name.as_os_str().is_empty()));
        for (name, model) in pairs.into_iter().rev() {
            let folder = self.folder.join(name);
            let is_folder = || folder.symlink_metadata().is_ok_and(|found| found.is_dir());
            // Another thread may make it first.
            if !is_folder()
                && let Err(error) = make_folder(&folder, model)
                && !is_folder()
            {
                let cause = match error.kind() {
                    io::ErrorKind::AlreadyExists => "a link or a file is in the way".into(),
                    _ => visible::cause(&error),
                };
                return Err(io::Error::new(
                    error.kind(),
                    format!("{}: {cause}", visible::name(&folder)),
                ));
            }
        }
        if self.target(source).symlink_metadata().is_ok() {
            let cause = "it exists already; choose an empty folder";
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, cause));
        }
        Ok(())
    }
}

fn make_folder(path: &Path, model: &Path) -> io::Result<()> {
    let (mut builder, model) = (DirBuilder::new(), model.metadata()?);
    #[cfg(unix)]
    {
        use std::os::unix::fs::{DirBuilderExt, MetadataExt};
        builder.mode(model.mode() & 0o777 | 0o700);
    }
    builder.create(path)
}

/// The real path of a folder, or the one that it will have once it is made.
fn resolve(folder: &Path) -> io::Result<PathBuf> {
    let mut real = PathBuf::new();
    for part in std::path::absolute(folder)?.components() {
        match part {
            Component::ParentDir => drop(real.pop()),
            _ => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    Ok(real)
}
