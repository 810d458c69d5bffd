//! Lets a struct of plain integers be an item of an [`Array`](crate::Array), and so lie in a mapped file.

/// Implements [`Pod`](bytemuck::Pod) for a `#[repr(C)]` struct, given all its fields with their types.
///
/// It checks at compile time that the fields are plain integers, in the order given, with no padding.
/// bytemuck's derive macro would do as well, but every user of the library would have to compile `syn` for it.
#[macro_export]
macro_rules! plain_data {
    ($name:ident { $($field:tt: $type:ty),* }) => {
        const _: () = {
            const fn is_plain<T: $crate::Pod>() {}
            $(is_plain::<$type>();)*
            // This compiles only if these are exactly the struct's fields.
            let _ = $name { $($field: <$type>::MIN),* };
            // The fields must lie in the order given, with no padding.
            let mut offset = 0;
            $(
                assert!(std::mem::offset_of!($name, $field) == offset);
                offset += size_of::<$type>();
            )*
            assert!(size_of::<$name>() == offset);
        };
        // SAFETY: as checked above, the struct is plain integers without padding, so all bytes are valid.
        unsafe impl $crate::Zeroable for $name {}
        // SAFETY: the same.
        unsafe impl $crate::Pod for $name {}
    };
}
