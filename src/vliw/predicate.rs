//! Expresses a set of paths as a predicate over a region's branch conditions.

use smallvec::SmallVec;

use super::dag::Paths;

/// A block's index in its region, and whether its branch goes to its first successor.
pub type Literal = (usize, bool);
/// An AND of literals.
pub type Cube = SmallVec<[Literal; 4]>;

/// The indices of the paths in a set.
pub fn each(paths: Paths) -> impl Iterator<Item = usize> {
    (0..Paths::BITS as usize).filter(move |path| paths >> path & 1 == 1)
}

/// Cubes whose OR is true on the `wanted` paths and false on the other `possible` ones. They use only the branches of
/// blocks before `limit`. `outcomes` lists each path's branch outcomes.
///
/// The condition of a branch that a path does not reach may have any value on that path. So a cube is known to be false
/// on a path only if one of its literals contradicts a branch that the path does reach.
pub fn cubes(outcomes: &[Cube], wanted: Paths, possible: Paths, limit: usize) -> Vec<Cube> {
    let excludes =
        |cube: &Cube, path: usize| cube.iter().any(|&(block, outcome)| outcomes[path].contains(&(block, !outcome)));
    let mut cubes: Vec<Cube> = Vec::new();
    for path in each(wanted & possible) {
        if cubes.iter().any(|cube| cube.iter().all(|literal| outcomes[path].contains(literal))) {
            continue;
        }
        let mut cube: Cube = outcomes[path].iter().copied().filter(|&(block, _)| block < limit).collect();
        // Try to drop the latest conditions first, because they are the last to be ready.
        for index in (0..cube.len()).rev() {
            let literal = cube.remove(index);
            if !each(possible & !wanted).all(|other| excludes(&cube, other)) {
                cube.insert(index, literal);
            }
        }
        cubes.push(cube);
    }
    cubes
}

#[cfg(test)]
mod tests {
    use smallvec::smallvec;

    use super::*;

    #[test]
    fn an_exit_that_has_been_passed_need_not_be_excluded() {
        let outcomes: [Cube; 3] =
            [smallvec![(0, true)], smallvec![(0, false), (1, true)], smallvec![(0, false), (1, false)]];
        assert_eq!(cubes(&outcomes, 0b010, 0b111, 2), [outcomes[1].clone()]);
        assert_eq!(cubes(&outcomes, 0b010, 0b110, 2), [Cube::from_slice(&[(1, true)])]);
        assert_eq!(cubes(&outcomes, 0b110, 0b111, 2), [Cube::from_slice(&[(0, false)])]);
    }
}
