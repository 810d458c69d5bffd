//! Writes the changes to one file as a unified diff.

use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Component, Path, PathBuf};

use memchr::{memchr, memchr_iter, memrchr};
use tempfile::SpooledTempFile;

const CONTEXT: usize = 3;

/// A diff or a hunk that is larger waits in an unnamed temporary file.
const MAX_HELD: usize = 4 << 20;

const MAX_LINE: usize = 1 << 30;

type Spool = BufWriter<SpooledTempFile>;

pub(super) struct Diff {
    hunks: Spool,
    /// The lines of the open hunk, which must be counted before they are written.
    hunk: Spool,
    /// The old and new lines before that hunk, and in it.
    before: [usize; 2],
    within: Option<[usize; 2]>,
    /// Unchanged lines that no hunk has taken yet.
    context: Vec<u8>,
    /// The line so far and, once it has a change, its new form. A change can join or split lines.
    old: Vec<u8>,
    new: Option<Vec<u8>>,
}

impl Diff {
    pub fn new(path: &Path) -> io::Result<Self> {
        let [mut hunks, hunk] = [(); 2].map(|()| BufWriter::new(SpooledTempFile::new(MAX_HELD)));
        let name = quoted(&name_for_patch(path));
        write!(hunks, "--- {name}\n+++ {name}\n")?;
        let (context, old) = (Vec::new(), Vec::new());
        Ok(Self { hunks, hunk, before: [0; 2], within: None, context, old, new: None })
    }

    pub fn keep(&mut self, mut text: &[u8]) -> io::Result<()> {
        if self.new.is_some() {
            let end = memchr(b'\n', text).map_or(text.len(), |at| at + 1);
            self.change(&text[..end], &text[..end])?;
            text = &text[end..];
        }
        let (lines, rest) = text.split_at(memrchr(b'\n', text).map_or(0, |at| at + 1));
        if !lines.is_empty() {
            self.context.append(&mut self.old);
            self.context.extend(lines);
            self.shorten_context()?;
        }
        extend_line(&mut self.old, rest)
    }

    pub fn change(&mut self, old: &[u8], new: &[u8]) -> io::Result<()> {
        let line = self.new.get_or_insert_with(|| self.old.clone());
        extend_line(line, new)?;
        extend_line(&mut self.old, old)?;
        let is_whole = |line: &[u8]| line.last().is_none_or(|&last| last == b'\n');
        if is_whole(line) && is_whole(&self.old) { self.write_change() } else { Ok(()) }
    }

    /// The whole diff.
    pub fn finish(mut self) -> io::Result<impl Read> {
        self.write_change()?;
        self.context.append(&mut self.old);
        self.close_hunk()?;
        let mut hunks = self.hunks.into_inner()?;
        hunks.rewind().map(|()| hunks)
    }

    /// Ends the hunk if the next change is too far to share it, and drops what no hunk will show.
    fn shorten_context(&mut self) -> io::Result<()> {
        if memchr_iter(b'\n', &self.context).nth(2 * CONTEXT).is_some() {
            self.close_hunk()?;
        }
        if self.within.is_none()
            && let Some(last) = memchr_iter(b'\n', &self.context).nth_back(CONTEXT)
        {
            let count = bytecount::count(&self.context[..=last], b'\n');
            self.before = self.before.map(|before| before + count);
            self.context.drain(..=last);
        }
        Ok(())
    }

    fn write_change(&mut self) -> io::Result<()> {
        let Some(new) = self.new.take() else { return Ok(()) };
        let same = write_lines(&mut self.hunk, b' ', &std::mem::take(&mut self.context))?;
        let within = self.within.get_or_insert([0; 2]);
        within[0] += same + write_lines(&mut self.hunk, b'-', &self.old)?;
        within[1] += same + write_lines(&mut self.hunk, b'+', &new)?;
        self.old.clear();
        Ok(())
    }

    fn close_hunk(&mut self) -> io::Result<()> {
        let Some(within) = self.within.take() else { return Ok(()) };
        let last = memchr_iter(b'\n', &self.context).nth(CONTEXT - 1);
        let after = self.context.drain(..last.map_or(self.context.len(), |at| at + 1));
        let same = write_lines(&mut self.hunk, b' ', after.as_slice())?;
        let [old, new] = [0, 1].map(|side| {
            let (before, count) = (self.before[side], within[side] + same);
            self.before[side] += count;
            format!("{},{count}", before + usize::from(count > 0))
        });
        writeln!(self.hunks, "@@ -{old} +{new} @@")?;
        self.hunk.rewind()?;
        io::copy(self.hunk.get_mut(), &mut self.hunks)?;
        *self.hunk.get_mut() = SpooledTempFile::new(MAX_HELD);
        Ok(())
    }
}

fn extend_line(line: &mut Vec<u8>, more: &[u8]) -> io::Result<()> {
    if line.len() + more.len() > MAX_LINE {
        return Err(io::Error::other("a line of over 1 GiB is too long for a diff"));
    }
    line.try_reserve(more.len())?;
    line.extend(more);
    Ok(())
}

/// Returns their number.
fn write_lines(output: &mut Spool, mark: u8, text: &[u8]) -> io::Result<usize> {
    text.split_inclusive(|&byte| byte == b'\n').try_fold(0, |count, line| {
        let end = if line.ends_with(b"\n") { "" } else { "\n\\ No newline at end of file\n" };
        [&[mark], line, end.as_bytes()].iter().try_for_each(|part| output.write_all(part))?;
        Ok(count + 1)
    })
}

/// `patch` refuses links, and paths that could lead out of the current folder. `git apply` refuses
/// a `.` in a path too.
fn name_for_patch(path: &Path) -> PathBuf {
    let is_downward = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    if path.components().all(is_downward) && !path.ancestors().any(Path::is_symlink) {
        return path.components().filter(|&part| part != Component::CurDir).collect();
    }
    let real = path.canonicalize().unwrap_or_else(|_| path.into());
    let within = Path::new(".").canonicalize().ok().and_then(|here| real.strip_prefix(here).ok());
    within.map_or_else(|| if path.is_symlink() { real.clone() } else { path.into() }, Into::into)
}

/// A name as `diff` writes it: like a C string, if it has anything that `patch` would misread.
fn quoted(path: &Path) -> String {
    let name = path.as_os_str().as_encoded_bytes();
    let is_plain = |c: char| !c.is_control() && !matches!(c, ' ' | '"' | '\\');
    if let Some(name) = str::from_utf8(name).ok().filter(|name| name.chars().all(is_plain)) {
        return name.into();
    }
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", String::from_iter(name.iter().map(escape)))
}
