//! The models that the documentation shows are well-formed, and their checks hold.

use tenon::{Model, Options, Verdict};

#[test]
fn every_model_in_the_documentation_is_sound() {
    let pages = std::fs::read_dir("docs")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file() && path.extension().is_some_and(|kind| kind == "md"))
        .chain(["README.md".into()]);
    let (folder, mut checks) = (tempfile::tempdir().unwrap(), 0);
    for page in pages {
        for block in std::fs::read_to_string(&page).unwrap().split("```tenon\n").skip(1) {
            let (text, path) = (block.split("```").next().unwrap(), folder.path().join("shown.tenon"));
            std::fs::write(&path, text).unwrap();
            let model =
                Model::load(&path, &[]).unwrap_or_else(|errors| panic!("{}\n{errors}", page.display()));
            if text.contains("\ncheck ") {
                for result in model.check(&Options::default()).unwrap().checks {
                    assert_eq!(result.verdict, Verdict::Holds, "{} in {}", result.name, page.display());
                    checks += 1;
                }
            }
        }
    }
    assert!(checks > 0);
}
