//! The search for the loosest tolerance at which an entrant arrives.

use anyhow::Result;
use serde::Serialize;

/// An entrant has arrived when (F − F\*)/F\* is at most this.
pub(super) const TARGET: f64 = 1e-6;
/// Rung r has the tolerance 10^(−r/2).
const LOOSEST_RUNG: i32 = -6;
const TIGHTEST_RUNG: i32 = 28;
/// A miss that has used this share of the cap leaves no time for a tighter run.
const HOPELESS_SHARE: f64 = 0.75;

/// A run that ended by itself.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Run {
    pub(super) tolerance: f64,
    pub(super) seconds: f64,
    pub(super) objective: f64,
}

pub(super) enum Attempt {
    Finished(Run),
    Capped,
    Failed(String),
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Verdict {
    Arrived(Run),
    /// It needs more than this many seconds.
    Slower(f64),
    /// Even its tightest tolerance stops short.
    StopsShort,
    Failed(String),
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Ladder {
    /// From loose to tight.
    pub(super) runs: Vec<Run>,
    pub(super) verdict: Verdict,
}

impl Run {
    pub(super) fn error(&self, optimum: f64) -> f64 {
        (self.objective - optimum) / optimum
    }

    pub(super) fn arrives(&self, optimum: f64) -> bool {
        self.error(optimum) <= TARGET
    }
}

impl Ladder {
    /// Descends from a tolerance of 1 in whole decades, then goes back in half decades for as long as
    /// the entrant still arrives. `attempt` runs it at a tolerance, for at most `cap` seconds.
    pub(super) fn climb(
        optimum: f64,
        cap: f64,
        mut attempt: impl FnMut(f64) -> Result<Attempt>,
    ) -> Result<Self> {
        let mut runs = Vec::new();
        let mut judge = |rung: i32| -> Result<Verdict> {
            Ok(match attempt(10_f64.powf(-f64::from(rung) / 2.0))? {
                Attempt::Capped => Verdict::Slower(cap),
                Attempt::Failed(reason) => Verdict::Failed(reason),
                Attempt::Finished(run) => {
                    runs.push(run);
                    match run.arrives(optimum) {
                        true => Verdict::Arrived(run),
                        false if run.seconds > HOPELESS_SHARE * cap => Verdict::Slower(run.seconds),
                        false => Verdict::StopsShort,
                    }
                }
            })
        };
        let (mut rung, mut verdict) = (0, judge(0)?);
        while verdict == Verdict::StopsShort && rung < TIGHTEST_RUNG {
            rung += 2;
            verdict = judge(rung)?;
        }
        let missed_slowly = matches!(verdict, Verdict::Slower(seconds) if seconds != cap);
        let loosest = if rung == 0 { LOOSEST_RUNG } else { rung - 1 };
        for looser in (loosest..rung).rev().filter(|_| !missed_slowly) {
            match judge(looser)? {
                arrived @ Verdict::Arrived(_) => verdict = arrived,
                _ => break,
            }
        }
        runs.sort_by(|a, b| b.tolerance.total_cmp(&a.tolerance));
        Ok(Self { runs, verdict })
    }

    pub(super) fn arrival(&self) -> Option<Run> {
        match self.verdict {
            Verdict::Arrived(run) => Some(run),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An entrant with F\* = 1, whose error is `factor` times its tolerance, and which takes a second a rung.
    fn climb(factor: f64, cap: f64) -> Ladder {
        let attempt = |tolerance: f64| {
            let run =
                Run { tolerance, seconds: -2.0 * tolerance.log10(), objective: 1.0 + factor * tolerance };
            Ok(if run.seconds > cap { Attempt::Capped } else { Attempt::Finished(run) })
        };
        Ladder::climb(1.0, cap, attempt).unwrap()
    }

    #[test]
    fn finds_the_loosest_rung_whether_odd_even_or_above_one() {
        for rung in LOOSEST_RUNG..=TIGHTEST_RUNG {
            let tolerance = 10_f64.powf(-f64::from(rung) / 2.0);
            let arrival = climb(0.9 * TARGET / tolerance, 100.0).arrival().unwrap();
            assert_eq!(arrival.tolerance, tolerance);
        }
    }

    #[test]
    fn a_capped_run_does_not_hide_the_rung_before_it() {
        let arrival = climb(0.9 * TARGET / 10_f64.powf(-1.5), 3.5).arrival().unwrap();
        assert!((arrival.seconds - 3.0).abs() < 1e-9);
    }

    #[test]
    fn entrants_that_never_arrive_are_told_apart() {
        assert_eq!(climb(1.0, 3.5).verdict, Verdict::Slower(3.5));
        assert!(matches!(climb(1.0, 9.0).verdict, Verdict::Slower(seconds) if (seconds - 8.0).abs() < 1e-9));
        assert_eq!(climb(1e12, 100.0).verdict, Verdict::StopsShort);
        assert_eq!(climb(f64::NAN, 100.0).verdict, Verdict::StopsShort);
    }
}
