//! Loads fonts for `content.rs`, and tells it what text each character code stands for and how far
//! it advances the position.

use std::collections::HashMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use hayro_cmap::{BfString, CMap, CMapName, CidFamily, load_embedded};
use hayro_font::{CMapResolverFn, FontCache, FontGlyph, FontQuery, FontResolverFn, StandardFont};
use hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use unicode_normalization::UnicodeNormalization;

use super::streams;
use crate::budget::{MAX_ELEMENT_MEMORY, MAX_FILE_MEMORY, check_size};

/// The streams that a font, its descendant or its descriptor can have.
const STREAM_KEYS: [&str; 6] =
    ["ToUnicode", "Encoding", "CIDToGIDMap", "FontFile", "FontFile2", "FontFile3"];

/// The fonts that one thread has met.
#[derive(Default)]
pub struct Fonts<'a> {
    cache: FontCache<'a>,
    /// The index of each font, by the address and the length of its dictionary. It is `None` for a
    /// font that could not be read.
    indices: HashMap<(usize, usize), Option<usize>>,
    fonts: Vec<Font<'a>>,
    /// For each CJK character collection, its map from character ids (CIDs) to Unicode.
    collections: HashMap<CidFamily, Option<Rc<CMap>>>,
    /// About how many bytes the fonts hold.
    size: u64,
}

pub struct Font<'a> {
    parsed: hayro_font::Font<'a>,
    /// For a Chinese, Japanese or Korean font: the map from its codes to CIDs, and the map from
    /// those to Unicode.
    collection: Option<(CMap, Rc<CMap>)>,
    is_composite: bool,
    /// Whether it is a Type 3 font, whose glyphs are drawn by content streams.
    is_type3: bool,
    /// The height of its letters at font size 1.
    pub em: f64,
    glyphs: HashMap<u32, Glyph, rustc_hash::FxBuildHasher>,
}

pub struct Glyph {
    /// The text that it shows, or `None` if that is not known.
    pub text: Option<Box<str>>,
    /// How far it advances the position at font size 1, along the direction of writing.
    pub advance: f64,
}

impl<'a> Fonts<'a> {
    /// Forgets all fonts if they have grown large. No index of one may be in use.
    pub fn trim(&mut self) {
        if self.size > MAX_ELEMENT_MEMORY as u64 {
            *self = Self::default();
        }
    }

    pub fn get(&mut self, index: usize) -> &mut Font<'a> {
        &mut self.fonts[index]
    }

    /// The index of a font, unless it cannot be read.
    pub fn load(&mut self, dict: &Dict<'a>) -> io::Result<Option<usize>> {
        let key = (dict.data().as_ptr().addr(), dict.data().len());
        if let Some(&index) = self.indices.get(&key) {
            return Ok(index);
        }
        self.indices.insert(key, None);
        let descendant =
            dict.get::<Array<'_>>("DescendantFonts").and_then(|all| all.iter::<Dict<'_>>().next());
        let descriptor = descendant.as_ref().unwrap_or(dict).get::<Dict<'_>>("FontDescriptor");
        for owner in [Some(dict), descendant.as_ref(), descriptor.as_ref()].into_iter().flatten() {
            self.size += size_of_tables(owner);
            for stream in STREAM_KEYS.iter().filter_map(|key| owner.get::<Stream<'_>>(key)) {
                self.size += streams::check(&stream)?;
            }
        }
        check_size("what a page's fonts hold", self.size, MAX_FILE_MEMORY)?;
        let stand_in: FontResolverFn = Arc::new(|query| match query {
            FontQuery::Standard(font) => Some(font.get_font_data()),
            FontQuery::Fallback(font) => Some(font.pick_standard_font().get_font_data()),
        });
        let cmaps: CMapResolverFn = Arc::new(load_embedded);
        let parsed = self.cache.font(dict, &stand_in, &cmaps);
        // Viewers show a broken font's text in Helvetica.
        let plain = || {
            self.cache
                .standard_font(StandardFont::Helvetica, &stand_in)
                .filter(|_| descendant.is_none())
        };
        let Some(parsed) = parsed.or_else(plain) else { return Ok(None) };
        let is_type3 = dict.get::<Name<'_>>("Subtype").as_deref() == Some(b"Type3");
        let font = Font {
            em: if is_type3 { guess_em(&parsed) } else { 1.0 },
            parsed,
            collection: descendant
                .as_ref()
                .and_then(|descendant| self.collection(dict, descendant)),
            is_composite: descendant.is_some(),
            is_type3,
            glyphs: HashMap::default(),
        };
        self.fonts.push(font);
        Ok(*self.indices.entry(key).insert_entry(Some(self.fonts.len() - 1)).get())
    }

    fn collection(&mut self, font: &Dict<'_>, descendant: &Dict<'_>) -> Option<(CMap, Rc<CMap>)> {
        let info = descendant.get::<Dict<'_>>("CIDSystemInfo")?;
        let [registry, ordering] =
            ["Registry", "Ordering"].map(|key| info.get::<hayro_syntax::object::String<'_>>(key));
        let family = CidFamily::from_registry_ordering(registry?.as_bytes(), ordering?.as_bytes());
        let embedded = |name: CMapName<'_>| CMap::parse(load_embedded(name)?, load_embedded);
        let name = family.ucs2_cmap()?;
        let to_unicode = self
            .collections
            .entry(family)
            .or_insert_with(|| embedded(name).map(Rc::new))
            .clone()?;
        let to_cid = match font.get::<Object<'_>>("Encoding")? {
            Object::Name(name) if name.starts_with(b"Identity") => CMap::identity_h(),
            Object::Name(name) => embedded(CMapName::from_bytes(&name))?,
            other => CMap::parse(&other.into_stream()?.decoded_data().ok()?, load_embedded)?,
        };
        Some((to_cid, to_unicode))
    }
}

