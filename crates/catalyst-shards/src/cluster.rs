//! The way to the shards, and the count of rounds.

use catalyst_losses::{ObjectiveError, internal as proof};

use crate::error::Result;
use crate::link::NamedLoss;
use crate::message::{Answer, Classes, Evaluation, Labelling, Question, Sums, other_request};
use crate::{Error, Link, Reply, Request, Survey};

/// All the rows of a fit, wherever they are.
pub trait Shards {
    /// Has every shard [answer](crate::Shard::answer) `request`, and [merges](Reply::merge) the replies.
    fn round(&mut self, request: &Request) -> Result<Reply>;
}

/// Shards that answer one after the other in this process. They may be in memory, or be read anew for each
/// answer, so that only one is held at a time.
pub struct InTurn<F> {
    count: usize,
    answer: F,
}

impl<F: FnMut(usize, &Request) -> Result<Reply>> InTurn<F> {
    /// `count` shards, of which number k replies with `answer(k, request)`.
    pub fn new(count: usize, answer: F) -> Self {
        Self { count, answer }
    }

    /// Sums in a tree, whose rounding error grows with the logarithm of the count.
    fn sum(&mut self, first: usize, count: usize, request: &Request) -> Result<Reply> {
        match (count, count / 2) {
            (0, _) => Err(ObjectiveError::Empty.into()),
            (1, _) => (self.answer)(first, request)
                .map_err(|error| Error::InShard { shard: first, error: error.into() }),
            (_, half) => {
                self.sum(first, half, request)?.merge(self.sum(first + half, count - half, request)?)
            }
        }
    }
}

impl<F: FnMut(usize, &Request) -> Result<Reply>> Shards for InTurn<F> {
    fn round(&mut self, request: &Request) -> Result<Reply> {
        self.sum(0, self.count, request)
    }
}

/// The coordinator's side of one fit: first a [survey](Self::survey), then a [minimisation](Self::minimise).
pub struct Cluster<'a> {
    shards: &'a mut dyn Shards,
    rounds: usize,
}

impl<'a> Cluster<'a> {
    /// A cluster that has made no round.
    pub fn new(shards: &'a mut dyn Shards) -> Self {
        Self { shards, rounds: 0 }
    }

    /// The number of exchanges so far, of every kind.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    /// Checks every row, against the `link` too if it is known, and learns the classes and the columns' moments.
    pub fn survey(&mut self, link: Option<Link>) -> Result<Survey> {
        self.survey_with(link.map(NamedLoss::from), Vec::new())
    }

    /// Surveys again, with the weight of each row multiplied by a factor for its [class](Survey::classes).
    pub fn weigh_classes(&mut self, survey: &Survey, factors: &[f64]) -> Result<Survey> {
        let classes = survey.classes().unwrap_or_default();
        if factors.len() != classes.len() {
            let (expected, found) = (classes.len(), factors.len());
            return Err(ObjectiveError::Length { what: "class weights", expected, found }.into());
        }
        self.survey_with(
            survey.loss,
            classes.iter().map(|(class, _)| class.clone()).zip(factors.iter().copied()).collect(),
        )
    }

    fn survey_with(&mut self, loss: Option<NamedLoss>, class_factors: Classes) -> Result<Survey> {
        let Answer::Survey(survey) = self.ask(Question::Survey(loss, class_factors))? else {
            return Err(other_request());
        };
        let overflow = |what| ObjectiveError::Overflow { what };
        Err(Error::Objective(match survey.total_weight {
            _ if survey.rows == 0 => ObjectiveError::Empty,
            0.0 => ObjectiveError::ZeroWeights,
            f64::INFINITY => overflow("sample weights"),
            _ if survey.columns.iter().all(|column| column.mean_square().is_finite()) => return Ok(survey),
            _ => overflow("values of the matrix"),
        }))
    }

    /// `rows` is the number that the survey found.
    pub(crate) fn evaluate(&mut self, evaluation: Evaluation, rows: usize) -> Result<Sums> {
        let length = evaluation.point.len();
        match self.ask(Question::Evaluate(evaluation))? {
            Answer::Sums(sums) if sums.gradient.len() == length => check_rows(rows, sums.rows).map(|()| sums),
            _ => Err(other_request()),
        }
    }

    /// Does `work`, which may probe the shards as often as it needs to. It gives up only if a round fails.
    pub(crate) fn probing<T>(
        &mut self,
        (labelling, rows): (&Labelling, usize),
        work: impl FnOnce(&mut proof::Ask<'_>) -> Option<T>,
    ) -> Result<T> {
        let mut failure = None;
        let mut probe =
            |probe: &proof::Probe| match self.ask(Question::Probe(labelling.clone(), probe.clone()))? {
                Answer::Probed(sums) if sums.answers(probe) => check_rows(rows, sums.rows()).map(|()| sums),
                _ => Err(other_request()),
            };
        let result = work(&mut |question| probe(question).map_err(|error| failure = Some(error)).ok());
        result.ok_or_else(|| failure.unwrap_or_else(other_request))
    }

    fn ask(&mut self, question: Question) -> Result<Answer> {
        let reply = self.shards.round(&Request(question))?;
        self.rounds += 1;
        Ok(reply.0)
    }
}

fn check_rows(expected: usize, found: usize) -> Result<()> {
    let fault = || Error::changed(&format!("there were {expected} rows, and now there are {found}"));
    if expected == found { Ok(()) } else { Err(fault()) }
}
