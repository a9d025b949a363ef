//! Seeded property tests. `SEEDS=20000 cargo test -p xpa-engine` makes a long run of them.

mod documents;
mod tiers;
mod translation;

/// The seeds of one test, which has this many by default.
fn seeds(usual: u64) -> impl Iterator<Item = (u64, fastrand::Rng)> {
    let count = std::env::var("SEEDS").map_or(usual, |count| count.parse().expect("SEEDS is a number"));
    (0..count).map(|seed| (seed, fastrand::Rng::with_seed(seed)))
}

fn pick<T: Clone>(rng: &mut fastrand::Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())].clone()
}
