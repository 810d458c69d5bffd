//! `--dna` on FASTA and FASTQ.

use crate::support::harness::{Folder, compress, search};

const READS: &str =
    "@r1 a\nGATTACA\n+r1 a\n@GATTAC\n@r10\nTGTAATC\n+\nIIIIIII\n@GATTACA\nCC\n+\nII\n";

#[test]
fn reads_are_picked_whole() {
    search("--dna -c GATTACA", compress("gzip", READS)).prints("2\n");
    search("--dna -vn gauuaca", READS).prints("9:@GATTACA\nCC\n+\nII\n");
    search("--dna --field id -x r10", READS).prints("@r10\nTGTAATC\n+\nIIIIIII\n");
    search("--dna --tally AT GATTACA TGTAATC", READS).prints("2\tAT\n2\tGATTACA\n2\tTGTAATC\n");
    search("--dna --field id -x --redact r1", READS).prints(READS.replace("r1 ", "*** "));
}

#[test]
fn a_list_may_be_fasta_or_saved() {
    let folder = Folder::new().file("list", ">p1 forward\r\nGATT\r\nACA\r\n\r\n>p2\r\nSS\r\n");
    folder.search("--dna --tally --by-label -f list", READS).prints("2\tp1\n1\tp2\n");
    folder.run("kwsearch --dna -f list --save saved").prints("");
    folder.search("-c -f saved", READS).prints("3\n");
}

#[test]
fn a_long_sequence_is_one_record() {
    let bases = format!("{}GATTACA{}", "C".repeat(59 + (3 << 20)), "C".repeat(1 << 20));
    let wrapped = Vec::from_iter(bases.as_bytes().chunks(60)).join(&b'\n');
    for sequence in [&wrapped, bases.as_bytes()] {
        let record = [b">chr1\n", sequence, b"\n"].concat();
        let text = [&record[..], b">chr2\nGATT\n>chr3\nACA\n"].concat();
        search("--dna GATTACA", &text).prints(&record);
        search(&format!("--dna --count-matches GA{}C", "N".repeat(200)), &text).prints("1\n");
        search("--dna -xc GATT GATTACA", &text).prints("1\n");
        search("--dna --field id chr1", &text).prints(&record);
    }
}

#[test]
fn what_is_no_sequence_is_reported() {
    search("--dna r1", READS).refuses(&["'1'", "--field id"]);
    search("--dna ACGT", "ACGT\n").refuses(&["neither FASTA nor FASTQ"]);
    search("--dna -c AC", "@a\nAC\n+\nI\n@b\nAC\n+\nII\n").gives(
        2,
        "1\n",
        &["line 1 was not searched, since its qualities"],
    );
    search("--dna --field name a", READS).refuses(&["--field"]);
    search("--dna -E A", READS).refuses(&["--dna", "-E"]);
    search("--dna -c A", "").gives(1, "0\n", &[]);
}

#[test]
fn a_blank_may_come_before_a_name() {
    search("--dna -xc --field id r1", "> r1 one\nACGT\n>\tr1\nAC\n>\nr1\n").prints("2\n");
    search("--dna --redact=x --field id r1", "@ r1\nAC\n+ r1\nII\n").prints("@ x\nAC\n+ x\nII\n");
}
