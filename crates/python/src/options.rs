//! A searcher's options, to and from a `dict` of keyword arguments.

use kwsearch::files::{Decoding, Encoding};
use kwsearch::{
    Boundary, CaseFolding, List, MatchKind, Records, Searcher, SearcherBuilder, internals,
};
use pyo3::exceptions::PyLookupError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::value_error;
use crate::text::{Text, text_object};

const KINDS: [(&str, MatchKind); 3] = [
    ("longest", MatchKind::LeftmostLongest),
    ("first", MatchKind::LeftmostFirst),
    ("overlapping", MatchKind::Overlapping),
];

/// An option that is absent or `None` was not given, so that a saved list may bring it.
#[derive(FromPyObject)]
pub struct Given<'py>(Bound<'py, PyDict>);

impl<'py> Given<'py> {
    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let value = self.0.get_item(name)?.filter(|value| !value.is_none());
        value.map(|value| value.extract().map_err(Into::into)).transpose()
    }

    fn flag(&self, name: &str) -> PyResult<Option<bool>> {
        self.get::<Bound<'py, PyAny>>(name)?.map(|value| value.is_truthy()).transpose()
    }

    pub fn is_on(&self, name: &str) -> PyResult<bool> {
        Ok(self.flag(name)?.unwrap_or(false))
    }

    pub fn threads(&self) -> PyResult<usize> {
        let threads = self.get::<isize>("threads")?.unwrap_or(0);
        threads.try_into().map_err(|_| value_error("threads must be 0 or more"))
    }

    fn kinds<T: Default + std::str::FromStr<Err: ToString>>(
        &self,
        name: &str,
    ) -> PyResult<Option<T>> {
        let parse = |names: String| match &*names {
            "" => Ok(T::default()),
            names => names
                .parse()
                .map_err(|error: T::Err| value_error(format!("{name}: {}", error.to_string()))),
        };
        self.get(name)?.map(parse).transpose()
    }

    pub fn builder(&self, list: &List) -> PyResult<SearcherBuilder> {
        let mut builder = Searcher::builder();
        builder.crlf(true).threads(self.threads()?);
        if let Some(name) = self.get::<String>("match_kind")? {
            let problem =
                format!("match_kind must be 'longest', 'first' or 'overlapping', not '{name}'");
            builder.match_kind(
                KINDS.iter().find(|kind| kind.0 == name).ok_or_else(|| value_error(problem))?.1,
            );
        }
        match (self.flag("whole_lines")?, self.flag("whole_words")?) {
            (Some(true), _) => builder.boundary(Boundary::Line),
            (_, Some(true)) => builder.boundary(Boundary::Word),
            (None, None) => &mut builder,
            _ => builder.boundary(Boundary::None),
        };
        match self.flag("ignore_case")? {
            // Only a list that a Rust program saved has this.
            Some(true) if self.0.as_any().get_item("ignore_case")?.eq("ascii")? => {
                builder.case_folding(CaseFolding::Ascii)
            }
            Some(true) => builder.case_folding(CaseFolding::Unicode),
            Some(false) => builder.case_folding(CaseFolding::None),
            None => &mut builder,
        };
        let normal_forms = self.flag("normal_forms")?.or((!list.is_saved()).then_some(true));
        normal_forms.into_iter().fold(&mut builder, SearcherBuilder::normal_forms);
        self.flag("patterns")?.into_iter().fold(&mut builder, SearcherBuilder::patterns);
        self.flag("indicators")?.into_iter().fold(&mut builder, SearcherBuilder::indicators);
        self.flag("dna")?.into_iter().fold(&mut builder, SearcherBuilder::dna);
        self.kinds("loose")?.into_iter().fold(&mut builder, SearcherBuilder::loose);
        self.kinds("encoded")?.into_iter().fold(&mut builder, SearcherBuilder::encoded);
        if let Some(edits) = self.get::<i64>("fuzzy")? {
            builder.fuzzy(edits.try_into().map_err(|_| value_error("fuzzy must be from 0 to 3"))?);
        }
        let exceptions: Vec<Bound<'py, PyAny>> = self.get("exceptions")?.unwrap_or_default();
        for (index, word) in exceptions.iter().enumerate() {
            builder.except([Text::item("exception", index, word)?.bytes]);
        }
        if let Some(fields) = self.get::<Vec<String>>("field")? {
            let records = Records::fields(fields).header(self.is_on("header")?);
            builder.records(
                match self.get::<String>("field_separator")?.as_deref().map(str::as_bytes) {
                    None => records,
                    Some(&[byte]) => records.separator(byte),
                    Some(_) => {
                        return Err(value_error("field_separator must be one ASCII character"));
                    }
                },
            );
        }
        if self.is_on("smart_case")? {
            builder.smart_case(list.keywords());
        }
        Ok(builder)
    }
}

/// The options that a searcher ended up with, but for its fields and threads.
pub fn settled<'py>(py: Python<'py>, searcher: &Searcher) -> PyResult<Bound<'py, PyDict>> {
    let (options, all) = (internals::options(searcher), PyDict::new(py));
    match options.case_folding {
        CaseFolding::Ascii => all.set_item("ignore_case", "ascii"),
        folding => all.set_item("ignore_case", folding != CaseFolding::None),
    }?;
    all.set_item("whole_words", options.boundary == Boundary::Word)?;
    all.set_item("whole_lines", options.boundary == Boundary::Line)?;
    all.set_item(
        "match_kind",
        KINDS.iter().find(|kind| kind.1 == options.kind).map(|kind| kind.0),
    )?;
    all.set_item("normal_forms", options.normal_forms)?;
    all.set_item("patterns", options.patterns)?;
    all.set_item("indicators", options.indicators)?;
    all.set_item("dna", options.dna)?;
    all.set_item("loose", options.loose.to_string())?;
    all.set_item("encoded", options.encoded.to_string())?;
    all.set_item("fuzzy", options.fuzzy)?;
    let exceptions = internals::exceptions(searcher).map(|word| text_object(py, word));
    all.set_item("exceptions", Vec::from_iter(exceptions))?;
    Ok(all)
}

/// With no `label`, bytes are taken as they are.
pub fn decoding(label: Option<&str>) -> PyResult<Decoding> {
    let named = |label| {
        Encoding::named(label)
            .ok_or_else(|| PyLookupError::new_err(format!("unknown encoding: {label}")))
    };
    Ok(label.map(named).transpose()?.map_or(Decoding::Raw, Decoding::Detect))
}
