//! Looks up the value that replaces a keyword, in the `values` argument of `replace` and
//! `replace_column`.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyList, PyMapping, PyString, PyTuple};

use crate::errors::value_error;
use crate::keyword_objects::KeywordObjects;
use crate::text::PyText;

/// Where the keywords' replacements come from.
pub enum PyReplacements<'py> {
    /// No values were given, so each keyword is replaced by its label.
    Labels,
    ByKeyword(Bound<'py, PyMapping>),
    /// A sequence or a column, with one value for each keyword in list order.
    ByPosition(Bound<'py, PyAny>),
}

impl<'py> PyReplacements<'py> {
    pub fn new(objects: &KeywordObjects, values: Option<&Bound<'py, PyAny>>) -> PyResult<Self> {
        let Some(values) = values else {
            objects.check_labels()?;
            return Ok(Self::Labels);
        };
        let is_list_or_tuple =
            values.is_instance_of::<PyList>() || values.is_instance_of::<PyTuple>();
        if !is_list_or_tuple && let Ok(mapping) = values.cast::<PyMapping>() {
            return Ok(Self::ByKeyword(mapping.clone()));
        } else if values.is_instance_of::<PyString>()
            || values.is_instance_of::<PyBytes>()
            || values.is_instance_of::<PyByteArray>()
        {
            let message =
                "values must be a mapping or a sequence; to use one text for all, call redact";
            return Err(PyTypeError::new_err(message));
        }
        let given = values.len()?;
        let needed = objects.query.list().len();
        if given != needed {
            return Err(value_error(format!("{given} values were given for {needed} keywords")));
        }
        // Brackets on a pandas Series look up by its index, so its `iloc` is used for positions.
        let by_position = if is_list_or_tuple { None } else { values.getattr_opt("iloc")? };
        if by_position.is_some() && is_keyed_in_another_order(objects, values)? {
            return Err(value_error(
                "values are read by position, but their index has the keywords in another order; pass values.to_dict()",
            ));
        }
        Ok(Self::ByPosition(by_position.unwrap_or_else(|| values.clone())))
    }

    /// Appends the value for the keyword at `index` to `output`.
    pub fn append(
        &self,
        objects: &KeywordObjects,
        index: usize,
        output: &mut Vec<u8>,
    ) -> PyResult<()> {
        let mut value = match self {
            Self::Labels => {
                output.extend(objects.query.list().label(index).unwrap_or_default());
                return Ok(());
            }
            Self::ByKeyword(mapping) => mapping.get_item(objects.keyword(mapping.py(), index)?)?,
            Self::ByPosition(sequence) => sequence.get_item(index)?,
        };
        if !value.is_instance_of::<PyString>()
            && let Some(unwrap_arrow_scalar) = value.getattr_opt("as_py")?
        {
            value = unwrap_arrow_scalar.call0()?;
        }
        output.extend(PyText::item("value", index, &value)?.bytes.iter());
        Ok(())
    }
}

/// Whether the index of a pandas Series consists of keywords, but not in the list's order. Such a
/// Series was meant as a mapping, and reading it by position would give wrong values.
fn is_keyed_in_another_order(
    objects: &KeywordObjects,
    series: &Bound<'_, PyAny>,
) -> PyResult<bool> {
    let index = series.getattr("index")?;
    if index.getattr("dtype")?.getattr("kind")?.eq("i")? {
        return Ok(false);
    }
    let keywords = objects.keywords(series.py())?.bind(series.py()).to_list();
    let is_keyed = index.call_method1("isin", (&keywords,))?.call_method0("all")?.is_truthy()?;
    Ok(is_keyed && index.call_method0("tolist")?.ne(keywords)?)
}
