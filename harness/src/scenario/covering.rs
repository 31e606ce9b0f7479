//! Builds covering arrays with a greedy search. In a covering array of strength N, any N columns
//! show every combination of their values. Each such combination is called a tuple.

/// These two limits bound the time that the search takes.
const MAX_TUPLES: usize = 20_000;
const MAX_COLUMNS: usize = 12;

/// A set of `strength` columns, and which of their tuples are not yet in any row.
struct UncoveredTuples {
    columns: Vec<usize>,
    is_missing: Vec<bool>,
}

impl UncoveredTuples {
    /// Returns the index of the tuple in `row`, or `None` if one of the columns has no value yet.
    fn index(&self, row: &[Option<usize>], sizes: &[usize]) -> Option<usize> {
        let add = |index: usize, &column: &usize| Some(index * sizes[column] + row[column]?);
        self.columns.iter().try_fold(0, add)
    }
}

/// Returns the message that refuses an array with more than [`MAX_TUPLES`] tuples.
pub(super) fn too_many_tuples() -> String {
    format!("this is over the limit of {MAX_TUPLES} combinations to cover")
}

/// Returns the rows of a covering array. `sizes` gives each column's number of values, and a row
/// holds the index of a value for each column. The result is deterministic.
pub(super) fn rows(sizes: &[usize], strength: usize) -> Result<Vec<Vec<usize>>, String> {
    if !(1..=sizes.len()).contains(&strength) || sizes.len() > MAX_COLUMNS {
        return Err(format!(
            "the strength is from 1 to the number of variables, which is at most {MAX_COLUMNS}"
        ));
    }
    let column_sets =
        (0..1_usize << sizes.len()).filter(|set| set.count_ones() as usize == strength);
    let (mut groups, mut tuples) = (Vec::new(), 0);
    for set in column_sets {
        let columns = Vec::from_iter((0..sizes.len()).filter(|column| set >> column & 1 == 1));
        let column_sizes = columns.iter().map(|column| sizes[*column]);
        let count = column_sizes.fold(1, usize::saturating_mul);
        tuples = count.saturating_add(tuples);
        if tuples > MAX_TUPLES {
            return Err(too_many_tuples());
        }
        groups.push(UncoveredTuples {
            columns,
            is_missing: vec![true; count],
        });
    }
    // The largest groups determine the number of rows, so cover them first.
    groups.sort_by_key(|group| std::cmp::Reverse(group.is_missing.len()));
    let mut rows = Vec::new();
    for seed_group in 0..groups.len() {
        for tuple in 0..groups[seed_group].is_missing.len() {
            if groups[seed_group].is_missing[tuple] {
                rows.push(build_row(&mut groups, seed_group, tuple, sizes, rows.len()));
            }
        }
    }
    Ok(rows)
}

/// Builds a row that contains `tuple` of `seed_group`, and marks the row's tuples as covered. Each
/// other column gets the value that covers the most missing tuples. `row_number` breaks ties.
fn build_row(
    groups: &mut [UncoveredTuples],
    seed_group: usize,
    mut tuple: usize,
    sizes: &[usize],
    row_number: usize,
) -> Vec<usize> {
    let mut row = vec![None; sizes.len()];
    for &column in groups[seed_group].columns.iter().rev() {
        row[column] = Some(tuple % sizes[column]);
        tuple /= sizes[column];
    }
    let is_strength_one = groups[seed_group].columns.len() == 1;
    for column in (0..sizes.len()).map(|column| (column + row_number) % sizes.len()) {
        if row[column].is_none() {
            // At strength 1 the last candidate always wins, and a search would take quadratic time.
            let first = if is_strength_one {
                sizes[column] - 1
            } else {
                0
            };
            let values = (first..sizes[column]).map(|value| (value + row_number) % sizes[column]);
            let best = values.max_by_key(|value| {
                row[column] = Some(*value);
                let affected = groups
                    .iter()
                    .filter(|group| group.columns.contains(&column));
                affected
                    .filter(|group| {
                        group
                            .index(&row, sizes)
                            .is_some_and(|index| group.is_missing[index])
                    })
                    .count()
            });
            row[column] = best;
        }
    }
    for group in groups {
        if let Some(index) = group.index(&row, sizes) {
            group.is_missing[index] = false;
        }
    }
    row.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn strength_one_takes_as_many_rows_as_the_largest_column_has_values() {
        let sizes = [3, 10_000, 9_000];
        let rows = rows(&sizes, 1).unwrap();
        let distinct = |column: usize| HashSet::<_>::from_iter(rows.iter().map(|row| row[column]));
        assert_eq!([0, 1, 2].map(|column| distinct(column).len()), sizes);
        assert_eq!(rows.len(), 10_000);
    }

    #[test]
    fn any_three_columns_show_all_their_combinations_in_far_fewer_rows_than_the_product() {
        let sizes = [4, 2, 4, 2, 4, 2, 3];
        let rows = rows(&sizes, 3).unwrap();
        for a in 0..sizes.len() {
            for (b, c) in (0..a).flat_map(|b| (0..b).map(move |c| (b, c))) {
                let seen: HashSet<_> = rows.iter().map(|row| (row[a], row[b], row[c])).collect();
                assert_eq!(seen.len(), sizes[a] * sizes[b] * sizes[c]);
            }
        }
        assert!((64..100).contains(&rows.len()), "{} of 1536", rows.len());
    }
}
