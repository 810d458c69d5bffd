//! The resources that a content stream refers to by name, such as fonts and images. They are cached
//! here for `content.rs`, because the parser reads a dictionary anew each time it is asked for, and
//! these can be long.

use std::collections::HashMap;

use hayro_syntax::object::{Dict, ObjRef};

/// The dictionaries of named resources that one page or form has.
#[derive(Clone, Default)]
pub struct Resources<'a> {
    pub fonts: Dict<'a>,
    pub states: Dict<'a>,
    pub objects: Dict<'a>,
    pub properties: Dict<'a>,
    pub patterns: Dict<'a>,
}

/// The resources that one thread has met, and that many pages or forms may share.
#[derive(Default)]
pub struct ResourceCache<'a>(HashMap<ObjRef, Resources<'a>>);

impl<'a> ResourceCache<'a> {
    /// The resources of a page or a form, if it has its own.
    pub fn of(&mut self, owner: &Dict<'a>) -> Option<Resources<'a>> {
        let read = || {
            let all = owner.get::<Dict<'a>>("Resources")?;
            let [fonts, states, objects, properties, patterns] =
                ["Font", "ExtGState", "XObject", "Properties", "Pattern"]
                    .map(|key| all.get(key).unwrap_or_default());
            Some(Resources { fonts, states, objects, properties, patterns })
        };
        let Some(key) = owner.get_ref("Resources") else { return read() };
        let resources = self.0.get(&key).cloned().or_else(read)?;
        self.0.insert(key, resources.clone());
        Some(resources)
    }
}
