//! The `like` key, by which one table of a config starts from another.

/// The table `id` and those that it is like, with the most basic first. `find` looks a table up,
/// and `like` names the one that it starts from. `noun` says what the tables define.
pub(crate) fn lineage<T>(
    id: &str,
    noun: &str,
    find: impl Fn(&str) -> Option<T>,
    like: impl Fn(&T) -> Option<&str>,
) -> Result<Vec<T>, String> {
    let (mut seen, mut tables) = (Vec::new(), Vec::new());
    let mut next = Some(id.to_owned());
    while let Some(id) = next {
        if seen.contains(&id) {
            return Err(format!("`like = \"{id}\"` goes in a circle"));
        }
        let table = find(&id).ok_or_else(|| format!("`like = \"{id}\"` names no {noun}"))?;
        next = like(&table).filter(|base| *base != id).map(str::to_owned);
        seen.push(id);
        tables.insert(0, table);
    }
    Ok(tables)
}
