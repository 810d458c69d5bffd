//! Parses and matches the globs of `rules.rs`. These count characters. The globset crate counts
//! bytes, so its `?` does not match an `é`.

/// Braces nest at most this deep.
const MAX_NESTING: usize = 32;

/// Whose rules a glob follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GlobDialect {
    /// For a name, as in grep: braces and an unclosed `[` stand for themselves.
    Grep,
    /// For a path, as in ripgrep: `{a,b}` is either, and only `**` crosses a slash.
    Ripgrep,
}

#[derive(Clone, Debug)]
pub struct Glob {
    tokens: Vec<Token>,
    /// The text that every match ends in, which rules out most names at once.
    ending: String,
    ignores_case: bool,
}

#[derive(Clone, Debug)]
enum Token {
    Letter(char),
    /// One character other than a slash. `?` is a negated class with no members.
    Class {
        members: Vec<ClassMember>,
        is_negated: bool,
    },
    /// `*`: any characters but slashes.
    Star,
    /// `**/`: any number of whole folders, each with its slash.
    Folders,
    /// A final `**`: any characters, slashes included.
    Anything,
    /// `{a,b}`: any one of the branches.
    Either(Vec<Vec<Token>>),
}

#[derive(Clone, Debug)]
enum ClassMember {
    Range(char, char),
    /// A POSIX class, such as `[:alpha:]`.
    Named(fn(char) -> bool),
}

impl Glob {
    pub fn new(glob: &str, dialect: GlobDialect, ignores_case: bool) -> Result<Self, String> {
        let tokens = GlobParser { rest: glob, dialect }.sequence(0);
        let tokens = tokens.map_err(|cause| format!("the glob '{glob}' {cause}"))?;
        let letter = |token: &Token| match token {
            Token::Letter(letter) if !ignores_case => Some(*letter),
            _ => None,
        };
        let backwards: String = tokens.iter().rev().map_while(letter).collect();
        Ok(Self { ending: backwards.chars().rev().collect(), tokens, ignores_case })
    }

    #[inline]
    pub fn is_match(&self, path: &[u8]) -> bool {
        if !path.ends_with(self.ending.as_bytes()) {
            return false;
        }
        // A byte that is not UTF-8 is one character, which no letter equals.
        let text: Vec<Option<char>> = path
            .utf8_chunks()
            .flat_map(|chunk| {
                chunk.valid().chars().map(Some).chain(chunk.invalid().iter().map(|_| None))
            })
            .collect();
        let mut reached = vec![false; text.len() + 1];
        reached[0] = true;
        self.advance(&self.tokens, &text, &mut reached);
        reached[text.len()]
    }

    /// Matches `tokens`, as an NFA would. `reached[i]` says whether the glob so far can match the
    /// first `i` characters of `text`, and is updated for each token.
    fn advance(&self, tokens: &[Token], text: &[Option<char>], reached: &mut [bool]) {
        for token in tokens {
            let Some(first) = reached.iter().position(|&is_reached| is_reached) else { return };
            match token {
                Token::Anything => reached[first..].fill(true),
                Token::Folders => {
                    for at in first..text.len() {
                        reached[at + 1] |= text[at] == Some('/');
                    }
                }
                Token::Star => {
                    for at in first..text.len() {
                        reached[at + 1] |= reached[at] && text[at] != Some('/');
                    }
                }
                Token::Either(branches) => {
                    let before = reached.to_vec();
                    reached.fill(false);
                    for branch in branches {
                        let mut own = before.clone();
                        self.advance(branch, text, &mut own);
                        reached.iter_mut().zip(own).for_each(|(all, own)| *all |= own);
                    }
                }
                Token::Letter(_) | Token::Class { .. } => {
                    for at in (first..text.len()).rev() {
                        reached[at + 1] = reached[at] && self.matches_char(token, text[at]);
                    }
                    reached[first] = false;
                }
            }
        }
    }

