//! `export`: what is written, and where.

use crate::{COUNTER, Desk};

const NOTATIONS: [&str; 4] = ["cspm", "mcrl2", "promela", "uppaal"];

fn exported(desk: &Desk, arguments: &str) -> Vec<String> {
    let ran = desk.run(&format!("export {arguments}"));
    ran.is(0, &[]).stdout.lines().map(|path| desk.read(path)).collect()
}

#[test]
fn an_export_is_ascii_and_the_same_from_anywhere() {
    let desk = Desk::with_fixture("names/collisions");
    desk.write("sub/m.tenon", desk.read("m.tenon"));
    for notation in NOTATIONS {
        let files = exported(&desk, &format!("m.tenon --to {notation} -o a"));
        assert!(
            !files.is_empty() && files.iter().all(|text| text.is_ascii() && text.contains("m.tenon:")),
            "{notation}"
        );
        assert_eq!(files, exported(&desk, &format!("sub/m.tenon --to {notation} -o b/c")), "{notation}");
    }
}

#[test]
fn only_tenons_own_files_are_overwritten() {
    let desk = Desk::with(COUNTER);
    for notation in NOTATIONS {
        let arguments = format!("m.tenon --to {notation}");
        assert_ne!(exported(&desk, &arguments), exported(&desk, &format!("{arguments} -D TOP=3")));
    }
    desk.write("out/m.small.mcf", "% mine");
    desk.run("export m.tenon --to mcrl2 -o out").is(2, &["was not written by Tenon"]);
    assert_eq!(
        (desk.read("out/m.small.mcf").as_str(), std::fs::read_dir(desk.path("out")).unwrap().count()),
        ("% mine", 1)
    );
}

#[test]
fn one_file_can_go_to_standard_output() {
    let desk = Desk::with(COUNTER);
    desk.run("export m.tenon --to cspm -o -").is(0, &["assert "]);
    desk.run("export m.tenon --to mcrl2 -o -").is(2, &["2 files"]);
    desk.run("export m.tenon --to cspm -o m.tenon").is(2, &["cannot write"]);
}

#[test]
fn a_check_that_is_left_out_is_named() {
    Desk::with_fixture("philosophers")
        .run("export m.tenon --to cspm")
        .is(0, &["the check `can_always_eat` is left out"]);
}

#[test]
fn a_wrong_model_writes_nothing() {
    let desk = Desk::with("component");
    desk.run("export m.tenon --to cspm -o out").is(2, &[]);
    assert!(!desk.path("out").exists());
}
