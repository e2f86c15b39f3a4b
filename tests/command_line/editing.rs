//! `tenon fmt`, and completions for shells.

use std::path::{Path, PathBuf};

use crate::Desk;

const UNTIDY: &str = "

// A counter.\t
const   TOP=-2*( 1+3 )-1    // beside
type Level=0 .. 3


component Counter( id:Level ){

port  p [2] : provides I
      var cells : [ Level;4 ]=[ 0;4 ]
  /* inside */ initial state A{on p[i].m(x)if x>1 and
x<3->A{cells[i]=x cells[0]=f(x,-1);}
        // last

}
    }";

const TIDY: &str = "// A counter.
const TOP = -2 * (1 + 3) - 1    // beside
type Level = 0..3

component Counter(id: Level) {
  port p [2]: provides I
  var cells: [Level; 4] = [0; 4]
  /* inside */ initial state A { on p[i].m(x) if x > 1 and
      x < 3 -> A { cells[i] = x  cells[0] = f(x, -1); }
    // last
  }
}
";

pub fn fixtures(folder: &Path) -> Vec<PathBuf> {
    let inside = std::fs::read_dir(folder).expect("the fixtures").flatten().map(|entry| entry.path());
    let one = |path: PathBuf| {
        if path.is_dir() {
            fixtures(&path)
        } else {
            Vec::from_iter(path.extension().is_some_and(|kind| kind == "tenon").then_some(path.clone()))
        }
    };
    inside.flat_map(one).collect()
}

#[test]
fn a_file_is_laid_out_and_keeps_its_comments() {
    let desk = Desk::with(UNTIDY);
    desk.run("fmt --check .").is(1, &["m.tenon"]);
    assert_eq!(desk.read("m.tenon"), UNTIDY);
    desk.run("fmt m.tenon").is(0, &["m.tenon"]);
    assert_eq!(desk.read("m.tenon"), TIDY);
    desk.run("fmt --check m.tenon").is(0, &[]);
    assert_eq!(desk.typing("fmt -", &UNTIDY.replace('\n', "\r\n")).stdout, TIDY.replace('\n', "\r\n"));
}

#[test]
fn what_cannot_be_read_is_left_alone() {
    for (text, why) in [(&b"component {"[..], "expected a name"), (b"// caf\xe9", "not UTF-8")] {
        let desk = Desk::with(text);
        desk.run("fmt m.tenon").is(2, &[why]);
        assert_eq!(std::fs::read(desk.path("m.tenon")).expect("the file"), text);
    }
}

#[test]
fn formatting_changes_only_blanks_and_is_idempotent() {
    let (desk, mut random, mut originals) = (Desk::new(), fastrand::Rng::with_seed(10), Vec::new());
    for (number, path) in fixtures(Path::new("fixtures")).into_iter().enumerate() {
        let text = std::fs::read_to_string(path).expect("a fixture");
        let mut mangle = |line: &str| match line.contains("//") || line.contains('"') {
            true => format!("{line}\n"),
            false => {
                line.split(' ')
                    .map(|word| word.to_owned() + [" ", " ", " ", "\t ", "\n", "\n\n\n"][random.usize(..6)])
                    .collect::<String>()
                    + "\n"
            }
        };
        originals.push(text.lines().map(&mut mangle).collect::<String>());
        desk.write(&format!("{number}.tenon"), &originals[number]);
    }
    desk.run("fmt .").is(0, &[]);
    desk.run("fmt --check .").is(0, &[]);
    for (number, original) in originals.iter().enumerate() {
        assert_eq!(
            desk.read(&format!("{number}.tenon")).split_whitespace().collect::<String>(),
            original.split_whitespace().collect::<String>()
        );
    }
}

#[test]
fn shells_get_completions() {
    for shell in ["bash", "zsh", "fish"] {
        Desk::new().run(&format!("completions {shell}")).is(0, &["crosscheck", "max-memory"]);
    }
}
