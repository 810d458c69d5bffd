//! The native part of the `kwsearch` Python package. Its documentation is in the Python source.

mod columns;
mod errors;
mod files;
mod rows;
mod searcher;
mod text;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::files::Paths;
    #[pymodule_export]
    use crate::searcher::{Match, Searcher};
}
