//! The race on one case: F\*, the ladders, then the interleaved final.

use anyhow::{Context, Result, bail, ensure};
use catalyst_models::Status;
use serde::Serialize;

use super::cases::Case;
use super::field::{Entrant, Field};
use super::ladder::{Attempt, Ladder, Run, TARGET};
use super::problem::Problem;
use crate::peers::Worker;

/// The cap in seconds until a peer has arrived.
const LONGEST_RUN: f64 = 60.0;
/// The machine's speed drifts, so a peer within this factor of the fastest may really be the fastest.
const CONTENDER: f64 = 1.5;
const MOST_CONTENDERS: usize = 3;

#[derive(Serialize)]
pub(super) struct Entry {
    #[serde(flatten)]
    pub(super) entrant: Entrant,
    #[serde(flatten)]
    pub(super) ladder: Ladder,
    /// The seconds of its runs in the final, if it got there.
    pub(super) repeats: Vec<f64>,
}

#[derive(Serialize)]
pub(super) struct Heat {
    pub(super) case: Case,
    pub(super) l1: f64,
    pub(super) l2: f64,
    pub(super) optimum: f64,
    pub(super) ours: Vec<Entry>,
    pub(super) peers: Vec<Entry>,
    /// What `auto` chose, and its passes to arrive.
    pub(super) solver: &'static str,
    pub(super) passes: f64,
    /// The best time of `auto` to prove the target as well as reach it.
    pub(super) certified_seconds: Option<f64>,
}

impl Entry {
    /// The time to arrive: the best of the final, or else that of the ladder.
    pub(super) fn seconds(&self) -> Option<f64> {
        self.repeats.iter().copied().reduce(f64::min).or(self.ladder.arrival().map(|run| run.seconds))
    }
}

/// The finalist with the best time.
pub(super) fn winner(entries: &[Entry]) -> Option<(&Entry, f64)> {
    let finalists = entries.iter().filter(|entry| !entry.repeats.is_empty());
    finalists.filter_map(|entry| Some((entry, entry.seconds()?))).min_by(|a, b| a.1.total_cmp(&b.1))
}

impl Heat {
    pub(super) fn run(case: Case, problem: &Problem, worker: &mut Worker, repeats: usize) -> Result<Self> {
        let mut field = Field::new(problem, worker)?;
        let first = field.ours[0].clone();
        let (_, tight) = field.fit(&first, 1e-11, LONGEST_RUN)?;
        let (optimum, mut ours, mut peers) = loop {
            let optimum = field.lowest;
            let (ours, peers) = (field.ours.clone(), field.peers.clone());
            let (ours, peers) =
                (climb_all(&mut field, ours, optimum)?, climb_all(&mut field, peers, optimum)?);
            if let Some(&(leader, run)) = contenders(&peers).first() {
                field.attempt(&peers[leader].entrant, run.tolerance / 100.0, cap_behind(run.seconds))?;
            }
            // Arrivals were judged against this F*, so a peer that does better forces a rerun.
            if field.lowest >= optimum * (1.0 - TARGET / 1000.0) {
                break (optimum, ours, peers);
            }
        };
        let bound = tight.objective - tight.gap.unwrap_or(f64::INFINITY);
        ensure!(
            field.lowest >= bound * (1.0 - 1e-11),
            "F = {} is below our certified bound {bound}",
            field.lowest
        );

        let (our_finalists, their_finalists) = (contenders(&ours), contenders(&peers));
        let &(leader, arrival) = our_finalists.first().context("auto never arrives")?;
        let leader = ours[leader].entrant.clone();
        let mut certified = Vec::new();
        for _ in 0..repeats {
            repeat(&mut field, &mut ours, &our_finalists, optimum)?;
            repeat(&mut field, &mut peers, &their_finalists, optimum)?;
            let (run, report) = field.fit(&leader, TARGET, LONGEST_RUN)?;
            certified.extend((report.status == Status::Converged).then_some(run.seconds));
        }
        let (_, report) = field.fit(&leader, arrival.tolerance, LONGEST_RUN)?;
        Ok(Self {
            case,
            l1: problem.l1,
            l2: problem.l2,
            optimum: field.lowest,
            ours,
            peers,
            solver: report.solver,
            passes: report.passes,
            certified_seconds: certified.into_iter().reduce(f64::min),
        })
    }

    /// The fastest peer's time over ours.
    pub(super) fn ratio(&self) -> Option<f64> {
        Some(winner(&self.peers)?.1 / winner(&self.ours)?.1)
    }
}

/// The cap for those who follow an arrival. The constant covers the grain of the timer.
fn cap_behind(seconds: f64) -> f64 {
    2.0 * seconds + 0.05
}

fn climb_all(field: &mut Field<'_>, entrants: Vec<Entrant>, optimum: f64) -> Result<Vec<Entry>> {
    let (mut cap, mut entries) = (LONGEST_RUN, Vec::new());
    for entrant in entrants {
        let ladder = Ladder::climb(optimum, cap, |tolerance| field.attempt(&entrant, tolerance, cap))?;
        cap = ladder.arrival().map_or(cap, |run| cap.min(cap_behind(run.seconds)));
        entries.push(Entry { entrant, ladder, repeats: Vec::new() });
    }
    Ok(entries)
}

/// The places and arrivals of those who may be the fastest, the fastest first.
fn contenders(entries: &[Entry]) -> Vec<(usize, Run)> {
    let arrivals =
        entries.iter().enumerate().filter_map(|(place, entry)| Some((place, entry.ladder.arrival()?)));
    let mut arrivals: Vec<_> = arrivals.collect();
    arrivals.sort_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds));
    let limit = arrivals.first().map_or(0.0, |(_, run)| CONTENDER * run.seconds + 0.005);
    arrivals.into_iter().take(MOST_CONTENDERS).filter(|(_, run)| run.seconds <= limit).collect()
}

fn repeat(
    field: &mut Field<'_>,
    entries: &mut [Entry],
    finalists: &[(usize, Run)],
    optimum: f64,
) -> Result<()> {
    for &(place, arrival) in finalists {
        let entry = &mut entries[place];
        match field.attempt(&entry.entrant, arrival.tolerance, 2.0 * LONGEST_RUN)? {
            Attempt::Finished(run) if run.arrives(optimum) => entry.repeats.push(run.seconds),
            // Every entrant is seeded, and dropping this one in silence would flatter the other side.
            _ => bail!("{} arrived once, but not when it was repeated", entry.entrant.name),
        }
    }
    Ok(())
}
