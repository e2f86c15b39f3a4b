//! Finds the name that a misspelling was meant to be.

/// A hint that names the candidate nearest to `wrong`, if one is near enough.
pub fn did_you_mean<S: AsRef<str>>(wrong: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    let wrong_length = wrong.chars().count();
    let allowed = (wrong_length / 3).max(1);
    let folded = wrong.to_lowercase();
    candidates
        .into_iter()
        .filter(|name| {
            name.as_ref() != wrong && name.as_ref().chars().count().abs_diff(wrong_length) <= allowed
        })
        .map(|name| (strsim::osa_distance(&folded, &name.as_ref().to_lowercase()), name.as_ref().to_owned()))
        .filter(|(distance, _)| *distance <= allowed && *distance < wrong_length)
        .min()
        .map(|(_, name)| format!("did you mean `{name}`?"))
}
