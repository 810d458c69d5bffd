//! A file that the command writes must not be readable by anyone who could not read the original.

#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::support::harness::Folder;
use crate::support::skip::{report_if_failed, report_skipped};

const COPY: &str = "umask 022; kwsearch --redact Roe --output-dir";

/// Whether this test may act as other users. If not, it says that it was skipped.
fn is_root() -> bool {
    let is_root = rustix::process::geteuid().is_root();
    if !is_root {
        report_skipped("everything, since only root can act as other users");
    }
    is_root
}

/// A command that runs `script` as a user with these groups, of which the first is the main one.
fn as_user(user: u32, groups: &[u32], script: &str) -> String {
    let all = Vec::from_iter(groups.iter().map(u32::to_string)).join(",");
    format!("setpriv --reuid {user} --regid {} --groups {all} sh -c '{script}'", groups[0])
}

/// A POSIX ACL, in the form of its extended attribute, that has the permissions of `mode` and also
/// gives `user` these `permissions`.
fn acl(mode: u32, user: u32, permissions: u32) -> Vec<u8> {
    let entries = [
        (0x01, mode >> 6, u32::MAX),
        (0x02, permissions, user),
        (0x04, mode >> 3, u32::MAX),
        (0x10, mode >> 3 | permissions, u32::MAX),
        (0x20, mode, u32::MAX),
    ];
    let words = entries.into_iter().flat_map(|(tag, bits, id)| [tag | (bits & 7) << 16, id]);
    [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect()
}

#[test]
fn the_output_folder_is_as_private_as_its_inputs() {
    let folder = Folder::new().file("d/a", "Roe").file("open/b", "Roe").file("home/me/c", "Roe");
    folder
        .run("chmod 755 open home/me; chmod 700 d home; chmod 644 d/a open/b home/me/c")
        .prints("");
    for (input, modes) in [
        ("open", "755\n644\n"),
        ("open/b", "755\n644\n"),
        ("d", "700\n644\n"),
        ("d/a", "700\n644\n"),
        ("home/me", "700\n644\n"),
        ("open d", "700\n644\n644\n"),
    ] {
        folder
            .run(&format!("rm -rf out; {COPY} out -- {input}; stat -c %a out out/*"))
            .prints(modes);
    }
    // An output folder that already exists keeps its mode, so each file's own mode must protect it.
    let script = format!("mkdir -m 755 old; {COPY} old -- d open; stat -c %a old old/*");
    folder.run(&script).prints("755\n600\n644\n");
    let script = format!("ln -s ../d/a open/link; {COPY} linked -R -- open; stat -c %a linked/*");
    folder.run(&script).prints("644\n600\n");
}

#[test]
fn nobody_can_read_a_copy_who_could_not_read_its_original() {
    if !is_root() {
        return;
    }
    const COPIER: u32 = 7000;
    let readers: [(u32, &[u32]); 4] =
        [(7001, &[8001]), (7002, &[8002]), (7003, &[8003]), (7004, &[8001, 8002])];
    let mut readable_copies = 0;
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let folder = Folder::new().file("up/d/a", "Roe").file("up/d/sub/b", "Roe");
        folder.run("chmod 777 .; cp \"$(command -v kwsearch)\" .").prints("");
        for name in ["up", "up/d", "up/d/sub", "up/d/a", "up/d/sub/b"] {
            let path = folder.path(name);
            let mode = rng.choice([0o755, 0o755, 0o755, 0o750, 0o705, 0o700]).unwrap();
            let mode = if path.is_dir() { mode } else { mode & 0o666 };
            std::os::unix::fs::chown(&path, Some(COPIER), rng.choice([8001, 8002])).unwrap();
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            if rng.u8(..5) == 0 {
                let acl = acl(mode, 7003, rng.choice([0, 5]).unwrap());
                let set = setxattr(&path, "system.posix_acl_access", &acl, XattrFlags::empty());
                report_if_failed("ACLs on the originals", set);
            }
        }
        if rng.bool() {
            folder.run("mkdir -m 777 out").prints("");
            let handed_down = acl(0o755, 7003, 7);
            let set = setxattr(
                folder.path("out"),
                "system.posix_acl_default",
                &handed_down,
                XattrFlags::empty(),
            );
            report_if_failed("a default ACL on the output folder", set);
        }
        let copy = COPY.replace("kwsearch", "./kwsearch") + " out -- up/d";
        folder.run(&if rng.bool() { as_user(COPIER, &[8002], &copy) } else { copy }).prints("");
        for (user, groups) in readers {
            for name in ["a", "sub/b"] {
                let can_read = |top: &str| {
                    folder.run(&as_user(user, groups, &format!("cat {top}/{name}"))).status
                        == Some(0)
                };
                if can_read("out") {
                    assert!(can_read("up/d"), "seed {seed}: {user} reads {name}");
                    readable_copies += 1;
                }
            }
        }
    }
    assert!(readable_copies > 40, "{readable_copies}");
}

#[test]
fn a_saved_list_keeps_its_owner_and_attributes() {
    let folder = Folder::new();
    folder.run("kwsearch web --save l.kws; chmod 640 l.kws").prints("");
    let path = folder.path("l.kws");
    // Only root may change the owner, and not every file system has extended attributes.
    report_if_failed("another owner", std::os::unix::fs::chown(&path, Some(1234), Some(5678)));
    let labelled = setxattr(&path, "user.label", b"x", XattrFlags::empty());
    report_if_failed("an extended attribute", labelled);
    let look = || {
        let file = fs::metadata(&path).unwrap();
        (file.mode(), file.uid(), file.gid(), getxattr(&path, "user.label", &mut [0; 8]))
    };
    let before = look();
    folder.run("kwsearch emu --save l.kws; echo emu | kwsearch -f l.kws").prints("emu\n");
    assert_eq!(look(), before);
}

#[test]
fn a_list_saved_to_an_open_file_arrives_there() {
    let folder = Folder::new().file("text", "web\n");
    for script in [
        "exec 3> gone 4< gone; rm gone; kwsearch web --save /dev/stdout >&3; kwsearch -f - text <&4",
        "exec 3> gone 4< gone; rm gone; kwsearch web --save /dev/fd/3; kwsearch -f - text <&4",
        "exec 3> kept 4< kept; kwsearch web --save /dev/stdout >&3; rm kept; kwsearch -f - text <&4",
        "echo a > log; kwsearch web --save /dev/stdout >> log; tail -c +3 log | kwsearch -f - text; rm log",
    ] {
        folder.run(&format!("{script}; ls -A")).prints("web\ntext\n");
    }
    let script = "echo web > gone; exec 3< gone; rm gone; kwsearch --redact --in-place web -- /dev/fd/3; ls -A";
    folder.run(script).gives(0, "text\n", &["it has no name"]);
}
