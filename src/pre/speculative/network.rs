//! Speculative placement as a minimum cut. Nothing here knows LLVM.
//!
//! Each site has a network node for its start and one for its end. The value is unavailable on the source's side of the
//! cut and available on the sink's side, so each cut edge is a place where it is computed.

use crate::flow::{Network, Node};

/// The cost of computing the value somewhere; `None` where that is not allowed.
pub type Cost = Option<u64>;

/// One name of the expression at one block.
#[derive(Clone, Debug, Default)]
pub struct Site {
    /// What its upward-exposed occurrence costs, if it has one.
    pub occurrence: Option<u64>,
    pub exit: Exit,
    pub insert_at_end: Cost,
    /// For each incoming edge, the site at its source and the cost of inserting on it. With no edges, the value is
    /// unavailable at the start.
    pub sources: Vec<(usize, Cost)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Exit {
    #[default]
    Lacks,
    Has,
    AsAtStart,
}

/// Whether the value is to be available at a site's start and at its end.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Availability {
    pub at_start: bool,
    pub at_end: bool,
}

/// The cheapest placement, and of those the one that computes latest.
pub fn cheapest_placement(sites: &[Site]) -> Vec<Availability> {
    let (start, end) = (|site: usize| Node::new(2 + 2 * site), |site: usize| Node::new(3 + 2 * site));
    let capacity = |cost_of: Cost| cost_of.unwrap_or(Network::UNCUTTABLE);
    let mut network = Network::new(2 * sites.len());
    for (index, site) in sites.iter().enumerate() {
        if let Some(cost) = site.occurrence {
            network.connect(start(index), Network::SINK, cost);
        }
        if site.sources.is_empty() {
            network.connect(Network::SOURCE, start(index), Network::UNCUTTABLE);
        }
        for &(source, cost_of) in &site.sources {
            network.connect(end(source), start(index), capacity(cost_of));
        }
        match site.exit {
            Exit::Lacks => network.connect(Network::SOURCE, end(index), capacity(site.insert_at_end)),
            Exit::AsAtStart => network.connect(start(index), end(index), capacity(site.insert_at_end)),
            Exit::Has => {}
        }
    }
    let has = network.sink_side();
    (0..sites.len()).map(|index| Availability { at_start: has[start(index)], at_end: has[end(index)] }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_sites(seed: u64) -> Vec<Site> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(2..6);
        let mut site = |index: usize| {
            let cost_of = |rng: &mut fastrand::Rng| (rng.u8(..5) > 0).then(|| rng.u64(1..20));
            let occurrence = rng.bool().then(|| rng.u64(1..30));
            let exits = if occurrence.is_some() {
                [Exit::Has, Exit::Has, Exit::Lacks]
            } else {
                [Exit::AsAtStart, Exit::Has, Exit::Lacks]
            };
            let sources = (0..if index == 0 { 0 } else { rng.usize(1..3) })
                .map(|_| (rng.usize(..count), cost_of(&mut rng)))
                .collect();
            Site { occurrence, exit: exits[rng.usize(..3)], insert_at_end: cost_of(&mut rng), sources }
        };
        (0..count).map(&mut site).collect()
    }

    /// What is executed with these insertions, if every occurrence that they make redundant is removed.
    fn cost(sites: &[Site], at_end: impl Fn(usize) -> bool, on_edge: impl Fn(usize, usize) -> bool) -> Cost {
        let mut available = vec![true; sites.len()];
        for _ in 0..=sites.len() {
            for (index, site) in sites.iter().enumerate() {
                let leaves = |s: usize| {
                    at_end(s) || sites[s].exit == Exit::Has || sites[s].exit == Exit::AsAtStart && available[s]
                };
                let arrives = |(edge, source): (usize, &(usize, Cost))| on_edge(index, edge) || leaves(source.0);
                available[index] = !site.sources.is_empty() && site.sources.iter().enumerate().all(arrives);
            }
        }
        let of_site = |(index, site): (usize, &Site)| {
            let edges: Cost =
                site.sources.iter().enumerate().filter(|&(edge, _)| on_edge(index, edge)).map(|x| x.1.1).sum();
            let end = if at_end(index) { site.insert_at_end? } else { 0 };
            Some(edges? + end + site.occurrence.filter(|_| !available[index]).unwrap_or(0))
        };
        sites.iter().enumerate().map(of_site).sum()
    }

    #[test]
    fn no_set_of_insertions_is_cheaper() {
        let mut improved = 0;
        for seed in 0..400 {
            let sites = random_sites(seed);
            let held = cheapest_placement(&sites);
            let leaves = |s: usize| sites[s].exit == Exit::Has || sites[s].exit == Exit::AsAtStart && held[s].at_start;
            let on_edge = |site: usize, edge: usize| held[site].at_start && !held[sites[site].sources[edge].0].at_end;
            let ours = cost(&sites, |site| held[site].at_end && !leaves(site), on_edge);
            let of_choice = |bits: u32| {
                cost(&sites, |site| bits >> (3 * site) & 1 == 1, |site, edge| bits >> (3 * site + 1 + edge) & 1 == 1)
            };
            assert_eq!(ours, (0..1 << (3 * sites.len())).filter_map(of_choice).min(), "seed {seed}");
            improved += usize::from(ours < of_choice(0));
        }
        assert!(improved > 100);
    }
}
