//! Failures around a search: files that change or vanish, closed streams, a full disk, and a lack
//! of memory or threads.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use crate::support::harness::{Folder, KWSEARCH, Outcome};

const LINE: &str = "a line with web in it\n";
const LINES: usize = 2_000_000;

/// Runs `kwsearch ARGS` on a big file and a small one. Calls `meddle` in the middle of the search,
/// while the command is blocked because its output is not being read.
fn meddled(args: &str, meddle: impl FnOnce(&Folder)) -> Outcome {
    let folder = Folder::new().file("d/big", LINE.repeat(LINES)).file("d/later", "web later\n");
    let mut child = folder.shell(&format!("exec kwsearch -h {args} -- d")).spawn().unwrap();
    let mut first = vec![0; 1000];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    meddle(&folder);
    let outcome = Outcome::of(child, args);
    Outcome { stdout: [first, outcome.stdout].concat(), ..outcome }
}

fn truncate(folder: &Folder, len: u64) {
    File::options().write(true).open(folder.path("d/big")).unwrap().set_len(len).unwrap();
}

#[test]
fn a_mapped_file_that_shrinks_is_reported_and_nothing_false_is_printed() {
    let almost_all = (LINE.len() * LINES - 30) as u64;
    for (args, len) in [
        ("web", 0),
        ("-a -v emu", 5_000_001),
        ("-j1 -a -v emu", 100),
        ("-a -v emu", almost_all),
        ("--redact emu", 0),
    ] {
        let outcome = meddled(args, |folder| truncate(folder, len));
        let before =
            outcome.text().strip_suffix("web later\n").expect("the other file is searched");
        assert!(
            before.lines().all(|line| LINE.starts_with(line) && !line.is_empty())
                && before.len() < LINE.len() * LINES,
            "{args}"
        );
        outcome.gives(2, &outcome.stdout, &["d/big: the file was truncated"]);
    }
}

#[test]
fn a_file_that_is_rotated_or_grows_is_searched_as_it_was() {
    let expected = LINE.repeat(LINES) + "web later\n";
    meddled("web", |folder| std::fs::rename(folder.path("d/big"), folder.path("old")).unwrap())
        .prints(&expected);
    let grow = |folder: &Folder| {
        File::options()
            .append(true)
            .open(folder.path("d/big"))
            .unwrap()
            .write_all(b"more\n")
            .unwrap()
    };
    meddled("web", grow).prints(&expected);
    meddled("--no-mmap web", grow).prints(&expected);
}

#[test]
fn a_file_that_vanishes_is_reported_and_one_that_becomes_a_fifo_is_skipped() {
    let outcome =
        meddled("-j1 web", |folder| std::fs::remove_file(folder.path("d/later")).unwrap());
    outcome.gives(2, LINE.repeat(LINES), &["d/later: No such file"]);
    meddled("-j1 web", |folder| folder.run("rm d/later && mkfifo d/later").prints(""))
        .prints(LINE.repeat(LINES));
}

#[test]
#[cfg(target_os = "linux")]
fn files_that_lie_about_their_size_are_read() {
    Folder::new().run("kwsearch -c MemTotal: -- /proc/meminfo").prints("1\n");
    Folder::new()
        .run("kwsearch -l Name: -- /proc/self/status /proc/self/maps")
        .prints("/proc/self/status\n");
}

#[test]
fn special_files_are_skipped_in_folders_and_read_when_named() {
    let folder = Folder::new().file("d/f", "web\n");
    let _socket = std::os::unix::net::UnixListener::bind(folder.path("d/socket")).unwrap();
    folder
        .run("mkfifo d/fifo && ln -s /dev/zero d/device && kwsearch -R web -- d")
        .prints("d/f:web\n");
    folder
        .run("echo a web > d/fifo & kwsearch web -- d/f d/fifo /dev/null")
        .prints("d/f:web\nd/fifo:a web\n");
    folder.run("kwsearch web -- d/socket").refuses(&["d/socket"]);
}

/// Runs a script with a copy of the binary, and never as root, who would be exempt from the
/// permissions and limits that the test sets.
fn unprivileged(folder: &Folder, script: &str) -> Outcome {
    std::fs::set_permissions(folder.path(""), PermissionsExt::from_mode(0o755)).unwrap();
    folder.run(&format!("cp -n '{KWSEARCH}' .; chmod -R a+rX kwsearch"));
    let mut command = folder.command("bash");
    if rustix::process::geteuid().is_root() {
        command.uid(65534);
    }
    Outcome::of(command.args(["-c", script]).spawn().unwrap(), script)
}

#[test]
fn unreadable_files_and_folders_are_reported_and_the_rest_searched() {
    let folder = ["d/a", "d/b", "d/c/inner", "d/e"]
        .into_iter()
        .fold(Folder::new(), |folder, name| folder.file(name, "web\n"));
    folder.run("chmod -R a+rX d; chmod 0 d/b d/c").prints("");
    let outcome = unprivileged(&folder, "./kwsearch web -- d");
    folder.run("chmod 755 d/c").prints("");
    outcome.gives(
        2,
        "d/a:web\nd/e:web\n",
        &["kwsearch: d/b: Permission denied", "kwsearch: d/c: Permission denied"],
    );
}

