use itertools::Itertools;

/// Names the nearest of `valid`, as the end of a sentence.
pub fn nearest<'a>(wrong: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let nearest = valid.into_iter().min_by_key(distance_from(wrong));
    nearest.map(|nearest| format!("; the nearest is {nearest}")).unwrap_or_default()
}

/// Likewise three.
pub fn nearest_few<'a>(wrong: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let distance = distance_from(wrong);
    format!(
        "; the nearest are {}",
        valid.into_iter().k_smallest_by_key(3, |own| (distance(own), *own)).join(", ")
    )
}

fn distance_from(wrong: &str) -> impl Fn(&&str) -> usize + use<> {
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    move |own| strsim::osa_distance(&wrong, &own.to_lowercase())
}
