/// Names the nearest of `valid`, as the end of a sentence.
pub fn nearest<'a>(wrong: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    let distance = |own: &&str| strsim::osa_distance(&wrong, &own.to_lowercase());
    let nearest = valid.into_iter().min_by_key(distance);
    nearest.map(|nearest| format!("; the nearest is {nearest}")).unwrap_or_default()
}
