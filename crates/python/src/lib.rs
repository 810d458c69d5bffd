//! The native part of the `kwsearch` Python package. Its documentation is in the Python source.

mod columns;
mod entries;
mod errors;
mod feed;
mod files;
mod found;
mod large;
mod list;
mod options;
mod rows;
mod searcher;
mod text;
mod values;
mod wait;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::feed::Feed;
    #[pymodule_export]
    use crate::files::Paths;
    #[pymodule_export]
    use crate::found::Match;
    #[pymodule_export]
    use crate::list::List;
    #[pymodule_export]
    use crate::rows::pack;
    #[pymodule_export]
    use crate::searcher::Searcher;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
