//! A model that is written back says the same as before.

use super::*;

#[test]
#[ignore = "needs the corpus"]
fn a_rewritten_model_converts_to_the_same_triples() {
    let folder = tempfile::tempdir().unwrap();
    let convert = |from: &Path, to: &str| {
        let to = folder.path().join(to);
        let output =
            bimpod().args(["convert", "--base", BASE, "-o"]).arg(&to).arg(from).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        to
    };
    for model in ifc_models() {
        let triples =
            [convert(&model, "original.ttl"), convert(&convert(&model, "copy.ifc"), "copy.ttl")];
        let [original, copy] = triples.map(|path| std::fs::read(path).unwrap());
        assert!(original == copy, "{}", name_of(&model));
    }
}