    /// Whether a letter or a class matches the character `c`, which is `None` for a byte that is
    /// not UTF-8.
    fn matches_char(&self, token: &Token, c: Option<char>) -> bool {
        let in_any_case = |test: &dyn Fn(char) -> bool| {
            c.is_some_and(|c| test(c) || self.ignores_case && other_cases(c).any(test))
        };
        match token {
            Token::Letter(letter) => in_any_case(&|c| c == *letter),
            Token::Class { members, is_negated } => {
                let has = |c: char| {
                    members.iter().any(|member| match *member {
                        ClassMember::Range(first, last) => (first..=last).contains(&c),
                        ClassMember::Named(test) => test(c),
                    })
                };
                c != Some('/') && in_any_case(&has) != *is_negated
            }
            _ => false,
        }
    }
}

fn other_cases(c: char) -> impl Iterator<Item = char> {
    let (lower, upper) = (c.to_lowercase(), c.to_uppercase());
    lower.take(1).chain((upper.len() == 1).then_some(upper).into_iter().flatten())
}

struct GlobParser<'a> {
    rest: &'a str,
    dialect: GlobDialect,
}

impl GlobParser<'_> {
    /// Skips `text` if it comes next, and says whether it did.
    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).inspect(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        self.rest.chars().next().inspect(|c| self.rest = &self.rest[c.len_utf8()..])
    }

    fn is_at_end(&self, depth: usize) -> bool {
        self.rest.is_empty() || depth > 0 && self.rest.starts_with([',', '}'])
    }

    /// Parses tokens up to the end of the glob or, within `depth` braces, of the branch. An error
    /// completes the sentence "the glob …".
    fn sequence(&mut self, depth: usize) -> Result<Vec<Token>, &'static str> {
        let is_ripgrep = self.dialect == GlobDialect::Ripgrep;
        let mut tokens = Vec::new();
        while !self.is_at_end(depth) {
            let starts_part =
                matches!(tokens.last(), None | Some(Token::Letter('/') | Token::Folders));
            tokens.push(match self.next() {
                Some('\\') => Token::Letter(self.next().ok_or("ends in a backslash")?),
                Some('?') => Token::Class { members: Vec::new(), is_negated: true },
                Some('*') if starts_part && self.eat("*/") => Token::Folders,
                Some('*') if starts_part && self.eat("*") && self.is_at_end(depth) => {
                    Token::Anything
                }
                Some('*') => Token::Star,
                Some('[') => {
                    let before = self.rest;
                    match self.class()? {
                        Some(class) => class,
                        None if is_ripgrep => return Err("has an unclosed ["),
                        None => {
                            self.rest = before;
                            Token::Letter('[')
                        }
                    }
                }
                Some('{') if is_ripgrep => self.either(depth + 1)?,
                Some('}') if is_ripgrep => return Err("has an unopened }"),
                other => Token::Letter(other.unwrap_or_default()),
            });
        }
        Ok(tokens)
    }

    /// Parses the branches that follow a `{`.
    fn either(&mut self, depth: usize) -> Result<Token, &'static str> {
        if depth > MAX_NESTING {
            return Err("nests more than 32 braces");
        }
        let mut branches = vec![self.sequence(depth)?];
        while self.eat(",") {
            branches.push(self.sequence(depth)?);
        }
        // As in ripgrep, an empty branch counts only if there is no other.
        if branches.iter().any(|branch| !branch.is_empty()) {
            branches.retain(|branch| !branch.is_empty());
        }
        self.eat("}").then_some(Token::Either(branches)).ok_or("has an unclosed {")
    }

    /// Parses the class that follows a `[`. Returns `None` if it is not closed.
    fn class(&mut self) -> Result<Option<Token>, &'static str> {
        let is_negated = self.eat("!") || self.eat("^");
        let mut members = Vec::new();
        while members.is_empty() || !self.eat("]") {
            if let Some(test) = self.named_class() {
                members.push(ClassMember::Named(test));
                continue;
            }
            let Some(first) = self.member() else { return Ok(None) };
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            let Some(last) = (if is_range { self.member() } else { Some(first) }) else {
                return Ok(None);
            };
            if last < first {
                return Err("has a range that runs backwards");
            }
            members.push(ClassMember::Range(first, last));
        }
        Ok(Some(Token::Class { members, is_negated }))
    }

    fn member(&mut self) -> Option<char> {
        // `[\]` is a class of one backslash, unless a later bracket can close it.
        let is_escape = self.rest.strip_prefix("\\]").is_none_or(|rest| rest.contains(']'));
        self.next().and_then(|c| if c == '\\' && is_escape { self.next() } else { Some(c) })
    }

    fn named_class(&mut self) -> Option<fn(char) -> bool> {
        let (name, rest) = self.rest.strip_prefix("[:")?.split_once(":]")?;
        let test: fn(char) -> bool = match name {
            "alnum" => char::is_alphanumeric,
            "alpha" => char::is_alphabetic,
            "blank" => |c| c == ' ' || c == '\t',
            "cntrl" => char::is_control,
            "digit" => |c| c.is_ascii_digit(),
            "graph" => |c| !c.is_control() && !c.is_whitespace(),
            "lower" => char::is_lowercase,
            "print" => |c| !c.is_control(),
            "punct" => |c| c.is_ascii_punctuation(),
            "space" => char::is_whitespace,
            "upper" => char::is_uppercase,
            "xdigit" => |c| c.is_ascii_hexdigit(),
            _ => return None,
        };
        self.rest = rest;
        Some(test)
    }
}