#[test]
fn it_works_when_no_thread_can_start() {
    let folder = Folder::new()
        .file("d/a", LINE.repeat(LINES))
        .file("d/b", LINE)
        .file("list", String::from_iter((0..60_000).map(|n| format!("id{n}\n"))));
    folder.run("chmod -R a+rX .").prints("");
    unprivileged(&folder, "ulimit -u 1; exec ./kwsearch -j4 -c -f list -e web d")
        .prints(format!("d/a:{LINES}\nd/b:1\n"));
}

#[test]
fn a_low_open_file_limit_is_enough() {
    let folder = (0..300).fold(Folder::new(), |folder, n| {
        folder.file(format!("{}/f{n}", "d/".repeat(n % 30 + 1)), "web\n")
    });
    folder.run("(ulimit -n 8; exec kwsearch -j32 web -- d) | wc -l | tr -d ' '").prints("300\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_too_big_to_map_is_read() {
    let folder = Folder::new().file("sparse", "web\n");
    File::options().write(true).open(folder.path("sparse")).unwrap().set_len(600 << 20).unwrap();
    folder.run("ulimit -v 400000; kwsearch -j2 -c web -- sparse").prints("1\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::new().file("a", LINE.repeat(10_000));
    for args in [
        "web -- a",
        "-c web -- a a",
        "--redact web -- a",
        "--tally web -- a",
        "--json web -- a",
        "--help",
        "--explain web",
    ] {
        folder.run(&format!("kwsearch {args} > /dev/full")).gives(2, "", &["No space left"]);
    }
    folder.run("kwsearch web -- gone 2> /dev/full").gives(2, "", &[]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new().file("a", LINE.repeat(100_000));
    folder.run("yes web 2> /dev/null | kwsearch web | head -1").prints("web\n");
    for args in ["web -- a a", "--redact web -- a", "--tally web -- a", "--help", "--generate man"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Outcome::of(
            folder.shell(&format!("kwsearch {args}")).stdout(writer).spawn().unwrap(),
            args,
        )
        .prints("");
    }
}

#[test]
fn an_input_that_is_also_the_output_is_refused() {
    let folder = Folder::new().file("d/a", "web\n");
    folder.run("kwsearch web -- d > d/out; echo $?; cat d/out").gives(
        0,
        "2\nd/a:web\n",
        &["d/out: input file is also the output"],
    );
    folder.run("kwsearch --redact web < d/a >> d/a; echo $?; cat d/a").gives(
        0,
        "2\nweb\n",
        &["also the output"],
    );
    folder.run("kwsearch -c web -- d/a >> d/a; cat d/a").prints("web\n1\n");
}

#[test]
fn a_closed_standard_stream_is_an_error() {
    let folder = Folder::new().file("a", "web\n");
    for lost in ["web -- a >&-", "web -- a 1< /dev/null", "-c emu -- a >&-", "--help >&-"] {
        folder.run(&format!("kwsearch {lost}")).refuses(&["cannot write the output"]);
    }
    folder.run("kwsearch web --save /dev/stdout >&-").refuses(&["/dev/stdout"]);
    folder.run("kwsearch web -- - <&-").refuses(&["standard input"]);
    // A closed stream is no error if nothing has to be written to it, and neither is output to
    // /dev/null.
    folder.run("kwsearch -q web -- a >&- <&- && kwsearch web -- a 1<> /dev/null").prints("");
    folder.run("kwsearch emu -- a >&-").finds_nothing();
}

#[test]
#[cfg(target_os = "linux")]
fn a_lack_of_memory_is_not_called_damage() {
    let text = String::from_iter((0..3000).map(|line| format!("{line} web\n")));
    let (folder, mut refusals) = (Folder::new(), 0);
    let mut bzip2 = crate::support::harness::compress("bzip2", &text);
    // Declare the largest block size, for which the decoder needs the most memory.
    bzip2[3] = b'9';
    let xz = crate::support::harness::compress("xz", &text);
    let run = |kibibytes: u32, args: &str| {
        folder.run(&format!("ulimit -c 0; ulimit -v {kibibytes}; kwsearch -j1 {args}"))
    };
    let least = (10_000..)
        .step_by(500)
        .find(|&cap| run(cap, "web -- /dev/null").status == Some(1))
        .unwrap();
    for packed in [bzip2, xz] {
        for cap in (least..least + 16_000).step_by(500) {
            for args in ["-c web -- t", "--redact --in-place web -- t"] {
                folder.write("t", &packed);
                let outcome = run(cap, args);
                let is_honest = outcome.stderr.contains("memory")
                    && !outcome.stderr.contains("panicked")
                    && !outcome.stderr.contains("damaged");
                assert!(outcome.status == Some(0) || is_honest, "{outcome:?}");
                refusals += usize::from(outcome.status == Some(2));
            }
        }
    }
    assert!(refusals > 0);
}
