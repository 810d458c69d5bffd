//! Runs the commands that the README and the manual show, and compares their output.

use std::path::Path;

use crate::support::harness::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_documented_commands_print_what_is_shown() {
    let pages =
        std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for page in pages
        .chain([Path::new(ROOT).join("README.md")])
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"))
    {
        let folder = Folder::new();
        folder.run(&format!("cp -R '{ROOT}/corpora/sample/.' .")).prints("");
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.trim_end().split("\n$ ").skip(1)) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let outcome = folder.run(&format!("exec 2>&1; {command}"));
            assert_eq!(
                outcome.text().trim_end(),
                shown.trim_end(),
                "{}: {command}",
                page.display()
            );
            checked += 1;
        }
    }
    assert!(checked >= 20, "only {checked} examples were found");
}

#[test]
fn the_readmes_first_command_prints_matches() {
    let outcome = Folder::new().run(&format!("cd '{ROOT}' && kwsearch web ebay -- corpora/"));
    assert!(
        outcome.status == Some(0) && outcome.text().contains("corpora/sample/notes/shopping.txt:")
    );
}
