//! The values that replace keywords.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyList, PyMapping, PyString, PyTuple};

use crate::entries::Entries;
use crate::errors::value_error;
use crate::text::Text;

pub enum Values<'py> {
    Labels,
    ByKeyword(Bound<'py, PyMapping>),
    ByPosition(Bound<'py, PyAny>),
}

impl<'py> Values<'py> {
    pub fn new(entries: &Entries, values: Option<&Bound<'py, PyAny>>) -> PyResult<Self> {
        let Some(values) = values else { return entries.check_labels().map(|()| Self::Labels) };
        let is_plain = values.is_instance_of::<PyList>() || values.is_instance_of::<PyTuple>();
        if !is_plain && let Ok(mapping) = values.cast::<PyMapping>() {
            return Ok(Self::ByKeyword(mapping.clone()));
        } else if values.is_instance_of::<PyString>()
            || values.is_instance_of::<PyBytes>()
            || values.is_instance_of::<PyByteArray>()
        {
            let message =
                "values must be a mapping or a sequence; to use one text for all, call redact";
            return Err(PyTypeError::new_err(message));
        }
        let (given, needed) = (values.len()?, entries.query.list().len());
        if given != needed {
            return Err(value_error(format!("{given} values were given for {needed} keywords")));
        }
        // The brackets of a pandas Series go by label.
        let by_position = if is_plain { None } else { values.getattr_opt("iloc")? };
        if by_position.is_some() && is_keyed_in_another_order(entries, values)? {
            return Err(value_error(
                "values are read by position, but their index has the keywords in another order; pass values.to_dict()",
            ));
        }
        Ok(Self::ByPosition(by_position.unwrap_or_else(|| values.clone())))
    }

    pub fn append(&self, entries: &Entries, index: usize, output: &mut Vec<u8>) -> PyResult<()> {
        let mut value = match self {
            Self::Labels => {
                output.extend(entries.query.list().label(index).unwrap_or_default());
                return Ok(());
            }
            Self::ByKeyword(mapping) => mapping.get_item(entries.keyword(mapping.py(), index)?)?,
            Self::ByPosition(sequence) => sequence.get_item(index)?,
        };
        if !value.is_instance_of::<PyString>()
            && let Some(unwrap_arrow_scalar) = value.getattr_opt("as_py")?
        {
            value = unwrap_arrow_scalar.call0()?;
        }
        output.extend(Text::item("value", index, &value)?.bytes.iter());
        Ok(())
    }
}

fn is_keyed_in_another_order(entries: &Entries, series: &Bound<'_, PyAny>) -> PyResult<bool> {
    let index = series.getattr("index")?;
    if index.getattr("dtype")?.getattr("kind")?.eq("i")? {
        return Ok(false);
    }
    let keywords = entries.keywords(series.py())?.bind(series.py()).to_list();
    let is_keyed = index.call_method1("isin", (&keywords,))?.call_method0("all")?.is_truthy()?;
    Ok(is_keyed && index.call_method0("tolist")?.ne(keywords)?)
}
