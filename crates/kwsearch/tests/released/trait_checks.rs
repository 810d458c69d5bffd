//! Compile-time checks that a type implements some traits.

use std::panic::{RefUnwindSafe, UnwindSafe};

/// All five auto traits. A type can lose one through a change to a private field.
pub trait AutoTraits: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> AutoTraits for T {}

/// `implements!(Type: A + B)` compiles only if the type implements those traits.
macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

/// `returns!(call => A + B)` gives the call's value, and compiles only if that implements those
/// traits. It is for functions that return `impl Trait`, whose auto traits callers can rely on.
macro_rules! returns {
    ($value:expr => $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>(value: T) -> T {
            value
        }
        check($value)
    }};
}

pub(crate) use {implements, returns};