#[cfg(test)]
mod tests {
    use super::{Glob, GlobDialect};

    #[test]
    fn ascii_globs_agree_with_globset() {
        let pieces = [
            "a", "b", "A", ".", "/", "*", "?", "**/", "/**", "[ab]", "[!a]", "[a-b]", "{a,b*}",
            "{a/,}", r"\*",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut matched = 0;
        for _ in 0..3000 {
            let glob: String = (0..rng.usize(1..5)).map(|_| rng.choice(pieces).unwrap()).collect();
            let ignores_case = rng.bool();
            // globset lets a last `**/` take a file's name too; a rule's last slash never gets here.
            if glob.ends_with('/') || glob.contains("***") || glob.contains("//") {
                continue;
            }
            let mut theirs = globset::GlobBuilder::new(&glob);
            theirs.literal_separator(true).backslash_escape(true).case_insensitive(ignores_case);
            let theirs = theirs.build().unwrap().compile_matcher();
            let ours = Glob::new(&glob, GlobDialect::Ripgrep, ignores_case).unwrap();
            for _ in 0..40 {
                let parts = (0..rng.usize(1..4))
                    .map(|_| rng.choice(["a", "b", "ab", "A", "*", "a.b"]).unwrap());
                let path = Vec::from_iter(parts).join("/");
                assert_eq!(ours.is_match(path.as_bytes()), theirs.is_match(&path), "{glob} {path}");
                matched += usize::from(theirs.is_match(&path));
            }
        }
        assert!(matched > 3000, "{matched}");
    }

    #[test]
    fn characters_and_escapes() {
        for (glob, name, other) in [
            ("?.txt", "é.txt".as_bytes(), "éé.txt"),
            ("??", "日本".as_bytes(), "é"),
            ("?", b"\xE9", "ab"),
            ("[é-ü]", "ñ".as_bytes(), "Ã"),
            ("[!é]", "è".as_bytes(), "é"),
            ("[[:upper:]]*", "Éa".as_bytes(), "éa"),
            (r"\{x\}", b"{x}", "x"),
            ("{a,b}", b"{a,b}", "a"),
            (r"a\*", b"a*", "ab"),
            (r"[\]a]", b"]", "\\"),
            (r"[\]", b"\\", "]"),
            ("[a", b"[a", "a"),
        ] {
            let parsed = Glob::new(glob, GlobDialect::Grep, false).unwrap();
            assert!(parsed.is_match(name) && !parsed.is_match(other.as_bytes()), "{glob}");
        }
        assert!(Glob::new("É*", GlobDialect::Ripgrep, true).unwrap().is_match("été".as_bytes()));
    }
}