/// Estimates the memory that the parser will allocate for a font's dictionary, where a few bytes
/// can ask for a great deal. It makes an entry for each code that has a width or comes before
/// `FirstChar`, and may copy a built-in CMap.
fn size_of_tables(owner: &Dict<'_>) -> u64 {
    const ENTRY: u64 = 32;
    const CMAP: u64 = 2 << 20;
    let mut codes = owner.get::<u32>("FirstChar").map_or(0, u64::from);
    // An entry is a first code and an array of widths, or else a first code, a last code, and
    // `numbers` numbers.
    for (key, numbers) in [("W", 1), ("W2", 3)] {
        let Some(widths) = owner.get::<Array<'_>>(key) else { continue };
        let mut items = widths.iter::<Object<'_>>();
        while let Some(Object::Number(first)) = items.next() {
            let count = match items.next() {
                Some(Object::Array(each)) => each.raw_iter().count() as u64,
                Some(Object::Number(last)) => {
                    items.nth(numbers - 1);
                    (last.as_f64() - first.as_f64() + 1.0) as u32 as u64
                }
                _ => 0,
            };
            codes += count;
        }
    }
    let has_cmap = owner.contains_key("DescendantFonts")
        && owner.get::<Name<'_>>("Encoding").is_some_and(|name| !name.starts_with(b"Identity"));
    ENTRY * codes + if has_cmap { CMAP } else { 0 }
}

/// Guesses the letter height of a Type 3 font, which may have any scale. It goes by the mean width,
/// since letters are about half as wide as they are high.
fn guess_em(font: &hayro_font::Font<'_>) -> f64 {
    let widths: Vec<_> =
        (0..256).map(|code| font.code_advance(code).x.abs()).filter(|&width| width > 0.0).collect();
    if widths.is_empty() { 1.0 } else { widths.iter().sum::<f64>() / widths.len() as f64 / 550.0 }
}

impl Font<'_> {
    pub fn is_vertical(&self) -> bool {
        !self.parsed.is_horizontal()
    }

    /// The glyph whose code starts `bytes`, and the length of that code.
    pub fn glyph(&mut self, bytes: &[u8]) -> (&Glyph, usize) {
        let (code, len) = self.parsed.read_code(bytes, 0);
        if !self.glyphs.contains_key(&code) {
            let advance = self.parsed.code_advance(code);
            let text = self.stated(code, len).or_else(|| self.guessed(code));
            let glyph = Glyph {
                text: text.map(|text| normalise(&text)),
                advance: (advance.x + advance.y) / 1000.0,
            };
            self.glyphs.insert(code, glyph);
        }
        (&self.glyphs[&code], len)
    }

    /// The text that the font or its character collection gives for a code, unless that is
    /// meaningless.
    fn stated(&self, code: u32, len: usize) -> Option<String> {
        let usable = |text: BfString| {
            let text = match text {
                BfString::Char(letter) => letter.to_string(),
                BfString::String(text) => text,
            };
            let is_void = |c: char| {
                c.is_control() && !c.is_whitespace()
                    || matches!(c, '\u{E000}'..='\u{F5FF}' | '\u{FFFD}'..='\u{FFFF}')
            };
            (!text.contains(is_void)).then_some(text)
        };
        let own = match self.parsed.glyph(self.parsed.map_code(code), code) {
            FontGlyph::Outline(glyph) => glyph.as_unicode(),
            FontGlyph::Type3(glyph) => glyph.as_unicode(),
        };
        own.and_then(usable).or_else(|| {
            let (to_cid, to_unicode) = self.collection.as_ref()?;
            usable(to_unicode.lookup_bf_string(to_cid.lookup_cid_code(code, len as u8)?)?)
        })
    }

    /// Guesses the text for a code that the font does not explain. Codes are mostly those of
    /// Latin-1, but in TeX's bitmap fonts some of the low ones are ligatures.
    fn guessed(&self, code: u32) -> Option<String> {
        match code {
            _ if self.is_composite => None,
            11..=15 | 27..=31 if self.is_type3 => {
                Some(["ff", "fi", "fl", "ffi", "ffl"][code as usize % 16 - 11].into())
            }
            _ => char::from_u32(code).filter(|c| !c.is_control()).map(String::from),
        }
    }
}

/// Normalises text to what a reader would type. Ligatures, the joined forms of Arabic, and the
/// radicals that look like kanji become the letters that they show. White space becomes a blank,
/// except for the ideographic space.
pub fn normalise(text: &str) -> Box<str> {
    let mut plain = String::new();
    for c in text.chars() {
        match c {
            '\u{2F00}'..='\u{2FD5}' | '\u{FB00}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}' => {
                plain.extend(c.nfkc())
            }
            _ if c.is_whitespace() && c != '\u{3000}' => plain.push(' '),
            _ => plain.push(c),
        }
    }
    plain.into()
}
