//! How the output names and counts the members of an archive, and how globs choose among them.

use crate::support::harness::{Folder, search};
use crate::support::packing::{ZipMember, sample, tar, zip, zip_of};

fn case() -> Vec<u8> {
    let logs = tar(&[("old/c.log", b"web 4\n")]);
    zip(&[
        ("a.log", b"web 1\nweb 2 ebay\n"),
        ("none.txt", b"x\n"),
        ("b.txt", b"ebay\nweb 3\nemu\n"),
        ("logs.tar", &logs),
    ])
}

#[test]
fn counts_and_lists_speak_of_the_file_unless_asked() {
    let folder = Folder::new().file("z", case()).file("plain", "web\n");
    for (args, of_file, of_members) in [
        ("-l web", "z\n", "z{a.log}\nz{b.txt}\nz{logs.tar}{old/c.log}\n"),
        ("-L web", "", "z{none.txt}\n"),
        ("-c web", "z:4\n", "z{a.log}:2\nz{none.txt}:0\nz{b.txt}:1\nz{logs.tar}{old/c.log}:1\n"),
        (
            "-c -m3 web",
            "z:3\n",
            "z{a.log}:2\nz{none.txt}:0\nz{b.txt}:1\nz{logs.tar}{old/c.log}:1\n",
        ),
        ("-h -m1 web", "web 1\n", "web 1\nweb 3\nweb 4\n"),
        ("-h -m3 web", "web 1\nweb 2 ebay\nweb 3\n", "web 1\nweb 2 ebay\nweb 3\nweb 4\n"),
        (
            "--count-matches -m2 web ebay",
            "z:3\n",
            "z{a.log}:3\nz{b.txt}:2\nz{logs.tar}{old/c.log}:1\n",
        ),
        ("--all-in-file web ebay", "z\n", "z{a.log}\nz{b.txt}\n"),
        (
            "--tally --per-file ebay emu",
            "z\t2\tebay\nz\t1\temu\n",
            "z{a.log}\t1\tebay\nz{b.txt}\t1\tebay\nz{b.txt}\t1\temu\n",
        ),
        ("--tally web yak", "4\tweb\n0\tyak\n", "4\tweb\n0\tyak\n"),
        ("--missing 4 emu yak", "yak\n", "yak\n"),
        ("--files", "z\n", "z{a.log}\nz{none.txt}\nz{b.txt}\nz{logs.tar}{old/c.log}\n"),
    ] {
        for (flag, expected) in [("", of_file), ("--members", of_members)] {
            folder.run(&format!("kwsearch -H {args} {flag} -- z")).prints(expected);
            // With a second input and two threads, a worker thread searches the archive and buffers
            // its results, which is a different code path.
            folder
                .run(&format!("kwsearch -j2 -H {args} {flag} -- z none 2> errors; true"))
                .prints(expected);
        }
    }
    folder.run("kwsearch --all-in-file 1 emu -- z").prints("z\n");
    folder.run("kwsearch --all-in-file --members 1 emu -- z").finds_nothing();
    folder.run("kwsearch -c --members 4 -- plain; kwsearch -c 4 -- z").prints("0\n1\n");
    folder.run("kwsearch --stats -q web -- z 2> /dev/null | grep -c '^4 matches$\\|^1 files searched$'").prints("2\n");
}

#[test]
fn lines_name_their_member_in_every_layout() {
    search("1 2", case()).prints("text{a.log}:web 1\ntext{a.log}:web 2 ebay\n");
    search("-h 1 2", case()).prints("web 1\nweb 2 ebay\n");
    search("-nb -A1 2 3", case())
        .prints("text{a.log}:2:6:web 2 ebay\n--\ntext{b.txt}:2:5:web 3\ntext{b.txt}-3-11-emu\n");
    search("--heading ebay", case()).prints("text{a.log}\nweb 2 ebay\n\ntext{b.txt}\nebay\n");
    search("-Z emu", case()).prints("text{b.txt}\0emu\n");
    search("web", zip(&[("bin", b"\0web"), ("b", b"web")])).gives(
        0,
        "text{b}:web\n",
        &["text{bin}: binary file matches"],
    );
}

#[test]
fn json_lists_the_members() {
    let outcome = Folder::new().file("z", case()).run("kwsearch --json emu 4 -- z");
    let rows =
        outcome.text().lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let rows = Vec::from_iter(rows.map(|row| {
        format!("{} {} {}", row["type"], row["data"]["path"]["text"], row["data"]["member"])
    }));
    let members = [r#"[{"text":"b.txt"}]"#, r#"[{"text":"logs.tar"},{"text":"old/c.log"}]"#];
    let expected = members
        .map(|member| ["begin", "match", "end"].map(|kind| format!(r#""{kind}" "z" {member}"#)));
    assert_eq!((&rows[..6], rows.len()), (expected.as_flattened(), 7));
    search("--json --tally --per-file --members emu", case()).prints(
        r#"{"path":{"text":"text"},"member":[{"text":"b.txt"}],"keyword":{"text":"emu"},"count":1}"#
            .to_owned() + "\n",
    );
}

#[test]
fn globs_pick_members_at_any_depth() {
    for (globs, expected) in [
        ("'*.log'", "web 1\nweb 2 ebay\nweb 4\n"),
        ("logs.tar", "web 4\n"),
        ("'old/*'", "web 4\n"),
        ("'!*.log'", "web 3\n"),
        ("'*.log' --member-glob '!old/'", "web 1\nweb 2 ebay\n"),
    ] {
        search(&format!("-h --member-glob {globs} web"), case()).prints(expected);
    }
    search("--member-glob /a web", zip(&[("./a", b"web\n")])).prints("text{./a}:web\n");
    search("--member-glob '*.log' web", "web\n").prints("web\n");
    search("--member-glob '[' web", "").refuses(&["glob"]);
    search("-h --member-glob b.txt web", sample("archives/odd/half-locked.zip"))
        .prints("second web\n");
}

#[test]
fn a_members_name_cannot_forge_a_line_or_drive_the_terminal() {
    let packed = zip_of(
        &[ZipMember::new("a}:x\n\x1B[2J\"{", 0, b"web\n"), ZipMember::new("{id}", 0, b"web\n")],
        1,
    );
    let name = r#"text{a\x7D:x\x0A\x1B[2J"\x7B}"#;
    search("web", &packed).prints(format!("{name}:web\ntext{{{{id}}}}:web\n"));
    search("-l --members web", &packed).prints(format!("{name}\ntext{{{{id}}}}\n"));
    let json = Folder::new().file("z", &packed).run("kwsearch --json web -- z");
    let first: serde_json::Value =
        serde_json::from_str(json.text().lines().next().unwrap()).unwrap();
    assert_eq!(first["data"]["member"][0]["text"], "a}:x\n\x1B[2J\"{");
    search("web", tar(&[("a\nb", b"Rar!\x1A\x07\0")])).gives(
        1,
        "",
        &[r"text{a\x0Ab}: it is a RAR"],
    );
}
