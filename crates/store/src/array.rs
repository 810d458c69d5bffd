//! [`Array`], which holds every large table. Code that reads a table works the same whether it was
//! just built or lies within a mapped saved list.

use std::fmt;
use std::ops::{Deref, DerefMut, Range};
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64};

use bytemuck::Pod;
use memmap2::MmapMut;

/// The usual size of a huge page, in bytes.
const HUGE_PAGE: usize = 2 << 20;

/// Bytes that arrays can share, such as a mapped file.
pub type SharedBytes = Arc<dyn AsRef<[u8]> + Send + Sync + RefUnwindSafe>;

/// A slice of plain values that lies on the heap, on huge pages, or within [`SharedBytes`]. An
/// array that is shared is copied before it is changed.
pub struct Array<T> {
    /// Points into `storage`, so that reading a value need not check which kind of storage it is.
    items: NonNull<[T]>,
    storage: ArrayStorage<T>,
}

/// The memory that holds an array's values.
enum ArrayStorage<T> {
    Heap(Vec<T>),
    Pages(#[expect(dead_code, reason = "it is read through `items`")] MmapMut),
    Shared(SharedBytes),
}

// SAFETY: `items` is only a view of `storage`, which may be sent and shared.
unsafe impl<T: Send + Sync> Send for Array<T> {}
// SAFETY: as above.
unsafe impl<T: Send + Sync> Sync for Array<T> {}

impl<T: Pod> Array<T> {
    /// Makes an array of `len` zeros. A large one goes on huge pages, which are quicker to allocate
    /// and to read at random.
    pub fn zeroed(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        if bytes >= HUGE_PAGE / 4
            && let Ok(mut pages) = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
        {
            // Only a hint: small pages work too.
            #[cfg(target_os = "linux")]
            let _ = pages.advise(memmap2::Advice::HugePage);
            let items = bytemuck::cast_slice_mut(&mut pages[..bytes]).into();
            return Self { items, storage: ArrayStorage::Pages(pages) };
        }
        bytemuck::zeroed_vec(len).into()
    }

    /// Views `range` of `owner` as an array, or copies it if it is not aligned for `T`. Returns
    /// `None` if the range is out of bounds or is not a whole number of values.
    pub(crate) fn within(owner: &SharedBytes, range: Range<usize>) -> Option<Self> {
        let bytes = (**owner).as_ref().get(range)?;
        if !bytes.len().is_multiple_of(size_of::<T>()) {
            return None;
        }
        Some(match bytemuck::try_cast_slice(bytes) {
            Ok(items) => Self { items: items.into(), storage: ArrayStorage::Shared(owner.clone()) },
            Err(_misaligned) => bytemuck::pod_collect_to_vec(bytes).into(),
        })
    }

    /// Puts the values behind a reference count, so that cloning the array no longer copies them.
    pub fn share(&mut self)
    where
        T: Send + Sync + RefUnwindSafe,
    {
        if !matches!(self.storage, ArrayStorage::Shared(_)) {
            let items = self.items;
            *self = Self {
                items,
                storage: ArrayStorage::Shared(Arc::new(AsBytes(std::mem::take(self)))),
            };
        }
    }

    /// Adds values at the end.
    #[inline]
    pub fn extend_from_slice(&mut self, values: &[T]) {
        self.edit(|items| items.extend_from_slice(values));
    }

    /// Adds zeros at the end, and returns them.
    pub fn grow(&mut self, more: usize) -> &mut [T] {
        let len = self.len();
        if more > len {
            let mut larger = Self::zeroed(len + more);
            larger[..len].copy_from_slice(self);
            *self = larger;
        } else {
            self.edit(|items| items.resize(len + more, T::zeroed()));
        }
        &mut self[len..]
    }

    /// The size of all the values together, in bytes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self[..])
    }

    /// Calls `change` on the values as a `Vec`, first copying them to the heap if they are
    /// elsewhere.
    #[inline]
    fn edit(&mut self, change: impl FnOnce(&mut Vec<T>)) {
        if !matches!(self.storage, ArrayStorage::Heap(_)) {
            *self = self.to_vec().into();
        }
        if let ArrayStorage::Heap(items) = &mut self.storage {
            change(items);
            self.items = items.as_mut_slice().into();
        }
    }
}

macro_rules! with_atomics {
    ($plain:ty, $atomic:ty) => {
        impl Array<$plain> {
            /// Views the values as atomics, so that several threads can fill them in.
            pub fn atomics(&mut self) -> &[$atomic] {
                // SAFETY: an atomic is laid out as its integer, `align_to` sees to its alignment,
                // and the borrow rules out any other access.
                let (misaligned, atomics, _) = unsafe { self.align_to_mut() };
                assert!(misaligned.is_empty());
                atomics
            }
        }
    };
}
with_atomics!(u32, AtomicU32);
with_atomics!(u64, AtomicU64);

/// Lets an array serve as the [`SharedBytes`] of its clones.
struct AsBytes<T>(Array<T>);

impl<T: Pod> AsRef<[u8]> for AsBytes<T> {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `storage` keeps the values alive and in place, and `edit` updates `items` if they move.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Pod> DerefMut for Array<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        if let ArrayStorage::Shared(_) = self.storage {
            self.edit(|_| ());
        }
        // SAFETY: as in `deref`, and no other array shares this storage.
        unsafe { self.items.as_mut() }
    }
}

impl<T> From<Vec<T>> for Array<T> {
    #[inline]
    fn from(mut items: Vec<T>) -> Self {
        Self { items: items.as_mut_slice().into(), storage: ArrayStorage::Heap(items) }
    }
}

impl<T> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<T> Default for Array<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Pod> Clone for Array<T> {
    fn clone(&self) -> Self {
        match &self.storage {
            ArrayStorage::Shared(owner) => {
                Self { items: self.items, storage: ArrayStorage::Shared(owner.clone()) }
            }
            _ => self.to_vec().into(),
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self[..].fmt(f)
    }
}

#[test]
fn a_change_never_reaches_a_clone() {
    for len in [3, HUGE_PAGE] {
        let mut first = Array::<u32>::zeroed(len);
        first[1] = 7;
        first.share();
        let (mut second, mut third) = (first.clone(), first.clone());
        assert_eq!(first.as_ptr(), second.as_ptr());
        second[1] = 8;
        third.grow(2)[1] = 9;
        drop(std::mem::replace(&mut second, first.clone()));
        first.extend_from_slice(&[5]);
        assert_eq!((first[1], first[len], second[1], second.len()), (7, 5, 7, len));
        assert_eq!((third[1], &third[len..]), (7, &[0, 9][..]));
    }
}
